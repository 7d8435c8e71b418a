"""Does an earlier plan, or the rest of it from some point, still work?"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from petri_planner.model.budget import Budget
from petri_planner.net.conditions import Condition, holds, mask_of
from petri_planner.net.query import Query
from petri_planner.net.terms import NumberTooLarge, evaluate

_MOST_FIRINGS_SIMULATED = 200_000


def still_working(query: Query, firings: list[int], start_moved: bool, budget: Budget) -> list[int] | None:
    """The plan if it meets the query. Once the start has moved: the shortest rest of it that does."""
    effort = _MOST_FIRINGS_SIMULATED
    for first in _promising_points(query, firings, start_moved):
        budget.check()
        rest = iter(firings[first:])
        with suppress(NumberTooLarge):
            if query.is_met_by(rest):
                return firings[first:]
        effort -= len(firings) - first - sum(1 for _ in rest)
        if effort < 0:
            return still_working(query, firings, False, budget) if start_moved else None
    return None


def _promising_points(query: Query, firings: list[int], start_moved: bool) -> Iterator[int]:
    """Where a working rest may begin, last first. With constant effects, where it would end is known without a run."""
    net, start = query.net, query.start
    if net.strata or not all(net.transitions[index].is_constant for index in set(firings)):
        yield from range(len(firings), -1, -1) if start_moved else [0]
        return
    values, settled, true = list(start.values), 0, 0
    finals: list[Condition] = [demand.final for demand in query.demands]
    for first in range(len(firings), -1, -1):
        if first < len(firings):
            transition = net.transitions[firings[first]]
            for place, amount in transition.changes:
                values[place] += evaluate(amount, ())
            if transition.adds or transition.deletes:
                true |= mask_of(transition.adds) & ~settled
                settled |= mask_of(transition.adds + transition.deletes)
        if start_moved or not first:
            facts = start.facts & ~settled | true
            failed = next((at for at, final in enumerate(finals) if not holds(final, facts, values)), None)
            if failed is None:
                yield first
            else:
                # The goal that failed here is the likeliest to fail one step earlier too.
                finals[0], finals[failed] = finals[failed], finals[0]
