"""Attempts take turns by the work they have done, so that the same input always has the same winner."""

from __future__ import annotations

import math
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from time import process_time
from typing import Generic, TypeVar

from petri_planner.model.budget import Budget
from petri_planner.net.query import limited
from petri_planner.net.terms import NumberTooLarge
from petri_planner.solving import tuning

_Answer = TypeVar("_Answer")


@dataclass
class Component(Generic[_Answer]):
    """An attempt gets work in proportion to its `share`, once the others have done `clock` for each of their shares.

    `late` is the most share that it keeps once it has done so much work.
    """

    name: str
    attempt: Generator[int, None, _Answer | None]
    share: float = 1
    clock: float = 0
    spent: int = 0
    late: tuple[float, int] = (1, tuning.EARLY_WORK)


def take_turns(
    components: list[Component[_Answer]], budget: Budget
) -> Generator[int, None, tuple[Component[_Answer], _Answer] | None]:
    """Runs until one component answers, and removes that one and any that stood aside from the list."""
    reported = None
    while components:
        budget.check()
        component = min(components, key=lambda each: each.clock)
        if component is not reported:
            reported = component
            budget.report(component.name)
        began = process_time()
        try:
            work = next(component.attempt)
        except NumberTooLarge:
            components.remove(component)
        except StopIteration as stop:
            components.remove(component)
            if stop.value is not None:
                return component, stop.value
        else:
            if (taken := process_time() - began) > tuning.OVERLONG_TURN:
                work = max(work, int(taken * 1e6))
            late_share, early_work = component.late
            share = component.share if component.spent < early_work else min(component.share, late_share)
            component.clock += max(work, 1) / share
            component.spent += work
            yield work
    return None


def finish(attempt: Generator[int, None, _Answer | None], effort: int | None = None) -> _Answer | None:
    """Runs `limited` to its end, with no turns for others."""
    with closing(limited(attempt, math.inf if effort is None else effort)) as turns:
        try:
            while True:
                next(turns)
        except StopIteration as stop:
            answer: _Answer | None = stop.value
            return answer
