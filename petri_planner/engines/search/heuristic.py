"""A relaxed plan with repeat counts, whose resources are made to balance.

Costs are additive, and the plan is read back from the cheapest supporters, as in FF and in h^mrp (Scala, Saetti, Serina
and Gerevini, "Search-Guidance Mechanisms for Numeric Planning Through Subgoaling Relaxation"). Its numeric effects are
then summed, and where they break a bound or a goal, the cheapest producers are added: a route that takes more than the
battery holds gets its recharge.
"""

from __future__ import annotations

from collections.abc import Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from petri_planner.engines.search.graph import NO_TRANSITION, Graph
from petri_planner.model.limits import MAX_PLAN_STEPS
from petri_planner.model.numbers import Number
from petri_planner.net.conditions import mask_of
from petri_planner.net.petri import Marking
from petri_planner.net.terms import Linear, evaluate, variables_of

UNREACHED = 1 << 200
# The most often that one inequality is mended, since two may break each other in turn.
_MOST_MENDS = 3


class Estimate(NamedTuple):
    """`repeats` and `targets` give each operator of the relaxed plan its count and the nodes that it is there for."""

    value: int
    repeats: dict[int, int]
    targets: dict[int, list[int]]
    refills: set[int]
    enabled: list[int]
    operator_costs: list[int]


class Heuristic:
    def __init__(self, graph: Graph, balance: bool) -> None:
        self.graph = graph
        operators = graph.operators
        self._waiting = [len(operator.needs) for operator in operators]
        self._unconditional = [number for number, operator in enumerate(operators) if not operator.needs]
        self._weights = [int(operator.transition != NO_TRANSITION) for operator in operators]
        self._adds = [operator.adds for operator in operators]
        self._lifts = [operator.lifts for operator in operators]
        self._is_main = set(graph.main.values())
        self._literals = [(node, place, "1" if wanted else "0") for (place, wanted), node in graph.literals.items()]
        self._width = 1 + max((place for place, _ in graph.literals), default=0)
        self._inequalities = [(node, term, relation == ">") for (term, relation), node in graph.inequalities.items()]
        self.comparisons = {node: comparison for comparison, node in graph.inequalities.items()}
        self.literal_of = {node: literal for literal, node in graph.literals.items()}
        # What is worth reaching for its own sake, as against a comparison that only lets an action happen.
        self.firm = {*self.literal_of, *graph.goals, *(node for node, _ in graph.watched)}
        self._masks: dict[int, tuple[int, int, int]] = {}
        self._watchers: dict[int, list[int]] = {}
        for node, (term, _) in graph.watched if balance else ():
            for place in variables_of(term) if isinstance(term, Linear) else ():
                self._watchers.setdefault(place, []).append(node)
        arcs = sum(len(each.needs) + len(each.adds) + len(each.lifts) // 2 + 3 for each in operators)
        self.work = 15 + (arcs + 2 * len(graph.achievers)) // 14

    def masks(self, number: int) -> tuple[int, int, int]:
        """The facts that an operator needs true, needs false, and deletes."""
        masks = self._masks.get(number)
        if masks is None:
            operator = self.graph.operators[number]
            literals = [self.literal_of[node] for node in operator.needs if node in self.literal_of]
            masks = self._masks[number] = (
                mask_of(place for place, wanted in literals if wanted),
                mask_of(place for place, wanted in literals if not wanted),
                mask_of(self.graph.net.transitions[operator.transition].deletes),
            )
        return masks

    def estimate(self, marking: Marking) -> Estimate | None:
        """None where the marking is a dead end."""
        graph, values = self.graph, marking.values
        costs = [UNREACHED] * len(graph.achievers)
        bits = bin(marking.facts)[:1:-1].ljust(self._width, "0")
        true = [node for node, place, wanted in self._literals if bits[place] == wanted]
        gaps: dict[int, Number] = {}
        for node, term, strict in self._inequalities:
            value = evaluate(term, values)
            if value > 0 or not (value or strict):
                true.append(node)
            else:
                gaps[node] = -value
        for node in true:
            costs[node] = 0
        supporters, operator_costs, enabled = self._propagate(true, costs, gaps, values)
        if any(costs[node] == UNREACHED for node in graph.goals):
            return None
        plan = _RelaxedPlan(graph, costs, supporters, values)
        plan.support([node for node in graph.goals if costs[node]])
        penalty = self._balance(plan, operator_costs) if self._watchers else 0
        value = penalty + sum(count * self._weights[number] for number, count in plan.repeats.items())
        return Estimate(value, plan.repeats, plan.targets, plan.refills, enabled, operator_costs)

    def _propagate(
        self, layer: list[int], costs: list[int], gaps: dict[int, Number], values: Sequence[Number]
    ) -> tuple[dict[int, tuple[int, int]], list[int], list[int]]:
        """Dijkstra's algorithm. Gives each node's (operator, repeats), operator costs, and the enabled transitions."""
        needed_by, adds, lifts, weights = self.graph.needed_by, self._adds, self._lifts, self._weights
        waiting, sums = self._waiting[:], [0] * len(weights)
        operator_costs = [UNREACHED] * len(weights)
        supporters: dict[int, tuple[int, int]] = {}
        layers: dict[int, list[int]] = {}
        levels: list[int] = []
        ready, level = self._unconditional[:], 0
        free: list[int] = []
        while True:
            for node in layer:
                if costs[node] == level:
                    for number in needed_by[node]:
                        sums[number] += level
                        waiting[number] -= 1
                        if not waiting[number]:
                            ready.append(number)
            if not level:
                free += ready
            for number in ready:
                base = operator_costs[number] = sums[number]
                cost = base + weights[number]
                for node in adds[number]:
                    if cost < costs[node]:
                        costs[node], supporters[node] = cost, (number, 1)
                        if cost in layers:
                            layers[cost].append(node)
                        else:
                            layers[cost] = [node]
                            heappush(levels, cost)
                for node, step in lifts[number]:
                    if base + 1 < costs[node]:
                        count = repeats_for(gaps[node], evaluate(step, values) if isinstance(step, tuple) else step)
                        cost = base + count
                        if cost < costs[node]:
                            costs[node], supporters[node] = cost, (number, count)
                            if cost in layers:
                                layers[cost].append(node)
                            else:
                                layers[cost] = [node]
                                heappush(levels, cost)
            if not levels:
                operators, is_main = self.graph.operators, self._is_main
                return supporters, operator_costs, [operators[n].transition for n in free if n in is_main]
            level = heappop(levels)
            layer, ready = layers.pop(level), []

    def _balance(self, plan: _RelaxedPlan, operator_costs: list[int]) -> int:
        """Mend the inequalities that the plan's summed effects break. Returns how many could not be mended."""
        operators = self.graph.operators
        mends: dict[int, int] = {}
        unmended = 0
        while plan.changed:
            place = next(iter(plan.changed))
            del plan.changed[place]
            for node in self._watchers.get(place, ()):
                gap = -evaluate(self.comparisons[node].term, plan.after)
                if gap <= 0 or mends.get(node, 0) >= _MOST_MENDS:
                    continue
                mends[node] = mends.get(node, 0) + 1
                best = UNREACHED, 0, 0
                for number, step in self.graph.lifters[node]:
                    base = 0 if number in plan.repeats else operator_costs[number]
                    if base < best[0]:
                        count = repeats_for(gap, evaluate(step, plan.after) if isinstance(step, tuple) else step)
                        best = min(best, (base + count, number, count))
                cost, number, count = best
                if cost >= UNREACHED:
                    unmended += 1
                    mends[node] = _MOST_MENDS
                    continue
                plan.use(number, plan.repeats.get(number, 0) + count, node)
                plan.refills.add(number)
                plan.support([need for need in operators[number].needs if plan.costs[need]])
        return unmended


class _RelaxedPlan:
    def __init__(
        self, graph: Graph, costs: list[int], supporters: dict[int, tuple[int, int]], values: Sequence[Number]
    ) -> None:
        self._operators, self._supporters = graph.operators, supporters
        self.costs = costs
        self.repeats: dict[int, int] = {}
        self.targets: dict[int, list[int]] = {}
        self.refills: set[int] = set()
        self.after = list(values)
        self.changed: dict[int, None] = {}
        self._supported: set[int] = set()

    def support(self, nodes: list[int]) -> None:
        costs = self.costs
        while nodes:
            node = nodes.pop()
            if node not in self._supported:
                self._supported.add(node)
                number, count = self._supporters[node]
                if number not in self.repeats:
                    nodes += [need for need in self._operators[number].needs if costs[need]]
                self.use(number, count, node)

    def use(self, number: int, count: int, target: int) -> None:
        """Have the operator fire at least `count` times."""
        self.targets.setdefault(number, []).append(target)
        more = count - self.repeats.get(number, 0)
        if more > 0:
            self.repeats[number] = count
            for place, amount in self._operators[number].changes:
                self.after[place] += more * evaluate(amount, self.after)
                self.changed[place] = None


def repeats_for(gap: Number, step: Number) -> int:
    """How many steps close the gap. A step that is not positive yet is taken to become 1."""
    count = -(-gap // (step if step > 0 else 1))
    return 1 if count < 1 else count if count < MAX_PLAN_STEPS else MAX_PLAN_STEPS
