"""Everything that is kept warm for one net, and who gets how much of the time."""

from __future__ import annotations

from petri_planner.analysis.ladder import Ladder
from petri_planner.engines.scaling import Scaler
from petri_planner.engines.search.greedy import Search, Style
from petri_planner.engines.turns import Strand, finish, take_turns
from petri_planner.model.budget import Budget
from petri_planner.net.petri import Net
from petri_planner.net.query import Attempt, Found, Proof, Query

_REFUTING_EFFORT = 2_000_000


class Portfolio:
    def __init__(self, net: Net, engine: str, solver: str) -> None:
        self.scaler = Scaler(net)
        self.search = Search(net, self.scaler)
        self._ladder = Ladder(net)

    def refute(self, query: Query, budget: Budget) -> Proof | None:
        """A proof, if one of the cheap ones applies."""
        answer = self._ladder.quick(query, budget) or finish(self._ladder.relaxation(query, budget), _REFUTING_EFFORT)
        return answer if isinstance(answer, Proof) else None

    def attempt(self, query: Query, budget: Budget) -> Attempt:
        proof = self._ladder.quick(query, budget)
        if proof is not None:
            return proof
        strands = [
            Strand("search", self.search.attempt(query, budget, Style(True, True))),
            Strand("relaxation", self._ladder.relaxation(query, budget), 1, 50_000),
            Strand("proofs", self._ladder.thorough(query, budget), 1, 200_000),
        ]
        try:
            outcome = yield from take_turns(strands, budget)
        finally:
            for strand in strands:
                strand.attempt.close()
        if outcome and isinstance(outcome[1], Proof) and outcome[1].method == "search":
            return self.refute(query, budget) or outcome[1]
        return outcome and outcome[1]
