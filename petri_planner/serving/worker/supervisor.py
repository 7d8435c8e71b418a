"""Keeps one worker alive and up to date, and replaces it when it crashes, grows too large or stops listening."""

import math
import time
from typing import NamedTuple

from petri_planner.model.result import Status
from petri_planner.model.task import Task
from petri_planner.model.update import Update
from petri_planner.pddl.differences import update_between
from petri_planner.serving.worker.messages import Finished, Order, Report, Solve, Successor
from petri_planner.serving.worker.process import Worker, WorkerDied

OVERRUN_SECONDS = 1.0
STOP_SECONDS = 0.5
_START_SECONDS = 30.0
_WATCH_SECONDS = 0.05


class Replaced(NamedTuple):
    """The worker is gone, and its job with it. `status` is what the job's caller should get."""

    status: Status
    cause: str


class Supervisor:
    """Not thread-safe. Call `poll` when `worker` has something to say, and again at `next_check`."""

    def __init__(self, memory_limit: float) -> None:
        self.memory_limit = memory_limit
        self.restarts = 0
        self.worker: Worker | None = None
        self.next_check = math.inf
        self._task: Task | None = None
        self._started = 0.0
        self._overrun_at = self._stuck_at = math.inf
        self._start_worker()

    def start_job(self, job: Solve, task: Task, changes: list[Update | str] | None) -> None:
        """`changes` lead from the task of the last job to `task`; None stands for too many to list.

        Raises `OSError` if there is no worker and none can be started.
        """
        worker = self.worker or self._start_worker()
        worker.send([*self._way_to(task, changes), job])
        self._task = task
        self._overrun_at = job.deadline + OVERRUN_SECONDS
        self.next_check = time.monotonic() + _WATCH_SECONDS

    def stop_job(self) -> None:
        if self.worker and self._stuck_at == math.inf:
            self.worker.stop_job()
            self._stuck_at = time.monotonic() + STOP_SECONDS

    def poll(self) -> list[Report | Replaced]:
        if self.worker is None:
            return []
        was_ready = self.worker.ready
        try:
            self.worker.flush()
            reports = self.worker.receive()
        except WorkerDied as death:
            return [self._replace(Status.ERROR, str(death))]
        now = time.monotonic()
        if self.worker.ready and not was_ready:
            # The time that it took to start is not held against it.
            self._overrun_at = max(self._overrun_at, now + OVERRUN_SECONDS)
            self._stuck_at = max(self._stuck_at, now + STOP_SECONDS)
        if any(isinstance(report, Finished) for report in reports):
            self._overrun_at = self._stuck_at = self.next_check = math.inf
        if now >= self.next_check:
            self.next_check = now + _WATCH_SECONDS
            if fault := self._fault(self.worker, now):
                return [*reports, self._replace(Status.TIMEOUT, fault)]
        return [*reports]

    def close(self) -> None:
        if self.worker:
            self.worker.kill()
        self.worker = self._task = None
        self._overrun_at = self._stuck_at = self.next_check = math.inf

    def _way_to(self, task: Task, changes: list[Update | str] | None) -> list[Order]:
        if self._task is None or self._task.domain is not task.domain:
            return [task]
        return [update_between(self._task, task) or Successor(task)] if changes is None else [*changes]

    def _fault(self, worker: Worker, now: float) -> str:
        if worker.resident_mebibytes() > self.memory_limit:
            return f"passed its memory limit of {self.memory_limit:g} MiB"
        if not worker.ready:
            return "did not start" if now > self._started + _START_SECONDS else ""
        if now >= self._overrun_at:
            return "overran its deadline"
        return "did not stop when asked" if now >= self._stuck_at else ""

    def _replace(self, status: Status, fault: str) -> Replaced:
        had_started = self.worker is not None and self.worker.ready
        self.close()
        self.restarts += 1
        # One that never got going is tried again only for the next job, or it would be in an endless loop.
        if had_started:
            try:
                self._start_worker()
            except OSError as error:
                return Replaced(status, f"The planner's process {fault}, and no new one could start: {error}.")
        return Replaced(status, f"The planner's process {fault}, and was replaced.")

    def _start_worker(self) -> Worker:
        self.worker = Worker()
        self._started = time.monotonic()
        return self.worker
