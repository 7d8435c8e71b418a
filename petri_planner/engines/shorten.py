"""Take needless firings out of a plan.

Greedy action elimination (Nakhost and Müller, "Action Elimination and Plan Neighborhood Graph Search"): leave one firing
out, skip whatever that disables, and keep the result if it still works. For numbers, which disable little, a firing is
also tried together with a later one that undoes it, and a run of repeats is cut by halves. Effort is capped, so a
very long plan may keep some needless firings.
"""

from __future__ import annotations

from petri_planner.model.budget import Budget
from petri_planner.net.conditions import ALWAYS, holds
from petri_planner.net.petri import Marking
from petri_planner.net.query import Query
from petri_planner.net.terms import Linear, evaluate

_MOST_FIRINGS_SIMULATED = 60_000

Run = tuple[int, int]


def runs_of(firings: list[int]) -> list[Run]:
    """Each stretch of one transition, as (transition, count)."""
    runs: list[Run] = []
    for index in firings:
        if runs and runs[-1][0] == index:
            runs[-1] = index, runs[-1][1] + 1
        else:
            runs.append((index, 1))
    return runs


def shorten(query: Query, firings: list[int], budget: Budget) -> list[int]:
    """Stops early, with what it has, when the budget ends."""
    shortener = _Shortener(query, runs_of(firings), budget)
    while shortener.sweep():
        pass
    return [index for index, count in shortener.runs for _ in range(count)]


class _Shortener:
    def __init__(self, query: Query, runs: list[Run], budget: Budget) -> None:
        self._query, self._net, self._budget = query, query.net, budget
        self.runs = runs
        self._effort = _MOST_FIRINGS_SIMULATED
        self._leaps = {index: can_leap(query, index) for index, _ in runs}

    def sweep(self) -> bool:
        """One pass over the plan. True if it got shorter and there is effort left."""
        marking, position, improved = self._query.start, 0, False
        while position < len(self.runs):
            if self._effort <= 0 or self._budget.is_over():
                return False
            if self._cut(marking, position):
                improved = True
            else:
                marking = self._run(marking, *self.runs[position])[0]
                position += 1
        return improved

    def _cut(self, marking: Marking, position: int) -> bool:
        index, count = self.runs[position]
        rest = self.runs[position + 1 :]
        for fewer in _amounts(count):
            if self._accept(marking, position, [(index, count - fewer), *rest]):
                return True
        transitions = self._net.transitions
        undone = {place: -amount.constant for place, amount in transitions[index].changes if isinstance(amount, Linear)}
        for later, (other, times) in enumerate(rest) if undone and self._leaps[index] else ():
            changes = transitions[other].changes
            if self._leaps[other] and any(evaluate(by, ()) == undone.get(place) for place, by in changes):
                for fewer in _amounts(min(count, times)):
                    tail = [(index, count - fewer), *rest[:later], (other, times - fewer), *rest[later + 1 :]]
                    if self._accept(marking, position, tail):
                        return True
                break
        return False

    def _accept(self, marking: Marking, position: int, tail: list[Run]) -> bool:
        kept: list[Run] = []
        for index, count in tail:
            marking, fired = self._run(marking, index, count)
            if fired and kept and kept[-1][0] == index:
                kept[-1] = index, kept[-1][1] + fired
            elif fired:
                kept.append((index, fired))
        if not holds(self._query.final, *marking):
            return False
        self.runs[position:] = kept
        return True

    def _run(self, marking: Marking, index: int, count: int) -> tuple[Marking, int]:
        """Fire up to `count` times, as far as that is allowed."""
        transition, always = self._net.transitions[index], self._query.always
        for fired in range(count):
            self._effort -= 1
            if not holds(transition.precondition, *marking):
                return marking, fired
            after = self._net.fire(transition, marking)
            if always != ALWAYS and not holds(always, *after):
                return marking, fired
            if not fired and count > 3 and self._leaps[index]:
                values = list(after.values)
                for place, amount in transition.changes:
                    values[place] += (count - 2) * evaluate(amount, ())
                last = Marking(after.facts, tuple(values))
                if holds(transition.precondition, *last) and holds(transition.precondition, *after):
                    end = self._net.fire(transition, last)
                    if holds(always, *end):
                        return end, count
            marking = after
        return marking, count


def can_leap(query: Query, index: int) -> bool:
    """Whether a run of this transition is allowed throughout if it is allowed at both ends."""
    transition = query.net.transitions[index]
    return (
        transition.is_constant
        and not query.net.strata
        and all(
            not condition.choices and all(isinstance(term, Linear) for term, _ in condition.comparisons)
            for condition in (transition.precondition, query.always)
        )
    )


def _amounts(count: int) -> list[int]:
    """How many of a run to try leaving out: all, half, and one."""
    return list(dict.fromkeys([count, (count + 1) // 2, 1]))
