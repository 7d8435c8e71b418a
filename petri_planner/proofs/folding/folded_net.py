"""Reads each chain of level facts as one numeric place, which merges the transitions that differ only in levels.

Every firing sequence of the net is one of the folded net, so a proof there is a proof here. The reverse need not hold:
a merged transition may fire at any level that its step keeps within the range of those it stands for.
"""

from collections import Counter
from collections.abc import Generator, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from petri_planner.model.budget import Budget
from petri_planner.model.caches import MOST_REQUIREMENTS, Recent
from petri_planner.model.formulas import Fluent
from petri_planner.net.conditions import ALWAYS, Comparison, Condition, compare, holds, mask_of, places_in, rewrite
from petri_planner.net.petri import Marking, Net, Transition
from petri_planner.net.query import Found, GroundRequirement, Proof, Query
from petri_planner.net.terms import Linear, variable
from petri_planner.proofs import tuning
from petri_planner.proofs.folding.chains import Splitter, Swap, candidates, levels_of

_STRETCH = 4096


@dataclass(frozen=True, eq=False)
class InLevels(Proof):
    """`proof` refutes `query`, which is the same question on the folded net.

    `levels` gives, for each fact of a chain, the numeric place that stands for the chain and the fact's level.
    """

    proof: Proof
    query: Query
    levels: Mapping[int, tuple[int, int]]


@dataclass(slots=True)
class _Merged:
    """Transitions that are alike but for the chains folded so far. `steps` has (chain, step) for those."""

    rest: int
    swaps: dict[int, Swap]
    steps: tuple[tuple[int, int], ...]
    members: list[int]
    spans: dict[int, tuple[int, int]]


class Folding:
    def __init__(self, original: Net, levels: dict[int, dict[int, int]], merged: list[_Merged]) -> None:
        self._original = original
        self._places = {chain: place for place, chain in enumerate(levels, len(original.fluents))}
        self._facts = {fact: (self._places[chain], level) for chain in levels for fact, level in levels[chain].items()}
        self._members = [each.members for each in merged]
        self._requirements: Recent[GroundRequirement, GroundRequirement] = Recent(MOST_REQUIREMENTS)
        fluents = [*original.fluents, *(self._name(list(own)) for own in levels.values())]
        transitions = [*map(self._transition, merged)]
        self.net = replace(original, fluents=fluents, transitions=transitions, at_rest=self._fold(original.at_rest))

    def query(self, query: Query) -> Query | None:
        """The folded question, unless the start has no single level for some chain."""
        true = [self._facts[fact] for fact in places_in(query.start.facts) if fact in self._facts]
        if sorted(place for place, _ in true) != list(self._places.values()):
            return None
        values = (*query.start.values, *(level for _, level in sorted(true)))
        requirements = tuple(
            self._requirements.get(each, partial(self._requirement, each)) for each in query.requirements
        )
        return Query(self.net, Marking(query.start.facts & ~mask_of(self._facts), values), requirements)

    def unfold(self, answer: Found | Proof | None, folded: Query, query: Query) -> Found | Proof | None:
        if isinstance(answer, Proof):
            pairs = zip(query.requirements, folded.requirements, strict=True)
            core = tuple(own for own, image in pairs if image in answer.core)
            return InLevels(answer.method, core, answer, folded, self._facts)
        if answer is None:
            return None
        marking, firings, transitions = query.start, [], self._original.transitions
        for index in answer.firings:
            fit = next((at for at in self._members[index] if holds(transitions[at].precondition, *marking)), None)
            if fit is None:
                return None
            firings.append(fit)
            marking = self._original.fire(transitions[fit], marking)
        return Found(answer.method, firings) if query.is_met_by(firings) else None

    def _name(self, facts: list[int]) -> Fluent:
        first, second = (self._original.facts[fact] for fact in facts[:2])
        pairs = zip(first.arguments, second.arguments, strict=True)
        return Fluent(first.name, tuple(one if one == other else "?" for one, other in pairs))

    def _requirement(self, requirement: GroundRequirement) -> GroundRequirement:
        return GroundRequirement(requirement.lifted, self._fold(requirement.final), self._fold(requirement.always))

    def _fold(self, condition: Condition) -> Condition:
        def literal(fact: int, wanted: bool) -> Condition:
            if fact not in self._facts:
                return Condition(true=(fact,)) if wanted else Condition(false=(fact,))
            place, level = self._facts[fact]
            return compare(Linear(((place, 1),), -level), "=") if wanted else ALWAYS

        return rewrite(condition, literal, variable)

    def _transition(self, merged: _Merged) -> Transition:
        first = self._original.transitions[merged.members[0]]
        true, adds, deletes = (
            tuple(fact for fact in facts if fact not in self._facts)
            for facts in (first.precondition.true, first.adds, first.deletes)
        )
        comparisons, changes = first.precondition.comparisons, first.changes
        for chain, step in merged.steps:
            place, (lowest, highest) = self._places[chain], merged.spans[chain]
            room = Linear(((place, 1),), -lowest) if step < 0 else Linear(((place, -1),), highest)
            comparisons += (Comparison(room, ">="),)
            changes += ((place, Linear((), step)),)
        needs = first.precondition._replace(true=true, comparisons=comparisons)
        return first._replace(precondition=needs, adds=adds, deletes=deletes, changes=changes)


def fold(net: Net, budget: Budget) -> Generator[int, None, Folding | None]:
    """The folded net, if it is much smaller."""
    chain_of = {} if net.strata else candidates(net)
    yield 20 * len(net.facts) + 2000
    if not chain_of:
        return None
    broken: set[int] = set()
    merged = yield from _split(net, chain_of, broken, budget)
    if broken:
        chain_of = {fact: chain for fact, chain in chain_of.items() if chain not in broken}
        merged = yield from _split(net, chain_of, broken, budget)
    levels = {}
    for chain, _ in Counter(chain_of.values()).most_common():
        families = yield from _families(merged, chain, budget)
        touching = sum(map(len, families))
        if not families or touching < tuning.LEAST_FOLDING_GAIN * len(families):
            continue
        own = levels_of([each.swaps[chain] for each in family] for family in families)
        if own is not None:
            levels[chain] = own
            merged = [each for each in merged if chain not in each.swaps]
            for family in families:
                budget.check()
                merged += _merge(family, chain, own)
        yield 2 * touching
    if not levels or len(net.transitions) < tuning.LEAST_FOLDING_GAIN * len(merged):
        return None
    return Folding(net, levels, sorted(merged, key=lambda each: each.members[0]))


def _split(net: Net, chain_of: dict[int, int], broken: set[int], budget: Budget) -> Generator[int, None, list[_Merged]]:
    """Each transition as its swaps, and a number for the rest of it."""
    rests: dict[Hashable, int] = {}
    merged, split = [], Splitter(chain_of, broken).split
    for index, transition in enumerate(net.transitions if chain_of else ()):
        call, needs, _, _, changes, guarded, _ = transition
        swaps, facts = split(transition)
        rest = rests.setdefault((call.name, facts, needs[1:], changes, guarded), len(rests))
        merged.append(_Merged(rest, swaps, (), [index], {}))
        if index % _STRETCH == _STRETCH - 1:
            budget.check()
            yield 3 * _STRETCH
    return merged


def _families(merged: list[_Merged], chain: int, budget: Budget) -> Generator[int, None, list[list[_Merged]]]:
    families: dict[Hashable, list[_Merged]] = {}
    for count, each in enumerate([each for each in merged if chain in each.swaps], 1):
        others = tuple([swap for other, swap in each.swaps.items() if other != chain])
        families.setdefault((each.rest, each.steps, others), []).append(each)
        if not count % _STRETCH:
            budget.check()
            yield _STRETCH
    yield len(merged) // 20
    return list(families.values())


def _merge(family: list[_Merged], chain: int, levels: dict[int, int]) -> list[_Merged]:
    by_step: dict[int, _Merged] = {}
    for each in family:
        before, after = each.swaps.pop(chain)
        level, step = levels[before], levels[after] - levels[before]
        each.spans[chain] = level, level
        into = by_step.setdefault(step, each)
        if into is each:
            each.steps += ((chain, step),)
            continue
        into.members += each.members
        for other, (lowest, highest) in each.spans.items():
            into.spans[other] = min(lowest, into.spans[other][0]), max(highest, into.spans[other][1])
    return list(by_step.values())
