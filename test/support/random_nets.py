"""Small Boolean nets drawn directly, by the thousand, and every marking that they can reach."""

import random

from petri_planner.model.formulas import Atom
from petri_planner.model.task import Call
from petri_planner.net.conditions import ALWAYS, Condition, holds
from petri_planner.net.petri import GuardedEffect, Marking, Net, Transition
from petri_planner.net.query import GroundRequirement, Query


def random_query(seed, plain=False):
    """A `plain` one has no guards, disjunctions or constraints."""
    rng = random.Random(seed)
    # Places lie far apart, so that a marking spans several words.
    size, stride = rng.randint(4, 9), rng.choice([1, 1, 29])
    places, positive = range(0, size * stride, stride), rng.choice([0.6, 0.8, 1])

    def literals(least, most, chance):
        chosen = [(place, rng.random() < chance) for place in rng.sample(places, rng.randint(least, most))]
        return tuple(tuple(place for place, value in chosen if value == wanted) for wanted in (True, False))

    def condition(least, most):
        has_choice = not plain and rng.random() < 0.15
        options = tuple(Condition(*literals(1, 2, positive)) for _ in range(2))
        return Condition(*literals(least, most, positive), choices=(options,) if has_choice else ())

    def transition(number):
        needs, (adds, deletes) = condition(0, 3), literals(1, 3, 0.6)
        deletes += tuple(place for place in needs.true if place not in adds + deletes and rng.random() < 0.6)
        guarded = [GuardedEffect(condition(1, 2), *literals(1, 2, 0.5)) for _ in range(2) if rng.random() < guards]
        return Transition(Call(f"t{number}"), needs, adds, deletes, (), tuple(guarded))

    guards = 0 if plain else rng.choice([0, 0.3])
    facts = [Atom(f"p{place}") for place in range(size * stride)]
    net = Net(facts, [], [transition(number) for number in range(rng.randint(4, 14))])
    requirements = [GroundRequirement(None, condition(1, 2), ALWAYS) for _ in range(rng.randint(1, 3))]
    if not plain and rng.random() < 0.3:
        requirements.append(GroundRequirement(None, ALWAYS, condition(1, 1)))
    return Query(net, Marking(sum(1 << place for place in places if rng.random() < 0.5), ()), tuple(requirements))


def plans(query):
    """One for each marking that meets the query."""
    ways = {query.start: []} if holds(query.always, *query.start) else {}
    pending = list(ways)
    for marking in pending:
        for index, transition in enumerate(query.net.transitions):
            if holds(transition.precondition, *marking):
                after = query.net.fire(transition, marking)
                if after not in ways and holds(query.always, *after):
                    ways[after] = [*ways[marking], index]
                    pending.append(after)
    return [way for marking, way in ways.items() if holds(query.final, *marking)]
