"""The constraints as preconditions, so that a relaxed plan keeps out of what they forbid."""

from __future__ import annotations

from petri_planner.net.conditions import (
    ALWAYS,
    NEVER,
    Condition,
    all_of,
    any_of,
    facts_read,
    fluents_read,
    parts_of,
    rewrite,
)
from petri_planner.net.petri import Transition, is_linear
from petri_planner.net.query import Query
from petri_planner.net.terms import ZERO, Linear, plus, variable


class Regression:
    def __init__(self, query: Query) -> None:
        self._parts = parts_of(query.always)
        self._by_fact: dict[int, list[int]] = {}
        self._by_fluent: dict[int, list[int]] = {}
        for number, part in enumerate(self._parts):
            if is_linear(part) and not any(query.net.derived >> place & 1 for place in facts_read(part)):
                for place in facts_read(part):
                    self._by_fact.setdefault(place, []).append(number)
                for place in fluents_read(part):
                    self._by_fluent.setdefault(place, []).append(number)

    def needed_for(self, transition: Transition) -> Condition:
        """A condition that holds whenever the transition can fire and leave the constraints true."""
        if not self._parts:
            return transition.precondition
        touched = [number for place in transition.adds + transition.deletes for number in self._by_fact.get(place, ())]
        touched += [number for place, _ in transition.changes for number in self._by_fluent.get(place, ())]
        if not touched:
            return transition.precondition
        amounts = dict(transition.changes)
        unclear = {place for effect in transition.guarded for place, _ in effect.changes}
        unclear.update(place for place, amount in transition.changes if not isinstance(amount, Linear))

        def fact(place: int, wanted: bool) -> Condition:
            ways = [each.guard for each in transition.effects if place in (each.adds if wanted else each.deletes)]
            if place in transition.adds:
                return ALWAYS if wanted else NEVER
            if place not in transition.deletes:
                ways.append(Condition(true=(place,)) if wanted else Condition(false=(place,)))
            return any_of(ways)

        parts = [self._parts[number] for number in dict.fromkeys(touched)]
        regressed = [
            rewrite(part, fact, lambda place: plus(variable(place), amounts.get(place, ZERO)))
            for part in parts
            if unclear.isdisjoint(fluents_read(part))
        ]
        return all_of([transition.precondition, *regressed])
