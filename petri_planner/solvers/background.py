"""Runs a solver call that cannot poll a budget itself."""

import math
import threading
from collections.abc import Callable
from typing import TypeVar

from petri_planner.model.budget import Budget

_POLL_SECONDS = 0.01

T = TypeVar("T")


def run_within(budget: Budget, call: Callable[[], T], stop: Callable[[], object], patience: float = math.inf) -> T:
    """The result of `call`, which `stop` cuts short once the budget ends.

    The call gets a thread of its own while the caller only waits, so that signal handlers still run. A call that has
    not stopped after `patience` seconds is left to end by itself, so it must then share nothing with later calls.
    """
    results: list[T] = []
    errors: list[BaseException] = []
    done = threading.Event()

    def work() -> None:
        try:
            results.append(call())
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    threading.Thread(target=work, name="solver").start()
    try:
        while not done.wait(_POLL_SECONDS):
            budget.check()
    finally:
        grace = Budget(patience)
        while not done.is_set() and grace.remaining:
            stop()  # Repeated, since a solver forgets a request that comes before it has started.
            done.wait(_POLL_SECONDS / 5)
    if errors:
        raise errors[0]
    return results[0]


class LongCalls:
    """For a solver that cannot be stopped, and is kept. A call that outlasts its budget ends by itself."""

    def __init__(self) -> None:
        self._idle = threading.Event()
        self._idle.set()

    def wait(self, budget: Budget) -> None:
        """Until the solver may be touched again."""
        while not self._idle.wait(_POLL_SECONDS):
            budget.check()

    def run(self, budget: Budget, call: Callable[[], object]) -> None:
        def work() -> None:
            try:
                call()
            finally:
                self._idle.set()

        budget.check()
        self._idle.clear()
        run_within(budget, work, lambda: None, patience=0)
