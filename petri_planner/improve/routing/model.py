"""The movers of one net, and the work that can be done between their moves."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import NamedTuple

from petri_planner.improve.objective import Objective
from petri_planner.improve.routing import tuning
from petri_planner.improve.routing.compiler import StepCompiler
from petri_planner.improve.routing.meter import Meter
from petri_planner.improve.routing.movers import Move
from petri_planner.improve.routing.roads import Mover
from petri_planner.improve.routing.steps import RouteStep, mirrored
from petri_planner.model.formulas import Atom
from petri_planner.model.task import Task
from petri_planner.net.conditions import Comparison, Condition, mask_of, places_in
from petri_planner.net.query import Query
from petri_planner.net.relaxed_graph import RelaxedGraph
from petri_planner.net.terms import Linear
from petri_planner.simulate.accesses import Accesses
from petri_planner.simulate.simulator import Simulation


class Stop(NamedTuple):
    """Where a mover must be for some work, and where that leaves it: -1 for nowhere."""

    mover: Mover
    place: int
    bit: int
    after: int


@dataclass(slots=True, eq=False)
class Work:
    """A step, after the way there. `needs` and `firm` are the facts and comparisons that no patch or refill can mend.

    Of those, `uses_up` and `spends` are what nothing at all gives back.
    """

    step: RouteStep
    stops: tuple[Stop, ...]
    touched: int
    disturbs: int
    needs: int
    firm: Condition | None
    uses_up: int
    spends: Condition | None


class RoutingModel:
    """It serves any goals, for as long as the constraints stay the same and `followed` is enough."""

    def __init__(
        self,
        task: Task,
        query: Query,
        groups: list[list[Move]],
        graph: RelaxedGraph,
        objective: Objective,
        followed: set[int],
        meter: Meter,
    ) -> None:
        self.meter, budget = meter, meter.lasting_budget()
        net = self.net = query.net
        self.graph, self.time_weight = graph, objective.time_weight
        # One time stamp serves all places of a mover, so that a leg has the same stamps wherever it leads.
        aliases: dict[Hashable, Atom] = {
            net.facts[place]: net.facts[moves[0].source] for moves in groups for move in moves for place in move[1:]
        }
        simulation = Simulation(task, budget)
        accesses = Accesses(task, simulation.monitors.all, simulation.footprints, aliases)
        self.compiler = StepCompiler(query, followed, objective, accesses, meter)
        self.movers: list[Mover] = []
        for moves in groups:
            budget.check()
            self.movers.append(Mover(moves, query, self.compiler, self.time_weight))
        self.mover_of = {place: mover for mover in self.movers for place in places_in(mover.mask)}
        for mover in self.movers:
            mover.depend_on(
                [(self.mover_of[place], place) for place in places_in(mover.common) if place in self.mover_of]
            )
        self.positions = mask_of(self.mover_of)
        self.moves = {move.transition for moves in groups for move in moves}
        self._read_graph(query)

    def extend(self, query: Query, graph: RelaxedGraph, followed: set[int]) -> None:
        """Move on to a net that begins with all of this one, and has no more moves."""
        self.compiler.extend(query, followed)
        self.net, self.graph = query.net, graph
        self._read_graph(query)

    def _read_graph(self, query: Query) -> None:
        """Sets what depends on all the ways to a fact or a number."""
        tolls = {
            gate: self._toll(gate, query.start.facts)
            for gate in places_in(reduce(or_, (each.gates for each in self.movers), 0))
        }
        for mover in self.movers:
            mover.tolls = tolls
        self._works: dict[tuple[int, frozenset[int]], Work] = {}
        self._refills: dict[object, tuple[bool, list[int]]] = {}

    def work(self, index: int, places: frozenset[int] = frozenset()) -> Work:
        """`places` are positions that the transition needs for one of its options or guarded effects."""
        if (index, places) not in self._works:
            transition = self.net.transitions[index]
            self._works[index, places] = self._work(self.compiler.step(index), transition.precondition, places)
        return self._works[index, places]

    def check(self, condition: Condition) -> Work:
        """Nothing but being where the condition holds."""
        return self._work(self.compiler.check(condition), condition, frozenset())

    def patches(self, literal: int, is_gate: bool = False) -> list[int]:
        rules = self.graph.given_by[literal]
        return (
            [self.graph.rules[rule].transition for rule in rules]
            if is_gate or len(rules) <= tuning.MOST_PATCHES
            else []
        )

    def _toll(self, gate: int, start: int) -> float:
        """A road needs the gate one way or the other, so either kind of step may be what opens it."""
        prices = [math.inf]
        for rule in self.graph.given_by[2 * gate] + self.graph.given_by[2 * gate + 1]:
            self.meter.budget.check()
            index = self.graph.rules[rule].transition
            needs = mask_of(self.net.transitions[index].precondition.true) & ~self.positions
            if index in self.moves or needs & start == needs:
                cost, duration = self.compiler.price(index)
                prices.append(
                    tuning.TOLL_FACTOR * max(0, cost + self.time_weight * duration)
                    if index in self.moves
                    else max(0, cost + self.time_weight * duration)
                )
        return min(prices)

    def refills(self, comparison: Comparison) -> list[int]:
        """The transitions that bring the comparison nearer, and neither move anything nor take a fact away."""
        return self._helpers(comparison)[1]

    def is_refill(self, index: int) -> bool:
        transition = self.net.transitions[index]
        return set(transition.deletes).isdisjoint(transition.precondition.true)

    def _helpers(self, comparison: Comparison) -> tuple[bool, list[int]]:
        """Whether anything brings the comparison nearer, and the refills that do."""
        term = comparison.term
        key = term.terms if isinstance(term, Linear) else term, comparison.relation
        if key not in self._refills:
            indexes = dict.fromkeys(self.graph.rules[rule].transition for rule in self.graph.helpers(comparison))
            self._refills[key] = bool(indexes), list(filter(self.is_refill, indexes))
        return self._refills[key]

    def _work(self, step: RouteStep, needs: Condition, places: frozenset[int]) -> Work:
        stops, touched = [], step.touched
        for place in dict.fromkeys([*needs.true, *sorted(places)]):
            if mover := self.mover_of.get(place):
                moved = (step.adds | step.deletes) & mover.mask
                stops.append(Stop(mover, place, 1 << place, mover.place_in(step.adds) if moved else place))
                touched |= mover.touched
        facts = mask_of(place for place in needs.true if place not in self.mover_of and not self.patches(2 * place))
        firm = tuple(each for each in needs.comparisons if not self.refills(each))
        unique = mask_of(
            place for place in needs.true if step.deletes >> place & 1 and not self.graph.given_by[2 * place]
        )
        spent = tuple(each for each in firm if step.shifts and not self._helpers(each)[0])
        # A mover that can only move where another is, as a tool that is changed at a rack, goes first.
        stops.sort(key=lambda stop: not stop.mover.depots)
        return Work(step, tuple(stops), touched, mirrored(touched), facts, _all(firm), unique, _all(spent))


def _all(comparisons: tuple[Comparison, ...]) -> Condition | None:
    return Condition(comparisons=comparisons) if comparisons else None
