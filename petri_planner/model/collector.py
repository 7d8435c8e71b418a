"""Keeps the cycle collector out of the way of bulk work."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from petri_planner.model.budget import Budget
from petri_planner.model.errors import Interrupted

_MANY_OBJECTS = 200_000
_SCANNED_PER_SECOND = 2_000_000


@contextmanager
def collector_paused(budget: Budget | None = None) -> Iterator[None]:
    """Files, nets and searches are millions of objects without cycles. Scanning them takes as long as making them."""
    was_enabled, is_interrupted = gc.isenabled(), False
    gc.disable()
    try:
        yield
    except Interrupted:
        is_interrupted = True
        raise
    finally:
        count = gc.get_count()[0]
        if count > _MANY_OBJECTS and not gc.get_freeze_count() and (is_interrupted or _is_short(budget, count)):
            # This makes them all old at once. Otherwise the next allocation would scan them, after the deadline.
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


def _is_short(budget: Budget | None, count: int) -> bool:
    return budget is not None and (budget.is_cancelled or budget.remaining * _SCANNED_PER_SECOND < count)
