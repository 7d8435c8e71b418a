"""Finds the movers of a net.

A move swaps a fact that it needs for another of the same predicate. The facts that moves join are a position if at
most one holds at the start and the moves have a cycle. What swaps two positions at once, as pushing a crate does, or
depends on where another mover is, as boarding a lift does, is work. Nothing here has to be right: a route is run.
"""

from __future__ import annotations

from typing import NamedTuple

from petri_planner.model.budget import Budget
from petri_planner.net.conditions import mask_of
from petri_planner.net.petri import Net


class Move(NamedTuple):
    transition: int
    source: int
    target: int


def find_movers(net: Net, start: int, budget: Budget) -> list[list[Move]]:
    """The moves of each mover."""
    joined = _connected(swaps_in(net, 0, budget), budget)
    groups = [(moves, places) for moves, places in joined if (mask_of(places) & start).bit_count() <= 1]
    group_of = {place: number for number, (_, places) in enumerate(groups) for place in places}
    kept: list[Move] = []
    for number, (moves, _) in enumerate(groups):
        kept += _independent(net, moves, number, group_of, budget)
    return [moves for moves, places in _connected(kept, budget) if _has_cycle(moves, places, budget)]


def swaps_in(net: Net, first: int, budget: Budget) -> list[Move]:
    """What may be a move, among the transitions from `first` on."""
    names = [fact.name for fact in net.facts]
    swaps: list[Move] = []
    for index, (_, needs, adds, deletes, _, _, _) in enumerate(net.transitions[first:], first):
        if not index % 4096:
            budget.check()
        for source in deletes:
            for target in adds:
                if names[source] == names[target] and source in needs.true:
                    swaps.append(Move(index, source, target))
    return swaps


def _independent(net: Net, moves: list[Move], own: int, group_of: dict[int, int], budget: Budget) -> list[Move]:
    """The moves that change no other group, and do not ask where it is. One fixed member, such as a mode, is fine."""
    read: dict[tuple[str, int], set[int]] = {}
    for move in budget.checked(moves):
        transition = net.transitions[move.transition]
        for place in transition.precondition.true:
            if group_of.get(place, own) != own:
                read.setdefault((transition.call.name, group_of[place]), set()).add(place)
    dependent = {name for (name, _), places in read.items() if len(places) > 1}
    return [
        move
        for move in budget.checked(moves)
        if (transition := net.transitions[move.transition]).call.name not in dependent
        and all(group_of.get(place, own) == own for place in transition.adds + transition.deletes)
    ]


def _connected(moves: list[Move], budget: Budget) -> list[tuple[list[Move], list[int]]]:
    """The moves and the places of each part."""
    members: dict[int, list[int]] = {}
    for _, source, target in budget.checked(moves):
        one, other = members.setdefault(source, [source]), members.setdefault(target, [target])
        if one is not other:
            small, large = sorted((one, other), key=len)
            large += small
            members.update(dict.fromkeys(small, large))
    groups: dict[int, list[Move]] = {}
    for move in budget.checked(moves):
        groups.setdefault(members[move.source][0], []).append(move)
    return [(group, members[place]) for place, group in groups.items()]


def _has_cycle(moves: list[Move], places: list[int], budget: Budget) -> bool:
    """Without one the facts are stages, such as those of a part that machines work on."""
    entering = dict.fromkeys(places, 0)
    leaving: dict[int, list[int]] = {}
    for _, source, target in budget.checked(moves):
        entering[target] += 1
        leaving.setdefault(source, []).append(target)
    peeled = [place for place, count in entering.items() if not count]
    for place in peeled:
        for target in leaving.get(place, ()):
            entering[target] -= 1
            if not entering[target]:
                peeled.append(target)
    return len(peeled) < len(entering)
