"""Keeps the cycle collector out of the way of bulk work."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from petri_planner.model.errors import Interrupted

_MANY_OBJECTS = 500_000


@contextmanager
def collector_paused() -> Iterator[None]:
    """Files, nets and searches are millions of objects without cycles. Scanning them takes as long as making them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    except Interrupted:
        if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
            # This makes them all old at once. Otherwise the next allocation would scan them, after the deadline.
            gc.freeze()
            gc.unfreeze()
        raise
    finally:
        if was_enabled:
            gc.enable()
