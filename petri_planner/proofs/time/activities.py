"""Each action as the proofs in time see it: what it surely needs, what it may give, and how long it takes at least.

Needs and gifts are *nodes*. Literals come first, numbered as in `literals_of`. Then there is one node for each numeric
place, which says that it has changed, and one for each disjunction. What has no node is taken to hold.
"""

from __future__ import annotations

from collections.abc import Container, Generator, Iterable, Sequence
from dataclasses import dataclass

from petri_planner.model.budget import Budget
from petri_planner.model.numbers import Number
from petri_planner.net.conditions import ALWAYS, Condition, holds, literals_of, parts_of, places_in
from petri_planner.net.intervals import ANYTHING, Interval, added, hull, interval_of
from petri_planner.net.petri import Transition
from petri_planner.net.terms import constant_of, variables_of
from petri_planner.net.timed import DurationBound, TimedAction, TimedQuery
from petri_planner.proofs.time.windows import Gate, Hours, Moment, Span, WorldEvents, first_fit, places_read

_BATCH = 500
_WORK_PER_ACTION = 6


@dataclass(eq=False, slots=True)
class Activity:
    """`needs` hold just before its start. Of those, `takes` are undone by the start, and `keeps` last until its end.

    `needs_soon` hold once all starts of that instant are over, and `needs_last` just before its end.
    """

    action: TimedAction
    shortest: Number
    longest: Number | None
    gives_first: Sequence[int]
    gives_last: Sequence[int]
    needs: Sequence[int] = ()
    takes: Sequence[int] = ()
    keeps: Sequence[int] = ()
    needs_soon: Sequence[int] = ()
    needs_last: Sequence[int] = ()
    gates: Sequence[Gate] = ()

    def fit(self, start: Number, end: Number, kept_open: Container[Hours] = ()) -> Span | Hours:
        if not self.gates and end <= start + self.shortest:
            return start, start + self.shortest
        return first_fit(self.gates, self.shortest, self.longest, (start, end), kept_open)


class Activities:
    """For one start, clock and list of timed literals. `options` has the ways to each disjunction."""

    def __init__(self, query: TimedQuery) -> None:
        self.query, self.net, self.clock = query, query.net.net, query.clock
        self.world = WorldEvents(query)
        self.all: list[Activity] = []
        self.givers: dict[int, list[Activity]] = {}
        self.options: dict[int, list[list[int]]] = {}
        self.literals = 2 * len(self.net.facts)
        self.at_first = set(range(1, self.literals, 2))
        self.at_first ^= {node for place in places_in(query.start.facts) for node in (2 * place, 2 * place + 1)}
        self.from_world: dict[int, Number] = {}
        for event in reversed(query.events):
            self.from_world.update(dict.fromkeys(self._gifts(event.transition), event.literal.time))
        derived = places_in(self.net.derived)
        self._unknown = {*derived, ~query.net.duration_place}
        self._special = {node for place in (*derived, *self.world.by_place) for node in (2 * place, 2 * place + 1)}
        self._choices: dict[Condition, int] = {}
        self._sorted: dict[Condition, tuple[list[int], list[Hours]]] = {}

    def build(self, budget: Budget) -> Generator[int, None, Activities]:
        actions, givers = self.query.net.actions, self.givers
        for action in budget.checked(actions):
            first = self._gifts(action.start)
            for place, _ in action.flows:
                first.append(self._changed(place))
            activity = Activity(action, 0, 0, first, self._gifts(action.end) if action.end else ())
            self.all.append(activity)
            for node in {*first, *activity.gives_last}:
                givers.setdefault(node, []).append(activity)
        yield len(actions) * _WORK_PER_ACTION // 2
        box, sudden = self._values_ever(), set[int]()
        durations: dict[tuple[DurationBound, ...], tuple[Number, Number | None]] = {(): (0, 0)}
        for each in budget.checked(self.all):
            if (found := durations.get(each.action.bounds)) is None:
                found = durations[each.action.bounds] = _durations(each.action.bounds, box)
            each.shortest, each.longest = found
            needs = each.action.start.precondition
            ends_at_once = not each.shortest and each.action.call.name not in self.query.under_way
            for node in (*each.gives_first, *each.gives_last) if ends_at_once else each.gives_first:
                if node >> 1 not in (needs.false if node & 1 else needs.true):
                    sudden.add(node)
        for first_index in range(0, len(actions), _BATCH):
            budget.check()
            for each in (batch := self.all[first_index : first_index + _BATCH]):
                self._add_needs(each, sudden)
            yield len(batch) * _WORK_PER_ACTION
        return self

    def nodes(self, condition: Condition) -> list[int]:
        """Each of them has been given by the time that the condition holds, or holds at first."""
        nodes = [node for node in literals_of(condition.true, condition.false) if node >> 1 not in self._unknown]
        for part in parts_of(condition._replace(true=(), false=())):
            if part not in self._choices:
                if holds(part, *self.query.start) or not self._unknown.isdisjoint(places_read(part)):
                    continue
                ways = [[self._changed(place)] for term, _ in part.comparisons for place in variables_of(term)]
                ways += [self.nodes(option) for choice in part.choices for option in choice]
                self._choices[part] = self._changed(len(self.net.fluents) + len(self._choices))
                self.options[self._choices[part]] = ways
            nodes.append(self._choices[part])
        return nodes

    def hours(self, part: Condition) -> Hours | None:
        """For one conjunct, if timed literals bear on it and no action can make it true."""
        places = places_read(part)
        if places.isdisjoint(self.world.by_place) or not places.isdisjoint(self._unknown):
            return None
        helpful = literals_of(part.true, part.false) or [
            node for at in places for node in ((2 * at, 2 * at + 1) if at >= 0 else (self._changed(~at),))
        ]
        return None if any(node in self.givers for node in helpful) else self.world.hours(part)

    def is_up_to_the_plan(self, node: int) -> bool:
        """Whether it is a literal that holds only once an action has given it."""
        return node < self.literals and node not in self.at_first and node not in self.from_world

    def _changed(self, place: int) -> int:
        return self.literals + place

    def _gifts(self, transition: Transition) -> list[int]:
        gifts = literals_of(transition.adds, transition.deletes)
        for place, _ in transition.changes:
            gifts.append(self.literals + place)
        if not transition.guarded:
            return gifts
        for _, adds, deletes, changes in transition.guarded:
            gifts += literals_of(adds, deletes) + [self._changed(place) for place, _ in changes]
        return list(dict.fromkeys(gifts))

    def _add_needs(self, activity: Activity, sudden: set[int]) -> None:
        """An over-all literal that is not `sudden` cannot be given by a later start of the same instant."""
        _, start, end, over_all, _, _ = activity.action
        gates: list[Gate] = []
        needs = self._needs(start.precondition, "start", gates)
        undone = literals_of(start.deletes, start.adds)
        activity.takes = [node for node in needs if node in undone]
        if over_all != ALWAYS:
            during = self._needs(over_all, "over all", gates)
            activity.keeps = [node for node in during if node < self.literals and node not in sudden]
            activity.needs_soon = [node for node in during if node not in activity.keeps]
            needs += [node for node in activity.keeps if node not in needs]
        if end and end.precondition != ALWAYS:
            activity.needs_last = self._needs(end.precondition, "end", gates)
        activity.needs, activity.gates = needs, gates

    def _needs(self, condition: Condition, moment: Moment, gates: list[Gate]) -> list[int]:
        nodes = literals_of(condition.true, condition.false)
        if not (condition.comparisons or condition.choices) and self._special.isdisjoint(nodes):
            return nodes
        if condition not in self._sorted:
            parts = [self.hours(part) or self.nodes(part) for part in parts_of(condition)]
            nodes = [node for part in parts if not isinstance(part, Hours) for node in part]
            self._sorted[condition] = nodes, [part for part in parts if isinstance(part, Hours)]
        nodes, hours = self._sorted[condition]
        gates += [Gate(moment, each) for each in hours]
        return nodes.copy()

    def _values_ever(self) -> list[Interval]:
        box: list[Interval] = [(value, value) for value in self.query.start.values]
        for place in range(len(box)):
            for event in self.world.by_place.get(~place, ()):
                box[place] = hull(box[place], (event.literal.value, event.literal.value))
            if self._changed(place) in self.givers or ~place in self._unknown:
                box[place] = ANYTHING
        return box


def _durations(bounds: Iterable[DurationBound], box: Sequence[Interval]) -> tuple[Number, Number | None]:
    shortest: Number = 0
    longest: Number | None = None
    for relation, cases in bounds:
        value: Interval = (0, 0)
        for guard, term in cases:
            if len(cases) == 1 and guard == ALWAYS and (fixed := constant_of(term)) is not None:
                value = fixed, fixed
            else:
                value = added(value, hull(own := interval_of(term, box), own if guard == ALWAYS else (0, 0)))
        if relation != "<=" and value[0] is not None:
            shortest = max(shortest, value[0])
        if relation != ">=" and value[1] is not None:
            longest = value[1] if longest is None else min(longest, value[1])
    return shortest, None if longest is None else max(shortest, longest)
