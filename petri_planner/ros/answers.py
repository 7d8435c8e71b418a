"""The topics `task_plan` and `explanation`."""

import threading
import time
from collections.abc import Callable
from typing import Any

import petri_planner.msg as msg
from petri_planner.model.result import Result, Status
from petri_planner.ros import convert, qos

_STALE_SECONDS = 0.5


class Answers:
    """The scheduler's listener. `record` is given each topic and message that is published."""

    def __init__(self, node: Any, record: Callable[[str, Any], None]) -> None:
        self.last: Result | None = None
        self.last_loss = ""
        self._node, self._record = node, record
        self._lock = threading.Lock()
        self._plans, self._spare_plans = self._plan_publisher(), self._plan_publisher()
        self._explanations = node.create_publisher(msg.Explanation, "explanation", qos.LATCHED)
        self._logged: Result | None = None
        self._holds_plan = False
        self._stale_since: float | None = None

    def answered(self, result: Result) -> None:
        message = convert.result_message(result, convert.header(self._node))
        with self._lock:
            self._plans.publish(message)
            self.last, self._holds_plan, self._stale_since = result, result.status is Status.SOLVED, None
        self._record("task_plan", message)
        self._explain(message)

    def explained(self, result: Result) -> None:
        self._explain(convert.result_message(result, convert.header(self._node)))

    def worker_replaced(self, cause: str) -> None:
        self.last_loss = cause
        self._node.get_logger().warning(cause)

    def log_last(self) -> None:
        """For a timer to call: logging takes longer than many a solve, and a flow of answers would flood the log."""
        last = self.last
        if last is None or last is self._logged:
            return
        self._logged = last
        summary = f"Revision {last.revision}: {last.status} in {1000 * last.seconds:.0f} ms. {last.message}"
        if last.status in (Status.SOLVED, Status.INFEASIBLE, Status.CANCELLED):
            self._node.get_logger().info(summary)
        else:
            self._node.get_logger().warning(summary)

    def withdraw_stale_plan(self, revision: int) -> None:
        """Unlatch a plan that has been out of date for a while, so that a late subscriber waits for the next.

        A latched message goes only with its publisher. The spare that takes over is known to subscribers already, so
        none of them misses the next answer.
        """
        with self._lock:
            if not (self._holds_plan and self.last and self.last.revision < revision):
                return
            self._stale_since = self._stale_since or time.monotonic()
            if time.monotonic() - self._stale_since >= _STALE_SECONDS:
                self._node.destroy_publisher(self._plans)
                self._plans, self._spare_plans, self._holds_plan = self._spare_plans, self._plan_publisher(), False

    def close(self) -> None:
        for publisher in (self._plans, self._spare_plans, self._explanations):
            self._node.destroy_publisher(publisher)

    def _explain(self, result: Any) -> None:
        message = convert.explanation_message(result)
        self._explanations.publish(message)
        self._record("explanation", message)

    def _plan_publisher(self) -> Any:
        return self._node.create_publisher(msg.Result, "task_plan", qos.LATCHED)
