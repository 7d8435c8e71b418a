"""Landmark rows: sets of transitions of which every plan fires at least one.

Take any zone of the delete relaxation that holds a goal and nothing that is true at the start. Some effect must be
the first to give a node of the zone, and it needs none: those effects are a landmark. To find a zone whose landmark a
solution of the marking equation fires less than once, each effect keeps only its least supported precondition, as in
LM-cut (Helmert and Domshlak, 2009). The counts are then capacities in a graph, and a minimum cut is the zone.

The floats only choose the zone: every zone gives a valid row. Comparisons in preconditions are taken to hold.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from petri_planner.analysis.dependencies import FREE, literals_of
from petri_planner.analysis.reachability import UNREACHED, Reach
from petri_planner.model.budget import Budget
from petri_planner.net.conditions import Comparison, Condition, holds
from petri_planner.net.petri import Marking
from petri_planner.net.query import Demand, Query

_SOURCE, _GOAL = -1, -2
_TINY = 1e-3
_ENOUGH = 1 - 1e-3
# Nested cuts save rounds, but wide ones slow the solver more than they help.
_NARROW = 2
_STRETCH = 10_000

_Target = tuple[int | Comparison, ...]
# The nodes that can send more to the goal, each with its next node and the step there: `~rule` goes with a rule, and
# `rule` takes back what flows through it.
_Zone = dict[int, tuple[int, int]]


class Landmark(NamedTuple):
    """Every firing sequence from the query's start that meets `demand` fires one of `transitions`."""

    demand: Demand
    transitions: tuple[int, ...]


class Landmarks:
    """Finds landmarks from one start marking. `reach` must be for that start and no constraints."""

    def __init__(self, reach: Reach, start: Marking) -> None:
        self.reach, self.graph, self.start = reach, reach.graph, start
        self.given = {*self.graph.given_at(start), *self.graph.comparisons}
        self.rules_of: dict[int, list[int]] = {}
        for index, rule in enumerate(self.graph.rules):
            self.rules_of.setdefault(rule.transition, []).append(index)

    def violated(
        self, query: Query, counts: Mapping[int, float], budget: Budget
    ) -> Iterator[tuple[list[Landmark], int]]:
        """Landmarks that the firings in `counts` hit less than once: in lots, each with the work that it took."""
        cuts = _Cuts(self, counts)
        found: list[Landmark] = []
        for demand in query.demands:
            for target in self._targets(demand.final):
                found += [Landmark(demand, transitions) for transitions in cuts.around(target)]
                if cuts.work > _STRETCH:
                    budget.check()
                    yield found, cuts.work
                    found, cuts.work = [], 0
        yield found, cuts.work + 2 * len(query.demands)

    def _targets(self, condition: Condition) -> Iterator[_Target]:
        """Sets of literals and comparisons, all false at the start, of each of which the condition needs one."""
        yield from ((node,) for node in literals_of(condition.true, condition.false) if node not in self.given)
        yield from ((each,) for each in condition.comparisons if not holds(Condition((), (), (each,)), *self.start))
        for choice in condition.choices:
            firsts = [next(self._targets(option), None) for option in choice]
            if None not in firsts:
                yield tuple(part for first in firsts for part in first or ())


class _Cuts:
    """Minimum cuts between the start and each goal, for one solution."""

    def __init__(self, landmarks: Landmarks, counts: Mapping[int, float]) -> None:
        self._owner, self._rules = landmarks, landmarks.graph.rules
        self._capacity = {rule: count for index, count in counts.items() for rule in landmarks.rules_of[index]}
        self._capacity.update(dict.fromkeys(landmarks.rules_of.get(FREE, ()), 2.0))
        self.work = 4 * len(self._capacity)
        self._width = self._widths()
        self._sources: dict[int, int] = {}
        self._helpers: list[int] = []
        self._flow: dict[int, float] = {}
        self._outflows: dict[int, dict[int, int]] = {}  # By node: the rules that carry flow from it, and where to.

    def around(self, target: _Target) -> Iterator[tuple[int, ...]]:
        graph, literals = self._owner.graph, {part for part in target if isinstance(part, int)}
        if any(self._width.get(literal, 0) >= _ENOUGH for literal in literals):
            return
        helpers = [graph.given_by[part] if isinstance(part, int) else graph.helpers(part) for part in target]
        self._helpers, self._flow, self._outflows = [rule for own in helpers for rule in own], {}, {}
        total = 0.0
        while total < _ENOUGH:
            zone: _Zone = {}
            border = self._grow(zone, [(_GOAL, _GOAL, 0)])
            while _SOURCE not in zone:
                border = [(rule, node) for rule, node in border if self._enters(rule, zone, literals)]
                counts = {self._rules[rule].transition: self._capacity.get(rule, 0) for rule, _ in border}
                if FREE in counts or sum(counts.values()) >= _ENOUGH:
                    return
                yield tuple(sorted(counts))
                # With this cut paid for, the next one lies nearer the start.
                self._capacity.update((rule, 1.0) for rule, _ in border)
                if not 0 < len(border) <= _NARROW:
                    return
                border = self._grow(zone, [(self._source(rule), node, ~rule) for rule, node in border])
            total += self._augment(zone)

    def _enters(self, rule: int, zone: _Zone, literals: set[int]) -> bool:
        needs = self._rules[rule].needs
        return zone.keys().isdisjoint(needs) and literals.isdisjoint(needs) and self._owner.reach.happens(rule)

    def _grow(self, zone: _Zone, steps: list[tuple[int, int, int]]) -> list[tuple[int, int]]:
        """Extend the zone backwards, up to the source. Returns the full rules into the new nodes, with those nodes."""
        given_by, capacity, flow = self._owner.graph.given_by, self._capacity, self._flow
        border = []
        for node, onward, step in steps:
            if node in zone:
                continue
            zone[node] = onward, step
            if node == _SOURCE:
                break
            if node in self._outflows:
                steps += [(head, node, rule) for rule, head in self._outflows[node].items() if flow[rule] > _TINY]
            for rule in self._helpers if node == _GOAL else given_by[node]:
                if rule in capacity and capacity[rule] - flow.get(rule, 0) > _TINY:
                    steps.append((self._source(rule), node, ~rule))
                else:
                    border.append((rule, node))
        self.work += 3 + len(steps) // 2 + len(border) // 3
        return border

    def _augment(self, zone: _Zone) -> float:
        """Send what fits along the path from the source."""
        path, node, flow = [], _SOURCE, self._flow
        while node != _GOAL:
            path.append((node, *zone[node]))
            node = zone[node][0]
        amount = min(self._capacity[~step] - flow.get(~step, 0) if step < 0 else flow[step] for _, _, step in path)
        for tail, head, step in path:
            if step < 0:
                flow[~step] = flow.get(~step, 0) + amount
                self._outflows.setdefault(tail, {})[~step] = head
            else:
                flow[step] -= amount
        return amount

    def _source(self, rule: int) -> int:
        """The rule's least supported precondition, and of those the one that is reached last."""
        if rule not in self._sources:
            order, given = self._owner.reach.order, self._owner.given
            self._sources[rule] = max(
                (node for node in self._rules[rule].needs if node not in given),
                key=lambda node: (-self._width.get(node, 0), order[node] == UNREACHED, order[node]),
                default=_SOURCE,
            )
        return self._sources[rule]

    def _widths(self) -> dict[int, float]:
        """For each node, the largest count such that rules fired at least that often reach it."""
        waiting: dict[int, int] = {}
        needed_by: dict[int, list[int]] = {}
        heap = []
        for rule, capacity in self._capacity.items():
            needs = [node for node in self._rules[rule].needs if node not in self._owner.given]
            waiting[rule] = len(needs)
            for node in needs:
                needed_by.setdefault(node, []).append(rule)
            if not needs:
                heap.append((-min(capacity, 1.0), rule))
        heapq.heapify(heap)
        widths: dict[int, float] = {}
        while heap:
            narrowness, rule = heapq.heappop(heap)
            for node in self._rules[rule].gives:
                if node not in widths:
                    widths[node] = -narrowness
                    for other in needed_by.get(node, ()):
                        waiting[other] -= 1
                        if not waiting[other]:
                            heapq.heappush(heap, (max(narrowness, -self._capacity[other]), other))
        return widths
