"""The deadline and cancel flag that every loop honours."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from petri_planner.model.errors import Cancelled, OutOfTime

DEFAULT_TIMEOUT = 30.0

T = TypeVar("T")


class Budget:
    """Time for one answer. `cancelled` is polled often, also from other threads, so it must be cheap."""

    def __init__(
        self,
        seconds: float = math.inf,
        cancelled: Callable[[], bool] | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        self.seconds = seconds
        self._started = time.monotonic()
        self._deadline = self._started + seconds
        self._cancelled = cancelled
        self._progress = progress

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    @property
    def is_cancelled(self) -> bool:
        return self._cancelled is not None and self._cancelled()

    def check(self) -> None:
        """Raise `Cancelled` or `OutOfTime` once the work should stop."""
        if self._cancelled is not None and self._cancelled():
            raise Cancelled
        if time.monotonic() >= self._deadline:
            raise OutOfTime

    def checked(self, items: Iterable[T]) -> Iterator[T]:
        """The items, for a loop whose rounds are too short to `check` each."""
        for count, item in enumerate(items):
            if not count % 512:
                self.check()
            yield item

    def report(self, activity: str) -> None:
        """Tell whoever is waiting what is being done, in a few words."""
        if self._progress is not None:
            self._progress(activity)

    def share(self, fraction: float) -> "Budget":
        """A budget for one part of the work, which ends after that fraction of the time left."""
        return Budget(self.remaining * fraction, self._cancelled, self._progress)
