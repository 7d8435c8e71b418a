"""Runs jobs on a core each, and commands under limits of time and memory. Linux only."""

from __future__ import annotations

import multiprocessing
import os
import resource
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import petri_planner

T = TypeVar("T")

_free_cores: Any = None


class Limits(NamedTuple):
    seconds: float
    mebibytes: int


class Finished(NamedTuple):
    """`code` is None if the time ran out."""

    code: int | None
    seconds: float
    output: str
    errors: str


def run_command(command: Sequence[str], folder: Path, seconds: float, mebibytes: int | None) -> Finished:
    """The command runs in `folder`, in a process group of its own that is ended whatever happens."""
    roots = [str(Path(petri_planner.__file__).parents[1]), str(Path(__file__).parents[1])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(roots)}
    with open(folder / "stdout", "wb") as output, open(folder / "stderr", "wb") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
            start_new_session=True,
        )
    try:
        if mebibytes is not None:
            with suppress(ProcessLookupError):
                resource.prlimit(process.pid, resource.RLIMIT_AS, (mebibytes << 20, mebibytes << 20))
        # `wait` with a timeout polls, which adds up to 50 ms. This also keeps the id ours until the group is ended.
        with open(os.pidfd_open(process.pid), "rb") as handle:
            ended = select.select([handle], [], [], max(0.0, started + seconds - time.perf_counter()))[0]
        elapsed = time.perf_counter() - started
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        code = process.wait()
    texts = [(folder / name).read_text(errors="replace") for name in ("stdout", "stderr")]
    return Finished(code if ended else None, min(elapsed, seconds), *texts)


def in_parallel(jobs: Sequence[Callable[[], T]], count: int) -> Iterator[T]:
    """The jobs' results as they finish. Each job has a new process, pinned with all its children to one core."""
    global _free_cores
    context = multiprocessing.get_context("fork")
    _free_cores = context.SimpleQueue()
    for core in sorted(os.sched_getaffinity(0))[:count]:
        _free_cores.put(core)
    with context.Pool(count, _leave_cleanly, maxtasksperchild=1) as pool:
        yield from pool.imap_unordered(_pinned, jobs)


def _leave_cleanly() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))


def _pinned(job: Callable[[], T]) -> T:
    core = _free_cores.get()
    try:
        os.sched_setaffinity(0, {core})
        return job()
    finally:
        _free_cores.put(core)
