"""The subscriptions that change the task.

An executor takes one message from each topic in turn, which would reorder a sender's updates across topics and make a
burst slow. So the first message of a burst takes all the others with it, in the order in which they were sent.
"""

import heapq
from collections.abc import Callable, Iterator
from typing import Any

from rclpy.subscription import Subscription

import petri_planner.msg as msg
from petri_planner.model.update import Update
from petri_planner.ros import convert, qos

_MOST_AT_ONCE = 10_000


class Inbox:
    def __init__(self, node: Any, apply: Callable[[list[Update | str]], object]) -> None:
        self._node, self._apply = node, apply
        self._played = ("", 0)
        types = {topic: message_type for topic, (message_type, _) in convert.UPDATE_TOPICS.items()}
        types["played_changes"] = msg.ChangeLog
        self._taken: dict[type, list[tuple[int, Any]]] = {message_type: [] for message_type in types.values()}
        # Before Iron a callback is not told when its message was sent.
        callback = self._receive if hasattr(Subscription, "CallbackType") else lambda one: self._receive(one, None)
        self._subscriptions = [
            node.create_subscription(kind, name, callback, qos.UPDATES) for name, kind in types.items()
        ]

    def drain(self) -> None:
        """Apply every update that has arrived. A request calls this first, so that it comes after them."""
        for _ in range(_MOST_AT_ONCE):
            if not sum(map(self._take, self._subscriptions)):
                break
        in_order = heapq.merge(*self._taken.values(), key=lambda taken: taken[0])
        changes = [change for _, message in in_order for change in self._changes(message)]
        for taken in self._taken.values():
            taken.clear()
        if changes:
            self._apply(changes)

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)

    def _receive(self, message: Any, info: Any) -> None:
        self._taken[type(message)].append((info["source_timestamp"] if info else 0, message))
        self.drain()

    def _take(self, subscription: Any) -> bool:
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, False)
        if taken:
            self._taken[subscription.msg_type].append((taken[1]["source_timestamp"], taken[0]))
        return bool(taken)

    def _changes(self, message: Any) -> Iterator[Update | str]:
        if not isinstance(message, msg.ChangeLog):
            yield convert.update_from(message)
            return
        for change in message.changes:
            if message.mission_id != self._played[0] or change.revision > self._played[1]:
                self._played = (message.mission_id, change.revision)
                yield change.problem or convert.update_from(change.update)
