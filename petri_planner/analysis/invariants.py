"""Facts that never hold together: mutex pairs, greedy mutex groups and one-hot groups.

A pair is mutex if the marking equation has no solution with both facts true, as in "Petri Net Relaxation for
Infeasibility Explanation and Sequential Task Planning", but judged by the whole program and not by two of its rows.
Few pairs need a solve of their own: those seen together in a random walk or in a solution are struck out, and one
certificate settles every pair among the facts that it weighs. Invariants depend on the start, and on nothing else.
"""

from __future__ import annotations

import random
from collections.abc import Generator, Iterator, Sequence
from typing import Any, NamedTuple

from petri_planner.analysis.ladder import Ladder
from petri_planner.model.budget import Budget
from petri_planner.model.numbers import Number
from petri_planner.net.conditions import Condition, holds, mask_of, places_in
from petri_planner.net.petri import Marking, Net
from petri_planner.net.query import Query
from petri_planner.solvers.lp_certificates import Certificate

_NEARLY_ONE = 1 - 1e-6
_LONGEST_NUMBER = 10**60
_UNITS_PER_FIRING = 15
_FIRST_WALK_UNITS_PER_FACT = 300
_WALK_UNITS_PER_YIELD = 10_000


class Invariants(NamedTuple):
    """`mutex[p]` is the mask of the facts that never hold with `p`; facts that never hold at all are in no pair.

    The groups cover every pair. At most one fact of each holds, and exactly one of each of `one_hot`.
    """

    mutex: Sequence[int]
    never: int
    groups: Sequence[tuple[int, ...]]
    one_hot: Sequence[tuple[int, ...]]


class InvariantSearch:
    """The search from one start. What it has settled is kept, so a run may be dropped and another one begun."""

    def __init__(self, net: Net, ladder: Ladder, start: Marking) -> None:
        self.start = start
        self.found: Invariants | None = None
        self._net = net
        self._ladder = ladder
        # Bit `q` of `_settled[p]`, or bit `p` of `_settled[q]`: that pair is not worth a solve.
        self._settled = [0] * len(net.facts)
        self._mutex = [0] * len(net.facts)
        self._never = 0
        self._seeds: list[list[int]] = []
        self._next_place = 0
        self._random = random.Random(0)
        self._walker = start
        self._walk_credit = _FIRST_WALK_UNITS_PER_FACT * len(net.facts)
        self._strike(start.facts, start.facts)

    def run(self, budget: Budget) -> Generator[int, None, Invariants]:
        """Yields the work done."""
        while self._next_place < len(self._net.facts):
            place = self._next_place
            for other in places_in(~(self._settled[place] | self._mutex[place]) & ((2 << place) - 1))[::-1]:
                yield from self._walk(budget)
                if self._is_open(place, other):
                    yield from self._decide(place, other, budget)
            self._next_place = max(self._next_place, place + 1)
            yield 5 + place // 8
        if self.found is None:
            mutex = [0 if self._never >> place & 1 else mask & ~self._never for place, mask in enumerate(self._mutex)]
            groups = list(_greedy_groups(mutex, self._seeds, budget))
            self.found = Invariants(mutex, self._never, groups, _one_hot(self._net, self.start, groups, budget))
        return self.found

    def _is_open(self, one: int, other: int) -> bool:
        closed = self._settled[one] | self._mutex[one] | self._never
        return not (closed >> other & 1 or (self._settled[other] | self._never) >> one & 1)

    def _decide(self, one: int, other: int, budget: Budget) -> Iterator[int]:
        program = self._ladder.program(budget)
        first = program.rows.first_fact
        limits = program.limits_of(Condition(true=tuple({one: None, other: None})), self.start)
        outcome = yield from program.solve(self.start, limits, budget)
        if isinstance(outcome, Certificate):
            self._read(outcome, first)
        elif outcome is not None:
            values = outcome[first : first + len(self._net.facts)]
            true = mask_of(place for place, value in enumerate(values) if value > _NEARLY_ONE)
            self._strike(true, true)
            # A walk might have saved this solve, so walks get about as much work again.
            self._walk_credit += 200 + len(outcome)
        self._settled[one] |= 1 << other

    def _read(self, certificate: Certificate, first: int) -> None:
        """Raising a fact's lower limit from 0 to 1 widens the gap by that limit's weight, and changes nothing else."""
        weights: dict[int, Number] = {}
        gap = certificate.gap
        for limit, weight in certificate.weights:
            if isinstance(limit.subject, int) and 0 <= limit.subject - first < len(self._net.facts) and limit.side == 1:
                weights[limit.subject - first] = weights.get(limit.subject - first, 0) + weight
                gap -= weight * limit.bound
        partners = {
            weight: mask_of(place for place, other in weights.items() if gap + weight + other > 0)
            for weight in set(weights.values())
        }
        for place, weight in weights.items():
            self._mutex[place] |= partners[weight] & ~(1 << place)
            if gap + weight > 0:
                self._never |= 1 << place
        self._seeds.append(sorted(place for place, weight in weights.items() if gap + 2 * weight > 0))

    def _strike(self, fresh: int, facts: int) -> None:
        for place in places_in(fresh):
            self._settled[place] |= facts

    def _walk(self, budget: Budget) -> Iterator[int]:
        while self._walk_credit > 0:
            budget.check()
            work = 0
            while work < min(self._walk_credit, _WALK_UNITS_PER_YIELD):
                work += self._fire_at_random()
            self._walk_credit -= work
            yield work

    def _fire_at_random(self) -> int:
        transitions, before = self._net.transitions, self._walker
        self._walker = self.start
        too_long = any(abs(value.numerator) + value.denominator > _LONGEST_NUMBER for value in before.values)
        if not transitions or too_long or not self._random.randrange(20 + 2 * len(self._net.facts)):
            return _UNITS_PER_FIRING
        offset = self._random.randrange(len(transitions))
        direction = self._random.choice((1, -1))
        for tried in range(len(transitions)):
            transition = transitions[(offset + direction * tried) % len(transitions)]
            if holds(transition.precondition, *before):
                self._walker = self._net.fire(transition, before)
                self._strike(self._walker.facts & ~before.facts, self._walker.facts)
                break
        return _UNITS_PER_FIRING + tried // 3 + len(before.values) // 4


def _greedy_groups(mutex: Sequence[int], seeds: Sequence[list[int]], budget: Budget) -> Iterator[tuple[int, ...]]:
    """Grow a group from each certificate, and then from each pair that is in no group yet."""
    uncovered = list(mutex)

    def grown(seed: list[int]) -> tuple[int, ...]:
        budget.check()
        group, candidates = list(seed), -1
        for place in seed:
            candidates &= mutex[place]
        while candidates:
            group.append((candidates & uncovered[group[0]] or candidates).bit_length() - 1)
            candidates &= mutex[group[-1]]
        members = mask_of(group)
        for place in group:
            uncovered[place] &= ~members
        return tuple(sorted(group))

    for seed in sorted(seeds, key=len, reverse=True):
        live = [place for place in seed if mutex[place]]
        members = mask_of(live)
        if any(uncovered[place] & members for place in live):
            yield grown(live)
    for place in range(len(mutex)):
        while uncovered[place]:
            yield grown([place, uncovered[place].bit_length() - 1])


def _one_hot(net: Net, start: Marking, groups: Sequence[tuple[int, ...]], budget: Budget) -> list[tuple[int, ...]]:
    """The groups that hold a token at the start, and get one back from every effect that takes one."""
    returns: list[set[tuple[int, ...]]] = [set() for _ in net.facts]
    for transition in net.transitions:
        budget.check()
        for effect in transition.effects:
            for place in effect.deletes:
                returns[place].add(transition.adds + effect.adds)

    def keeps_a_token(group: tuple[int, ...]) -> bool:
        budget.check()
        members, mask = set(group), mask_of(group)
        lost = any(members.isdisjoint(adds) for place in group for adds in returns[place])
        return bool(start.facts & mask) and not net.derived & mask and not lost

    return list(filter(keeps_a_token, groups))


def describe_invariants(query: Query, budget: Budget) -> dict[str, Any]:
    """The invariants and bounds as JSON values, without the planner's own places. Bounds are `[lower, upper]`."""
    net, ladder = query.net, Ladder(query.net)
    search = InvariantSearch(net, ladder, query.start)
    for _ in search.run(budget):
        budget.check()
    assert search.found is not None
    mutex, _, groups, one_hot = search.found
    shown = mask_of(place for place, fact in enumerate(net.facts) if " " not in fact.name)

    def named(masks: Iterator[int]) -> list[list[str]]:
        return sorted([str(net.facts[place]) for place in places_in(mask)] for mask in set(masks))

    ranges = zip(net.fluents, ladder.structure.ranges(query.start).ranges, strict=True)
    return {
        "mutex_pairs": sum((mutex[place] & shown).bit_count() for place in places_in(shown)) // 2,
        "mutex_groups": named(mask & shown for mask in map(mask_of, groups) if (mask & shown).bit_count() > 1),
        "one_hot_groups": named(mask for mask in map(mask_of, one_hot) if not mask & ~shown),
        "bounds": {
            str(fluent): [_shown(each.lower), _shown(each.upper)] for fluent, each in ranges if " " not in fluent.name
        },
    }


def _shown(bound: Number | None) -> float | None:
    if bound is None:
        return None
    # Past 2**53 a float has no fraction to show, and may overflow.
    return round(bound) if bound.denominator == 1 or max(bound, -bound) > 2**53 else float(bound)
