"""The marking equation in real numbers, with landmark rows, as a proof of infeasibility.

The equation and its slack are those of "Petri Net Relaxation for Infeasibility Explanation and Sequential Task
Planning" (Le, Rogers, Bonial and Dantam). It ignores order, and is blind to facts that a transition only reads, so
landmark rows are added for as long as the solution violates one. Only an exact certificate counts as a proof.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from petri_planner.model.budget import Budget
from petri_planner.model.caches import MOST_REQUIREMENTS, Recent
from petri_planner.model.numbers import Number, divide
from petri_planner.net.cache import NetCache
from petri_planner.net.conditions import Condition
from petri_planner.net.incidence import Incidence
from petri_planner.net.petri import Marking
from petri_planner.net.query import GroundRequirement, Proof, Query
from petri_planner.net.terms import linear
from petri_planner.proofs import tuning
from petri_planner.proofs.equation.landmarks import USED, Landmark, Landmarks
from petri_planner.proofs.equation.rows import RowOrigin, Rows, never
from petri_planner.proofs.reachability import Reach, Reachability, in_order
from petri_planner.solvers.lp.certificates import Certificate, Inequality, Sum
from petri_planner.solvers.lp.program import LinearProgram, LpOutcome, System

_JUST_LESS = Fraction(999, 1000)


@dataclass(frozen=True, eq=False)
class Certified(Proof):
    """The `origin` of each inequality in the certificate is a `RowOrigin`, and its columns are those of `Rows`."""

    certificate: Certificate
    program: Relaxation


class Relaxation:
    def __init__(
        self,
        cache: NetCache,
        reachability: Reachability,
        landmarks: Callable[[Marking, Budget], Landmarks],
        budget: Budget,
    ) -> None:
        net = cache.net
        self._cache, self._reachability, self._landmarks = cache, reachability, landmarks
        self.rows = Rows(net, cache.incidence(budget))
        self.costs = _costs(cache.incidence(budget), len(net.transitions))
        self._program = LinearProgram(self.costs, len(net.facts) + len(net.fluents), budget)
        self._systems: Recent[Marking, System] = Recent(2)
        self._pools: Recent[Marking, _Pool] = Recent(1)
        self._wanted: Recent[tuple[GroundRequirement | None, Sequence[int | None]], list[Inequality]] = Recent(
            MOST_REQUIREMENTS
        )

    def proof(self, query: Query, certificate: Certificate) -> Certified:
        return Certified("relaxation", in_order(query, requirements_of(certificate)), certificate, self)

    def solve(self, start: Marking, wanted: Condition, budget: Budget) -> Generator[int, None, LpOutcome]:
        """The plain marking equation, from `start` to a marking where `wanted` holds."""
        inequalities = self.rows.of_condition(wanted, self._cache.ranges(start).denominators, RowOrigin("wanted"))
        return self._program.solve(self._system(start, budget), inequalities, budget)

    def reach(self, start: Marking, budget: Budget) -> Reach:
        """What the dead rows and the landmark rows take to be all that can happen."""
        return self._reachability.reach(start, (), budget)

    def inequalities_in_force(self, query: Query, budget: Budget) -> list[Inequality]:
        """Every row known for the query."""
        shared = self._system(query.start, budget).tightest.values()
        return [*shared, *self._wanted_by(query, budget), *self._pools.get(query.start, _Pool).rows_for(query)]

    def with_landmarks(
        self, query: Query, known: Sequence[Inequality], budget: Budget, system: System | None = None
    ) -> Generator[int, None, LpOutcome]:
        """The relaxation for a query, with the `known` rows and as many landmark rows as its solutions call for."""
        system = system or self._system(query.start, budget)
        pool = self._pools.get(query.start, _Pool)
        inequalities = [*self._wanted_by(query, budget), *known, *pool.rows_for(query)]
        outcome: LpOutcome = None
        for _ in range(tuning.MOST_LANDMARK_ROUNDS):
            outcome = yield from self._program.solve(system, inequalities, budget)
            if not isinstance(outcome, list):
                break
            before = len(inequalities)
            for found, work in self._landmarks(query.start, budget).violated(query, self.counts_in(outcome), budget):
                inequalities += pool.add(found)
                yield work + len(outcome) // 30
            if len(inequalities) == before:
                break
        return outcome

    def shortfall(
        self, query: Query, places: Sequence[tuple[Inequality, Inequality]], budget: Budget
    ) -> Generator[int, None, Number]:
        """How far, by a certificate, some places would have to pass their ends in all; zero if none is found.

        Each place comes as its balance and its end, all on one side. The solver stops at the first contradiction. So
        this finds the cheapest solution with no limit on the places, and then refutes spending just less.
        """
        ends = {end.subject: end for _, end in places}
        terms = linear(term for own, _ in places for term in own.terms.items()).terms
        balance = places[0][0]._replace(subject=Sum(dict(terms)), bound=sum(own.bound for own, _ in places))
        shared = self._system(query.start, budget).tightest.values()
        unlimited = System(each for each in shared if origin_of(each).column not in ends or each in ends.values())
        solution = yield from self.with_landmarks(query, (), budget, unlimited)
        if not isinstance(solution, list):
            return 0
        counts = self.counts_in(solution)
        change = sum(Fraction(count) * balance.terms.get(index, 0) for index, count in counts.items())
        extra = Fraction(
            (balance.bound + sum(end.bound for end in ends.values()) - change) * balance.side * _JUST_LESS
        ).limit_denominator(1000)
        richer = balance._replace(bound=balance.bound - extra * balance.side)
        outcome = yield from self.with_landmarks(query, [richer], budget, unlimited)
        if isinstance(outcome, Certificate) and (weight := dict(outcome.weights).get(richer)):
            return extra + divide(outcome.gap, weight)
        return 0

    def counts_in(self, solution: list[float]) -> dict[int, float]:
        return {index: count for index, count in enumerate(solution[: self.rows.first_fact]) if count > USED}

    def _wanted_by(self, query: Query, budget: Budget) -> list[Inequality]:
        denominators = self._cache.ranges(query.start).denominators
        return [
            inequality
            for requirement in (None, *query.requirements)
            for inequality in self._wanted.get(
                (requirement, denominators), partial(self._inequalities, requirement, denominators, budget)
            )
        ]

    def _system(self, start: Marking, budget: Budget) -> System:
        def make() -> System:
            dead = never(self.reach(start, budget).dead_transitions(), RowOrigin("dead"))
            return System([*self.rows.of_start(start, self._cache.ranges(start).ranges), *dead])

        return self._systems.get(start, make)

    def _inequalities(
        self, requirement: GroundRequirement | None, denominators: Sequence[int | None], budget: Budget
    ) -> list[Inequality]:
        if requirement is None:
            return self.rows.of_condition(self._cache.net.at_rest, denominators, RowOrigin("wanted"))
        origin = RowOrigin("wanted", requirement)
        inequalities = self.rows.of_condition(requirement.final, denominators, origin) + self.rows.of_condition(
            requirement.always, denominators, origin
        )
        return inequalities + never(self._cache.forbidden(requirement, budget), RowOrigin("forbidden", requirement))


class _Pool:
    """The landmark rows found from one start, by the requirement that each is tied to."""

    def __init__(self) -> None:
        self._sums: dict[tuple[int, ...], Sum] = {}
        self._rows: dict[GroundRequirement, dict[Sum, Inequality]] = {}
        self._entries = 0

    def rows_for(self, query: Query) -> list[Inequality]:
        if self._entries > tuning.MOST_LANDMARK_ENTRIES or len(self._rows) > MOST_REQUIREMENTS:
            self._sums, self._rows, self._entries = {}, {}, 0
        return [
            inequality for requirement in query.requirements for inequality in self._rows.get(requirement, {}).values()
        ]

    def add(self, found: list[Landmark]) -> list[Inequality]:
        inequalities = []
        for requirement, transitions in found:
            total = self._sums.setdefault(transitions, Sum(dict.fromkeys(transitions, 1)))
            inequalities.append(Inequality(total, 1, 1, RowOrigin("landmark", requirement)))
            self._rows.setdefault(requirement, {})[total] = inequalities[-1]
            self._entries += 16 + len(transitions)
        return inequalities


def origin_of(inequality: Inequality) -> RowOrigin:
    assert isinstance(inequality.origin, RowOrigin)
    return inequality.origin


def requirements_of(certificate: Certificate) -> set[GroundRequirement]:
    return {requirement for inequality, _ in certificate.weights if (requirement := origin_of(inequality).requirement)}


def _costs(incidence: Incidence, count: int) -> list[float]:
    """Costs only steer the solver: towards few firings, and little use of what is never given back."""
    costs = [1.0] * count
    for row in incidence.fluents:
        if len({weight > 0 for weight in row.weights.values()}) == 1:
            largest = max(row.weights.values(), key=lambda weight: weight * weight)
            for index, weight in row.weights.items():
                costs[index] += tuning.COST_OF_SPENDING * float(weight / largest)
    return costs
