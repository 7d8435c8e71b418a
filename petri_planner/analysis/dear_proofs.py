"""The rungs above the relaxation, in two lines that take turns: algebra, and exhaustive search."""

from __future__ import annotations

from collections.abc import Generator
from typing import TYPE_CHECKING

from petri_planner.analysis.caches import Shared
from petri_planner.analysis.integers import in_integers
from petri_planner.analysis.parity import by_parity
from petri_planner.analysis.reachability import Reachability, constraints_of
from petri_planner.analysis.relaxation import Relaxation
from petri_planner.analysis.rows import Why, never
from petri_planner.analysis.structure import Structure
from petri_planner.model.budget import Budget
from petri_planner.net.conditions import Comparison, Condition, holds
from petri_planner.net.query import Attempt, Query
from petri_planner.solvers.lp_certificates import Certificate, Limit

if TYPE_CHECKING:
    from petri_planner.analysis.pairs import Pairs


def by_algebra(
    query: Query, structure: Structure, program: Relaxation, kept: Shared[Pairs | None], budget: Budget
) -> Attempt:
    if proof := (yield from by_parity(query, structure.incidence(budget), budget)):
        return proof
    known = yield from _never_enabled(query, program, budget)
    if isinstance(known, Certificate):
        return program.proof(query, known)
    if query.net.facts:
        from petri_planner.analysis.pair_parity import by_pair_parity
        from petri_planner.analysis.pairs import reachable_pairs

        pairs = yield from kept.get(query.start, budget, lambda: reachable_pairs(query.net, query.start, budget))
        if pairs is not None:
            if proof := pairs.refute(query) or (yield from by_pair_parity(query, pairs, budget)):
                return proof
            known += never(pairs.dead, Why("dead"))
    return (yield from in_integers(query, program, known, budget))


def by_search(query: Query, structure: Structure, reachability: Reachability, budget: Budget) -> Attempt:
    if not query.net.facts:
        return None
    from petri_planner.analysis.exhaustion import exhaust

    dead = reachability.reach(query.start, constraints_of(query), budget).dead_transitions()
    return (yield from exhaust(query, structure, set(dead), budget))


def _never_enabled(
    query: Query, program: Relaxation, budget: Budget
) -> Generator[int, None, list[Limit] | Certificate]:
    """Rows against the transitions that the relaxation would use, but shows to need a comparison that never holds."""
    transitions = query.net.transitions
    known: list[Limit] = []
    tested: set[Comparison] = set()
    while query.net.fluents:
        outcome = yield from program.with_landmarks(query, known, budget)
        if not isinstance(outcome, list):
            return outcome or known
        used = [each for index in program.counts_in(outcome) for each in transitions[index].precondition.comparisons]
        before = len(known)
        for comparison in used:
            condition = Condition(comparisons=(comparison,))
            if comparison not in tested and not holds(condition, *query.start):
                tested.add(comparison)
                verdict = yield from program.solve(query.start, program.limits_of(condition, query.start), budget)
                if isinstance(verdict, Certificate):
                    users = [at for at, each in enumerate(transitions) if comparison in each.precondition.comparisons]
                    known += never(users, Why("dead", comparison=comparison))
                    yield len(transitions) // 4
        if len(known) == before:
            break
    return known
