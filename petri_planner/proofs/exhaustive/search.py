"""Exhaustive search over a projection of the query, in batches.

A state is dropped only if one with the very same facts and at least as much of each resource has been kept: hashes
choose where to look, and whole states are compared. The richest states go first, so that few are expanded twice.
It stands aside when its memory is full, or when the plan that it finds is one for the projection only.
"""

from collections.abc import Generator, Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from petri_planner.model.budget import Budget
from petri_planner.net.cache import NetCache
from petri_planner.net.conditions import ALWAYS, NEVER, all_of
from petri_planner.net.query import Attempt, Found, GroundRequirement, Proof, Query
from petri_planner.proofs import tuning
from petri_planner.proofs.exhaustive.bit_rows import Indices, count_bits
from petri_planner.proofs.exhaustive.projection import Projection, project, with_lasting_facts
from petri_planner.proofs.exhaustive.successors import Expander, States
from petri_planner.proofs.reachability import constraints_of, in_order

_WORDS_AT_ONCE = 150_000
_BITS_AT_ONCE = 6 * 10**7
_BYTES_AT_ONCE = 2**21
_EMPTY = -1

Item = TypeVar("Item", bound=np.generic)


def exhaust(query: Query, cache: NetCache, dead: set[int], budget: Budget) -> Attempt:
    """`dead` are transitions that no plan fires."""
    projection = yield from project(query, cache, dead, budget)
    if len(projection.facts) * len(projection.transitions) > tuning.MOST_MASK_BITS:
        return None
    coarser = with_lasting_facts(projection, query, budget)
    answer = (yield from _search(query, coarser, budget)) if coarser else None
    return answer or (yield from _search(query, projection, budget))


def _search(query: Query, projection: Projection, budget: Budget) -> Attempt:
    expander = Expander(query, projection, budget)
    yield 8 * len(projection.transitions)
    store = _Store(expander.start)
    waiting = [np.zeros(1, dtype=np.intp)]
    size, most = 64, max(64, _BITS_AT_ONCE // expander.rows_per_state)
    peak = 1
    while len(due := store.richest(waiting, budget)):
        frontier = len(due) + len(waiting[0])
        store.rate, peak = _rate(peak, frontier), max(peak, frontier)
        while len(due):
            budget.check()
            batch, due = due[:size], due[size:]
            batch = batch[~store.beaten[batch]]
            if not len(batch):
                continue
            states, parents, moves, goals = expander.expand(store.states(batch))
            if len(goals):
                firings = [expander.moves[move] for move in store.path_to(int(batch[goals[0]]))]
                return Found("search", firings) if query.is_met_by(firings) else None
            if not (yield from store.make_room(len(moves), budget)):
                return None
            waiting.append((yield from store.add(states, batch[parents], moves, budget)))
            words = len(moves) * (expander.width + 2 + expander.rows_per_successor // 1000)
            size = max(16, min(most, 4 * size, len(batch) * _WORDS_AT_ONCE // (words + 1)))
            yield int(store.rate * (expander.calls + words // 130 + len(batch) * expander.rows_per_state // 8000))
    return Proof("search", (yield from _core(query, expander, store, most, budget)))


def _rate(peak: int, frontier: int) -> float:
    """What its work counts as, by the states that wait. So it gets more near its end, and less while it explodes."""
    if frontier < peak:
        return tuning.RATE_PAST_THE_PEAK
    is_exploding = frontier > max(tuning.LARGE_FRONTIER, tuning.EXPLOSIVE_GROWTH * peak)
    return tuning.RATE_WHILE_EXPLODING if is_exploding else 1


def _core(
    query: Query, expander: Expander, store: "_Store", batch: int, budget: Budget
) -> Generator[int, None, tuple[GroundRequirement, ...]]:
    """The constraints that the search kept to, and goals that no state meets together, of which none is spare.

    The projection follows all that some goals need, so its states cover every plan for fewer of them too.
    """
    goals = [each for each in query.requirements if each.always == ALWAYS]
    if len(goals) < 2 or query.final == NEVER:
        return query.requirements
    kept = all_of([query.net.at_rest, *(all_of([each.final, each.always]) for each in constraints_of(query))])
    conditions, parts = [kept, *(each.final for each in goals)], []
    for first in range(0, len(store), batch):
        budget.check()
        numbers = np.arange(first, min(len(store), first + batch))
        parts.append(expander.holding(conditions, store.states(numbers)))
        yield expander.calls + len(numbers) * (expander.width + len(goals)) // 200
    rows = np.concatenate(parts, axis=1)
    # The goal that leaves the fewest states goes in next. Then those that turn out to be spare are taken out.
    chosen, left = list[int](), rows[0]
    while left.any() and len(chosen) < len(goals):
        budget.check()
        counts = {at: count_bits(left & rows[at]) for at in range(1, len(rows)) if at not in chosen}
        chosen.append(min(counts, key=counts.__getitem__))
        left = left & rows[chosen[-1]]
        yield len(counts) * (5 + len(left) // 20)
    for spare in chosen.copy():
        budget.check()
        if not np.bitwise_and.reduce(rows[[0, *(at for at in chosen if at != spare)]]).any():
            chosen.remove(spare)
    return in_order(query, {*constraints_of(query), *(goals[at - 1] for at in chosen)})


class _Store:
    """The states kept so far, numbered from the start on, and an open-addressing table over their facts."""

    def __init__(self, start: States) -> None:
        self._words, self._amounts = start.words.copy(), start.amounts.copy()
        self._origins = np.zeros((1, 2), dtype=np.int32)
        self.beaten = np.zeros(1, dtype=bool)
        self._count, self.rate = 1, 1.0
        self._table = np.full(1, _EMPTY, dtype=np.int32)
        self._weights = 1 / np.maximum(1, np.abs(start.amounts[0]))

    def __len__(self) -> int:
        return self._count

    def states(self, numbers: Indices) -> States:
        return States(self._words.take(numbers, axis=0), self._amounts.take(numbers, axis=0))

    def path_to(self, number: int) -> list[int]:
        moves = []
        while number:
            number, move = self._origins[number].tolist()
            moves.append(move)
        return moves[::-1]

    def richest(self, waiting: list[Indices], budget: Budget) -> Indices:
        """Take the next round of states out of `waiting`."""
        numbers = np.concatenate(waiting)
        waiting[:] = [numbers[:0]]
        if len(numbers) <= tuning.LEAST_ROUND or not len(self._weights):
            return numbers
        wealth = np.empty(len(numbers))
        for part in _parts(numbers, budget):
            wealth[part] = (self._amounts.take(numbers[part], axis=0) * self._weights).sum(axis=1)
        rich: NDArray[np.bool_] = wealth >= np.sort(wealth[:: 1 + len(wealth) // 512])[-64]
        waiting[:] = [numbers[~rich]]
        return numbers[rich]

    def make_room(self, more: int, budget: Budget) -> Generator[int, None, bool]:
        needed = self._count + more
        if needed <= len(self._words) and len(self._table) > 1:
            return True
        most = tuning.MOST_STATE_BYTES // (8 * (self._words.shape[1] + self._amounts.shape[1]) + 33)
        if needed > most:
            return False
        room = min(most, max(3 * needed, 1024))
        self._words, self._amounts = _grown(self._words, room, budget), _grown(self._amounts, room, budget)
        self._origins, self.beaten = _grown(self._origins, room, budget), _grown(self.beaten, room, budget)
        self._table = np.empty(1 << (2 * room).bit_length(), dtype=np.int32)
        for part in _parts(self._table, budget):
            self._table[part] = _EMPTY
        for first in range(0, self._count, _WORDS_AT_ONCE):
            budget.check()
            numbers = first + np.flatnonzero(~self.beaten[first : min(self._count, first + _WORDS_AT_ONCE)])
            slots, work = self._slots(self.states(numbers)), len(numbers) // 15
            while len(numbers):
                free = self._table[slots] == _EMPTY
                self._table[slots[free]] = numbers[free]
                left = self._table[slots] != numbers
                numbers, slots = numbers[left], (slots[left] + 1) & (len(self._table) - 1)
            yield work
        return True

    def add(self, states: States, parents: Indices, moves: Indices, budget: Budget) -> Generator[int, None, Indices]:
        """Keep the states that none beats, and return their numbers.

        This is linear probing for a whole batch. In each round, every state that is `left` looks at one slot: it is
        dropped if the holder is as good, claims the slot if that is empty or its holder is worse, or else moves on.
        """
        first, table = self._count, self._table
        left, slots = np.arange(len(moves)), self._slots(states)
        while len(left):
            budget.check()
            yield int(self.rate * (40 + len(left) * (states.words.shape[1] + 2 * len(self._weights) + 5) // 140))
            holders = table[slots]
            vacant = holders == _EMPTY
            same = _all_columns(self._words.take(holders, axis=0) == states.words.take(left, axis=0)) & ~vacant
            done = same
            if len(self._weights):
                theirs, ours = self._amounts.take(holders, axis=0), states.amounts.take(left, axis=0)
                done = same & _all_columns(theirs >= ours)
                better = same & ~done & _all_columns(ours >= theirs)
                self.beaten[holders[better]] = True
                vacant |= better
            # Of the states that claim one slot, one wins. The others look at that slot again.
            claims = np.flatnonzero(vacant)
            table[slots[claims]] = claims
            winners = claims[table[slots[claims]] == claims]
            kept, new = left[winners], slice(self._count, self._count + len(winners))
            table[slots[winners]] = np.arange(new.start, new.stop)
            self._words[new], self._amounts[new] = states.words.take(kept, axis=0), states.amounts.take(kept, axis=0)
            self._origins[new, 0], self._origins[new, 1] = parents[kept], moves[kept]
            self._count = new.stop
            done[winners] = True
            going = np.flatnonzero(~done)
            left, slots = left[going], (slots[going] + ~vacant[going]) & (len(table) - 1)
        return np.arange(first, self._count)

    def _slots(self, states: States) -> Indices:
        """Further resources are hashed too, since too many states with the same facts would be incomparable."""
        mixed = np.zeros(len(states.words), dtype=np.uint64)
        for column in (*states.words.T, *states.amounts.view(np.uint64).T[tuning.MOST_COMPARED :]):
            mixed ^= column
            mixed *= np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(32)
        mixed *= np.uint64(0xBF58476D1CE4E5B9)
        return (mixed >> np.uint64(65 - len(self._table).bit_length())).astype(np.intp)


def _all_columns(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Much quicker than `all(axis=1)` on few columns."""
    result = flags[:, 0].copy()
    for column in flags.T[1:]:
        result &= column
    return result


def _grown(array: NDArray[Item], rows: int, budget: Budget) -> NDArray[Item]:
    larger = np.zeros((rows, *array.shape[1:]), dtype=array.dtype)
    for part in _parts(array, budget):
        larger[part] = array[part]
    return larger


def _parts(array: NDArray[Item], budget: Budget) -> Iterator[slice]:
    """Its rows, a few megabytes at a time, since the first write to fresh memory is slow."""
    rows = 1 + _BYTES_AT_ONCE // max(1, array[:1].nbytes)
    for first in range(0, len(array), rows):
        budget.check()
        yield slice(first, min(len(array), first + rows))
