"""Who takes turns on the preferences: for a counted effort in every answer, and then for as long as the user asks.

They all work on the hardened task, whose net serves any set of its requirements. The user's own task solver never sees
a preference, so none can make a task infeasible or turn up in a conflict.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from petri_planner.model.budget import Budget
from petri_planner.model.errors import Interrupted, InvalidInput, OutOfTime
from petri_planner.model.task import Task
from petri_planner.net.query import Found
from petri_planner.net.terms import NumberTooLarge
from petri_planner.net.timed import Scheduled
from petri_planner.solving.improvement import Improvement, Quality, improved_for
from petri_planner.solving.preferences import tuning
from petri_planner.solving.preferences.best import BestPlan, Priced
from petri_planner.solving.preferences.cheapest import cheapest, is_unbeatable
from petri_planner.solving.preferences.routes import PrizeRoutes
from petri_planner.solving.preferences.subsets import SubsetSearch
from petri_planner.solving.task_solver import Solved, TaskSolver
from petri_planner.views.preferences import hardened

# Prices steer as floats, and a side question may run into a limit. Neither must cost the user the plan that they have.
_MISHAPS = (NumberTooLarge, OverflowError, InvalidInput)


class PreferenceSolver:
    """What stays warm: the net of the hardened task, and the last answer."""

    def __init__(self) -> None:
        self._solver: TaskSolver | None = None
        self._task: Task | None = None
        self._last: Priced | None = None

    def improved(
        self, own: TaskSolver, first: Solved, quality: Quality, on_plan: Callable[[Solved], None], budget: Budget
    ) -> tuple[Solved, bool]:
        """As `improvement.improved`."""
        ends = (Interrupted if quality.improve else OutOfTime, MemoryError, *_MISHAPS)
        best, pursuit, proved = None, None, False
        budget.report("preferences")
        with suppress(*ends):
            solver = self._hardened(own, quality.optimal, budget)
            best = BestPlan(own.task, solver, _carried_over(first, solver, budget), quality.optimal, budget)
            self._recall(best)
            pursuit = _Pursuit(best, quality.optimal)
            pursuit.first()
        on_plan(best.priced.answer if best else first)
        if best is None:
            return first, False
        best.on_better = on_plan
        with suppress(*ends):
            if pursuit and (quality.optimal or quality.improve):
                budget.report("improving")
                proved = pursuit.later(quality.improve) and quality.optimal
        self._last = best.priced
        return best.priced.answer, proved

    def _hardened(self, own: TaskSolver, is_for_proofs: bool, budget: Budget) -> TaskSolver:
        if self._solver is None:
            self._solver = TaskSolver(hardened(own.task, budget), own.engine, own.solver)
        elif own.task is not self._task:
            self._solver.adopt(hardened(own.task, budget))
        self._task = own.task
        if is_for_proofs:
            self._solver.refresh(budget)
        return self._solver

    def _recall(self, best: BestPlan) -> None:
        """The last plan, or what is left of it, for the preferences that it met."""
        if (last := self._last) is None:
            return
        solver, budget, met = best.solver, best.budget, [each for each in last.met if each in best.prices.wanted]
        requirements = best.requirements(met)
        if isinstance(last.solved.found, Scheduled):
            rest = Scheduled("reuse", [step for step in last.plan.schedule if step.start >= best.task.clock])
            if best.task.has_times and solver.works(rest, requirements, budget):
                best.offer_found(rest, met)
            return
        solver.workspace(budget).suggest(last.solved.calls)
        if isinstance(found := solver.recall(requirements, budget), Found):
            best.offer_found(solver.shorten(found, requirements, budget), met)


def _carried_over(solved: Solved, solver: TaskSolver, budget: Budget) -> Solved:
    """The same plan on the other solver's net. One that this net lacks a step of goes on as a schedule."""
    if isinstance(solved.found, Scheduled):
        return solved
    try:
        return solved._replace(found=Found(solved.found.method, solver.workspace(budget).firings(solved.calls)))
    except KeyError:
        return solved._replace(found=Scheduled(solved.found.method, solved.plan.schedule))


@dataclass
class _Seeker:
    turns: Iterator[int]
    clock: float = 0


class _Pursuit:
    def __init__(self, best: BestPlan, wants_proof: bool) -> None:
        self._best, self._budget, self._wants_proof = best, best.budget, wants_proof
        self._routes, self._subsets = PrizeRoutes(best), SubsetSearch(best)
        self._is_proved = False
        self._cheapest = self._exactly()

    def first(self) -> None:
        best = self._best
        with suppress(*_MISHAPS):
            _run(self._routes.first())
        is_routed = self._routes.covers_all
        if not is_routed and (best.has_step_costs or best.priced.plan.misses):
            effort = tuning.FIRST_SUBSETS + tuning.FIRST_SUBSETS_PER_PREFERENCE * len(best.prices.wanted)
            _run(self._subsets.first(), min(tuning.MOST_FIRST_SUBSETS, effort))
            with suppress(*_MISHAPS):
                _run(self._routes.first() if self._routes.is_behind else iter(()))
        if not is_routed:
            self._polish(0)
        if len(best.solver.workspace(self._budget).net.transitions) <= tuning.SMALL_NET and not is_unbeatable(best):
            _run(self._cheapest, tuning.FIRST_CHEAPEST)

    def later(self, seconds: float) -> bool:
        """Returns whether the best plan is proved optimal. A proof is sought for as long as one may come."""
        budget, best = self._budget, self._best

        def until() -> float:
            return min(math.inf if self._wants_proof and exact in seekers else seconds, budget.seconds)

        exact = _Seeker(self._cheapest)
        seekers = [_Seeker(self._routes.later(lambda: until() - budget.elapsed)), exact]
        seekers += [_Seeker(self._subsets.later()), _Seeker(self._for_the_same_preferences())]
        leader = seekers[0]
        while seekers and budget.elapsed < until() and not self._is_settled():
            budget.check()
            seeker, before = min(seekers, key=lambda each: each.clock), best.priced.rank[:2]
            try:
                work = max(1, next(seeker.turns))
            except (StopIteration, *_MISHAPS):
                seekers.remove(seeker)
                continue
            leader = seeker if best.priced.rank[:2] < before else leader
            is_favoured = seeker is leader or (seeker is exact and self._wants_proof)
            seeker.clock += work / (tuning.LEADERS_SHARE if is_favoured else 1)
        return self._is_proved or is_unbeatable(best)

    def _is_settled(self) -> bool:
        """Unless a proof is all that is asked for, preferences without a price are still worth seeking."""
        best = self._best
        if not (self._is_proved or is_unbeatable(best)):
            return False
        met = set(best.priced.met)
        return self._wants_proof or all(best.prices.of[each] or each in met for each in best.prices.wanted)

    def _exactly(self) -> Iterator[int]:
        self._is_proved = yield from cheapest(self._best, self._wants_proof)

    def _polish(self, seconds: float) -> None:
        best, priced = self._best, self._best.priced
        quality = Quality(improve=seconds and self._budget.elapsed + seconds)
        requirements = best.requirements(priced.met)
        polished = improved_for(best.solver, requirements, priced.solved, quality, lambda solved: None, self._budget)[0]
        if polished is not priced.solved:
            best.offer(polished)

    def _for_the_same_preferences(self) -> Iterator[int]:
        """Cheaper ways to what the best plan meets. It starts again whenever that changes."""
        best = self._best
        while True:
            priced = best.priced
            if isinstance(priced.solved.found, Found):
                improvement = Improvement(
                    best.solver, best.requirements(priced.met), priced.solved, False, self._budget
                )
                improvement.on_better = best.offer
                for work in improvement.turns():
                    yield work
                    if best.priced.met != priced.met:
                        break
            else:
                self._polish(tuning.SECONDS_FOR_A_SCHEDULE)
            while best.priced.met == priced.met:
                yield tuning.QUESTION_EFFORT


def _run(turns: Iterator[int], effort: float = math.inf) -> None:
    for work in turns:
        if (effort := effort - work) <= 0:
            break
