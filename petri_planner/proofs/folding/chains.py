"""Finds chains: sets of facts such as `(fuel truck level7)` that spell one number.

A candidate is the facts of one predicate that differ in one argument. It is a chain if every transition that touches
it swaps one of its facts for another, and none reads it in any other way. Transitions that are alike but for the chain
should move its level by the same step: those equations, solved exactly, give each fact its level.
"""

import math
from bisect import insort
from collections.abc import Callable, Iterable, Sequence

from petri_planner.grounding.joins import picker_at
from petri_planner.net.conditions import facts_read
from petri_planner.net.petri import Net, Transition
from petri_planner.proofs import tuning

Swap = tuple[int, int]
_Picker = Callable[[tuple[int, ...]], tuple[int, ...]]
_BETWEEN = -1


def candidates(net: Net) -> dict[int, int]:
    """For each fact that may be in a chain, going by a sample of the transitions: the chain's number."""
    sample = net.transitions[:: 1 + len(net.transitions) // tuning.CHAIN_SAMPLE]
    by_predicate: dict[str, list[int]] = {}
    for place, atom in enumerate(net.facts):
        by_predicate.setdefault(atom.name, []).append(place)
    chain_of: dict[int, int] = {}
    for places in by_predicate.values():
        for position in reversed(range(min(len(net.facts[place].arguments) for place in places))):
            groups: dict[tuple[str, ...], list[int]] = {}
            for place in places:
                arguments = net.facts[place].arguments
                groups.setdefault(arguments[:position] + arguments[position + 1 :], []).append(place)
            own = {
                place: group[0] for group in groups.values() if len(group) >= tuning.SHORTEST_CHAIN for place in group
            }
            broken: set[int] = set()
            swapped = sum(len(swaps_of(transition, own, broken)) for transition in sample)
            if swapped and not broken:
                chain_of.update(own)
                break
    return chain_of


def swaps_of(transition: Transition, chain_of: dict[int, int], broken: set[int]) -> dict[int, Swap]:
    """By chain: the fact that the transition takes and the one it gives. Chains used otherwise go into `broken`."""
    needed = transition.precondition
    is_chained, chain_at = chain_of.__contains__, chain_of.__getitem__
    taken, lost = sorted(filter(is_chained, needed.true)), sorted(filter(is_chained, transition.deletes))
    given = sorted(filter(is_chained, transition.adds))
    if needed.false or needed.choices or transition.guarded:
        others = facts_read(needed._replace(true=()))
        for effect in transition.guarded:
            others += [*facts_read(effect.guard), *effect.adds, *effect.deletes]
        broken.update(chain_of[place] for place in others if place in chain_of)
    swaps = {}
    for chain in dict.fromkeys(map(chain_at, taken + lost + given)):
        needs, deletes, adds = ([place for place in part if chain_of[place] == chain] for part in (taken, lost, given))
        if len(needs) == len(adds) == 1 and needs == deletes:
            swaps[chain] = needs[0], adds[0]
        else:
            broken.add(chain)
    return swaps


class Splitter:
    """Parts transitions into their swaps and their other facts. A large net has few shapes, each worked out once."""

    def __init__(self, chain_of: dict[int, int], broken: set[int]) -> None:
        self._chain_of, self._broken = chain_of, broken
        self._shapes: dict[tuple[int | None, ...], tuple[list[int], _Picker, _Picker, _Picker, _Picker]] = {}
        self._marks = chain_of | {_BETWEEN: _BETWEEN}

    def split(self, transition: Transition) -> tuple[dict[int, Swap], tuple[int, ...]]:
        _, needs, adds, deletes, _, guarded, _ = transition
        facts = (*needs.true, _BETWEEN, *adds, _BETWEEN, *deletes)
        shape = tuple(map(self._marks.get, facts))
        chains, taken, given, lost, others = self._shapes.get(shape) or self._add_shape(shape)
        if not chains or needs.false or needs.choices or guarded or (before := taken(facts)) != lost(facts):
            return swaps_of(transition, self._chain_of, self._broken), others(facts)
        return dict(zip(chains, zip(before, given(facts), strict=False), strict=False)), others(facts)

    def _add_shape(self, shape: tuple[int | None, ...]) -> tuple[list[int], _Picker, _Picker, _Picker, _Picker]:
        """It has no chains unless each is needed, added and deleted just once."""
        parts: list[list[tuple[int, int]]] = [[]]
        for position, chain in enumerate(shape):
            if chain == _BETWEEN:
                parts.append([])
            elif chain is not None:
                insort(parts[-1], (chain, position))
        chains = sorted({chain for part in parts for chain, _ in part})
        is_plain = all([chain for chain, _ in part] == chains for part in parts)
        taken, given, lost = (picker_at([position for _, position in part]) for part in parts)
        others = picker_at([position for position, chain in enumerate(shape) if chain in (None, _BETWEEN)])
        self._shapes[shape] = chains if is_plain else [], taken, given, lost, others
        return self._shapes[shape]


def levels_of(families: Iterable[Sequence[Swap]]) -> dict[int, int] | None:
    """Whole levels from zero up, under which all swaps of a family take the same step, if only one scale does that."""
    steps = _merged(families)
    if len(steps) > tuning.MOST_CHAIN_STEPS:
        return None
    neighbours: dict[int, list[tuple[int, int, int]]] = {}
    for step, swaps in enumerate(steps):
        for before, after in swaps:
            neighbours.setdefault(before, []).append((after, step, 1))
            neighbours.setdefault(after, []).append((before, step, -1))
    # Each fact as a sum of the unknown steps. A second path to a fact is an equation between steps.
    queue = [min(neighbours)]
    sums = {queue[0]: (0,) * len(steps)}
    equations: dict[tuple[int, ...], None] = {}
    for fact in queue:
        for other, step, sign in neighbours[fact]:
            total = (*sums[fact][:step], sums[fact][step] + sign, *sums[fact][step + 1 :])
            if other not in sums:
                sums[other] = total
                queue.append(other)
            elif total != sums[other]:
                equations[tuple(a - b for a, b in zip(total, sums[other], strict=True))] = None
    sizes = _sizes(equations, len(steps))
    if sizes is None or len(sums) < len(neighbours):
        return None
    # A resource is what falls.
    sign = -1 if sum(size * len(swaps) for size, swaps in zip(sizes, steps, strict=True)) > 0 else 1
    levels = {fact: sign * sum(a * b for a, b in zip(total, sizes, strict=True)) for fact, total in sums.items()}
    lowest = min(levels.values())
    return {fact: level - lowest for fact, level in levels.items()} if len(set(levels.values())) == len(sums) else None


def _merged(families: Iterable[Sequence[Swap]]) -> list[list[Swap]]:
    """Families that share a swap take the same step."""
    group_of: dict[Swap, list[Swap]] = {}
    for family in families:
        largest = max((group_of.get(swap, []) for swap in family), key=len)
        for swap in family:
            if group_of.get(swap) is not largest:
                moved = group_of.get(swap, [swap])
                largest += moved
                group_of.update(dict.fromkeys(moved, largest))
    return list({id(group): group for group in group_of.values()}.values())


def _sizes(equations: Iterable[tuple[int, ...]], count: int) -> list[int] | None:
    """Whole numbers that meet enough of the homogeneous equations to be fixed up to scale."""
    solutions = [[int(row == column) for column in range(count)] for row in range(count)]
    for equation in equations:
        if len(solutions) == 1:
            break
        errors = [sum(a * b for a, b in zip(equation, each, strict=True)) for each in solutions]
        if any(errors):
            index = next(index for index, error in enumerate(errors) if error)
            pivot, scale = solutions.pop(index), errors.pop(index)
            solutions = [
                _reduced([a * scale - b * error for a, b in zip(each, pivot, strict=True)])
                for each, error in zip(solutions, errors, strict=True)
            ]
    return solutions[0] if len(solutions) == 1 else None


def _reduced(vector: list[int]) -> list[int]:
    divisor = math.gcd(*vector)
    return [each // divisor for each in vector]
