"""A query as the list of integers that source/task.hpp reads. Each list in it comes after its length."""

from array import array
from collections.abc import Generator

from petri_planner.model.budget import Budget
from petri_planner.net.conditions import Condition, places_in
from petri_planner.net.query import Query

_TRANSITIONS_AT_ONCE = 4096


class _ReadsNumbers(Exception):
    pass


def encoded(query: Query, budget: Budget) -> Generator[int, None, "array[int] | None"]:
    """None where the net has derived places, or a condition reads a number."""
    net, start = query.net, places_in(query.start.facts)
    if net.strata:
        return None
    try:
        code = array("i", [len(net.facts), len(start), 0, *start, *_condition(query.final), *_condition(query.always)])
        code.append(len(net.transitions))
        for first in range(0, len(net.transitions), _TRANSITIONS_AT_ONCE):
            budget.check()
            part: list[int] = []
            for _, needs, adds, deletes, _, guarded, _ in net.transitions[first : first + _TRANSITIONS_AT_ONCE]:
                part += (*_condition(needs), len(adds), len(deletes), *adds, *deletes, len(guarded))
                for guard, adds, deletes, _ in guarded:
                    part += (*_condition(guard), len(adds), len(deletes), *adds, *deletes)
            code.fromlist(part)
            yield len(part) // 10
    except _ReadsNumbers:
        return None
    return code


def _condition(condition: Condition) -> list[int]:
    true, false, comparisons, choices = condition
    if comparisons:
        raise _ReadsNumbers
    code = [len(true), len(false), *true, *false, len(choices)]
    for options in choices:
        code.append(len(options))
        for option in options:
            code += _condition(option)
    return code
