"""The successors of many states at once, in numpy. Everything else fires one marking at a time, by `Net.fire`.

A state is a row of 64-bit words, with a bit for each fact of a projection, and a row of resource amounts. A batch is
turned on its side, so that one row of bits says in which states a fact holds; a condition is then a few ANDs of rows.

With lasting facts this is red-black search (Gnad, Steinmetz, Jany, Hoffmann, Serina and Gerevini, 2016): whatever costs
nothing and only gives lasting facts is done at once, and lasting facts that can no longer help are forgotten.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from petri_planner.model.budget import Budget
from petri_planner.net.conditions import Condition, mask_of, places_in
from petri_planner.net.petri import GuardedEffect, Transition
from petri_planner.net.query import Query
from petri_planner.proofs.exhaustive.bit_rows import Indices, Lists, Words, packed, set_bits, transposed
from petri_planner.proofs.exhaustive.projection import LARGEST_AMOUNT, Projection, threshold

Amounts = NDArray[np.int64]


class States(NamedTuple):
    words: Words
    amounts: Amounts


class Successors(NamedTuple):
    """`parents` and `goals` are positions in the batch, and `moves` positions among the expander's moves."""

    states: States
    parents: Indices
    moves: Indices
    goals: Indices


class Expander:
    """`moves` are the transitions, by index, that the search branches on."""

    def __init__(self, query: Query, projection: Projection, budget: Budget) -> None:
        self._resources, self._lasting = projection.resources, projection.lasting
        self._bits = {place: bit for bit, place in enumerate(projection.facts)}
        self.width = len(self._bits) // 64 + 1
        # Rows: each bit, each bit negated, then thresholds and disjunctions as they turn up. The last bit is unused.
        self._first_extra = 128 * self.width
        self._extras: list[tuple[int, int] | list[list[int]]] = []
        self._rows: dict[object, int] = {}
        each_of = budget.checked
        free = {
            index for index in each_of(projection.transitions) if self._is_free(index, query.net.transitions[index])
        }
        self.moves = [index for index in projection.transitions if index not in free]
        transitions = [query.net.transitions[index] for index in self.moves]
        effects = [
            [each for each in own.guarded if self._bits_of(each.adds + each.deletes)] for own in each_of(transitions)
        ]
        guarded = list(chain.from_iterable(effects))
        conditions = [*(each.precondition for each in transitions), *(each.guard for each in guarded)]
        needs = [self._needs(each) for each in each_of((*conditions, query.final, query.always))]
        self._conditions = Lists(needs)
        self._effects = np.array([len(own) for own in effects], dtype=np.intp)
        self._first_effect = len(transitions) + np.cumsum(self._effects) - self._effects
        changes: list[Transition | GuardedEffect] = [*transitions, *guarded]
        self._adds = self._masks(each.adds for each in each_of(changes))
        self._keeps = ~self._masks(set(each.deletes) - self._lasting for each in each_of(changes))
        updates = [[each.updates.get(index, (1, 0)) for each in self._resources] for index in each_of(self.moves)]
        table = np.array(updates, dtype=np.int64).reshape(len(self.moves), len(self._resources), 2)
        self._kept, self._added = table[:, :, 0].copy(), table[:, :, 1].copy()
        self._most = np.array([each.most for each in self._resources], dtype=np.int64)
        rules = [
            (self._needs(own.precondition), self._bits_of(own.adds))
            for own in map(query.net.transitions.__getitem__, each_of(sorted(free)))
        ]
        self._closure = Closure(rules, chain(*needs), self._bits_of(self._lasting)) if rules else None
        amounts = [int(query.start.values[each.place] * each.scale) for each in self._resources]
        self.start = self._closed(States(self._masks([places_in(query.start.facts)]), np.array([amounts], np.int64)))
        self.rows_per_state = self._conditions.size + self._first_extra
        self.rows_per_successor = 8 * (self._closure.size + self._first_extra) if self._closure else 0
        self.calls = (150 + 8 * len(self._extras)) * (4 if self._closure else 1)

    def expand(self, states: States) -> Successors:
        holding = self._conditions.all_of(self._sliced(states))
        # The rows are padded to whole words, and the padding is no state.
        allowed = holding[-1] & packed(np.ones(len(states.words), dtype=bool))
        goals = set_bits(holding[-2:-1] & allowed)[1]
        moves, parents = set_bits(holding[: len(self.moves)] & allowed)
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
        return Successors(self._closed(States(keeps, amounts)), parents, moves, goals)

    def holding(self, conditions: Sequence[Condition], states: States) -> Words:
        """For each part of the query, a row of bits that says in which states it holds."""
        lists = Lists([self._needs(each) for each in conditions])
        return lists.all_of(self._sliced(states)) & packed(np.ones(len(states.words), dtype=bool))

    def _is_free(self, index: int, transition: Transition) -> bool:
        changed = [place for place in transition.adds + transition.deletes if place in self._bits]
        spends = any(index in resource.updates for resource in self._resources)
        gives = not self._lasting.isdisjoint(transition.adds)
        return gives and not spends and not transition.guarded and self._lasting.issuperset(changed)

    def _closed(self, states: States) -> States:
        if self._closure is None or not len(states.words):
            return states
        rows = self._sliced(states)
        self._closure.apply(rows)
        return States(transposed(rows[: 64 * self.width])[: len(states.words)], states.amounts)

    def _sliced(self, states: States) -> Words:
        bits = transposed(states.words)
        rows = np.concatenate([bits, ~bits, np.zeros((len(self._extras), bits.shape[1]), dtype=np.uint64)])
        for row, extra in enumerate(self._extras, self._first_extra):
            if isinstance(extra, tuple):
                rows[row] = packed(states.amounts[:, extra[0]] >= extra[1])
            else:
                for option in extra:
                    rows[row] |= np.bitwise_and.reduce(rows[option])
        return rows

    def _needs(self, condition: Condition) -> list[int]:
        """The rows that must all hold, of which there is at least one."""
        needs = self._bits_of(condition.true)
        needs += [64 * self.width + bit for bit in self._bits_of(set(condition.false) - self._lasting)]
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

    def _bits_of(self, places: Iterable[int]) -> list[int]:
        return [self._bits[place] for place in places if place in self._bits]

    def _masks(self, rows: Iterable[Iterable[int]]) -> Words:
        masks = (mask_of(self._bits_of(places)) for places in rows)
        data = b"".join(mask.to_bytes(8 * self.width, "little") for mask in masks)
        return np.frombuffer(data, dtype=np.uint64).reshape(-1, self.width)


class Closure:
    """Fires the free `rules`, each its needed rows and given rows, and forgets what only they could still use."""

    def __init__(self, rules: list[tuple[list[int], list[int]]], wanted: Iterable[int], lasting: list[int]) -> None:
        givers: dict[int, list[int]] = {}
        users: dict[int, list[int]] = {row: [len(rules)] for row in lasting}
        for number, (needs, gives) in enumerate(rules):
            for row in gives:
                givers.setdefault(row, []).append(number)
            for row in users.keys() & needs:
                users[row].append(number)
        position = {row: at for at, row in enumerate(users)}
        self._needs, self._givers = Lists([needs for needs, _ in rules]), Lists(list(givers.values()))
        self._gives = Lists([[position[row] for row in gives] for _, gives in rules])
        self._users = Lists(list(users.values()))
        self._given, self._lasting = np.array(list(givers), dtype=np.intp), np.array(lasting, dtype=np.intp)
        self._wanted = np.array([position[row] for row in wanted if row in position], dtype=np.intp)
        self.size = self._needs.size + self._givers.size

    def apply(self, rows: Words) -> None:
        while (new := self._givers.any_of(self._needs.all_of(rows)) & ~rows[self._given]).any():
            rows[self._given] |= new
        held = rows[self._lasting]
        useful = np.zeros_like(held)
        useful[self._wanted] = ~np.uint64(0)
        nothing = np.zeros_like(held[:1])  # What a fact is used by if no rule needs it.
        while (
            new := self._users.any_of(np.concatenate([self._gives.any_of(useful & ~held), nothing])) & ~useful
        ).any():
            useful |= new
        rows[self._lasting] = held & useful
