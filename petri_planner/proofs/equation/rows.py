"""The inequalities of the relaxation, each with the grounds on which every plan meets it.

The columns are the firings of each transition, then the last value of each Boolean place, then of each numeric one.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from petri_planner.model.numbers import Number
from petri_planner.net.bounds import Denominators, Range, tightened
from petri_planner.net.conditions import Comparison, Condition, places_in
from petri_planner.net.incidence import Incidence, IncidenceRow
from petri_planner.net.intervals import Interval, allowed_by
from petri_planner.net.petri import Marking, Net
from petri_planner.net.query import GroundRequirement
from petri_planner.net.terms import Linear, linear
from petri_planner.proofs import tuning
from petri_planner.solvers.lp.certificates import Inequality, Sum


class RowOrigin(NamedTuple):
    """The grounds for a row: it holds of every plan that meets `requirement`, if there is one.

    balance    the marking equation of the place in `column`
    range      the bounds of that place
    floor      what may be spent of that place by transitions that must leave `floor` of it
    wanted     a condition on the last marking
    excluded   a fact that cannot hold with what the requirement wants is taken as often as it is given
    forbidden  transitions that would break a constraint
    dead       transitions that are never enabled, for want of `comparison` if there is one
    landmark   transitions of which one must fire
    case       one side of a case split
    """

    kind: Literal["balance", "range", "floor", "wanted", "excluded", "forbidden", "dead", "landmark", "case"]
    requirement: GroundRequirement | None = None
    column: int | None = None
    floor: Number = 0
    comparison: Comparison | None = None


class Rows:
    def __init__(self, net: Net, incidence: Incidence) -> None:
        self.first_fact = len(net.transitions)
        self.first_fluent = self.first_fact + len(net.facts)
        self._balances = [
            (column, row, Sum({**row.weights, column: -1}), RowOrigin("balance", None, column))
            for column, row in enumerate([*incidence.facts, *incidence.fluents], self.first_fact)
        ]
        self._floors = [
            (place, *floor) for place, row in enumerate(incidence.fluents) for floor in _floors(net, place, row)
        ]

    def of_start(self, start: Marking, ranges: Sequence[Range]) -> Iterator[Inequality]:
        true = set(places_in(start.facts))
        facts = range(self.first_fluent - self.first_fact)
        values = [*(int(place in true) for place in facts), *start.values]
        bounds = [*((0, 1) for _ in facts), *(each[:2] for each in ranges)]
        for (column, row, balance, origin), value, ends in zip(self._balances, values, bounds, strict=True):
            yield from _within(balance, (None if row.may_rise else -value, None if row.may_fall else -value), origin)
            yield from _within(column, ends, RowOrigin("range", None, column))
        for place, floor, spent in self._floors:
            origin = RowOrigin("floor", None, self.first_fluent + place, floor)
            yield Inequality(spent, -1, max(0, start.values[place] - floor), origin)

    def of_condition(self, condition: Condition, denominators: Denominators, origin: RowOrigin) -> list[Inequality]:
        """What is linear in a condition on the last marking."""
        inequalities = [Inequality(self.first_fact + place, 1, 1, origin) for place in condition.true]
        inequalities += [Inequality(self.first_fact + place, -1, 0, origin) for place in condition.false]
        for comparison in condition.comparisons:
            term, relation = comparison = tightened(comparison, denominators)
            if allowed := allowed_by(comparison):
                inequalities += _within(self.first_fluent + allowed[0], allowed[1], origin)
            elif isinstance(term, Linear):
                total = Sum({self.first_fluent + place: coefficient for place, coefficient in term.terms})
                inequalities += _within(total, (-term.constant, -term.constant if relation == "=" else None), origin)
        for choice in condition.choices:
            if all(option.true or option.false for option in choice):
                inequalities.append(self._clause(choice, origin))
        return inequalities

    def _clause(self, choice: Sequence[Condition], origin: RowOrigin) -> Inequality:
        """One literal from each option: at least one of them holds."""
        literals = dict.fromkeys((option.true[0], 1) if option.true else (option.false[0], -1) for option in choice)
        total = linear((self.first_fact + place, sign) for place, sign in literals)
        return Inequality(Sum(dict(total.terms)), 1, 1 - sum(sign < 0 for _, sign in literals), origin)


def never(transitions: Iterable[int], origin: RowOrigin) -> list[Inequality]:
    total = Sum(dict.fromkeys(transitions, 1))
    return [Inequality(total, -1, 0, origin)] if total.terms else []


def _within(subject: int | Sum, ends: Interval, origin: RowOrigin) -> list[Inequality]:
    return [Inequality(subject, side, end, origin) for side, end in zip((1, -1), ends, strict=True) if end is not None]


def _floors(net: Net, place: int, row: IncidenceRow) -> Iterator[tuple[Number, Sum]]:
    """For a place that only falls: the levels that some transitions must leave, and what those transitions spend."""
    if row.may_rise or row.may_fall or any(weight > 0 for weight in row.weights.values()):
        return
    left: dict[int, Number] = {}
    for index, weight in row.weights.items():
        for comparison in net.transitions[index].precondition.comparisons:
            allowed = allowed_by(comparison)
            if allowed and allowed[0] == place and (least := allowed[1][0]) is not None:
                left[index] = least + weight
    # The lowest floor of all is the place's bound, which has its own row.
    floors = sorted(set(left.values()))[len(left) == len(row.weights) :]
    for floor in floors[-tuning.MOST_FLOORS :]:
        yield floor, Sum({index: -row.weights[index] for index in left if left[index] >= floor})
