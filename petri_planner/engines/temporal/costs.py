"""What a plan so far costs by the metric, and how far a search for a cheaper one need look."""

from __future__ import annotations

import math

from petri_planner.engines.temporal.graph import shortest
from petri_planner.engines.temporal.network import TICKS
from petri_planner.engines.temporal.places import parts
from petri_planner.engines.temporal.problem import Problem
from petri_planner.engines.temporal.relevance import directions_changed, directions_given, directions_needed
from petri_planner.engines.temporal.state import State
from petri_planner.model.numbers import Number, divide, rough
from petri_planner.net.conditions import Comparison, Condition
from petri_planner.net.terms import ZERO, Linear, Term, added_to, evaluate, minus


def directions_gaining(metric: Term) -> list[int]:
    return list(directions_needed(Condition(comparisons=(Comparison(minus(ZERO, metric), ">"),))))


class Costs:
    """The variable after the last place stands for the makespan. If `only_mounts`, no step ever lowers the metric."""

    def __init__(self, problem: Problem, metric: Term) -> None:
        self._problem, self._metric = problem, metric
        self._time = len(problem.query.start.values)
        transitions = [part for each in problem.activities for part in parts(each.source)]
        given = {
            way
            for each in (*transitions, *(event.transition for _, event in problem.events))
            for way in directions_given(each)
        }
        given.update(way for each in problem.activities for way in directions_changed(each.source.flows))
        self.only_mounts = given.union([2 * ~self._time]).isdisjoint(directions_gaining(metric))

    def of(self, state: State) -> Number:
        amounts = state.amounts
        values = amounts.values if amounts.are_plain else amounts.values_at(amounts.solution())
        return evaluate(self._metric, (*values, divide(state.makespan, TICKS)))

    def horizon(self, cost: Number) -> float:
        """No action of a plan that costs less ends later."""
        rate = dict(self._metric.terms).get(self._time) if isinstance(self._metric, Linear) else None
        if not rate or not self.only_mounts:
            return math.inf
        at_first = evaluate(self._metric, (*self._problem.query.start.values, 0))
        return rough(divide((cost - at_first) * TICKS, rate))

    def of_actions(self) -> list[float]:
        """What each adds by itself at first, as a multiple of the mean."""
        metric, values, costs = self._metric, self._problem.query.start.values, []
        for activity in self._problem.activities if isinstance(metric, Linear) else ():
            assert isinstance(metric, Linear)
            changes = [change for part in parts(activity.source) for change in part.changes]
            rate = evaluate(added_to(metric, (*activity.source.flows, (self._time, Linear((), 1)))), values)
            cost = rough(evaluate(added_to(metric, changes), values)) + rough(rate) * shortest(activity) / TICKS
            costs.append(max(0.0, min(cost, 1e100)))
        mean = sum(costs) / max(1, len(costs))
        return [cost / mean for cost in costs] if mean else [0.0] * len(self._problem.activities)
