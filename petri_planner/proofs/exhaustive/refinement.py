"""Exhaustive search over a few places, with more added until no plan is left (Clarke, Grumberg, Jha, Lu and Veith,
"Counterexample-Guided Abstraction Refinement").

Conditions on other places, on numbers and with disjunctions are taken to hold, so every plan for the query is one for
the projection. Where the projection has a plan, the places at which it first fails on the net are added.
"""

from array import array
from collections.abc import Generator, Sequence
from dataclasses import replace

from petri_planner.kernel import library
from petri_planner.kernel.encoding import encoded
from petri_planner.kernel.library import Method, Outcome
from petri_planner.model.budget import Budget
from petri_planner.net.conditions import ALWAYS, Condition, holds
from petri_planner.net.petri import Transition
from petri_planner.net.query import Attempt, GroundRequirement, Proof, Query, first_answer, limited
from petri_planner.proofs import tuning


def by_refinement(query: Query, budget: Budget) -> Attempt:
    transitions = query.net.transitions
    if query.net.strata or len(transitions) > tuning.MOST_TRANSITIONS_REFINED or not library.load():
        return None
    if any(effect.adds or effect.deletes for transition in transitions for effect in transition.guarded):
        return None
    few_places = limited(_on_few_places(query, budget), tuning.REFINEMENT_EFFORT)
    return (
        yield from first_answer({limited(_on_all_places(query, budget), tuning.WHOLE_NET_EFFORT): 0, few_places: 0})
    )


def _on_all_places(query: Query, budget: Budget) -> Attempt:
    code = yield from encoded(_projected(query, set(range(len(query.net.facts))))[0], budget)
    outcome = code and (yield from _search(Method.STUBBORN, code, budget))
    return Proof("search", query.requirements) if outcome is Outcome.EXHAUSTED else None


def _on_few_places(query: Query, budget: Budget) -> Attempt:
    places: set[int] = set()
    steps: list[list[int]] | None = []
    while steps is not None and (missing := set(_first_flaw(query, steps, budget)) - places):
        places |= missing
        projected, members = _projected(query, places)
        yield len(query.net.transitions) // 2 + 5 * len(members)
        code = yield from encoded(projected, budget)
        assert code is not None
        lines = {_search(Method.STUBBORN, code, budget): 0, _search(Method.GREEDY, code, budget): tuning.BLIND_ALONE}
        outcome = yield from first_answer(lines)
        if outcome is Outcome.EXHAUSTED:
            pairs = zip(query.requirements, projected.requirements, strict=True)
            return Proof("search", tuple(own for own, cut in pairs if cut.final != ALWAYS or cut.always != ALWAYS))
        steps = [members[index] for index in outcome] if isinstance(outcome, list) else None
    return None


def _search(method: Method, code: "array[int]", budget: Budget) -> Generator[int, None, list[int] | Outcome | None]:
    outcome = yield from library.run(method, code, tuning.MOST_REFINED_BYTES, budget)
    return outcome if method is Method.STUBBORN or isinstance(outcome, list) else None


def _projected(query: Query, places: set[int]) -> tuple[Query, list[list[int]]]:
    """The query on these places alone, and for each of its transitions those that it stands for."""

    def kept(some: Sequence[int]) -> tuple[int, ...]:
        return tuple(filter(places.__contains__, some))

    def cut(condition: Condition) -> Condition:
        return Condition(kept(condition.true), kept(condition.false))

    net = query.net
    members: dict[tuple[Condition, tuple[int, ...], tuple[int, ...]], list[int]] = {}
    for index, each in enumerate(net.transitions):
        if not (places.isdisjoint(each.adds) and places.isdisjoint(each.deletes)):
            members.setdefault((cut(each.precondition), kept(each.adds), kept(each.deletes)), []).append(index)
    transitions = [Transition(net.transitions[own[0]].call, *parts) for parts, own in members.items()]
    requirements = tuple(GroundRequirement(e.lifted, cut(e.final), cut(e.always)) for e in query.requirements)
    smaller = replace(net, transitions=transitions, at_rest=cut(net.at_rest))
    return Query(smaller, query.start, requirements), list(members.values())


def _first_flaw(query: Query, steps: list[list[int]], budget: Budget) -> list[int]:
    """The places of the first condition that fails, where each step is the nearest to enabled of its transitions."""
    net, marking = query.net, query.start

    def unmet(condition: Condition) -> list[int]:
        facts = marking.facts
        return [p for p in condition.true if not facts >> p & 1] + [p for p in condition.false if facts >> p & 1]

    for step in budget.checked(steps):
        transition = min(map(net.transitions.__getitem__, step), key=lambda each: len(unmet(each.precondition)))
        if not holds(transition.precondition, *marking):
            return unmet(transition.precondition)
        marking = net.fire(transition, marking)
        if broken := unmet(query.always):
            return broken
    return unmet(query.final)
