"""The topics `task`, `task_settings` and `task_changes`, which are all that a replay needs.

Each message on `task_changes` repeats every change since the last one on `task`. The latched messages thus give
the current task, and a recorder that starts late or drops a message still has an unbroken history. The node's own trace
misses nothing, so it gets each change once.
"""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import petri_planner.msg as msg
from petri_planner.model.update import Update
from petri_planner.pddl.differences import update_between
from petri_planner.ros import convert, qos
from petri_planner.serving.mission import Version
from petri_planner.serving.settings import Settings

if TYPE_CHECKING:
    from petri_planner.ros.tracing import Trace

_FEWEST_CHANGES_BETWEEN_TASKS = 32
# Repeating a change costs about as much as writing out twice this many characters of the task.
_CHARACTERS_TO_A_CHANGE = 25


class _Current(NamedTuple):
    version: Version
    settings: Settings


class Journal:
    def __init__(self, node: Any, trace: "Trace | None") -> None:
        self._node, self._trace = node, trace
        self._publishers = {
            topic: node.create_publisher(kind, topic, qos.LATCHED)
            for topic, kind in (
                ("task", msg.Task),
                ("task_settings", msg.TaskSettings),
                ("task_changes", msg.ChangeLog),
            )
        }
        self._since_task: list[Any] = []
        self._changes_between_tasks = _FEWEST_CHANGES_BETWEEN_TASKS
        # Each is replaced whole, since the trace's thread reads them too.
        self._current: _Current | None = None
        self._stated: tuple[_Current | None, dict[str, Any]] = (None, {})

    def add(self, versions: list[Version], settings: Settings) -> None:
        """Successive versions of one mission."""
        changes = [convert.change_message(one.revision, one.change) for one in versions if one.change is not None]
        before, newest = self._current.version if self._current else None, versions[-1]
        self._current = _Current(newest, settings)
        if changes:
            log = msg.ChangeLog(header=convert.header(self._node), mission_id=newest.mission_id, changes=changes)
            if self._trace:
                self._trace.write_changes(log, newest.revision)
                _record_as_inputs(before, versions, self._trace)
            self._since_task += changes
            log.changes = self._since_task
            self._publishers["task_changes"].publish(log)
        if not all(isinstance(version.change, Update) for version in versions):
            self.restate(settings)
        elif len(self._since_task) >= self._changes_between_tasks:
            self._publish_task()

    def restate(self, settings: Settings) -> None:
        """Record and publish the whole task."""
        if self._current:
            self._current = _Current(self._current.version, settings)
            if self._trace:
                self._trace.write_task(self._current.version.revision)
            self._publish_task()

    def current_task(self) -> list[tuple[str, Any]]:
        """The messages that state it, each with its topic. For any thread."""
        current, (stated, messages) = self._current, self._stated
        if current and current is not stated:
            stamp = convert.header(self._node)
            messages = {
                "task_settings": convert.settings_message(*current, stamp),
                "task": convert.task_message(*current, stamp),
            }
            self._stated = (current, messages)
        return list(messages.items())

    def close(self) -> None:
        for publisher in self._publishers.values():
            self._node.destroy_publisher(publisher)

    def _publish_task(self) -> None:
        messages = dict(self.current_task())
        for topic, message in messages.items():
            self._publishers[topic].publish(message)
        self._since_task = []
        # With n changes between tasks, each bears 1/n of a task and n/2 repeats. This n makes their sum least.
        best = math.isqrt(len(messages["task"].problem) // _CHARACTERS_TO_A_CHANGE)
        self._changes_between_tasks = max(_FEWEST_CHANGES_BETWEEN_TASKS, best)


def _record_as_inputs(first: Version | None, versions: list[Version], trace: "Trace") -> None:
    """However a change came, the bag has it on the update topics, for `ros2 bag play` at a fresh node."""
    for before, version in zip([first, *versions], versions, strict=False):
        change = version.change
        if isinstance(change, str) and before:
            change = update_between(before.task, version.task)
        if isinstance(change, Update):
            for topic, message in convert.topic_messages(change):
                trace.write(topic, message)
