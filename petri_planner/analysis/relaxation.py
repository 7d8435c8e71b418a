"""The marking equation in real numbers, with landmark rows, as a proof of infeasibility.

The equation and its slack are those of "Petri Net Relaxation for Infeasibility Explanation and Sequential Task
Planning" (Le, Rogers, Bonial and Dantam). It ignores order, and is blind to facts that a transition only reads, so
landmark rows are added for as long as the solution violates one. Only an exact certificate counts as a proof.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import partial

from petri_planner.analysis.landmarks import Landmark, Landmarks
from petri_planner.analysis.reachability import Reachability, in_order
from petri_planner.analysis.rows import Rows, Why, never
from petri_planner.analysis.structure import MOST_DEMANDS, Recent, Structure
from petri_planner.model.budget import Budget
from petri_planner.net.conditions import Condition
from petri_planner.net.petri import Marking
from petri_planner.net.query import Attempt, Demand, Proof, Query
from petri_planner.solvers.lp import LinearProgram, Outcome, System
from petri_planner.solvers.lp_certificates import Certificate, Limit, Sum

_USED = 1e-6
_MOST_ROUNDS = 200
_MOST_LANDMARK_ENTRIES = 400_000


@dataclass(frozen=True, eq=False)
class Certified(Proof):
    """The `why` of each limit in the certificate is a `Why`, and its columns are those of `Rows`."""

    certificate: Certificate


class Relaxation:
    def __init__(self, structure: Structure, reachability: Reachability, budget: Budget) -> None:
        net = structure.net
        self._structure, self._reachability = structure, reachability
        self.rows = Rows(net, structure.incidence(budget))
        self._program = LinearProgram([1.0] * len(net.transitions), len(net.facts) + len(net.fluents))
        self._systems: Recent[Marking, System] = Recent(2)
        self._pools: Recent[Marking, _Pool] = Recent(1)
        self._wanted: Recent[tuple[Demand | None, Sequence[int | None]], list[Limit]] = Recent(MOST_DEMANDS)

    def attempt(self, query: Query, budget: Budget, known: Sequence[Limit] = ()) -> Attempt:
        """`known` are further rows that hold of every plan."""
        outcome = yield from self.with_landmarks(query, known, budget)
        if isinstance(outcome, Certificate):
            return Certified("relaxation", in_order(query, demands_of(outcome)), outcome)
        return None

    def solve(self, start: Marking, limits: Sequence[Limit], budget: Budget) -> Generator[int, None, Outcome]:
        """The plain marking equation from `start`, with further limits."""
        system = self._systems.get(start, lambda: self._system(start, budget))
        return self._program.solve(system, limits, budget)

    def limits_of(self, condition: Condition, start: Marking) -> list[Limit]:
        """Rows that say that the condition holds in the last marking."""
        return self.rows.of_condition(condition, self._structure.ranges(start).grains, Why("wanted"))

    def wanted(self, query: Query, budget: Budget) -> list[Limit]:
        grains = self._structure.ranges(query.start).grains
        return [
            limit
            for demand in (None, *query.demands)
            for limit in self._wanted.get((demand, grains), partial(self._limits, demand, grains, budget))
        ]

    def with_landmarks(self, query: Query, known: Sequence[Limit], budget: Budget) -> Generator[int, None, Outcome]:
        limits = [*self.wanted(query, budget), *known]
        pool = self._pools.get(query.start, lambda: self._pool(query.start, budget))
        limits += pool.rows_for(query)
        outcome: Outcome = None
        for _ in range(_MOST_ROUNDS):
            outcome = yield from self.solve(query.start, limits, budget)
            if not isinstance(outcome, list):
                break
            before = pool.landmarks.work
            rows = pool.add(pool.landmarks.violated(query, self.counts_in(outcome), budget))
            yield pool.landmarks.work - before + len(outcome) // 16
            if not rows:
                break
            limits += rows
        return outcome

    def counts_in(self, solution: list[float]) -> dict[int, float]:
        return {index: count for index, count in enumerate(solution[: self.rows.first_fact]) if count > _USED}

    def _system(self, start: Marking, budget: Budget) -> System:
        dead = self._reachability.reach(start, (), budget).dead_transitions()
        return System([*self.rows.of_start(start, self._structure.ranges(start).ranges), *never(dead, Why("dead"))])

    def _pool(self, start: Marking, budget: Budget) -> _Pool:
        return _Pool(Landmarks(self._reachability.reach(start, (), budget), start))

    def _limits(self, demand: Demand | None, grains: Sequence[int | None], budget: Budget) -> list[Limit]:
        if demand is None:
            return self.rows.of_condition(self._structure.net.at_rest, grains, Why("wanted"))
        why = Why("wanted", (demand,))
        limits = self.rows.of_condition(demand.final, grains, why) + self.rows.of_condition(demand.always, grains, why)
        return limits + never(self._structure.forbidden(demand, budget), Why("forbidden", (demand,)))


class _Pool:
    """The landmark rows found from one start, by the demand that each is tied to."""

    def __init__(self, landmarks: Landmarks) -> None:
        self.landmarks = landmarks
        self._sums: dict[tuple[int, ...], Sum] = {}
        self._rows: dict[Demand, dict[Sum, Limit]] = {}
        self._entries = 0

    def rows_for(self, query: Query) -> list[Limit]:
        if self._entries > _MOST_LANDMARK_ENTRIES or len(self._rows) > MOST_DEMANDS:
            self._sums, self._rows, self._entries = {}, {}, 0
        return [limit for demand in query.demands for limit in self._rows.get(demand, {}).values()]

    def add(self, found: list[Landmark]) -> list[Limit]:
        limits = []
        for demand, transitions in found:
            total = self._sums.setdefault(transitions, Sum(dict.fromkeys(transitions, 1)))
            limits.append(Limit(total, 1, 1, Why("landmark", (demand,))))
            self._rows.setdefault(demand, {})[total] = limits[-1]
            self._entries += 16 + len(transitions)
        return limits


def why_of(limit: Limit) -> Why:
    assert isinstance(limit.why, Why)
    return limit.why


def demands_of(certificate: Certificate) -> set[Demand]:
    return {demand for limit, _ in certificate.weights for demand in why_of(limit).demands}
