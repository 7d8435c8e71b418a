"""Takes the detours out of a plan of any shape: its work stays as it is, and in its order."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from petri_planner.improve.routing.model import RoutingModel
from petri_planner.improve.routing.roads import Mover
from petri_planner.net.conditions import facts_read
from petri_planner.net.query import Query


class _Trip(NamedTuple):
    """Moves of one mover, by position in the plan, between which no other step asks where it is."""

    positions: list[int]
    source: int


def with_shortcuts(firings: Sequence[int], query: Query, model: RoutingModel) -> list[int]:
    """Each trip takes the shortest way. A mover whose moves also do something that the plan needs keeps all of them."""
    parts = [[index] for index in firings]
    for shortcuts in _shortcuts(firings, query, model).values():
        trial = [shortcuts.get(position, part) for position, part in enumerate(parts)]
        model.meter.charge(4 * len(firings))
        if query.is_met_by([index for part in trial for index in part]):
            parts = trial
    return [index for part in parts for index in part]


def _shortcuts(firings: Sequence[int], query: Query, model: RoutingModel) -> dict[Mover, dict[int, list[int]]]:
    """What goes in the place of each move. The whole way is driven where the trip ended."""
    shortcuts: dict[Mover, dict[int, list[int]]] = {}
    trips: dict[Mover, _Trip] = {}
    marking = query.start
    facts_after: list[int] = []

    def end_trip(mover: Mover) -> None:
        positions, source = trips.pop(mover)
        way = mover.open_way(source, facts_after[positions[-1]]) if len(positions) > 1 else None
        if way is not None and way != [firings[position] for position in positions]:
            shortcuts.setdefault(mover, {}).update({position: [] for position in positions} | {positions[-1]: way})

    for position, index in enumerate(firings):
        transition = query.net.transitions[index]
        model.meter.charge(10)
        places = list(facts_read(transition.precondition))
        for effect in transition.effects:
            places += [*facts_read(effect.guard), *effect.adds, *effect.deletes]
        for mover in dict.fromkeys(model.mover_of[place] for place in places if place in model.mover_of):
            if index in model.moves and any(model.mover_of.get(place) is mover for place in transition.deletes):
                trips.setdefault(mover, _Trip([], mover.place_in(marking.facts))).positions.append(position)
            elif mover in trips:
                end_trip(mover)
        marking = query.net.fire(transition, marking)
        facts_after.append(marking.facts)
    for mover in list(trips):
        end_trip(mover)
    return shortcuts
