"""Loads the compiled library, and runs one of its searches in turns."""

from __future__ import annotations

from array import array
from collections.abc import Generator
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from petri_planner.model.budget import Budget

if TYPE_CHECKING:
    from ctypes import CDLL

_STEPS_PER_WORK = 1100  # The library's elementary steps in about a microsecond.
_TURN = 3000 * _STEPS_PER_WORK


class Method(IntEnum):
    GREEDY = 0
    WIDTH = 1
    STUBBORN = 2


class Outcome(IntEnum):
    GOING = 0
    FOUND = 1
    EXHAUSTED = 2
    GAVE_UP = 3


@cache
def load() -> CDLL | None:
    """None where it was not built, or was built for another machine."""
    from ctypes import CDLL, c_int, c_int64, c_size_t, c_void_p

    try:
        library = CDLL(str(Path(__file__).with_name("_kernel.abi3.so")))
    except OSError:
        return None
    library.petri_open.argtypes, library.petri_open.restype = [c_int, c_void_p, c_size_t], c_void_p
    library.petri_run.argtypes = [c_void_p, c_int64, c_size_t]
    library.petri_work.argtypes, library.petri_work.restype = [c_void_p], c_int64
    library.petri_plan.argtypes = [c_void_p, c_void_p]
    library.petri_close.argtypes, library.petri_close.restype = [c_void_p], None
    return library


def run(method: Method, code: array[int], most_bytes: int, budget: Budget) -> Generator[int, None, list[int] | Outcome]:
    """The firings of a plan, or why there are none."""
    library, done = load(), 0
    search = library and library.petri_open(method, code.buffer_info()[0], len(code))
    if not (library and search):
        return Outcome.GAVE_UP
    try:
        while (outcome := Outcome(library.petri_run(search, _TURN, most_bytes))) is Outcome.GOING:
            before, done = done, library.petri_work(search)
            yield (done - before) // _STEPS_PER_WORK
            budget.check()
        if outcome is not Outcome.FOUND:
            return outcome
        firings = array("i", [0]) * int(library.petri_plan(search, None))
        library.petri_plan(search, firings.buffer_info()[0])
        return firings.tolist()
    finally:
        library.petri_close(search)
