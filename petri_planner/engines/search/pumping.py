"""Plans that ferry a stock forward in round trips, as with fuel caches on a way that is longer than a tank.

A *stock* is a number of which conditions only ever ask for more. Where a run comes back to where it was with more of a
stock, it can be repeated, so that stock counts as plentiful from then on (Karp and Miller, "Parallel Program
Schemata"). A unit of it is priced at what the round trip uses of other plentiful stocks. Once the goals are reached,
the repeats are counted backwards from what later steps need. Parts of the net that share only stocks are searched
apart. It proves nothing.
"""

import math
from collections.abc import Generator, Iterator
from heapq import heappop, heappush
from typing import NamedTuple

from petri_planner.engines import tuning
from petri_planner.model.budget import Budget
from petri_planner.model.limits import MAX_PLAN_STEPS
from petri_planner.model.numbers import Number, divide, rough
from petri_planner.net.conditions import Condition, facts_read, fluents_read, holds, parts_of
from petri_planner.net.petri import Marking
from petri_planner.net.query import Attempt, Found, Query
from petri_planner.net.terms import Linear, constant_of

_PLENTY = 10**15


class _Node(NamedTuple):
    marking: Marking
    firing: int = -1
    parent: "_Node | None" = None
    depth: int = 0


class _Stage(NamedTuple):
    """`way` and then `trip` lead to `end`. Each further trip adds `gains`, at `price` for a unit."""

    end: Marking
    way: list[int]
    trip: list[int]
    gains: dict[int, Number]
    price: float = 0


def pumping_search(query: Query, budget: Budget) -> Attempt:
    """The query is scaled."""
    transitions = query.net.transitions
    if len(transitions) > tuning.PUMPING_MOST_TRANSITIONS or not query.net.is_constant:
        return None
    search = _Search(query, budget)
    yield 20 * len(transitions)
    stages: list[_Stage] = []
    marking = search.start
    while search.stocks and not holds(query.final, *marking):
        found: list[_Stage] = []
        for part in search.parts:
            found += yield from search.stages_from(marking, part)
            if found and not found[-1].trip:
                break
        if not found:
            return None
        stages.append(best := min(found, key=lambda each: (bool(each.trip), each.price)))
        search.prices |= dict.fromkeys(best.gains, best.price)
        marking = search.with_plenty(best.end)
    firings = search.with_repeats(stages)
    yield 20 * len(firings)
    return Found("search", firings) if query.is_met_by(firings) else None


class _Search:
    """`prices` has the plentiful stocks."""

    def __init__(self, query: Query, budget: Budget) -> None:
        self._query, self._transitions, self._budget = query, query.net.transitions, budget
        self._goals = parts_of(query.final)
        self._changes: list[dict[int, Number]] = [
            {place: constant_of(by) or 0 for place, by in each.changes} for each in self._transitions
        ]
        changed = {place for changes in self._changes for place in changes}
        self.stocks = changed - set(fluents_read(query.always))
        for condition in (query.final, *(each.precondition for each in self._transitions)):
            self.stocks -= set(fluents_read(condition._replace(comparisons=())))
            for comparison in condition.comparisons:
                if not _floors(own := Condition(comparisons=(comparison,))):
                    self.stocks -= set(fluents_read(own))
        self._controls = sorted(changed - self.stocks)
        self.prices = {place: 1.0 for place in self.stocks if self._lasts_long(place)}
        self.start = self.with_plenty(query.start)
        self.parts = self._parts()

    def with_plenty(self, marking: Marking) -> Marking:
        values = (_PLENTY if place in self.prices else value for place, value in enumerate(marking.values))
        return Marking(marking.facts, tuple(values))

    def stages_from(self, start: Marking, part: list[int]) -> Generator[int, None, list[_Stage]]:
        """The cheapest way to fewer unmet goals, or else the round trips that were met."""
        query, unmet = self._query, self._unmet(start)
        queue, seen, trips, order = [(0.0, 0, _Node(start))], set[Marking](), [], 0
        firing_work, charged = 10 + len(start.values) // 4, 0
        while queue and order * firing_work < tuning.PUMPING_STAGE_EFFORT:
            cost, _, node = heappop(queue)
            if node.marking in seen:
                continue
            seen.add(node.marking)
            self._budget.check()
            # A marking is compared with each one on the way to it.
            yield max(20, node.depth // 2) + len(part) // 3 + len(self._goals) + (order - charged) * firing_work
            charged = order
            if self._unmet(node.marking) < unmet:
                return [_Stage(node.marking, _firings(node), [], {})]
            if trip := self._round_trip(node):
                trips.append(trip)
                continue
            for index in part:
                if holds(self._transitions[index].precondition, *node.marking):
                    after = self.with_plenty(query.net.fire(self._transitions[index], node.marking))
                    if after not in seen and holds(query.always, *after):
                        order += 1
                        child = _Node(after, index, node, node.depth + 1)
                        heappush(queue, (cost + max(0, self._price(index)), order, child))
        return trips

    def with_repeats(self, stages: list[_Stage]) -> list[int]:
        needed, backwards = _floors(self._query.final), list[int]()
        for end, way, trip, gains, _ in reversed(stages):
            more = [math.ceil(divide(needed.get(place, 0) - end.values[place], gain)) for place, gain in gains.items()]
            repeats = 1 + max([0, *more])
            if len(backwards) + repeats * len(trip) > MAX_PLAN_STEPS:
                return []
            for index in self._budget.checked(reversed(way + trip * repeats)):
                backwards.append(index)
                for place, change in self._changes[index].items():
                    needed[place] = needed.get(place, 0) - change
                for place, floor in _floors(self._transitions[index].precondition).items():
                    needed[place] = max(floor, needed.get(place, floor))
        return backwards[::-1]

    def _lasts_long(self, place: int) -> bool:
        steps = [each.get(place, 0) for each in self._changes]
        return self._query.start.values[place] >= tuning.PLENTIFUL_STEPS * max(*steps, -min(steps))

    def _unmet(self, marking: Marking) -> int:
        return sum(not holds(goal, *marking) for goal in self._goals)

    def _price(self, index: int) -> float:
        return -sum(self.prices.get(place, 0) * rough(change) for place, change in self._changes[index].items())

    def _round_trip(self, node: _Node) -> _Stage | None:
        facts, values = node.marking
        for earlier in _before(node):
            old = earlier.marking.values
            if earlier.marking.facts == facts and all(old[place] == values[place] for place in self._controls):
                gains = {place: values[place] - old[place] for place in self.stocks if values[place] != old[place]}
                if gains and min(gains.values()) > 0:
                    way = _firings(earlier)
                    trip = _firings(node)[len(way) :]
                    cost = max(0, sum(map(self._price, trip))) + tuning.PRICE_OF_A_STEP * len(trip)
                    price = cost / max(1e-100, rough(sum(gains.values())))
                    return _Stage(node.marking, way, trip, gains, price)
        return None

    def _parts(self) -> list[list[int]]:
        """The transitions, in groups that have nothing in common that changes, other than stocks."""
        changing = {place for each in self._transitions for place in each.adds + each.deletes}
        changing.update(~place for place in self._controls)
        parts: list[tuple[set[int], list[int]]] = []
        for index, each in enumerate(self._transitions):
            numbers = [~place for place in (*fluents_read(each.precondition), *self._changes[index])]
            places, members = changing & {*facts_read(each.precondition), *each.adds, *each.deletes, *numbers}, [index]
            for other in [part for part in parts if not places.isdisjoint(part[0])]:
                parts.remove(other)
                places, members = other[0] | places, other[1] + members
            parts.append((places, members))
        return sorted(members for _, members in parts)


def _floors(condition: Condition) -> dict[int, Number]:
    """The least values that its comparisons of one place ask for."""
    floors: dict[int, Number] = {}
    for term, relation in condition.comparisons:
        if relation == ">=" and isinstance(term, Linear) and len(term.terms) == 1 and term.terms[0][1] > 0:
            place, factor = term.terms[0]
            floor = divide(-term.constant, factor)
            floors[place] = max(floor, floors.get(place, floor))
    return floors


def _before(node: _Node) -> Iterator[_Node]:
    while node.parent:
        yield (node := node.parent)


def _firings(node: _Node) -> list[int]:
    return [each.firing for each in (node, *_before(node)) if each.parent][::-1]
