"""Local search over the sets of preferences that a plan is asked to meet. It asks nothing of the task's shape.

Each set is put to the whole portfolio, or to `search` from a point of the present plan, with a limited effort. What
comes back is priced by the simulator, so a plan gets the credit for whatever else it happens to meet.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Generator, Iterator
from dataclasses import replace
from random import Random

from petri_planner.engines.search.greedy import search
from petri_planner.model.errors import InvalidInput
from petri_planner.model.task import Requirement
from petri_planner.net.conditions import ALWAYS, NEVER, holds
from petri_planner.net.query import Found, limited
from petri_planner.net.runs import marking_after
from petri_planner.net.terms import NumberTooLarge
from petri_planner.net.timed import Scheduled
from petri_planner.solving.improvement import Improvement
from petri_planner.solving.preferences import tuning
from petri_planner.solving.preferences.best import BestPlan, Priced
from petri_planner.solving.workspace import Refuted

_Answer = Generator[int, None, Priced | None]


class SubsetSearch:
    def __init__(self, best: BestPlan) -> None:
        self._best, self._solver, self._budget = best, best.solver, best.budget
        self._prices, self._random = best.prices.wanted, Random(0)
        self._workspace, query = self._solver.ground(list(self._prices), self._budget)
        grounded = dict(zip(self._prices, query.requirements, strict=True))
        self._open = [each for each, own in grounded.items() if (own.final, own.always) != (ALWAYS, ALWAYS)]
        self._at_start = {each for each, own in grounded.items() if holds(own.final, *query.start)}
        self._conflicts = [frozenset([each]) for each, own in grounded.items() if NEVER in (own.final, own.always)]
        self._current = self._seen = best.priced
        self._effort = tuning.QUESTION_EFFORT + tuning.QUESTION_EFFORT_PER_TRANSITION * len(query.net.transitions)
        self._has_costs = best.has_step_costs

    def first(self) -> Iterator[int]:
        """All at once, less the cheapest of each conflict that shows; and then each that is left, dearest first."""
        for _ in range(tuning.MOST_CONFLICTS_MET):
            known, target = len(self._conflicts), self._without_conflicts(self._open, ())
            self._accept((yield from self._afresh(target, tuning.EFFORT_FOR_ALL * self._effort)))
            if len(self._conflicts) == known:
                break
        for each in self._open:
            met = self._follow().met
            if each not in met and frozenset([each]) not in self._conflicts:
                yield from self._try([*met, each], [each], is_appended=True)
                if each not in self._current.met:
                    yield from self._try([*(one for one in met if one not in self._at_start), each], [each], False)
        for each in self._open if self._has_costs else ():
            if each in (met := self._follow().met) and each not in self._at_start:
                yield from self._try([one for one in met if one != each], (), is_appended=False)

    def later(self) -> Iterator[int]:
        """Random changes of the set. Questions get more effort the longer nothing better has come."""
        random, least, stalled = self._random, self._effort, 0
        while self._open:
            before = self._best.priced
            met = [each for each in self._follow().met if each in self._open]
            missed = [each for each in self._open if each not in met and frozenset([each]) not in self._conflicts]
            count = random.choice((0, 1, 1, 1, 2, 3) if self._has_costs else (1, 1, 2, 3)) if missed else 0
            added = random.choices(missed, [math.sqrt(self._prices[each]) for each in missed], k=count) if count else []
            dropped = set(random.sample(met, min(len(met), random.choice((0, 0, 1, 1, 2, 3)) or not added)))
            if met and random.random() < tuning.FREE_ONES_DROPPED:
                dearest = self._prices[random.choice(met)]
                dropped |= {each for each in self._at_start.intersection(met) if self._prices[each] <= dearest}
            target = [each for each in met if each not in dropped] + added
            yield from self._try(target, added, random.random() < tuning.APPENDED, wanders=True)
            stalled = stalled + 1 if self._best.priced is before else 0
            self._effort = least << min(tuning.MOST_DOUBLINGS, stalled // (tuning.PATIENCE + len(self._open)))
            self._current = self._current if stalled % tuning.PATIENCE else self._best.priced
            if stalled and not stalled % tuning.STALLS_PER_DIVE and missed:
                yield from self._dive(missed, least)
            yield tuning.WORK_PER_PREFERENCE * len(self._open)

    def _dive(self, missed: list[Requirement], effort: int) -> Iterator[int]:
        """What several preferences share may cost more than any one of them gains.

        So a few are met at any price, and then each other one that pays after those.
        """
        self._effort, order = effort, self._random.sample(missed, len(missed))
        earned = [each for each in self._current.met if each not in self._at_start]
        first = order[: self._random.randint(1, tuning.MOST_DIVED_FOR)]
        if priced := (yield from self._afresh(self._without_conflicts([*earned, *first], first), effort)):
            before, self._current = self._current, priced
            for each in order[: tuning.MOST_TRIED_IN_A_DIVE]:
                if each not in (met := self._current.met):
                    yield from self._try([*(one for one in met if one not in self._at_start), each], [each], True)
            self._current = min(self._current, before, key=lambda each: each.rank[0])

    def _follow(self) -> Priced:
        """Goes on from the best plan, if that is new."""
        if self._best.priced is not self._seen:
            self._current = self._seen = self._best.priced
        return self._current

    def _try(
        self, target: list[Requirement], added: Collection[Requirement], is_appended: bool, wanders: bool = False
    ) -> Iterator[int]:
        target = self._without_conflicts(target, added)
        found = self._current.solved.found
        if is_appended and added and isinstance(found, Found) and found.firings:
            kept = self._random.randint(1, len(found.firings)) if wanders else len(found.firings)
            priced = yield from self._after(found.firings[:kept], target)
        else:
            priced = yield from self._afresh(target, self._effort)
        slack = max((self._prices[each] for each in added), default=0)
        if priced and self._has_costs and priced.rank[0] < self._current.rank[0] + slack:
            priced = yield from self._polished(priced)
        self._accept(priced, tuning.WORSENING * slack * self._random.random() * wanders)

    def _accept(self, priced: Priced | None, worsening: float = 0) -> None:
        if priced and priced.rank[0] <= self._current.rank[0] + worsening:
            self._current = priced

    def _without_conflicts(self, target: list[Requirement], added: Collection[Requirement]) -> list[Requirement]:
        """Less the cheapest member of each known conflict, where possible not one that is `added`."""
        kept = set(target)
        for conflict in self._conflicts:
            if conflict <= kept:
                kept.remove(min(conflict, key=lambda each: (each in added, self._prices[each], each.text)))
        return [each for each in self._open if each in kept]

    def _afresh(self, target: list[Requirement], effort: int) -> _Answer:
        solver, budget, requirements = self._solver, self._budget, self._best.requirements(target)
        self._workspace.suggest(self._current.solved.calls)
        yield tuning.WORK_PER_QUESTION + tuning.WORK_PER_PREFERENCE * len(requirements)
        try:
            outcome = solver.recall(requirements, budget) or (
                yield from limited(solver.attempt(requirements, budget), effort)
            )
        except InvalidInput:
            return None  # A set that runs into a limit must not cost the user the plan that they have.
        if isinstance(outcome, Refuted):
            core = frozenset(each.lifted for each in outcome.proof.core if each.lifted in self._prices)
            self._conflicts += [core] * bool(core)
        return (yield from self._offer(outcome, target)) if isinstance(outcome, Found | Scheduled) else None

    def _after(self, firings: list[int], target: list[Requirement]) -> _Answer:
        query = self._solver.ground(self._best.requirements(target), self._budget)[1]
        yield tuning.WORK_PER_QUESTION + tuning.WORK_PER_PREFERENCE * len(target)
        rest = replace(query, start=marking_after(query, firings))
        try:
            attempt = search(self._workspace.portfolio.scaled_net, rest, True, self._budget)
            found = yield from limited(attempt, self._effort // 2)
        except (NumberTooLarge, InvalidInput):
            return None
        if not isinstance(found, Found) or not query.is_met_by(firings + found.firings):
            return None
        return (yield from self._offer(Found(found.method, firings + found.firings), target))

    def _offer(self, found: Found | Scheduled, target: list[Requirement]) -> _Answer:
        priced = self._best.offer_found(
            self._solver.shorten(found, self._best.requirements(target), self._budget), target
        )
        yield tuning.WORK_PER_STEP * (10 + len(self._current.plan.steps))
        return priced

    def _polished(self, priced: Priced) -> _Answer:
        """The engines look at no costs, so their plan would lose against one that has been improved."""
        if not isinstance(priced.solved.found, Found):
            return priced
        requirements = self._best.requirements(priced.met)
        improvement = Improvement(self._solver, requirements, priced.solved, False, self._budget)
        yield from limited(improvement.turns(), tuning.POLISH_PER_STEP * len(priced.plan.steps))
        return priced if improvement.best is priced.solved else self._best.offer(improvement.best)
