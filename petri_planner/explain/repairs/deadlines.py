"""The least that deadlines and windows must move: a timed literal comes later or sooner, or a constraint allows longer.

The proof says about how much is missing. From there the move grows until a plan is found, and that plan is then taken
as far back as it goes. "Least" means that the move is the proof's bound, or that less was not found to work.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from petri_planner.explain import tuning
from petri_planner.explain.reasons.words import listed
from petri_planner.explain.repairs.trials import Trials
from petri_planner.model.numbers import Number, number_text, simplest
from petri_planner.model.task import Requirement, TimedLiteral
from petri_planner.model.update import Update
from petri_planner.pddl.writer import timed_text
from petri_planner.proofs.time.verdicts import Slack
from petri_planner.solving.task_solver import Solved

_DEADLINES = ("within", "always-within", "hold-after", "hold-during")


@dataclass(frozen=True)
class MovedLiterals:
    """They come later if `side` is 1, and sooner if it is -1, but not before the `clock`."""

    literals: tuple[TimedLiteral, ...]
    side: int
    clock: Number

    def texts(self, shift: Number) -> tuple[list[str], list[str]]:
        moved = [each._replace(time=self._time(shift)) for each in self.literals]
        return list(map(timed_text, self.literals)), list(map(timed_text, moved))

    def words(self, shift: Number) -> str:
        old = listed(self.texts(shift)[0], whole=True)
        return f"{old} {'comes' if len(self.literals) == 1 else 'come'} at {number_text(self._time(shift))} instead"

    def _time(self, shift: Number) -> Number:
        return simplest(max(self.clock, self.literals[0].time + self.side * shift))


@dataclass(frozen=True)
class LaterDeadline:
    """A constraint whose first number is the time by which something must hold."""

    constraint: Requirement

    def texts(self, shift: Number) -> tuple[list[str], list[str]]:
        operator, text = self.constraint.clauses[0].operator, self.constraint.text
        # The text has the time as the user spelt it, which may be 6.0 for 6.
        old, new = rf"\({operator} (\([^()]*\)|\S+) ", f"({operator} {number_text(self._time(shift))} "
        return [text], [re.sub(old, new, text, count=1)]

    def words(self, shift: Number) -> str:
        return f"{self.constraint.text} allows {number_text(self._time(shift))} instead"

    def is_void(self, shift: Number) -> bool:
        return self._time(shift) in self.constraint.clauses[0].times[1:]

    def _time(self, shift: Number) -> Number:
        """A `hold-during` cannot begin after its end."""
        first, *end = self.constraint.clauses[0].times
        return simplest(min([first + shift, *end]))


Move = MovedLiterals | LaterDeadline
Shifts = Mapping[Move, Number]


def update_of(shifts: Shifts) -> Update:
    update = Update()
    for move, shift in shifts.items():
        old, new = move.texts(shift) if shift else ([], [])
        if isinstance(move, LaterDeadline):
            update.remove_constraints.extend(old)
            update.add_constraints.extend(new)
        else:
            update.set_state.extend([*(f"(not {each})" for each in old), *new])
    return update


def moves_for(members: Sequence[Requirement], slack: Slack, clock: Number) -> list[Move]:
    deadlines = [each for each in members if len(each.clauses) == 1 and each.clauses[0].operator in _DEADLINES]
    moves: list[Move] = [LaterDeadline(each) for each in deadlines]
    moves += [MovedLiterals(window.closers, 1, clock) for window in slack.closing if window.closers]
    return list(dict.fromkeys(moves + [MovedLiterals(window.openers, -1, clock) for window in slack.opening]))


class Deadlines:
    """`conflicts` has the moves that bear on each conflict, and its shortfall."""

    def __init__(self, trials: Trials, conflicts: Sequence[tuple[list[Move], Number]]) -> None:
        self._trials, self._conflicts, task = trials, conflicts, trials.task
        self._step: Number = Fraction(1, tuning.DEADLINE_STEPS_PER_UNIT) if task.has_times else 1
        self._spare = self._step * tuning.DEADLINE_SPARE_STEPS if task.has_times else 0
        self._shortfall = max(shortfall for _, shortfall in conflicts)
        times = [time for each in task.constraints for clause in each.clauses for time in clause.times]
        self._plenty = tuning.PLENTY * math.ceil(max(1, self._shortfall, *times, *(each.time for each in task.timed)))

    def search(self) -> Iterator[Shifts]:
        """Each move alone that bears on all conflicts. Failing that, all the later deadlines together."""
        shared = [move for move in self._conflicts[0][0] if all(move in moves for moves, _ in self._conflicts)]
        found = False
        for side in (1, -1):
            for move in [each for each in shared if _side(each) == side][: tuning.MOST_DEADLINES_MOVED]:
                self._trials.renew(self._trials.budget)
                if shifts := self._least([move]):
                    found = True
                    yield shifts
        later = list(dict.fromkeys(move for moves, _ in self._conflicts for move in moves if _side(move) > 0))
        self._trials.renew(self._trials.budget)
        if not found and later and later != shared[:1] and (shifts := self._least(later)):
            yield shifts

    def _least(self, moves: list[Move]) -> Shifts | None:
        """A plan leaves gaps between its events, so a little more than the shortfall is asked for first."""
        near = -(-self._shortfall // self._step) * self._step + self._spare
        fails = max(0, self._shortfall - self._step)
        for shift in dict.fromkeys([near, 2 * near, self._plenty] if self._shortfall else [self._plenty]):
            if plan := self._trials.plan(update_of(shifts := dict.fromkeys(moves, shift))):
                break
            fails = shift
        else:
            return None
        for move in moves:
            shifts[move] = self._tightened(shifts, move, plan)
        for turn in range(tuning.MOST_CONCESSION_ROUNDS if len(moves) == 1 and shift != near else 0):
            best = shifts[moves[0]]
            asked = self._middle(fails, best) if turn % 2 else best - max(self._spare, self._step)
            if asked <= fails:
                break
            if plan := self._trials.plan(update_of({moves[0]: asked})):
                shifts[moves[0]] = self._tightened({moves[0]: asked}, moves[0], plan)
            elif turn % 2:
                fails = asked
            else:
                break
        if any(isinstance(move, LaterDeadline) and move.is_void(shift) for move, shift in shifts.items()):
            return None
        return {move: shift for move, shift in shifts.items() if shift}

    def _tightened(self, shifts: Shifts, move: Move, plan: Solved) -> Number:
        fails: Number = -self._step
        works = shifts[move]
        while (middle := self._middle(fails, works)) != fails:
            serves = self._trials.works(update_of({**shifts, move: middle}), plan)
            fails, works = (fails, middle) if serves else (middle, works)
        return works

    def _middle(self, low: Number, high: Number) -> Number:
        return max(low, simplest(Fraction(low + high, 2) // self._step * self._step))


def _side(move: Move) -> int:
    return move.side if isinstance(move, MovedLiterals) else 1
