"""Everything that is kept warm for one net, and who gets how much of the time.

The net's structure says who starts. The others join one by one as the work mounts, so that an easy task pays for one
engine and loads no solver that it does not need. After an update, the engine that won last starts.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from petri_planner.engines.long_plans import refuse_if_all_are_long
from petri_planner.engines.scaled_net import ScaledNet
from petri_planner.improve.shorten import shorten
from petri_planner.model.budget import Budget
from petri_planner.model.errors import InvalidInput, OutOfTime
from petri_planner.model.limits import MAX_PLAN_STEPS
from petri_planner.net.cache import NetCache
from petri_planner.net.query import Attempt, Found, Proof, Query
from petri_planner.proofs.ladder import Ladder
from petri_planner.solving import tuning
from petri_planner.solving.turns import Component, finish, take_turns

if TYPE_CHECKING:
    from petri_planner.engines.counts import Counts
    from petri_planner.engines.steps.engine import Steps
    from petri_planner.engines.sweep import Sweep

_PROVERS = ("relaxation", "proofs", "algebra", "exhaustion", "refinement")


class Portfolio:
    """With `provers_only`, nothing runs that follows an amount that varies: the provers take those to be anything."""

    def __init__(self, cache: NetCache, engine: str, solver: str, provers_only: bool = False) -> None:
        self.cache, self.engine, self.solver, self.provers_only = cache, engine, solver, provers_only
        self.scaled_net = ScaledNet(cache.net, cache)
        self.ladder = Ladder(cache.net, cache)
        self._winner: str | None = None

    def refute(self, query: Query, budget: Budget, effort: int | None = None) -> Proof | None:
        """A proof, if one of the cheap ones applies."""
        cheap = self.ladder.cheap(query, budget, is_hurried=effort is not None)
        answer = self.ladder.quick(query, budget) or finish(cheap, tuning.REFUTING_EFFORT if effort is None else effort)
        return answer if isinstance(answer, Proof) else None

    def attempt(
        self, query: Query, budget: Budget, routes: Attempt | None = None, agenda: Attempt | None = None
    ) -> Attempt:
        """`routes` works alone at first, since its plans are far better where it finds any."""
        # The relaxation looks at reachability too, on the small net that this one may fold to.
        is_folded = len(self.cache.net.transitions) > tuning.HUGE_NET and (yield from self.ladder.folds(budget))
        if not is_folded and (proof := self.ladder.quick(query, budget)):
            return proof
        # An engine's set-up cannot be cut into turns, so on a very large net it is charged in advance.
        set_up = tuning.SET_UP_PER_TRANSITION * max(0, len(self.cache.net.transitions) - tuning.LARGE_NET)
        components = [
            Component(name, self._lazily(name, query, budget), share, joins + (0 if name in _PROVERS else set_up))
            for name, (share, joins) in self._schedule(is_durative=agenda is not None).items()
        ]
        for component in components if self._by_structure is tuning.BOOLEAN else ():
            component.late = tuning.LATE_BOOLEAN.get(component.name, component.late)
        if routes is not None:
            more = min(tuning.ROUTES_MOST_ALONE, tuning.ROUTES_ALONE_PER_TRANSITION * len(self.cache.net.transitions))
            components.append(Component("routes", routes, 1, -tuning.ROUTES_ALONE - more))
        if agenda is not None:
            components.append(Component("local", agenda, tuning.AGENDA_SHARE, tuning.AGENDA_JOINS + set_up))
        try:
            outcome = yield from take_turns(components, budget)
        finally:
            for component in components:
                component.attempt.close()
        if outcome is None:
            return None
        component, answer = outcome
        if component.name not in (*_PROVERS, "routes", "local") and isinstance(answer, Found):
            self._winner = component.name
        if component.name not in _PROVERS and isinstance(answer, Proof):
            # Running out of markings says nothing of why. A certificate does, where there is one.
            return self._better_proof(query, budget) or answer
        return answer

    def _better_proof(self, query: Query, budget: Budget) -> Proof | None:
        try:
            return self.refute(query, budget.share(tuning.SHARE_FOR_A_BETTER_PROOF))
        except OutOfTime:
            return None

    def _schedule(self, is_durative: bool) -> tuning.Schedule:
        if self.provers_only:
            return tuning.PROVERS_ONLY
        if self.engine != "auto":
            own = {self.engine: (2, 0)} | (tuning.BESIDE_SEARCH if self.engine == "search" else {})
            return tuning.BESIDE_ONE_ENGINE | own
        schedule = self._by_structure
        if is_durative and schedule is tuning.BOOLEAN:
            schedule = tuning.DURATIVE_BOOLEAN
        if self._winner is None or not schedule[self._winner][1]:
            return schedule
        later = {name: (share, joins + tuning.HEAD_START) for name, (share, joins) in schedule.items()}
        return later | {self._winner: (max(1, schedule[self._winner][0]), 0)}

    @cached_property
    def _by_structure(self) -> tuning.Schedule:
        net = self.cache.net
        if not any(each.precondition.comparisons for each in net.transitions) and net.facts and len(net.fluents) < 2:
            return tuning.BOOLEAN
        return tuning.ARITHMETIC if not net.facts and net.is_constant else tuning.NUMERIC

    def _lazily(self, name: str, query: Query, budget: Budget) -> Attempt:
        """Nothing is imported or built before the component's first turn."""
        makers: dict[str, Callable[[], Attempt]] = {
            "relaxation": lambda: self.ladder.cheap(query, budget),
            "proofs": lambda: self.ladder.thorough(query, budget),
            "algebra": lambda: self.ladder.algebra(query, budget),
            "exhaustion": lambda: self.ladder.exhaustion(query, budget),
            "refinement": lambda: self.ladder.refinement(query, budget),
            "search": lambda: self._search(query, True, budget),
            "plain search": lambda: self._search(query, False, budget),
            "compiled search": lambda: self._compiled_search(query, budget),
            "pumping": lambda: self._pumping(query, budget),
            "counts": lambda: self._counts.attempt(query, budget),
            "sweep": lambda: self._sweep.attempt(query, budget),
            "steps": lambda: self._steps.attempt(query, budget),
        }
        answer = yield from makers[name]()
        if isinstance(answer, Found) and len(answer.firings) > MAX_PLAN_STEPS:
            answer = yield from _shortened_to_limit(answer, self.scaled_net.scaler.scale(query, budget), budget)
        # Where the user named an engine, only that engine's plans are wanted.
        return None if isinstance(answer, Found) and self.engine not in ("auto", answer.method) else answer

    def _search(self, query: Query, eager: bool, budget: Budget) -> Attempt:
        from petri_planner.engines.search.greedy import search

        return search(self.scaled_net, query, eager, budget)

    def _pumping(self, query: Query, budget: Budget) -> Attempt:
        from petri_planner.engines.search.pumping import pumping_search

        return pumping_search(self.scaled_net.scaler.scale(query, budget), budget)

    def _compiled_search(self, query: Query, budget: Budget) -> Attempt:
        from petri_planner.engines.search.compiled import compiled_search

        return compiled_search(query, budget)

    @cached_property
    def _counts(self) -> Counts:
        from petri_planner.engines.counts import Counts

        share = tuning.SHARE_FOR_COUNTS_FIRST if self._by_structure is tuning.ARITHMETIC else tuning.SHARE_FOR_COUNTS
        return Counts(self.scaled_net, self.ladder, self.solver, 1 if self.engine == "counts" else share)

    @cached_property
    def _sweep(self) -> Sweep:
        from petri_planner.engines.sweep import Sweep
        from petri_planner.improve.recount import recount

        return Sweep(self.scaled_net, self.solver, recount)

    @cached_property
    def _steps(self) -> Steps:
        from petri_planner.engines.steps.engine import Steps

        return Steps(self.cache.net, self.solver, ladder=self.ladder)


def _shortened_to_limit(found: Found, query: Query, budget: Budget) -> Attempt:
    """The plan, if it can be cut to the limit. If not, its engine stands aside and leaves the task to the others."""
    with suppress(InvalidInput):
        return Found(found.method, shorten(query, found.firings, budget.share(tuning.SHARE_FOR_A_LONG_PLAN)))
    yield from refuse_if_all_are_long(query, budget)
    return None
