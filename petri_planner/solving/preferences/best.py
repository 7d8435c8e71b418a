"""The best plan so far, priced by the simulator on the task as it was written."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from petri_planner.model.budget import Budget
from petri_planner.model.formulas import leaves
from petri_planner.model.numbers import Number
from petri_planner.model.task import Requirement, Task
from petri_planner.net.query import Found
from petri_planner.net.runs import requirements_met
from petri_planner.net.timed import Scheduled
from petri_planner.simulate.simulator import CheckedPlan, check_plan, check_schedule
from petri_planner.solving.preferences.prices import Prices
from petri_planner.solving.task_solver import Solved, TaskSolver
from petri_planner.views.preferences import required


class Priced(NamedTuple):
    """`solved` is on the hardened task, and `plan` on the user's. `met` has the wanted preferences, dearest first."""

    solved: Solved
    plan: CheckedPlan
    met: tuple[Requirement, ...]
    rank: tuple[Number | float, ...]

    @property
    def answer(self) -> Solved:
        return self.solved._replace(plan=self.plan)


class BestPlan:
    """`solver` has the hardened task. `on_better` hears of each plan that costs less, or misses less for the same."""

    def __init__(self, task: Task, solver: TaskSolver, first: Solved, by_length: bool, budget: Budget) -> None:
        self.task, self.solver, self.budget, self._by_length = task, solver, budget, by_length
        self.prices = Prices(task, budget)
        self._on_the_way = [
            each for each in self.prices.wanted if task.has_times and not (each.is_goal or each.is_timed)
        ]
        self.has_step_costs = bool(solver.task.metric and leaves(solver.task.metric.expression))
        self.on_better: Callable[[Solved], None] = lambda solved: None
        self.priced = self._priced(first, first.plan)

    def requirements(self, preferences: Iterable[Requirement]) -> tuple[Requirement, ...]:
        return (*self.task.requirements, *preferences)

    def offer_found(self, found: Found | Scheduled, preferences: Iterable[Requirement]) -> Priced | None:
        """For a plan that works on the net. None if it turns out to miss a window or a deadline."""
        if self._on_the_way and isinstance(found, Found):
            # The steps are given their times so as to keep only what is required.
            met = requirements_met(self.solver.ground(self._on_the_way, self.budget)[1], found.firings)
            preferences = dict.fromkeys([*preferences, *(each for each in self._on_the_way if each in met)])
        requirements = self.requirements(preferences)
        if self.solver.task.needs_timeline and not self.solver.works(found, requirements, self.budget):
            return None
        return self.offer(self.solver.simulate(found, requirements, self.budget))

    def offer(self, solved: Solved) -> Priced:
        if self.task.has_times:
            new = self._priced(solved, check_schedule(self.task, solved.plan.schedule, self.budget))
        else:
            new = self._priced(solved, check_plan(self.task, solved.calls, self.budget))
        if new.rank < (old := self.priced).rank:
            self.priced = new
            if new.rank[:2] < old.rank[:2]:
                self.on_better(new.answer)
        return new

    def _priced(self, solved: Solved, plan: CheckedPlan) -> Priced:
        missed, metric = {required(each) for each, _ in plan.misses}, self.task.metric
        misses, length = sum(count for _, count in plan.misses), len(plan.steps)
        rank: tuple[Number | float, Number | float]
        if metric is None:
            rank = misses, length if self._by_length or not self.task.has_times else plan.makespan
        else:
            rank = math.inf if plan.cost is None else plan.cost if metric.minimize else -plan.cost, misses
        met = tuple(each for each in self.prices.wanted if each not in missed)
        return Priced(solved, plan, met, (*rank, plan.makespan, length))
