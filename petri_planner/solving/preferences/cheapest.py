"""The cheapest plan of all, and the proof of that, on the net where missing a preference is one more cost.

Without a metric there are two questions: the fewest misses, and then the fewest steps for as many.
"""

from __future__ import annotations

from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace

from petri_planner.engines.long_plans import OnlyLongPlans
from petri_planner.grounding.soft_goals import with_penalties
from petri_planner.model.formulas import TOTAL_TIME, leaves
from petri_planner.model.numbers import Number
from petri_planner.model.task import Requirement
from petri_planner.net.conditions import ALWAYS, compare
from petri_planner.net.query import Found, GroundRequirement, Proof
from petri_planner.net.runs import marking_after
from petri_planner.net.terms import ZERO, Linear, evaluate, minus, plus, variable
from petri_planner.solving import tuning
from petri_planner.solving.optimal import Descent
from petri_planner.solving.preferences.best import BestPlan, Priced
from petri_planner.views.preferences import required

_NO_MORE_MISSES = Requirement("(no more misses than the best plan so far)", True, ())

_Turns = Generator[int, None, bool]


def is_unbeatable(best: BestPlan) -> bool:
    """Whether only misses cost anything, and there are none that do."""
    if best.task.metric is None or best.has_step_costs or best.priced.plan.cost is None:
        return False
    return best.prices.exact and not _penalty(best, best.priced)


def cheapest(best: BestPlan, wants_proof: bool) -> _Turns:
    """Offers ever cheaper plans. Returns whether it is proved that none is cheaper than the best."""
    task = best.solver.task
    is_by_time = task.domain.is_durative and task.metric and TOTAL_TIME in leaves(task.metric.expression)
    if not best.prices.exact or task.needs_timeline or is_by_time or not isinstance(best.priced.solved.found, Found):
        return False
    with suppress(OnlyLongPlans):
        if not (yield from _least(best, None, wants_proof)):
            return False
        if best.task.metric is not None:
            return True
        return wants_proof and (yield from _least(best, _cost(best, best.priced, None), wants_proof))
    return False


def _least(best: BestPlan, most_misses: Number | None, wants_proof: bool) -> _Turns:
    solver, budget = best.solver, best.budget
    own = len(solver.workspace(budget).net.transitions)
    yield tuning.SET_UP_PER_TRANSITION * own
    descent = _descent(best, most_misses, overlapping=False)
    if descent is None or (bound := _cost(best, seen := best.priced, most_misses)) is None:
        return False
    descent.beat(bound)
    turns = descent.turns()
    while True:
        try:
            yield next(turns)
        except StopIteration as stop:
            if not isinstance(stop.value, Found):
                is_refuted = isinstance(stop.value, Proof)
                break
            best.offer_found(Found(stop.value.method, [index for index in stop.value.firings if index < own]), ())
            turns = descent.turns()
        if best.priced is not seen:
            bound = _cost(best, seen := best.priced, most_misses)
            if bound is not None and bound < descent.bound:
                descent.beat(bound)
    if not is_refuted or (bound := _cost(best, best.priced, most_misses)) is None or bound > descent.bound:
        return False
    if not solver.task.domain.is_durative:
        return True
    if not wants_proof or (descent := _descent(best, most_misses, overlapping=True)) is None:
        return False
    descent.beat(bound)
    return isinstance((yield from descent.turns()), Proof)


def _descent(best: BestPlan, most_misses: Number | None, overlapping: bool) -> Descent | None:
    """For the least cost, or with `most_misses` for the fewest steps."""
    solver, budget, prices = best.solver, best.budget, _positive(best)
    workspace, query = solver.ground(best.requirements(()), budget, overlapping)
    of_steps = ZERO if solver.task.metric is None else workspace.grounding.metric()
    if of_steps is None:
        return None
    preferences = solver.ground(list(prices), budget, overlapping)[1].requirements
    cost = plus(of_steps, variable(len(query.net.fluents)))
    query = with_penalties(query, dict(zip(preferences, prices.values(), strict=True)), budget)
    if most_misses is None:
        return Descent(query, cost, workspace.portfolio, budget)
    few = GroundRequirement(_NO_MORE_MISSES, compare(minus(Linear((), most_misses), cost), ">="), ALWAYS)
    return Descent(replace(query, requirements=(*query.requirements, few)), None, workspace.portfolio, budget)


def _cost(best: BestPlan, priced: Priced, most_misses: Number | None) -> Number | None:
    """In the terms of `_descent`, where stopping and settling each preference are steps too."""
    if most_misses is not None:
        return len(priced.plan.steps) + 1 + len(_positive(best))
    workspace, query = best.solver.ground((), best.budget)
    of_steps = ZERO if best.solver.task.metric is None else workspace.grounding.metric()
    if of_steps is None or not isinstance(found := priced.solved.found, Found):
        return None
    return evaluate(of_steps, marking_after(query, found.firings).values) + _penalty(best, priced)


def _penalty(best: BestPlan, priced: Priced) -> Number:
    own = set(best.task.domain.preferences)
    return sum(best.prices.of[required(each)] for each, _ in priced.plan.misses if each not in own)


def _positive(best: BestPlan) -> dict[Requirement, Number]:
    return {each: price for each, price in best.prices.of.items() if price > 0}
