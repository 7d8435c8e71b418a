"""Shortest paths for one mover."""

from __future__ import annotations

import math
from collections.abc import Callable
from heapq import heappop, heappush
from typing import NamedTuple

from petri_planner.improve.routing import tuning
from petri_planner.improve.routing.compiler import StepCompiler
from petri_planner.improve.routing.movers import Move
from petri_planner.improve.routing.steps import GAP, RouteState, RouteStep
from petri_planner.net.conditions import Condition, facts_read, mask_of, places_in
from petri_planner.net.query import Query
from petri_planner.net.terms import Linear, constant_of
from petri_planner.simulate.timetable import earliest_start

# Of moves that cost the same, fewer are better.
_PER_MOVE = 1e-6
_NO_WAY = (math.inf, math.inf)


class Road(NamedTuple):
    """`true` and `false` are the masks of its gates: the other facts that it needs. `use` is what it spends."""

    target: int
    price: float
    transition: int
    source: int
    cost: float
    duration: float
    use: float
    true: int
    false: int


Leg = tuple[RouteStep, ...]
_Tree = dict[int, Road | None]
# A road, and the length of the way up to it.
_Weight = Callable[[Road, float], float]


class Mover:
    """`mask` has its places, `gates` what any move needs, and `common` what all do. `touched` is as for a `RouteState`.

    `tolls` has the price of opening each gate that one step can open, such as a door or a cell that a robot stands in.
    """

    def __init__(self, moves: list[Move], query: Query, compiler: StepCompiler, time_weight: float) -> None:
        self._compiler, transitions = compiler, query.net.transitions
        self.mask = mask_of({place for move in moves for place in move[1:]})
        self._roads: dict[int, list[Road]] = {place: [] for place in places_in(self.mask)}
        self.gates, self.common = 0, -1
        self._meter = compiler.meter
        self.changes: set[int] = set()
        barred, reads, writes = set(query.always.false), set[int](), set(self._roads)
        for index, source, target in moves:
            self._meter.charge(15)
            _, needs, adds, deletes, changes, *_ = transitions[index]
            true, false = self._gates(needs)
            self.gates, self.common = self.gates | true | false, self.common & true
            reads.update(facts_read(needs))
            writes.update(adds + deletes)
            self.changes.update(place for place, _ in changes)
            if target not in barred:
                cost, duration = compiler.price(index)
                price = max(0, cost + time_weight * (duration + GAP)) + _PER_MOVE
                read = {place for term, _ in needs.comparisons if isinstance(term, Linear) for place, _ in term.terms}
                use = sum(abs(float(constant_of(amount) or 0)) for place, amount in changes if place in read)
                self._roads[source].append(Road(target, price, index, source, cost, duration, use, true, false))
        self._windows = (
            {index: own for index, *_ in moves if (own := compiler.windows(index))} if compiler.timetable else {}
        )
        self.touched = compiler.touched_by(reads, writes)
        self.waits = compiler.step(moves[0].transition).access.waits
        roads = [road for own in self._roads.values() for road in own]
        self._varies = len({round(road.use / road.price, 3) for road in roads}) > 1
        self._trees: dict[int, tuple[_Tree, dict[int, tuple[float, float]]]] = {}
        self.depots: list[tuple[Mover, int]] = []
        self.tolls: dict[int, float] = {}
        self._surcharge = 0.0, 0.0
        self._legs: dict[tuple[int, int], Leg | None] = {}
        self._detours: dict[tuple[int, int, int, bool], Leg | None] = {}

    def depend_on(self, depots: list[tuple[Mover, int]]) -> None:
        """Other movers must be at these places for this one to move. Estimates allow for the mean way there."""
        self.depots = depots
        for other, depot in depots:
            ways = [way for place in other._roads if (way := other.way(depot, place)) != _NO_WAY]
            cost, duration = (sum(column) / len(ways) for column in zip(*ways, strict=True))
            self._surcharge = self._surcharge[0] + cost, self._surcharge[1] + duration
            self.touched |= other.touched
        self._trees.clear()

    def place_in(self, facts: int) -> int:
        """-1 where the mover is nowhere, as a driver who has boarded."""
        return (facts & self.mask).bit_length() - 1

    def way(self, source: int, target: int) -> tuple[float, float]:
        """The cost and the duration of the shortest path, with all gates open. From or to nowhere it is free."""
        if source == target or source < 0 or target < 0:
            return 0.0, 0.0
        return (self._trees.get(source) or self._open_tree(source))[1].get(target, _NO_WAY)

    def open_to(self, facts: int) -> list[int]:
        """The places that can be reached through gates that are open or have a toll."""
        source = self.place_in(facts)
        return [] if source < 0 else list(self._tree(source, self._weight(facts & self.gates, False)))

    def open_way(self, source: int, facts: int) -> list[int] | None:
        """The moves of the shortest path to where it is in `facts`, through the gates that are open there."""
        target, gates = self.place_in(facts), facts & self.gates
        tree = self._tree(
            source, lambda road, _: math.inf if road.true & ~gates | road.false & gates else road.price, target
        )
        return [road.transition for road in reversed(_back_from(target, tree))] if target in tree else None

    def _shortest(self, source: int, target: int) -> Leg | None:
        """The steps of the shortest path, with all gates open."""
        if (source, target) not in self._legs:
            self._legs[source, target] = self._leg(self._open_tree(source)[0], target) if source >= 0 else None
        return self._legs[source, target]

    def travel(self, state: RouteState, target: int) -> RouteState | None:
        """The state on arrival, by the shortest path, or else by one that is open or spends less."""
        source = (state.facts & self.mask).bit_length() - 1
        leg = self._legs.get((source, target)) or self._shortest(source, target)
        if leg is None:
            return None
        for other, depot in self.depots:
            if not state.facts >> depot & 1:
                state = other.travel(state, depot) or state
        if len(leg) > 1:
            self._meter.charge(4 * len(leg))
        arrived = _follow(leg, state)
        if arrived is None and self.gates and state.facts & self.common == self.common:
            arrived = _follow(self._detour(source, target, state.facts & self.gates, False), state)
        if arrived is None and self._varies:
            arrived = _follow(self._detour(source, target, state.facts & self.gates, True), state)
        if arrived is not None and self._windows and self._is_held_up(state, arrived, len(leg)):
            timely = _follow(self._quickest(state, source, target), state)
            if timely is not None and (timely.late, self._free(timely)) < (arrived.late, self._free(arrived)):
                return timely
        return arrived

    def intended(self, facts: int, target: int) -> Leg:
        """The leg whose obstacles are worth removing."""
        source = self.place_in(facts)
        leg = self._shortest(source, target) or ()
        if leg and self.gates and facts & self.common == self.common:
            return self._detour(source, target, facts & self.gates, False) or leg
        return leg

    def _free(self, state: RouteState) -> float:
        return max([state.stamps.get(stamp, 0.0) for stamp in self.waits])

    def _is_held_up(self, before: RouteState, after: RouteState, moves: int) -> bool:
        return after.late > before.late or self._free(after) - self._free(before) > after.busy - before.busy + GAP * (
            moves + 1
        )

    def _quickest(self, state: RouteState, source: int, target: int) -> Leg | None:
        """The way that arrives first, through the windows of its roads."""
        gates = self._weight(state.facts & self.gates, False)

        def weight(road: Road, time: float) -> float:
            start, missed = earliest_start(self._windows.get(road.transition, ()), ready + time, road.duration)
            return math.inf if missed or gates(road, time) > road.price else start - ready - time + road.duration + GAP

        ready = self._free(state)
        return self._leg(self._tree(source, weight, target), target)

    def _gates(self, needs: Condition) -> tuple[int, int]:
        if len(needs.true) == 1 and not needs.false:
            return 0, 0
        return mask_of(needs.true) & ~self.mask, mask_of(needs.false) & ~self.mask

    def _detour(self, source: int, target: int, gates: int, thrifty: bool) -> Leg | None:
        key = source, target, gates, thrifty
        if key not in self._detours:
            if len(self._detours) > tuning.MOST_DETOURS_KEPT:
                self._detours.clear()
            self._detours[key] = self._leg(self._tree(source, self._weight(gates, thrifty), target), target)
        return self._detours[key]

    def _weight(self, gates: int, thrifty: bool) -> _Weight:
        def weight(road: Road, _: float) -> float:
            price = road.use + _PER_MOVE * road.price if thrifty else road.price
            shut = road.true & ~gates | road.false & gates
            return price + sum(self.tolls.get(gate, math.inf) for gate in places_in(shut)) if shut else price

        return weight

    def _open_tree(self, source: int) -> tuple[_Tree, dict[int, tuple[float, float]]]:
        if source not in self._trees:
            tree = self._tree(source)
            ways = {source: self._surcharge}
            for place, road in tree.items():
                if road is not None:
                    cost, duration = ways[road.source]
                    ways[place] = cost + road.cost, duration + road.duration + GAP
            self._trees[source] = tree, ways
        return self._trees[source]

    def _tree(self, source: int, weight: _Weight | None = None, goal: int = -1) -> _Tree:
        """Dijkstra's algorithm: the last road on the way to each place, nearest first."""
        tree: _Tree = {}
        best = dict.fromkeys(self._roads, math.inf)
        queue: list[tuple[float, int, Road | None]] = [(0.0, source, None)]
        while queue and goal not in tree:
            distance, place, last = heappop(queue)
            if place not in tree:
                tree[place] = last
                for road in self._roads[place]:
                    further = distance + (weight(road, distance) if weight else road[1])
                    if further < best[road[0]]:
                        best[road[0]] = further
                        heappush(queue, (further, road[0], road))
        self._meter.charge(len(tree) * (2 + len(self._roads[source]) // (2 if weight else 8)))
        return tree

    def _leg(self, tree: _Tree, target: int) -> Leg | None:
        roads = _back_from(target, tree)
        if not roads:
            return None
        moves = [road.transition for road in reversed(roads)]
        self._meter.charge(30 + 8 * len(moves))
        whole = self._compiler.joined(moves, ((road.cost, road.duration) for road in roads), self.mask)
        return (whole,) if whole else tuple(map(self._compiler.step, moves))


def _back_from(target: int, tree: _Tree) -> list[Road]:
    roads: list[Road] = []
    while road := tree.get(target):
        roads.append(road)
        target = road.source
    return roads


def _follow(leg: Leg | None, state: RouteState | None) -> RouteState | None:
    if leg is None:
        return None
    for step in leg:
        if state is not None:
            state = step.fire(state)
    return state
