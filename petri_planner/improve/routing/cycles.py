"""Cycles of annealing, each from hot to cold, that hand their better plans to the incumbent."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

from petri_planner.improve.incumbent import Incumbent
from petri_planner.improve.routing import tuning
from petri_planner.improve.routing.router import Routing
from petri_planner.improve.routing.shortcuts import with_shortcuts
from petri_planner.net.query import limited


class Cycles:
    def __init__(self, routing: Routing, incumbent: Incumbent) -> None:
        self._routing, self._incumbent = routing, incumbent
        self._annealing, self._meter = routing.annealing, routing.model.meter
        self._offered = self._annealing.best if incumbent.found.method == "routes" else None
        self._taken = incumbent.found if self._offered else None
        self._first_work = min(tuning.MOST_WORK, tuning.WORK_PER_JOB * len(routing.jobs))

    @property
    def is_warm(self) -> bool:
        return self._routing.is_warm

    def straighten(self) -> Generator[int, None, None]:
        """The same visits by the shortest ways, for a kept plan that has lost some of its jobs."""
        yield from self._routing.adopt(self._incumbent.firings)
        if found := self._routing.best():
            self._incumbent.offer(replace(found, method=self._incumbent.found.method))

    def first(self) -> Generator[int, None, bool]:
        """Returns whether the best plan is now one of routes."""
        yield from limited(self._finish_build(), tuning.MOST_WORK_TO_FINISH)
        yield from self._take_incumbent()
        if self._annealing.best is not None:
            yield from self._first_cycle()
        found = self._incumbent.found
        if found.method != "routes":
            firings = with_shortcuts(found.firings, self._routing.query, self._routing.model)
            if firings != found.firings:
                self._incumbent.offer(replace(found, firings=firings))
        return found.method == "routes"

    def later(self, seconds_left: Callable[[], float]) -> Iterator[int]:
        """Ever longer cycles. The one that the time cannot hold is cooled by the clock."""
        length = self._first_work
        while True:
            yield from self._take_incumbent()
            if self._annealing.best is None:
                return
            self._annealing.restart()
            length, seconds = length * tuning.GROWTH, seconds_left() * (1 - tuning.SPARE_TIME)
            cold_at, spent, unoffered, cooled = seconds_left() - seconds, 0, 0, 0.0
            while cooled < 1:
                self._annealing.step(cooled)
                work = self._meter.take() + 1
                spent, unoffered = spent + work, unoffered + work
                by_clock = 1 - (seconds_left() - cold_at) / max(seconds, 1e-9) if seconds < math.inf else 0
                cooled = max(spent / length, by_clock)
                if cooled >= 1 or unoffered > tuning.WORK_PER_STEP_OFFERED * len(self._incumbent.firings):
                    unoffered = 0 if self._offer() else unoffered
                yield work

    def _first_cycle(self) -> Iterator[int]:
        self._annealing.restart()
        rounds, spent = tuning.LEAST_ROUNDS + tuning.ROUNDS_PER_JOB * len(self._routing.jobs), 0
        for done in range(rounds):
            if spent >= self._first_work:
                break
            self._annealing.step(max(done / rounds, spent / self._first_work))
            spent += (work := self._meter.take())
            yield work
        self._offer()

    def _finish_build(self) -> Generator[int, None, None]:
        """A search may overtake an insertion that is going well, with a plan that is far worse than that will be."""
        begun, open_jobs = self._annealing.begun, self._routing.editor.open_jobs
        if begun and len(open_jobs(begun)) <= tuning.MOST_OPEN_TO_FINISH * len(open_jobs(())):
            yield from self._annealing.build(begun)

    def _take_incumbent(self) -> Iterator[int]:
        """A plan from elsewhere may be better than the routes so far."""
        if self._incumbent.found is not self._taken:
            self._taken = self._incumbent.found
            yield from self._routing.adopt(self._taken.firings)

    def _offer(self) -> bool:
        """Whether there was anything new."""
        if self._annealing.best is self._offered:
            return False
        self._offered = self._annealing.best
        if (found := self._routing.best()) and self._incumbent.offer(found):
            self._taken = self._incumbent.found
        return True
