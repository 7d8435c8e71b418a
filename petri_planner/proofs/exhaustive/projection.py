"""A query cut down to what exhaustive search follows: the facts that matter to it, and the resources.

A resource is a numeric place of which more is never worse: it is spent in constant steps, and refilled only up to a
bound. Conditions on anything else are taken to hold, so every plan for the query is a plan for its projection.
"""

import math
from collections.abc import Generator, Sequence
from typing import NamedTuple

from petri_planner.model.budget import Budget
from petri_planner.model.numbers import Number
from petri_planner.net.cache import NetCache
from petri_planner.net.conditions import Comparison, Condition, facts_read, fluents_read, literals_of, nested, places_in
from petri_planner.net.intervals import allowed_by
from petri_planner.net.petri import Net, Transition
from petri_planner.net.query import Query
from petri_planner.net.terms import constant_of, plus, variable
from petri_planner.proofs import tuning

LARGEST_AMOUNT = 2**40


class Resource(NamedTuple):
    """The amount is the place's value times `scale`: whole, and negated for a place that counts what was spent.

    `updates` gives (kept, added) by transition: the amount becomes `kept * amount + added`, but at most `most`.
    """

    place: int
    scale: int
    most: int
    updates: dict[int, tuple[int, int]]


class Projection(NamedTuple):
    """`lasting` facts are never lost, and conditions that want them false are taken to hold."""

    facts: list[int]
    resources: list[Resource]
    transitions: list[int]
    lasting: frozenset[int] = frozenset()


def threshold(comparison: Comparison, resources: Sequence[Resource]) -> tuple[int, int] | None:
    """The resource, by position, and the least amount of it, that a comparison asks for."""
    if allowed := allowed_by(comparison):
        for position, resource in enumerate(resources):
            edge = allowed[1][resource.scale < 0]
            if resource.place == allowed[0] and edge is not None:
                least = edge * resource.scale
                whole = math.floor(least) + 1 if comparison.relation == ">" else math.ceil(least)
                return position, min(whole, LARGEST_AMOUNT)
    return None


def project(query: Query, cache: NetCache, dead: set[int], budget: Budget) -> Generator[int, None, Projection]:
    net, graph = query.net, cache.relaxed_graph(budget)
    resources = _resources(query, cache, budget)
    hidden = _unpredictable(net)
    yield len(net.transitions) * (1 + len(resources))
    wanted: set[int] = set()
    facts: set[int] = set()
    kept: set[int] = set()
    pending: list[int] = []

    def want(literals: list[int]) -> None:
        for literal in literals:
            if literal not in wanted and literal >> 1 not in hidden:
                wanted.add(literal)
                facts.add(literal >> 1)
                budget.check()
                pending.extend(graph.rules[rule].transition for rule in graph.given_by[literal])

    want(_literals(query.final) + _literals(query.always))
    pending += [index for each in resources for index, (keeps, added) in each.updates.items() if added > 0 or not keeps]
    guarded: list[Transition] = []
    while pending:
        while pending:
            index = pending.pop()
            if index not in kept and index not in dead:
                kept.add(index)
                want(_literals(net.transitions[index].precondition))
                guarded += [net.transitions[index]] * bool(net.transitions[index].guarded)
                if not len(kept) % 4096:
                    budget.check()
                    yield 15_000
        settled = None
        while settled != len(facts):
            budget.check()
            settled = len(facts)
            for effect in (effect for transition in guarded for effect in transition.guarded):
                if not facts.isdisjoint(effect.adds + effect.deletes):
                    want(literals_of(facts_read(effect.guard), facts_read(effect.guard)))
            yield 5 * len(guarded)
    return Projection(sorted(facts), resources, sorted(kept))


def with_lasting_facts(projection: Projection, query: Query, budget: Budget) -> Projection | None:
    """A coarser projection, in which only the facts that go with spending a resource can be lost, if that is new."""
    spending = {index for resource in projection.resources for index in resource.updates}
    if not spending:
        return None
    exact = set(facts_read(query.always) + facts_read(Condition(choices=query.final.choices)))
    for index in budget.checked(projection.transitions):
        transition = query.net.transitions[index]
        if index in spending:
            # The end of a durative move gives a position in place of the one that its start took.
            exact.update(transition.deletes, transition.adds if transition.phase == "end" else ())
        exact.update(facts_read(Condition(choices=transition.precondition.choices)))
        for effect in transition.guarded:
            exact.update(facts_read(effect.guard), effect.adds, effect.deletes)
    lasting = frozenset(projection.facts) - exact
    return projection._replace(lasting=lasting) if lasting else None


def _literals(condition: Condition) -> list[int]:
    return [literal for part in nested(condition) for literal in literals_of(part.true, part.false)]


def _unpredictable(net: Net) -> set[int]:
    """The facts that are derived, or set under a guard that reads a number or such a fact."""
    hidden = set(places_in(net.derived))
    effects = dict.fromkeys(effect for transition in net.transitions for effect in transition.guarded)
    settled = None
    while settled != len(hidden):
        settled = len(hidden)
        for effect in effects:
            if fluents_read(effect.guard) or not hidden.isdisjoint(facts_read(effect.guard)):
                hidden.update(effect.adds + effect.deletes)
    return hidden


def _resources(query: Query, cache: NetCache, budget: Budget) -> list[Resource]:
    graph = cache.relaxed_graph(budget)
    # Not `query.final`: that would make a resource of each count of running actions, which has no end.
    conditions = [whole for requirement in query.requirements for whole in (requirement.final, requirement.always)]
    wanted = [each for whole in conditions for part in nested(whole) for each in part.comparisons]
    ranges = cache.ranges(query.start).ranges
    found = []
    for place, (lower, upper, denominator) in enumerate(ranges):
        budget.check()
        comparisons = [*wanted, *(graph.comparisons[node] for node in graph.compared_in[place])]
        # A place is a resource if some condition asks for at least so much of it, and it has a ceiling. Read negated,
        # the same goes for one that counts what was spent.
        for sign, most in ((1, upper), (-1, lower)):
            if denominator is None or most is None or not _fits(most * denominator):
                continue
            resource = Resource(place, sign * denominator, math.floor(most * sign * denominator), {})
            first = query.start.values[place] * resource.scale
            needed = any(threshold(each, [resource]) for each in comparisons)
            if needed and _fits(first) and _fill(resource, cache, budget):
                found.append(resource)
                break
    # Those that are never refilled cut the search off soonest.
    found.sort(key=lambda each: any(added > 0 or not keeps for keeps, added in each.updates.values()))
    return found[: tuning.MOST_RESOURCES]


def _fits(amount: Number) -> bool:
    return -LARGEST_AMOUNT < amount < LARGEST_AMOUNT


def _fill(resource: Resource, cache: NetCache, budget: Budget) -> bool:
    """Work out the updates, if each is a constant step or the assignment of a constant."""
    graph = cache.relaxed_graph(budget)
    for rule in graph.changed_by[resource.place]:
        index = graph.rules[rule].transition
        transition = cache.net.transitions[index]
        if any(place == resource.place for effect in transition.guarded for place, _ in effect.changes):
            return False
        after = variable(resource.place)
        total = [amount for place, amount in transition.changes if place == resource.place]
        step, assigned = constant_of(total[0]), constant_of(plus(total[0], after))
        value = assigned if step is None else step
        if len(total) > 1 or value is None or not _fits(value * resource.scale):
            return False
        resource.updates[index] = int(step is not None), math.ceil(value * resource.scale)
    return True
