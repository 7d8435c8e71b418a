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
_TINY = 1e-6
_ENOUGH = 1 - 1e-3
_MOST_NESTED = 24

_Target = tuple[int | Comparison, ...]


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
        self.work = 0

    def violated(self, query: Query, counts: Mapping[int, float], budget: Budget) -> list[Landmark]:
        """Landmarks that `counts`, the firings of each transition in use, hit less than once."""
        cuts = _Cuts(self, counts)
        found = []
        for demand in query.demands:
            for target in self._targets(demand.final):
                budget.check()
                found += [Landmark(demand, transitions) for transitions in cuts.around(target)]
        return found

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
        self._width = self._widths()
        self._sources: dict[int, int] = {}
        self._helpers: list[int] = []

    def around(self, target: _Target) -> Iterator[tuple[int, ...]]:
        graph = self._owner.graph
        if any(isinstance(part, int) and self._width.get(part, 0) >= _ENOUGH for part in target):
            return
        self._helpers = [
            rule for part in target for rule in (graph.given_by[part] if isinstance(part, int) else graph.helpers(part))
        ]
        own = {part for part in target if isinstance(part, int)}
        flow: dict[int, dict[int, float]] = {}  # By the node that a rule starts from: rule to amount.
        heads: dict[int, int] = {}
        total = 0.0
        for _ in range(_MOST_NESTED):
            while True:
                zone = self._search(flow, heads)
                if _SOURCE not in zone:
                    break
                total += self._augment(zone, flow, heads)
                if total >= _ENOUGH:
                    return
            inside = own | zone.keys()
            entering = [
                rule
                for node in zone
                for rule in self._givers(node)
                if inside.isdisjoint(self._rules[rule].needs) and self._owner.reach.happens(rule)
            ]
            transitions = {self._rules[rule].transition: self._capacity.get(rule, 0) for rule in entering}
            if FREE in transitions or sum(transitions.values()) >= _ENOUGH:
                return
            yield tuple(sorted(transitions))
            if not entering:
                return
            # With this cut paid for, the next one lies nearer the start.
            self._capacity.update(dict.fromkeys(entering, 1.0))

    def _givers(self, node: int) -> list[int]:
        return self._helpers if node == _GOAL else self._owner.graph.given_by[node]

    def _search(self, flow: dict[int, dict[int, float]], heads: dict[int, int]) -> dict[int, tuple[int, int]]:
        """The nodes that can send more to the goal, each with its next node and the rule that leads there."""
        zone = {_GOAL: (_GOAL, 0)}
        queue = [_GOAL]
        for node in queue:
            givers = self._givers(node)
            self._owner.work += 2 + len(givers) // 4
            steps = [(heads[rule], rule) for rule, amount in flow.get(node, {}).items() if amount > _TINY]
            for rule in givers:
                if rule in self._capacity:
                    source = self._source(rule)
                    if self._capacity[rule] - flow.get(source, {}).get(rule, 0) > _TINY:
                        steps.append((source, ~rule))
            for other, rule in steps:
                if other not in zone:
                    zone[other] = node, rule
                    if other == _SOURCE:
                        return zone
                    queue.append(other)
        return zone

    def _augment(
        self, zone: dict[int, tuple[int, int]], flow: dict[int, dict[int, float]], heads: dict[int, int]
    ) -> float:
        """Send what fits along the path found. A step `~rule` goes with the rule, and `rule` takes flow back."""
        path, node = [], _SOURCE
        while node != _GOAL:
            path.append((node, *zone[node]))
            node = zone[node][0]
        amount = min(
            self._capacity[~rule] - flow.get(tail, {}).get(~rule, 0) if rule < 0 else flow[head][rule]
            for tail, head, rule in path
        )
        for tail, head, rule in path:
            if rule < 0:
                sent = flow.setdefault(tail, {})
                sent[~rule], heads[~rule] = sent.get(~rule, 0) + amount, head
            else:
                flow[head][rule] -= amount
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
        self._owner.work += 4 * len(waiting)
        return widths
