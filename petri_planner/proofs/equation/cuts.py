"""Minimum cuts between the start and a goal in the delete relaxation, with a solution's counts as capacities.

Each rule runs from its least supported precondition to what it gives. Paths are augmented until the flow reaches 1,
or until none is left; the nodes that can still send flow to the goal are then the zone of a violated landmark.
"""

import heapq
from collections.abc import Iterator, Mapping

from petri_planner.model.budget import Budget
from petri_planner.net.conditions import Comparison
from petri_planner.net.relaxed_graph import FREE
from petri_planner.proofs.reachability import UNREACHED, Reach

_SOURCE, _GOAL = -1, -2
_TINY = 1e-3
_ENOUGH = 1 - 1e-3

# Literals and comparisons, of which one must come to hold.
Target = tuple[int | Comparison, ...]
# The nodes that can send more to the goal, each with its next node and the step there: `~rule` goes with a rule, and
# `rule` takes back what flows through it.
_Zone = dict[int, tuple[int, int]]


class Cuts:
    """For one solution. `given` are the nodes that need no rule, and `rules_of` has the rules of each transition."""

    def __init__(
        self, reach: Reach, given: set[int], rules_of: dict[int, list[int]], counts: Mapping[int, float], budget: Budget
    ) -> None:
        self._reach, self._given, self._rules = reach, given, reach.graph.rules
        self._budget = budget
        self._capacity = {rule: count for index, count in counts.items() for rule in rules_of[index]}
        self._capacity.update(dict.fromkeys(rules_of.get(FREE, ()), 2.0))
        self.work = 4 * len(self._capacity)
        self._width = self._widths()
        self._sources: dict[int, int] = {}
        self._helpers: list[int] = []
        self._flow: dict[int, float] = {}
        self._outflows: dict[int, dict[int, int]] = {}  # By node: the rules that carry flow from it, and where to.

    def supports(self, target: Target) -> bool:
        return any(isinstance(part, int) and self._width.get(part, 0) >= _ENOUGH for part in target)

    def around(self, target: Target, widest: int) -> Iterator[tuple[int, ...]]:
        """Cuts that carry less than 1, each around the last, until one has more than `widest` rules."""
        graph, literals = self._reach.graph, {part for part in target if isinstance(part, int)}
        helpers = [graph.given_by[part] if isinstance(part, int) else graph.helpers(part) for part in target]
        self._helpers, self._flow, self._outflows = [rule for own in helpers for rule in own], {}, {}
        total = 0.0
        while total < _ENOUGH:
            # Search back from the goal through rules with room left. Reaching the source gives a path for more flow.
            # Otherwise the full rules on the border are a minimum cut, less those that need a node of the zone itself.
            zone: _Zone = {}
            border = self._grow(zone, [(_GOAL, _GOAL, 0)])
            while _SOURCE not in zone:
                border = [
                    (rule, node) for rule, node in self._budget.checked(border) if self._enters(rule, zone, literals)
                ]
                counts = {self._rules[rule].transition: self._capacity.get(rule, 0) for rule, _ in border}
                if FREE in counts or sum(counts.values()) >= _ENOUGH:
                    return
                yield tuple(sorted(counts))
                # With this cut paid for, the next one lies nearer the start.
                self._capacity.update((rule, 1.0) for rule, _ in border)
                if not 0 < len(border) <= widest:
                    return
                border = self._grow(
                    zone, [(self._source(rule), node, ~rule) for rule, node in self._budget.checked(border)]
                )
            total += self._augment(zone)

    def _enters(self, rule: int, zone: _Zone, literals: set[int]) -> bool:
        needs = self._rules[rule].needs
        return zone.keys().isdisjoint(needs) and literals.isdisjoint(needs) and self._reach.happens(rule)

    def _grow(self, zone: _Zone, steps: list[tuple[int, int, int]]) -> list[tuple[int, int]]:
        """Extend the zone backwards, up to the source. Returns the full rules into the new nodes, with those nodes."""
        given_by, capacity, flow = self._reach.graph.given_by, self._capacity, self._flow
        border = []
        for node, onward, step in steps:
            if node in zone:
                continue
            self._budget.check()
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
            order, given = self._reach.order, self._given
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
            needs = [node for node in self._rules[rule].needs if node not in self._given]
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
