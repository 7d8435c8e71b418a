"""Rows for the marking equation, about the facts that h² shows to be false at the end of every plan.

The equation lets a token vanish wherever it cannot tell that a place was empty before it was filled. h² often can. Each
such filling, and a token at the start, must then be followed by a firing that may empty the place.
"""

from petri_planner.model.budget import Budget
from petri_planner.model.numbers import Number
from petri_planner.net.query import Query
from petri_planner.proofs.equation.rows import RowOrigin
from petri_planner.proofs.mutexes.pairs import Pairs
from petri_planner.solvers.lp.certificates import Inequality, Sum


def exclusion_rows(query: Query, pairs: Pairs, budget: Budget) -> list[Inequality]:
    excluded = pairs.excluded(query)
    weights: dict[int, dict[int, Number]] = {place: {} for place in excluded}
    for index, transition in budget.checked(enumerate(query.net.transitions if excluded else ())):
        for effect in transition.effects:
            for place in filter(weights.__contains__, effect.deletes):
                weights[place][index] = -1
        for place in filter(weights.__contains__, transition.adds):
            if pairs.rules_out(transition.precondition, place):
                weights[place][index] = 1
    return [
        Inequality(Sum(weights[place]), -1, -(query.start.facts >> place & 1), RowOrigin("excluded", requirement))
        for place, requirement in excluded.items()
        if 1 in weights[place].values()
    ]
