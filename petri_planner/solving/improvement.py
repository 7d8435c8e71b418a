"""From a first plan to better ones: a counted effort for every new plan, and then for as long as the user asks."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from petri_planner.improve.incumbent import Incumbent
from petri_planner.model.budget import Budget
from petri_planner.model.errors import Interrupted, OutOfTime
from petri_planner.model.task import Requirement
from petri_planner.net.query import Found, Query
from petri_planner.net.terms import NumberTooLarge
from petri_planner.net.timed import Scheduled
from petri_planner.simulate.simulator import CheckedPlan
from petri_planner.solving import tuning
from petri_planner.solving.task_solver import Solved, TaskSolver
from petri_planner.solving.turns import finish
from petri_planner.solving.workspace import Workspace

if TYPE_CHECKING:
    from petri_planner.improve.routing.cycles import Cycles
    from petri_planner.solving.better_schedules import BetterSchedules


class Quality(NamedTuple):
    """What the user asks beyond a plan: a proof that it is the best, and seconds in which to seek better ones."""

    optimal: bool = False
    improve: float = 0


def improved(
    task_solver: TaskSolver, solved: Solved, quality: Quality, on_plan: Callable[[Solved], None], budget: Budget
) -> tuple[Solved, bool]:
    """The best plan found, and whether it is proved optimal. `on_plan` gets the first and each that costs less."""
    if task_solver.task.all_preferences:
        return task_solver.preferences.improved(task_solver, solved, quality, on_plan, budget)
    return improved_for(task_solver, task_solver.task.requirements, solved, quality, on_plan, budget)


def improved_for(
    task_solver: TaskSolver,
    requirements: Sequence[Requirement],
    solved: Solved,
    quality: Quality,
    on_plan: Callable[[Solved], None],
    budget: Budget,
) -> tuple[Solved, bool]:
    """The same among the plans for these requirements. Only for all of them can a plan be `optimal`."""
    ends = (Interrupted if quality.improve else OutOfTime, MemoryError)
    if isinstance(solved.found, Scheduled):
        on_plan(solved)
        if not (quality.improve or quality.optimal):
            return solved, False
        schedules = _better_schedules(task_solver, requirements, solved, budget)
        schedules.on_better = on_plan
        budget.report("improving")
        with suppress(*ends):
            schedules.search(math.inf if quality.optimal else quality.improve)
        return schedules.best, False
    improvement, proved = Improvement(task_solver, requirements, solved, quality.optimal, budget), False
    with suppress(*ends):
        improvement.polish()
    keeper: Improvement | BetterSchedules = improvement
    if any(action.has_choice for action in task_solver.task.domain.actions.values()):
        keeper = _better_schedules(task_solver, requirements, improvement.best, budget)
        improvement.on_better = keeper.offer
        with suppress(*ends):
            keeper.offer(improvement.best)
    on_plan(keeper.best)
    keeper.on_better = on_plan
    with suppress(*ends):
        # The proofs of optimality know no running steps.
        if quality.optimal and not task_solver.task.running:
            from petri_planner.solving.optimal import is_proved_optimal

            proved = is_proved_optimal(task_solver, improvement.incumbent, improvement.turns(), budget)
        if quality.improve and not proved:
            budget.report("improving")
            finish(improvement.turns(quality.improve))
    task_solver.prefer(keeper.best)
    return keeper.best, proved


def _better_schedules(
    task_solver: TaskSolver, requirements: Sequence[Requirement], solved: Solved, budget: Budget
) -> BetterSchedules:
    from petri_planner.solving.better_schedules import BetterSchedules

    return BetterSchedules(task_solver, requirements, solved, budget)


@dataclass
class _Improver:
    turns: Iterator[int]
    clock: float = 0


class Improvement:
    """`best` is a checked plan whenever the work is broken off. `on_better` hears of each that costs less."""

    def __init__(
        self,
        task_solver: TaskSolver,
        requirements: Sequence[Requirement],
        solved: Solved,
        by_length: bool,
        budget: Budget,
    ) -> None:
        self._task_solver, self._task, self._budget = task_solver, task_solver.task, budget
        self._requirements = requirements
        self.on_better: Callable[[Solved], object] = lambda solved: None
        self.best = self._simulated = solved
        assert isinstance(solved.found, Found)
        self.incumbent = Incumbent(self._task, solved.found, solved.plan, self._simulate, self._keep, by_length)
        self._local_search: Iterator[int] | None = None

    @cached_property
    def _workspace(self) -> Workspace:
        return self._task_solver.workspace(self._budget)

    @cached_property
    def _query(self) -> Query:
        return self._task_solver.ground(self._requirements, self._budget)[1]

    def polish(self) -> None:
        """The default effort. A plan that was kept or extended gets none, so that its jobs stay with their robots."""
        found = self.incumbent.found
        if not found.firings or self._task_solver.engine != "auto" or (found.method == "reuse" and found.is_tight):
            return
        cycles = self._cycles()
        if found.method == "reuse" or (cycles and cycles.is_warm):
            if cycles and found.method == "reuse":
                finish(cycles.straighten())
            return
        effort = min(tuning.MOST_POLISH, tuning.LEAST_POLISH + tuning.POLISH_PER_STEP * len(found.firings))
        if cycles and finish(cycles.first()):
            effort = tuning.POLISH_AFTER_ROUTES * (len(self._query.net.transitions) <= tuning.SMALL_NET)
        if effort and (self._task.metric is not None or self._task.has_times):
            with suppress(NumberTooLarge):
                for work in self._general(effort):
                    if (effort := effort - work) <= 0:
                        break

    def turns(self, until: float = math.inf) -> Generator[int, None, None]:
        """Yields the work done. Ends once the budget has run for `until` seconds, or nothing is left to try."""
        if not self.incumbent.found.firings and self._task.metric is None:
            return
        until = min(until, self._budget.seconds)
        cycles = self._cycles()
        improvers = [_Improver(cycles.later(lambda: until - self._budget.elapsed))] if cycles else []
        improvers.append(_Improver(self._general()))
        leader = improvers[0]
        while improvers and self._budget.elapsed < until:
            self._budget.check()
            improver, before = min(improvers, key=lambda each: each.clock), self.incumbent.value
            try:
                work = max(1, next(improver.turns))
            except (StopIteration, NumberTooLarge):
                improvers.remove(improver)
                continue
            leader = improver if self.incumbent.value < before else leader
            improver.clock += work / (tuning.LEADERS_SHARE if improver is leader else 1)
            yield work

    def _cycles(self) -> Cycles | None:
        routing = self._workspace.routing(self._query, self._budget)
        if routing is None or not routing.jobs:
            return None
        from petri_planner.improve.routing.cycles import Cycles

        return Cycles(routing, self.incumbent)

    def _general(self, first_offer: int = 0) -> Iterator[int]:
        from petri_planner.improve.general import improvements

        if self._local_search is None:
            objective = self._workspace.objective
            self._local_search = improvements(
                self._workspace.grounding.task, self._query, objective, self.incumbent, self._budget, first_offer
            )
        return self._local_search

    def _simulate(self, found: Found) -> CheckedPlan | None:
        if self._task.needs_timeline and not self._task_solver.works(found, self._requirements, self._budget):
            return None
        self._simulated = self._task_solver.simulate(found, self._requirements, self._budget)
        return self._simulated.plan

    def _keep(self, is_cheaper: bool) -> None:
        self.best = self._simulated
        self._task_solver.prefer(self.best)
        self._workspace.remember(self.incumbent.found, self._query)
        if is_cheaper:
            self.on_better(self.best)
