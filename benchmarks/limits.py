"""How soon a planner that is busy with a large task heeds its timeout and a cancel, and the memory that it takes."""

from __future__ import annotations

import resource
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.planners import prepare
from benchmarks.processes import in_parallel
from benchmarks.records import markdown
from benchmarks.suites import Instance, domain_of, instances
from petri_planner import Planner
from petri_planner.model.errors import InvalidInput

_CANCELLED_AFTER = 0.4  # Of the timeout.


class Heeded(NamedTuple):
    """`deaf` is the longest time for which the cancel flag was not read."""

    folder: Path
    name: str
    late: float
    deaf: float
    mebibytes: float


def limits(folders: Sequence[Path], largest: int, timeout: float, jobs: int) -> str:
    chosen = [(folder, each) for folder in folders for each in _largest(folder, largest)]
    prepare([])
    ended, cancelled = (
        [each for each in in_parallel([partial(_heeded, *pair, timeout, at) for pair in chosen], jobs) if each]
        for at in (None, _CANCELLED_AFTER * timeout)
    )
    rows = []
    for folder in folders:
        own, stopped = ([each for each in runs if each.folder == folder] for runs in (ended, cancelled))
        if own:
            worst = [max(getattr(each, field) for each in own) for field in ("late", "deaf")]
            times = [f"{each:.2f}" for each in (worst[0], max(each.late for each in stopped), worst[1])]
            fullest = max(own, key=lambda each: each.mebibytes)
            rows.append([folder.name, len(own), *times, f"{fullest.mebibytes:.0f} ({fullest.name})"])
    header = ["suite", "tasks", "past the timeout, s", "after a cancel, s", "between two polls, s", "MiB"]
    return markdown(header, rows)


def _largest(folder: Path, count: int) -> list[Instance]:
    """The largest problem of each domain, and of those the largest few, by the size of their files."""
    by_size = sorted(instances(folder), key=lambda each: each.problem.stat().st_size + each.domain.stat().st_size)
    by_domain = {domain_of(each.name): each for each in by_size}
    return [each for each in by_size if by_domain[domain_of(each.name)] is each][-count:]


def _heeded(folder: Path, instance: Instance, timeout: float, cancel_at: float | None) -> Heeded | None:
    """Improving and a fallback keep the planner busy for all the time, whatever the answer is."""
    try:
        planner = Planner.from_files(instance.domain, instance.problem)
    except InvalidInput:
        return None
    started = polled = time.monotonic()
    deaf = 0.0

    def cancelled() -> bool:
        nonlocal polled, deaf
        now = time.monotonic()
        deaf, polled = max(deaf, now - polled), now
        return cancel_at is not None and now - started >= cancel_at

    planner.plan(timeout, improve=timeout, best_effort=True, cancelled=cancelled)
    late = max(0.0, time.monotonic() - started - (cancel_at or timeout))
    return Heeded(folder, instance.name, late, deaf, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
