"""A service and an action server that answer later, from any thread.

rclpy's own ways to wait are a thread for each caller, or a coroutine that its executor polls without a pause. With
these two, one thread serves any number of callers and sleeps while the planner works.
"""

from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer

from petri_planner.ros import qos


def create_deferred_service(
    node: Any, service_type: Any, name: str, handle: Callable[[Any, Callable[[Any], None]], None]
) -> Any:
    """`handle(request, respond)` must see to it that `respond(response)` is called once."""
    # The executor passes what the callback returns to `send_response`, along with the caller's address.
    service = node.create_service(service_type, name, lambda request, _: request, qos_profile=qos.REQUESTS)
    send = service.send_response

    def accept(request: Any, caller: Any) -> None:
        def respond(response: Any) -> None:
            try:
                send(response, caller)
            except RuntimeError as error:
                node.get_logger().warning(f"A caller of {name} could not be answered, and may have gone: {error}")

        handle(request, respond)

    service.send_response = accept
    return service


class DeferredActionServer(ActionServer):
    """Calls `start(goal)` when a goal begins to execute. `finish` ends it."""

    def __init__(self, node: Any, action_type: Any, name: str, start: Callable[[Any], None], **options: Any) -> None:
        super().__init__(node, action_type, name, start, **options)
        self._start = start

    def notify_execute(self, goal_handle: Any, execute_callback: object) -> None:
        self._start(goal_handle)

    def finish(self, goal: Any, conclude: Callable[[Any], Any]) -> None:
        """`conclude(goal)` runs in the executor, sets the goal's final state and returns its result."""
        super().notify_execute(goal, conclude)
