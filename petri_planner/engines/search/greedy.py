"""Greedy best-first search with deferred evaluation, preferred actions, lookahead and novelty.

Four queues take turns: preferred successors by heuristic value; the same by goals unmet, newest first, which crosses
plateaus; successors of markings that show something new for their value (Lipovetzky and Geffner, "Best-First Width
Search"); and all successors. The last one makes the search complete. Only markings without a relaxed plan are pruned,
so running out of markings is a proof, once plain reachability has confirmed each of those as a dead end.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from heapq import heappop, heappush
from itertools import chain, count, islice
from random import Random
from typing import NamedTuple

from petri_planner.engines import tuning
from petri_planner.engines.scaled_net import ScaledNet
from petri_planner.engines.search.doomed import doomed_operators
from petri_planner.engines.search.heuristic import Estimate, Heuristic
from petri_planner.engines.search.lookahead import Lookahead
from petri_planner.engines.search.relaxed_plan import RelaxedPlan
from petri_planner.engines.search.subgoal_graph import NO_TRANSITION, SubgoalGraph
from petri_planner.engines.search.subgoal_plans import subgoal_plans
from petri_planner.model.budget import Budget
from petri_planner.net.conditions import holds
from petri_planner.net.petri import Marking
from petri_planner.net.query import Attempt, Found, Proof, Query
from petri_planner.net.runs import fire_run
from petri_planner.net.terms import NumberTooLarge

_PREFERRED, _DEEPEST, _NOVEL, _ALL = _QUEUES = range(4)


class _Move(NamedTuple):
    firings: list[int]
    marking: Marking


def search(scaled_net: ScaledNet, query: Query, eager: bool, budget: Budget) -> Attempt:
    """An `eager` search balances resources and looks ahead. Where those mislead, the plain one is a second opinion."""
    scaled = scaled_net.scaler.scale(query, budget)
    heuristic = Heuristic(scaled_net.graph(scaled, budget), balance=eager)
    yield 10 * heuristic.work
    run = _Run(scaled, heuristic, eager, budget)
    outcome = yield from _with_restarts(run, _restarts(scaled, heuristic.graph, budget)) if eager else run.search()
    return Proof("search", query.requirements) if isinstance(outcome, Proof) else outcome


def _with_restarts(run: _Run, restarts: Attempt) -> Attempt:
    """An early step may have doomed all that the search is looking at. Where it seems so, restarts get turns."""
    main, may_restart = run.search(), True
    while True:
        for attempt in (main, restarts) if may_restart and run.is_stuck else (main,):
            try:
                yield next(attempt)
            except StopIteration as stop:
                outcome: Found | Proof | None = stop.value
                if outcome or attempt is main:
                    return outcome
                may_restart = False


def _restarts(query: Query, graph: SubgoalGraph, budget: Budget) -> Attempt:
    """Short searches, each with other weights and without the operators that are doomed. They prove nothing."""
    random, spread = Random(0), 0
    doomed = yield from doomed_operators(graph, query.start, budget)
    while doomed or graph.inequalities:
        weights = [(4 + random.randint(0, spread)) * (each.transition != NO_TRANSITION) for each in graph.operators]
        heuristic, spread = Heuristic(graph, True, weights), 4
        heuristic.exclude(doomed)
        run = _Run(query, heuristic, True, budget)
        attempt = run.search()
        yield 2 * len(weights)
        try:
            while run.stalled < tuning.RESTART_PATIENCE:
                yield next(attempt)
        except StopIteration as stop:
            if isinstance(stop.value, Found):
                return stop.value
    return None


class _Run:
    def __init__(self, query: Query, heuristic: Heuristic, eager: bool, budget: Budget) -> None:
        self._query, self._heuristic, self._eager, self._budget = query, heuristic, eager, budget
        self._parents: dict[Marking, tuple[Marking, list[int]] | None] = {}
        self._queues: list[list[tuple[int, int, Marking, Iterator[_Move]]]] = [[] for _ in _QUEUES]
        self._turns = [0 for _ in _QUEUES]
        self._last_queue = _DEEPEST
        self._order = count()
        self._seen_at: dict[int, tuple[int, set[tuple[int, object]]]] = {}
        self._best: int | None = None
        self._work = self._spent = 0
        self._bytes = 0
        self._complete = True
        self._pruned: list[Marking] = []
        self.stalled = 0

    @property
    def is_stuck(self) -> bool:
        """Among dead ends; or stalled with numbers, where the heuristic does not see that a resource is used up."""
        if self._heuristic.graph.inequalities and self.stalled > 2 * tuning.RESTART_PATIENCE:
            return True
        return len(self._pruned) >= max(tuning.DEAD_ENDS_BEFORE_RESTARTS, len(self._parents) // 2)

    def search(self) -> Attempt:
        query = self._query
        if not holds(query.always, *query.start):
            return Proof("search", query.requirements)
        marking: Marking | None = query.start
        self._parents[query.start] = None
        while marking is not None:
            if holds(query.final, *marking):
                return Found("search", self._path_to(marking))
            try:
                self._expand(marking)
            except NumberTooLarge:
                self._complete = False
            if self._bytes > tuning.bytes_allowed(tuning.SEARCH_MOST_BYTES, self._budget.remaining):
                return None
            marking = self._next()
            yield self._charged()
        for marking in self._pruned if self._complete else ():
            self._budget.check()
            if not self._heuristic.graph.is_dead_end(marking):
                return None
            yield self._heuristic.work
        return Proof("search", query.requirements) if self._complete else None

    def _charged(self) -> int:
        """The work since the last turn. A long search that keeps getting nearer pays for less, and so gets more."""
        work, self._work = self._work, 0
        self._spent += work
        is_gaining = self._eager and self._spent > tuning.LONG_SEARCH and self.stalled < tuning.GAINING_WITHIN
        return work // tuning.GAINING_DISCOUNT if is_gaining else work

    def _expand(self, marking: Marking) -> None:
        estimate = self._heuristic.estimate(marking)
        self._work += self._heuristic.work
        self.stalled += 1
        self._bytes += (
            400 + sum(8 + each.numerator.bit_length() // 4 for each in marking.values) + len(self._query.net.facts) // 7
        )
        if estimate is None:
            self._pruned.append(marking)
            return
        value = estimate.value
        self._work += len(estimate.plan.repeats)
        self._bytes += 800 + 8 * len(estimate.enabled)
        if self._best is None or value < self._best:
            self._best, self.stalled = value, 0
            self._turns[_PREFERRED] -= tuning.BOOST
            self._turns[_DEEPEST] -= tuning.BOOST
        preferred: Iterator[_Move] = iter(self._preferred(marking, estimate))
        if self._eager:
            preferred = chain(self._looked_ahead(marking, estimate.plan, estimate), preferred)
            self._bytes += 8 * (len(estimate.operator_costs) + len(estimate.node_costs)) + 300 * len(
                estimate.plan.repeats
            )
        order = next(self._order)
        heappush(self._queues[_PREFERRED], (value, order, marking, preferred))
        if self._eager and (self._last_queue == _DEEPEST or not self._queues[_DEEPEST]):
            depth = estimate.unmet_goals + (value if estimate.is_stranded else 0)
            heappush(self._queues[_DEEPEST], (depth, -order, marking, self._subgoal_plans(marking, estimate)))
        everything = self._steps(marking, estimate.enabled)
        heappush(self._queues[_ALL], (value, order, marking, everything))
        if self._is_novel(marking, value):
            heappush(self._queues[_NOVEL], (value, order, marking, everything))

    def _preferred(self, marking: Marking, estimate: Estimate) -> list[_Move]:
        """For each enabled action of the relaxed plan: as many firings as that plan has, and a single one."""
        query, operators = self._query, self._heuristic.graph.operators
        jumps, singles = [], []
        for number, repeats in estimate.plan.repeats.items():
            index = operators[number].transition
            if estimate.operator_costs[number] or index == NO_TRANSITION:
                continue
            single, fired = fire_run(query, marking, index, 1)
            if fired:
                singles.append(_Move([index], single))
            self._work += 3
            if fired and repeats > 1:
                most = repeats if query.net.transitions[index].is_constant else min(repeats, tuning.LONGEST_WALK)
                with suppress(NumberTooLarge):
                    reached, fired = fire_run(query, marking, index, most)
                    jumps.append(_Move([index] * fired, reached))
                self._work += 5 + min(fired, tuning.LONGEST_WALK)
            self._budget.check()
        moves = jumps + singles
        self._bytes += sum(250 + 8 * (len(move.firings) + len(marking.values)) for move in moves)
        return moves

    def _looked_ahead(self, marking: Marking, plan: RelaxedPlan, estimate: Estimate) -> Iterator[_Move]:
        """The end of the lookahead, then ever shorter parts of it, in case it ran into a dead end."""
        lookahead = Lookahead(self._query, self._heuristic, plan, estimate.operator_costs, marking, self._budget)
        with suppress(NumberTooLarge):
            lookahead.run()
        self._work += 10 + lookahead.work // 3
        stops = len(lookahead.stops)
        while stops:
            length, reached = lookahead.stops[stops - 1]
            self._bytes += 250 + 8 * (length + len(marking.values))
            yield _Move(lookahead.firings[:length], reached)
            stops //= 2

    def _subgoal_plans(self, marking: Marking, estimate: Estimate) -> Iterator[_Move]:
        with suppress(NumberTooLarge):
            for plan in subgoal_plans(self._heuristic, estimate):
                yield from islice(self._looked_ahead(marking, plan, estimate), 1)

    def _steps(self, marking: Marking, enabled: list[int]) -> Iterator[_Move]:
        for index in enabled:
            self._work += 2
            try:
                after, fired = fire_run(self._query, marking, index, 1)
            except NumberTooLarge:
                self._complete = False
                continue
            if fired:
                yield _Move([index], after)

    def _is_novel(self, marking: Marking, value: int) -> bool:
        facts, values = self._seen_at.get(value) or (0, set())
        known = len(values)
        values.update(enumerate(marking.values))
        self._bytes += 100 * (len(values) - known)
        self._seen_at[value] = facts | marking.facts, values
        return len(values) > known or bool(marking.facts & ~facts)

    def _next(self) -> Marking | None:
        while self._queues[_ALL]:
            self._budget.check()
            kind = min((kind for kind in _QUEUES if self._queues[kind]), key=self._turns.__getitem__)
            _, _, parent, moves = self._queues[kind][0]
            for firings, marking in moves:
                if marking not in self._parents:
                    self._parents[marking] = parent, firings
                    self._turns[kind] += 1
                    self._last_queue = kind
                    return marking
            heappop(self._queues[kind])
        return None

    def _path_to(self, marking: Marking) -> list[int]:
        parts = []
        while link := self._parents[marking]:
            marking, firings = link
            parts.append(firings)
        return [index for firings in reversed(parts) for index in firings]
