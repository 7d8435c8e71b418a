"""A question put to a net, and the answers that engines and provers give.

Engines and provers are built once for a net, and keep what they learn from one query to the next. Each works on a
query as an `Attempt`: a generator that yields after every short stretch of work, so that the portfolio can give
another its turn or drop it for good.
"""

from collections.abc import Generator, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from petri_planner.model.task import Requirement
from petri_planner.net.conditions import Condition, all_of, holds
from petri_planner.net.petri import Marking, Net


@dataclass(frozen=True, eq=False)
class GroundRequirement:
    """A requirement on one net: `final` holds in the last marking, and `always` in every one, the first included.

    A net has one `GroundRequirement` object for each requirement in use, so requirements compare and hash by identity.
    """

    lifted: Requirement
    final: Condition
    always: Condition


@dataclass(frozen=True, eq=False)
class Query:
    """Is there a firing sequence from `start` that meets all `requirements` and leaves the net at rest?"""

    net: Net
    start: Marking
    requirements: tuple[GroundRequirement, ...]

    @cached_property
    def final(self) -> Condition:
        return all_of([self.net.at_rest, *(requirement.final for requirement in self.requirements)])

    @cached_property
    def always(self) -> Condition:
        return all_of(requirement.always for requirement in self.requirements)

    def is_met_by(self, firings: Iterable[int]) -> bool:
        marking, always = self.start, self.always
        for index in firings:
            transition = self.net.transitions[index]
            if not (holds(always, *marking) and holds(transition.precondition, *marking)):
                return False
            marking = self.net.fire(transition, marking)
        return holds(always, *marking) and holds(self.final, *marking)


@dataclass(frozen=True)
class Found:
    """Transitions, by index, that meet the query. `method` becomes the result's `engine`.

    `is_tight` says that there are no needless firings to look for.
    """

    method: str
    firings: list[int]
    is_tight: bool = False


@dataclass(frozen=True, eq=False)
class Proof:
    """It is shown, in exact arithmetic, that no firing sequence from the query's start meets `core`.

    `core` is a subset of the query's requirements. Subclasses carry what the reason in words is built from.
    """

    method: str
    core: tuple[GroundRequirement, ...]


# Yields the work done since the last yield, counted (nodes, pivots, z3's rlimit) and never timed, in units that take
# about a microsecond. Returns None to stand aside.
Attempt = Generator[int, None, Found | Proof | None]

_Answer = TypeVar("_Answer")


def first_answer(lines: dict[Generator[int, None, _Answer | None], int]) -> Generator[int, None, _Answer | None]:
    """Gives the attempts equal work, each from the amount at which it joins, until one answers or all stand aside."""
    try:
        while lines:
            line = min(lines, key=lines.__getitem__)
            try:
                work = next(line)
            except StopIteration as end:
                del lines[line]
                if end.value is not None:
                    answer: _Answer = end.value
                    return answer
            else:
                lines[line] += work
                yield work
    finally:
        for line in lines:
            line.close()
    return None


def limited(attempt: Generator[int, None, _Answer | None], effort: float) -> Generator[int, None, _Answer | None]:
    """The attempt's answer, or None if it stands aside or needs more than `effort`."""
    try:
        while effort >= 0:
            yield (work := next(attempt))
            effort -= work
    except StopIteration as stop:
        answer: _Answer | None = stop.value
        return answer
    finally:
        attempt.close()
    return None
