"""The proofs of infeasibility for one net, cheapest first. docs/proofs.md says what each rung catches."""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from petri_planner.model.budget import Budget
from petri_planner.model.caches import Recent, Resumable
from petri_planner.net.cache import NetCache
from petri_planner.net.petri import Marking, Net
from petri_planner.net.query import Attempt, Proof, Query, first_answer
from petri_planner.proofs import tuning
from petri_planner.proofs.equation.landmarks import Landmark, Landmarks
from petri_planner.proofs.reachability import Reachability, constraints_of

if TYPE_CHECKING:
    from petri_planner.proofs.equation.relaxation import Relaxation
    from petri_planner.proofs.folding.folded_net import Folding
    from petri_planner.proofs.mutexes.pairs import Pairs
    from petri_planner.proofs.range.prover import RangeProver


class Ladder:
    def __init__(self, net: Net, cache: NetCache | None = None) -> None:
        self.cache = cache or NetCache(net)
        self.reachability = Reachability(self.cache)
        self._program: Relaxation | None = None
        self._is_relaxing = False
        self._landmarks: Recent[Marking, Landmarks] = Recent(1)
        self._pairs: Resumable[Pairs | None] = Resumable()
        self._folded: Resumable[tuple[Folding, Ladder] | None] = Resumable()

    def quick(self, query: Query, budget: Budget) -> Proof | None:
        """Relaxed reachability, in time linear in the net."""
        return self.reachability.refute(query, budget)

    def cheap(self, query: Query, budget: Budget, is_hurried: bool = False) -> Attempt:
        """Range, and then the relaxation. In a hurry that is left out where it would free every number."""
        if prover := self.range_prover:
            proof = yield from prover.attempt(query, budget)
            if proof or (is_hurried and (yield from prover.follows_all(query, budget))):
                return proof
        return (yield from self.relaxation(query, budget))

    @cached_property
    def range_prover(self) -> RangeProver | None:
        """Shortest paths for each mover, on a net that may have a mover and a resource."""
        if not (self.cache.net.facts and self.cache.net.fluents):
            return None
        from petri_planner.proofs.range.prover import RangeProver

        return RangeProver(self.cache)

    def relaxation(self, query: Query, budget: Budget) -> Attempt:
        """The marking equation in real numbers, with landmark rows."""
        return self._on_smallest_net(Ladder._relaxation, query, budget)

    def thorough(self, query: Query, budget: Budget) -> Attempt:
        """The costly proofs, taking turns. Exhaustive search may find a plan instead."""
        return first_answer({self.algebra(query, budget): 0, self.exhaustion(query, budget): 0})

    def algebra(self, query: Query, budget: Budget) -> Attempt:
        """Parity, h², and the marking equation in whole numbers."""
        return self._on_smallest_net(Ladder._algebra, query, budget)

    def exhaustion(self, query: Query, budget: Budget) -> Attempt:
        """Exhaustive search, in which more of a resource is never worse."""
        return self._on_smallest_net(Ladder._exhaustion, query, budget)

    def refinement(self, query: Query, budget: Budget) -> Attempt:
        """Exhaustive search over facts alone, without needless orders and places."""
        from petri_planner.proofs.exhaustive.refinement import by_refinement

        return (yield from by_refinement(query, budget))

    def program(self, budget: Budget) -> Relaxation:
        """The linear program, which is built on first use."""
        from petri_planner.proofs.equation.relaxation import Relaxation

        if self._program is None:
            self._program = Relaxation(self.cache, self.reachability, self.landmarks, budget)
        return self._program

    def landmarks(self, start: Marking, budget: Budget) -> Landmarks:
        return self._landmarks.get(start, lambda: Landmarks(self.reachability.reach(start, (), budget), start))

    def violated_landmarks(self, query: Query, counts: Mapping[int, float], budget: Budget) -> list[Landmark]:
        """Landmarks that `counts`, the firings of each transition in use, hit less than once."""
        return [
            each for found, _ in self.landmarks(query.start, budget).violated(query, counts, budget) for each in found
        ]

    def folds(self, budget: Budget) -> Generator[int, None, bool]:
        """Whether most of the net only spells out numbers as objects."""
        return (yield from self._folded.get(None, budget, lambda: self._fold(budget))) is not None

    def _on_smallest_net(
        self, rung: Callable[[Ladder, Query, Budget], Attempt], query: Query, budget: Budget
    ) -> Attempt:
        smaller = yield from self._folded.get(None, budget, lambda: self._fold(budget))
        if smaller is not None and (folded := smaller[0].query(query)):
            folding, ladder = smaller
            answer = ladder.quick(folded, budget) or (yield from rung(ladder, folded, budget))
            answer = folding.unfold(answer, folded, query)
            if answer is not None or rung is Ladder._relaxation:
                return answer
        return (yield from rung(self, query, budget))

    def _fold(self, budget: Budget) -> Generator[int, None, tuple[Folding, Ladder] | None]:
        net = self.cache.net
        if len(net.transitions) < tuning.FEWEST_TO_FOLD or not net.facts:
            return None
        from petri_planner.proofs.folding.folded_net import fold

        folding = yield from fold(net, budget)
        return (folding, Ladder(folding.net)) if folding else None

    def _relaxation(self, query: Query, budget: Budget) -> Attempt:
        from petri_planner.proofs.equation.probing import probe

        if self._program is None:
            yield 3 * len(query.net.transitions)
        program = self.program(budget)
        self._is_relaxing = True
        try:
            outcome = yield from probe(query, program, budget)
        finally:
            self._is_relaxing = False
        return None if isinstance(outcome, list) else program.proof(query, outcome)

    def _algebra(self, query: Query, budget: Budget) -> Attempt:
        from petri_planner.proofs.equation.integers import in_integers
        from petri_planner.proofs.equation.parity import by_parity
        from petri_planner.proofs.equation.probing import probe
        from petri_planner.proofs.equation.rows import RowOrigin, never

        if self._program is None:
            yield 3 * len(query.net.transitions)
        program = self.program(budget)
        if proof := (yield from by_parity(query, self.cache.incidence(budget), budget)):
            return proof
        rows = []
        if query.net.facts:
            from petri_planner.proofs.mutexes.exclusions import exclusion_rows
            from petri_planner.proofs.mutexes.pair_parity import by_pair_parity
            from petri_planner.proofs.mutexes.pairs import reachable_pairs

            start = query.start
            if pairs := (yield from self._pairs.get(start, budget, lambda: reachable_pairs(query.net, start, budget))):
                if proof := pairs.refute(query) or (yield from by_pair_parity(query, pairs, budget)):
                    return proof
                rows = never(pairs.dead, RowOrigin("dead")) + exclusion_rows(query, pairs, budget)
                yield 2 * len(query.net.transitions)
        while self._is_relaxing:
            # Two solves that take turns on one program undo each other's basis.
            budget.check()
            yield tuning.WAIT_FOR_THE_RELAXATION
        known = yield from probe(query, program, budget, rows)
        if not isinstance(known, list):
            return program.proof(query, known)
        return (yield from in_integers(query, program, known, budget))

    def _exhaustion(self, query: Query, budget: Budget) -> Attempt:
        if not query.net.facts:
            return None
        from petri_planner.proofs.exhaustive.search import exhaust

        dead = self.reachability.reach(query.start, constraints_of(query), budget).dead_transitions()
        return (yield from exhaust(query, self.cache, set(dead), budget))
