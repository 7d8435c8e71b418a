"""The successors of many states at once, in numpy.

A state is a row of 64-bit words, with a bit for each fact of a projection, and a row of resource amounts. A batch is
turned on its side, so that one row of bits says in which states a fact holds; a condition is then a few ANDs of rows.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from petri_planner.analysis.projection import LARGEST_AMOUNT, Projection, threshold
from petri_planner.net.conditions import Condition, mask_of, places_in
from petri_planner.net.query import Query

Words = NDArray[np.uint64]
Amounts = NDArray[np.int64]
Indices = NDArray[np.intp]


class States(NamedTuple):
    words: Words
    amounts: Amounts


class Successors(NamedTuple):
    """`parents` and `goals` are positions in the batch, and `moves` positions among the projection's transitions."""

    states: States
    parents: Indices
    moves: Indices
    goals: Indices


class Expander:
    def __init__(self, query: Query, projection: Projection) -> None:
        self._resources = projection.resources
        self._bits = {place: bit for bit, place in enumerate(projection.facts)}
        self.width = len(self._bits) // 64 + 1
        # Rows: each bit, each bit negated, then thresholds and disjunctions as they turn up. The last bit is unused.
        self._first_extra = 128 * self.width
        self._extras: list[tuple[int, int] | list[list[int]]] = []
        self._rows: dict[object, int] = {}
        transitions = [query.net.transitions[index] for index in projection.transitions]
        effects = [
            [each for each in transition.guarded if not self._bits.keys().isdisjoint(each.adds + each.deletes)]
            for transition in transitions
        ]
        guarded = list(chain.from_iterable(effects))
        conditions = [*(each.precondition for each in transitions), *(each.guard for each in guarded)]
        needs = [self._needs(each) for each in (*conditions, query.final, query.always)]
        self._needed = np.array(list(chain.from_iterable(needs)), dtype=np.intp)
        self._firsts = np.array([0, *accumulate(map(len, needs[:-1]))], dtype=np.intp)
        self._count = len(transitions)
        self._effects = np.array([len(own) for own in effects], dtype=np.intp)
        self._first_effect = self._count + np.cumsum(self._effects) - self._effects
        self._adds = self._masks([each.adds for each in transitions] + [each.adds for each in guarded])
        self._keeps = ~self._masks([each.deletes for each in transitions] + [each.deletes for each in guarded])
        updates = [[each.updates.get(index, (1, 0)) for each in self._resources] for index in projection.transitions]
        table = np.array(updates, dtype=np.int64).reshape(self._count, len(self._resources), 2)
        self._kept, self._added = table[:, :, 0].copy(), table[:, :, 1].copy()
        self._most = np.array([each.most for each in self._resources], dtype=np.int64)
        amounts = [int(query.start.values[each.place] * each.scale) for each in self._resources]
        self.start = States(self._masks([places_in(query.start.facts)]), np.array([amounts], dtype=np.int64))
        self.rows_per_state = len(self._needed) + self._first_extra
        self.calls = 150 + 8 * len(self._extras)

    def expand(self, states: States) -> Successors:
        holding = np.bitwise_and.reduceat(self._sliced(states)[self._needed], self._firsts)
        # The rows are padded to whole words, and the padding is no state.
        allowed = holding[-1] & _packed(np.ones(len(states.words), dtype=bool))
        goals = _set_bits(holding[-2:-1] & allowed)[1]
        moves, parents = _set_bits(holding[: self._count] & allowed)
        adds, keeps = self._adds.take(moves, axis=0), self._keeps.take(moves, axis=0)
        guards = holding.view(np.uint8)
        pending, position = np.flatnonzero(self._effects[moves]), 0
        while len(pending):
            effects, sources = self._first_effect[moves[pending]] + position, parents[pending]
            happen = np.flatnonzero(guards[effects, sources >> 3] >> (sources & 7) & 1)
            adds[pending[happen]] |= self._adds[effects[happen]]
            keeps[pending[happen]] &= self._keeps[effects[happen]]
            position += 1
            pending = pending[self._effects[moves[pending]] > position]
        keeps &= states.words.take(parents, axis=0)
        keeps |= adds
        amounts = states.amounts.take(parents, axis=0)
        if self._resources:
            amounts = amounts * self._kept.take(moves, axis=0) + self._added.take(moves, axis=0)
            amounts = np.clip(amounts, -LARGEST_AMOUNT, self._most)
        return Successors(States(keeps, amounts), parents, moves, goals)

    def _sliced(self, states: States) -> Words:
        octets = np.ascontiguousarray(states.words.view(np.uint8).T)
        bits = 64 * self.width
        rows = np.zeros((2 * bits + len(self._extras), -(-len(states.words) // 64)), dtype=np.uint64)
        for bit in range(8):
            packed = np.packbits(octets & np.uint8(1 << bit), axis=1, bitorder="little")
            rows.view(np.uint8)[bit:bits:8, : packed.shape[1]] = packed
        rows[bits : 2 * bits] = ~rows[:bits]
        for row, extra in enumerate(self._extras, self._first_extra):
            if isinstance(extra, tuple):
                rows[row] = _packed(states.amounts[:, extra[0]] >= extra[1])
            else:
                for option in extra:
                    rows[row] |= np.bitwise_and.reduce(rows[option])
        return rows

    def _needs(self, condition: Condition) -> list[int]:
        """The rows that must all hold, of which there is at least one."""
        needs = [self._bits[place] for place in condition.true if place in self._bits]
        needs += [64 * self.width + self._bits[place] for place in condition.false if place in self._bits]
        for comparison in condition.comparisons:
            if least := threshold(comparison, self._resources):
                needs.append(self._rows.get(least) or self._extra(least, least))
        for choice in condition.choices:
            needs.append(self._rows.get(choice) or self._extra(choice, [self._needs(option) for option in choice]))
        return needs or [self._first_extra - 1]

    def _extra(self, key: object, extra: tuple[int, int] | list[list[int]]) -> int:
        self._rows[key] = self._first_extra + len(self._extras)
        self._extras.append(extra)
        return self._rows[key]

    def _masks(self, rows: Sequence[Sequence[int]]) -> Words:
        masks = (mask_of(self._bits[place] for place in places if place in self._bits) for places in rows)
        data = b"".join(mask.to_bytes(8 * self.width, "little") for mask in masks)
        return np.frombuffer(data, dtype=np.uint64).reshape(len(rows), self.width)


def _packed(flags: NDArray[np.bool_]) -> Words:
    words = np.zeros(-(-len(flags) // 64), dtype=np.uint64)
    packed = np.packbits(flags, bitorder="little")
    words.view(np.uint8)[: len(packed)] = packed
    return words


def _set_bits(rows: Words) -> tuple[Indices, Indices]:
    """The row and the column of each set bit."""
    octets = rows.view(np.uint8).ravel()
    used = np.flatnonzero(octets != 0)
    bits = np.flatnonzero(np.unpackbits(octets[used], bitorder="little").view(bool))
    return np.divmod(used[bits >> 3] * 8 + (bits & 7), 64 * rows.shape[1])
