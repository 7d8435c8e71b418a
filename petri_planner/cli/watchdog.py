"""The last resort for a deadline: work runs in another thread, and is left behind if it does not come back.

The planner polls its budget, so this matters only inside a call that cannot poll, such as a solver's presolve or a read
from a pipe that nobody writes to. It cannot help while native code holds the interpreter lock.
"""

import threading
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from petri_planner.model.errors import OutOfTime

_GRACE_SECONDS = 0.3
_TICK_SECONDS = 0.1

T = TypeVar("T")


class Overrun(OutOfTime):
    """The work is still running, so nothing that it touches may be used again."""


class Watchdog:
    """`tick` is called about ten times a second while work is awaited."""

    def __init__(self, tick: Callable[[], None]) -> None:
        self._tick = tick
        self._start_thread()

    def run(self, work: Callable[[], T], seconds: float) -> T:
        """What `work` returns or raises, or `Overrun` shortly after `seconds`."""
        deadline = time.monotonic() + seconds + _GRACE_SECONDS
        self._jobs.put(work)
        while True:
            try:
                value, error = self._outcomes.get(timeout=max(0.0, min(_TICK_SECONDS, deadline - time.monotonic())))
            except Empty:
                if time.monotonic() >= deadline:
                    self._jobs.put(None)
                    self._start_thread()
                    raise Overrun from None
                self._tick()
            else:
                if error is not None:
                    raise error
                result: T = value
                return result

    def _start_thread(self) -> None:
        self._jobs: SimpleQueue[Callable[[], Any] | None] = SimpleQueue()
        self._outcomes: SimpleQueue[tuple[Any, BaseException | None]] = SimpleQueue()
        threading.Thread(target=_serve, args=(self._jobs, self._outcomes), daemon=True).start()


def _serve(
    jobs: SimpleQueue[Callable[[], Any] | None], outcomes: SimpleQueue[tuple[Any, BaseException | None]]
) -> None:
    while work := jobs.get():
        try:
            outcomes.put((work(), None))
        except BaseException as error:
            # The traceback would keep the failed work's memory, which may be all there is.
            outcomes.put((None, error.with_traceback(None)))
