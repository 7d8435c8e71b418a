"""Ruin and recreate under simulated annealing (Schrimpf, Schneider, Stamm-Wilbrandt and Dueck, "Record Breaking
Optimization Results Using the Ruin and Recreate Principle").

The ruin takes strings of visits out of routes that pass near one another, and the recreation blinks (Christiaens and
Vanden Berghe, "Slack Induction by String Removals for Vehicle Routing Problems").
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from random import Random

from petri_planner.improve.routing import tuning
from petri_planner.improve.routing.editor import RouteEditor, Routes
from petri_planner.improve.routing.jobs import Job
from petri_planner.improve.routing.neighbours import Neighbours


class Annealing:
    """`best` is the cheapest complete solution so far. `begun` is a build that was broken off with no misfit yet."""

    def __init__(self, editor: RouteEditor, random: Random) -> None:
        self._editor, self._random, self._meter = editor, random, editor.model.meter
        self._neighbours = Neighbours(editor, random)
        self.best: Routes | None = None
        self.begun: Routes = ()
        self._current: Routes = ()
        self._least = True, math.inf, math.inf

    @property
    def is_late(self) -> bool:
        return any(route.end.late for route in self.best or ())

    def build(self, routes: Routes) -> Iterator[int]:
        """Inserts the open jobs: ends first, then by deadline. One that fits nowhere waits for room."""
        editor = self._editor
        waiting = sorted(self._waiting(routes), key=lambda job: (not job.closing, self._due(job)))
        while waiting:
            left, tried = list[Job](), 0
            for job in waiting:
                if not editor.is_met(routes, job):
                    placed = editor.insert(routes, job, self._random, blinks=False)
                    left += [job] * (placed is None)
                    routes = placed or routes
                    tried += 1
                    self.begun = () if left else routes
                    yield self._meter.take()
                    if len(left) > tuning.MISFITS_BORNE + tried - len(left):
                        return
            if len(left) == len(waiting):
                return
            waiting = left
        self.begun = ()
        if not self._waiting(routes):
            self.offer(routes)

    def offer(self, routes: Routes) -> bool:
        """Go on from this solution. True if it is the best so far."""
        self._current = routes
        own = any(route.end.late for route in routes), round(self._editor.cost(routes), 7), self._editor.rank(routes)
        if own >= self._least:
            return False
        is_cheaper, self.best, self._least = own[:2] < self._least[:2], routes, own
        return is_cheaper

    def until_in_time(self) -> Iterator[int]:
        """Cycles that double in length, for as long as a step of the best solution misses its window."""
        for cycle in range(tuning.CYCLES_TO_BE_IN_TIME):
            self.restart()
            rounds = tuning.LATE_ROUNDS_PER_JOB * len(self._editor.jobs) << cycle
            for done in range(rounds):
                if not self.is_late:
                    return
                self.step(done / rounds)
                yield self._meter.take()

    def restart(self) -> None:
        self._current = self.best or ()

    def step(self, cooled: float) -> bool:
        """One ruin and recreation, where `cooled` goes from 0 to 1. True if that gave the cheapest plan so far."""
        editor, random = self._editor, self._random
        routes: Routes | None = editor.without(
            self._current, self._ruin(), lambda: random.random() < tuning.REFILL_DROPPED
        )
        assert routes is not None
        jobs = editor.open_jobs(routes)
        random.shuffle(jobs)
        rank = editor.rank(self._current)
        temperature = abs(rank) / len(editor.jobs) * tuning.HOTTEST * (tuning.COLDEST / tuning.HOTTEST) ** cooled
        limit = rank - temperature * math.log(1 - random.random())
        for job in sorted(jobs, key=lambda job: not (job.closing and job.goal.true)):
            if not editor.is_met(routes, job):
                routes = editor.insert(routes, job, random, blinks=True)
                if routes is None or editor.rank(routes) > limit:
                    return False
        return not editor.open_jobs(routes) and self.offer(routes)

    def _waiting(self, routes: Routes) -> list[Job]:
        """The jobs that a solution must have, and these routes lack."""
        return self._editor.open_jobs(routes)

    def _due(self, job: Job) -> float:
        if not self._editor.model.compiler.timetable:
            return 0
        variants = self._editor.ways(job).variants(self._random)
        return max((min((each.work.step.slack(0) for each in visits), default=0) for visits, *_ in variants), default=0)

    def _ruin(self) -> set[Job]:
        random, routes = self._random, self._current
        places = {
            visit.job: (route, at)
            for route in routes
            for at, visit in enumerate(route.visits)
            if visit.job and not visit.closes
        }
        if not places:
            return set(self._editor.jobs)
        jobs, size = list(places), random.randint(1, min(tuning.MOST_RUINED, len(places)))
        kind = random.random()
        if kind < 0.15:
            return set(random.sample(jobs, size))
        last = max(routes, key=lambda route: route.end.finish)
        seed = random.choice([job for job in jobs if kind < 0.6 or places[job][0] is last] or jobs)
        if late := [job for route in routes if route.end.late for job in route.late_jobs()]:
            seed = random.choice([seed, random.choice(late)])
        ruined: set[Job] = set()
        for job in (seed, *self._neighbours.of(seed)):
            if len(ruined) >= size:
                break
            if job in places and job not in ruined:
                route, at = places[job]
                length = random.randint(1, min(tuning.LONGEST_STRING, size - len(ruined)))
                first = max(0, at - random.randrange(length))
                ruined.update(
                    visit.job for visit in route.visits[first : first + length] if visit.job and not visit.closes
                )
        return ruined
