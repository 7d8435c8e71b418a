"""h²: the pairs of literals that may hold together (Haslum and Geffner, 2000), as a fixpoint on a bit matrix.

A transition may fire if its literals hold pairwise; it then pairs what it gives with all that may hold beside its
precondition and that it does not surely take away. Numbers, disjunctions, guards and derived places are taken to
allow anything. The matrix is quadratic in the literals, so very large nets are left alone.
"""

from collections.abc import Generator, Iterable, Sequence
from itertools import accumulate, chain

import numpy as np
from numpy.typing import NDArray

from petri_planner.model.budget import Budget
from petri_planner.net.conditions import Condition, literals_of, places_in
from petri_planner.net.petri import Marking, Net, Transition
from petri_planner.net.query import GroundRequirement, Query
from petri_planner.proofs import tuning
from petri_planner.proofs.reachability import Exclusive, in_order

_BITS_AT_ONCE = 4 * 10**6
_ANYTHING = -1  # A literal that always holds, so that no precondition is empty.


class Pairs:
    """`together[i, j]` is false only if no reachable marking has the literals numbered `i` and `j` by `numbers`."""

    def __init__(self, numbers: dict[int, int], together: NDArray[np.bool_], dead: list[int]) -> None:
        self.numbers, self.together, self.dead = numbers, together, dead

    def excluded(self, query: Query) -> dict[int, GroundRequirement]:
        """The facts that are false at the end of every plan, each with a requirement that rules it out."""
        literals, found = list(self.numbers), dict[int, GroundRequirement]()
        for wanted, requirement in self._wanted(query).items():
            for number in np.flatnonzero(~self.together[self.numbers[wanted], : len(literals)]).tolist():
                if not literals[number] & 1:
                    found.setdefault(literals[number] >> 1, requirement)
        return found

    def rules_out(self, condition: Condition, place: int) -> bool:
        """Whether the place is false in every reachable marking in which the condition holds."""
        beside = self.together[self.numbers[2 * place]]
        literals = literals_of(condition.true, condition.false)
        return not all(beside[self.numbers[each]] for each in literals if each in self.numbers)

    def _wanted(self, query: Query) -> dict[int, GroundRequirement]:
        owners: dict[int, GroundRequirement] = {}
        for requirement in query.requirements:
            for literal in literals_of(
                requirement.final.true + requirement.always.true, requirement.final.false + requirement.always.false
            ):
                if literal in self.numbers:
                    owners.setdefault(literal, requirement)
        return owners

    def refute(self, query: Query) -> Exclusive | None:
        owners = self._wanted(query)
        literals = list(owners)
        rows = np.array([self.numbers[literal] for literal in literals], dtype=np.intp)
        apart = ~self.together[np.ix_(rows, rows)]
        if not apart.any():
            return None
        alone = np.flatnonzero(apart.diagonal())
        first, second = (literals[index] for index in (alone[[0, 0]] if len(alone) else np.argwhere(apart)[0]))
        return Exclusive("mutexes", in_order(query, {owners[first], owners[second]}), (first, second))


def reachable_pairs(net: Net, start: Marking, budget: Budget) -> Generator[int, None, Pairs | None]:
    negated = {place for transition in net.transitions for place in transition.precondition.false}
    derived = set(places_in(net.derived))
    literals = [each for each in literals_of(range(len(net.facts)), sorted(negated)) if each >> 1 not in derived]
    numbers = {literal: number for number, literal in enumerate([_ANYTHING, *literals])}
    size = -(-len(numbers) // 64) * 64
    if not literals or size > tuning.MOST_PAIRED_LITERALS or size * len(net.transitions) > tuning.MOST_PAIR_BITS:
        return None
    blocks = []
    stretch = min(4096, _BITS_AT_ONCE // size)
    for first in range(0, len(net.transitions), stretch):
        budget.check()
        blocks.append(_Block(net.transitions[first : first + stretch], numbers, size))
        yield 8 * len(blocks[-1].enabled)
    true = set(places_in(start.facts))
    given = [0, *(numbers[each] for each in literals if (each >> 1 in true) != (each & 1))]
    together = np.zeros((size, size), dtype=bool)
    together[np.ix_(given, given)] = True
    matrix = _packed(together)
    while True:
        before = matrix.copy()
        for block in blocks:
            budget.check()
            yield block.apply(matrix)
        together = np.unpackbits(matrix.view(np.uint8), axis=1, bitorder="little").view(bool)
        together = together | together.T
        together[0] = together[:, 0] = together.diagonal()
        matrix = _packed(together)
        yield size * size // 500
        if np.array_equal(matrix, before):
            enabled = chain.from_iterable(block.enabled.tolist() for block in blocks)
            return Pairs(numbers, together, [index for index, fires in enumerate(enabled) if not fires])


class _Block:
    """Some transitions, as arrays."""

    def __init__(self, transitions: Sequence[Transition], numbers: dict[int, int], size: int) -> None:
        def numbered(literals: Iterable[int]) -> list[int]:
            return [numbers[each] for each in literals if each in numbers]

        needs = [[0, *numbered(literals_of(*each.precondition[:2]))] for each in transitions]
        gives = [numbered(_may_give(each)) for each in transitions]
        takes = [numbered(literals_of(each.deletes, each.adds)) for each in transitions]
        self._needs = np.array(list(chain.from_iterable(needs)), dtype=np.intp)
        self._firsts = np.array([0, *accumulate(map(len, needs[:-1]))], dtype=np.intp)
        self._needed, self._given, self._kept = _masks(needs, size), _masks(gives, size), ~_masks(takes, size)
        givers = np.array(sorted((each, at) for at, own in enumerate(gives) for each in own), dtype=np.intp)
        targets, self._givers = givers.reshape(-1, 2).T
        self._targets, self._first_givers = np.unique(targets, return_index=True)
        self.enabled = np.zeros(len(transitions), dtype=bool)

    def apply(self, matrix: NDArray[np.uint64]) -> int:
        beside = np.bitwise_and.reduceat(matrix[self._needs], self._firsts)
        self.enabled[:] = ~(self._needed & ~beside).any(axis=1)
        after = beside & self._kept | self._given
        after[~self.enabled] = 0
        if len(self._targets):
            matrix[self._targets] |= np.bitwise_or.reduceat(after[self._givers], self._first_givers)
        return 30 + len(self._needs) * int(matrix.shape[1]) // 100


def _may_give(transition: Transition) -> list[int]:
    return [literal for effect in transition.effects for literal in literals_of(effect.adds, effect.deletes)]


def _masks(rows: list[list[int]], size: int) -> NDArray[np.uint64]:
    bits = np.zeros((len(rows), size), dtype=bool)
    bits[np.repeat(np.arange(len(rows)), list(map(len, rows))), list(chain.from_iterable(rows))] = True
    return _packed(bits)


def _packed(bits: NDArray[np.bool_]) -> NDArray[np.uint64]:
    return np.packbits(bits, axis=1, bitorder="little").view(np.uint64)
