"""Landmark rows: sets of transitions of which every plan fires at least one.

Take any zone of the delete relaxation that holds a goal and nothing that is true at the start. Some effect must be
the first to give a node of the zone, and it needs none: those effects are a landmark. To find a zone whose landmark a
solution of the marking equation fires less than once, each effect keeps only its least supported precondition, as in
LM-cut (Helmert and Domshlak, 2009). The counts are then capacities in a graph, and a minimum cut is the zone.

The floats only choose the zone: every zone gives a valid row. Comparisons in preconditions are taken to hold.
"""

from collections import deque
from collections.abc import Generator, Iterator, Mapping
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

from petri_planner.model.budget import Budget
from petri_planner.net.conditions import Condition, holds, literals_of, places_in
from petri_planner.net.petri import Marking
from petri_planner.net.query import GroundRequirement, Query
from petri_planner.proofs import tuning
from petri_planner.proofs.equation.cuts import Cuts, Target
from petri_planner.proofs.reachability import Reach

USED = 1e-6  # A count in floats that is no greater is taken for zero.
_STRETCH = 10_000


class Landmark(NamedTuple):
    """Every firing sequence from the query's start that meets `requirement` fires one of `transitions`."""

    requirement: GroundRequirement
    transitions: tuple[int, ...]


_Lot = tuple[list[Landmark], int]


class Landmarks:
    """Finds landmarks from one start marking. `reach` must be for that start and no constraints."""

    def __init__(self, reach: Reach, start: Marking) -> None:
        self._reach, self._graph, self._start = reach, reach.graph, start
        self._given = {*self._graph.given_at(start), *self._graph.comparisons}
        self._passed: dict[int, int] | None = None
        self._rules_of: dict[int, list[int]] = {}
        for index, rule in enumerate(self._graph.rules):
            self._rules_of.setdefault(rule.transition, []).append(index)

    def violated(self, query: Query, counts: Mapping[int, float], budget: Budget) -> Iterator[_Lot]:
        """Landmarks that the firings in `counts` hit less than once: in lots, each with the work that it took."""
        cuts = Cuts(self._reach, self._given, self._rules_of, counts, budget)
        targets = [
            (requirement, target) for requirement in query.requirements for target in self._targets(requirement.final)
        ]
        targets = [(requirement, target) for requirement, target in targets if not cuts.supports(target)]
        if not (yield from self._around_each(targets, cuts, budget)) and targets:
            # With one precondition for each effect, flow can bypass a fact that every way to a goal passes through.
            if self._passed is None:
                self._passed = self._passed_through(budget)
                yield [], 3 * len(self._graph.rules)
            stops: dict[int, GroundRequirement] = {}
            for requirement, target in targets:
                masks = [self._passed.get(part, 0) if isinstance(part, int) else 0 for part in target]
                stops.update(dict.fromkeys(places_in(reduce(and_, masks or [0])), requirement))
            targets = [(requirement, (node,)) for node, requirement in stops.items() if not cuts.supports((node,))]
            yield from self._around_each(targets, cuts, budget)

    def _around_each(
        self, targets: list[tuple[GroundRequirement, Target]], cuts: Cuts, budget: Budget
    ) -> Generator[_Lot, None, bool]:
        """Returns whether any was found."""
        found: list[Landmark] = []
        reported = 0
        # Nested cuts around one far goal bound the distance to it at once.
        farthest = max((target for _, target in targets), key=self._distance, default=None)
        for requirement, target in sorted(targets, key=lambda pair: pair[1] is farthest):
            widest = len(self._graph.rules) if target is farthest else tuning.NARROW_CUT
            found += [Landmark(requirement, transitions) for transitions in cuts.around(target, widest)]
            if cuts.work > _STRETCH:
                budget.check()
                yield found[reported:], cuts.work
                reported, cuts.work = len(found), 0
        yield found[reported:], cuts.work + 2 * len(targets)
        cuts.work = 0
        return bool(found)

    def _passed_through(self, budget: Budget) -> dict[int, int]:
        """For each node, the mask of the literals, false at the start, that are reached no later on every way to it."""
        rules = self._graph.rules
        masks = dict.fromkeys(self._given, 0)
        queue = deque(range(len(rules)) if len(rules) * self._graph.literals < tuning.MOST_LANDMARK_BITS else ())
        queued = set(queue)
        while queue:
            budget.check()
            queued.remove(index := queue.popleft())
            needs, gives, _, _ = rules[index]
            if all(node in masks for node in needs):
                # A rule passes through all that any of its needs does; a node, only through what all its rules do.
                passed = reduce(or_, map(masks.__getitem__, needs), 0)
                for node in gives:
                    mask = masks.get(node, -1) & (passed | (node < self._graph.literals) << node)
                    if mask != masks.get(node):
                        masks[node] = mask
                        fresh = [other for other in self._graph.needed_by[node] if other not in queued]
                        queue += dict.fromkeys(fresh)
                        queued.update(fresh)
        return masks

    def _distance(self, target: Target) -> int:
        return min((self._reach.order[part] for part in target if isinstance(part, int)), default=0)

    def _targets(self, condition: Condition) -> Iterator[Target]:
        """Sets of literals and comparisons, all false at the start, of each of which the condition needs one."""
        yield from ((node,) for node in literals_of(condition.true, condition.false) if node not in self._given)
        yield from ((each,) for each in condition.comparisons if not holds(Condition((), (), (each,)), *self._start))
        for choice in condition.choices:
            firsts = [next(self._targets(option), None) for option in choice]
            if None not in firsts:
                yield tuple(part for first in firsts for part in first or ())
