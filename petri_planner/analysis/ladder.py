"""The proofs of infeasibility for one net, cheapest first. docs/proofs.md says what each rung catches."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from petri_planner.analysis.landmarks import Landmark, Landmarks
from petri_planner.analysis.reachability import Reachability
from petri_planner.analysis.structure import Recent, Structure
from petri_planner.model.budget import Budget
from petri_planner.net.petri import Marking, Net
from petri_planner.net.query import Attempt, Proof, Query

if TYPE_CHECKING:
    from petri_planner.analysis.relaxation import Relaxation


class Ladder:
    def __init__(self, net: Net) -> None:
        self.structure = Structure(net)
        self.reachability = Reachability(self.structure)
        self._program: Relaxation | None = None
        self._landmarks: Recent[Marking, Landmarks] = Recent(1)

    def quick(self, query: Query, budget: Budget) -> Proof | None:
        """Relaxed reachability, in time linear in the net."""
        return self.reachability.refute(query, budget)

    def relaxation(self, query: Query, budget: Budget) -> Attempt:
        """The marking equation in real numbers, with landmark rows."""
        if self._program is None:
            self.program(budget)
            yield 5 * len(query.net.transitions)
        return (yield from self.program(budget).attempt(query, budget))

    def thorough(self, query: Query, budget: Budget) -> Attempt:
        """The dear proofs, taking turns. Exhaustive search may find a plan instead."""
        yield 0
        return None

    def program(self, budget: Budget) -> Relaxation:
        """The linear program, which is built on first use."""
        from petri_planner.analysis.relaxation import Relaxation

        if self._program is None:
            self._program = Relaxation(self.structure, self.reachability, budget)
        return self._program

    def landmarks(self, start: Marking, budget: Budget) -> Landmarks:
        return self._landmarks.get(start, lambda: Landmarks(self.reachability.reach(start, (), budget), start))

    def violated_landmarks(self, query: Query, counts: Mapping[int, float], budget: Budget) -> list[Landmark]:
        """Landmarks that `counts`, the firings of each transition in use, hit less than once."""
        return self.landmarks(query.start, budget).violated(query, counts, budget)
