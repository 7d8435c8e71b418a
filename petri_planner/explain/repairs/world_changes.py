"""The least change to the world that gives the task a plan: a start value, a missing value, or a missing fact.

The cause that the reason names comes first. Then each suspect is tried alone.
A start value moves in growing steps, both ways, and once there is a plan bisection brings
it back as far as a plan is still found. If no single change works, all are made at once and the needless ones undone.
A plan need not exist for every value beyond one that works, so "least" means that one step less was not found to work.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import islice

from petri_planner.explain import tuning
from petri_planner.explain.causes.tuning import ABSURD
from petri_planner.explain.repairs.changes import NewFact, NewValue, WorldChange, update_for
from petri_planner.explain.repairs.decimals import as_decimal
from petri_planner.explain.repairs.remedies import Remedy, follow_causes
from petri_planner.explain.repairs.suspects import Suspects
from petri_planner.explain.repairs.trials import Trials
from petri_planner.model.budget import Budget
from petri_planner.model.formulas import Atom, Fluent
from petri_planner.model.numbers import Number, number_text, simplest
from petri_planner.model.task import SetFact
from petri_planner.model.update import Update
from petri_planner.solving.task_solver import Solved


class WorldChanges:
    """`blamed` are the goals in conflicts. A change that makes one of them true from the start is no repair.

    Values move in multiples of `resolution`.
    """

    def __init__(self, trials: Trials, suspects: Suspects, blamed: set[str], resolution: Number) -> None:
        self._trials, self._values, self._resolution = trials, trials.task.values, resolution
        self._not_to_be_given = blamed - trials.goals_held(Update(), blamed)
        self._suspects, self._changes_in_plans = suspects, suspects.changes_in_plans
        fluents = suspects.fluents()
        self._fluents = [fluent for fluent in fluents if fluent in self._values][: tuning.MOST_FLUENTS]
        self._missing = [NewValue(fluent, self._usual(fluent)) for fluent in fluents if fluent not in self._values]
        self._facts = [self._fact(atom, on) for atom, on in suspects.facts()]
        self._static = [each for each in self._facts if not self._changes_in_plans(each.atom) and self._is_likely(each)]
        self._begun: list[WorldChange] = []
        self._largest = max([1, *(abs(math.ceil(value)) for value in self._values.values())])
        self._signed = any(value < 0 for value in self._values.values())

    def remedied(self, remedy: Remedy, budget: Budget) -> list[WorldChange]:
        """The changes that mend the cause and those behind it, if they give a plan."""
        self._trials.renew(budget)
        changes, plan = follow_causes(remedy, self._trials, self._as_change, self._plan)
        self._begun = changes
        return [] if plan is None else self._fewest(changes, plan)[0]

    def search(self, budget: Budget, remedied: list[WorldChange]) -> Iterator[list[WorldChange]]:
        """Other changes than `remedied`. A fact that contradicts the start or does the plan's work is a last resort,
        and none makes an object into another kind of thing."""
        kinds = {fact.name for fact in self._trials.task.facts}
        # A smaller guess would be listed before the repair that the reason points to.
        mended = {each[0].name for each in remedied}
        facts = [each for each in self._facts if each.atom.name not in mended] if len(remedied) < 2 else []
        static = [each for each in facts if each in self._static]
        forgotten = [each for each in facts if each not in static and each.atom.name in kinds and self._is_likely(each)]
        others = [each for each in facts if each not in static and each not in forgotten]
        found = bool(remedied)
        searches = (
            self._missing_values(),
            self._start_values(),
            self._missing_facts(static),
            self._missing_facts(forgotten),
        )
        for search in searches:
            self._trials.renew(budget.share(tuning.SHARE_OF_A_WORLD_CHANGE))
            for change in islice(search, tuning.MOST_OF_A_KIND):
                found = True
                yield from [[change]] * ([change] != remedied)
        if not found:
            self._trials.renew(budget.share(tuning.SHARE_OF_A_WORLD_CHANGE))
            for changes in self._several():
                found = True
                yield changes
        if not found:
            self._trials.renew(budget)
            yield from ([change] for change in islice(self._missing_facts(others), tuning.MOST_OF_A_KIND))

    def words(self, change: WorldChange) -> str:
        if isinstance(change, NewFact):
            instead = f" instead of {' and '.join(map(str, change.displaced))}" if change.displaced else ""
            return f"{change.atom} {'holds' if change.value else 'does not hold'}{instead}"
        fluent, value = change.fluent, number_text(change.value)
        if fluent not in self._values:
            return f"{fluent} has a value, such as {value}"
        verb = "starts at" if self._changes_in_plans(fluent) else "is"
        return f"{fluent} {verb} {value} instead of {number_text(self._values[fluent])}"

    def _fact(self, atom: Atom, value: bool) -> NewFact:
        return NewFact(atom, value, self._suspects.displaced_by(atom) if value else [])

    def _as_change(self, cause: SetFact | Fluent) -> WorldChange:
        return self._fact(*cause) if isinstance(cause, SetFact) else NewValue(cause, self._usual(cause))

    def _is_likely(self, change: NewFact) -> bool:
        return not change.value or (not change.displaced and self._suspects.start.guess(change.atom).price < ABSURD)

    def _is_fair(self, changes: Sequence[WorldChange]) -> bool:
        return not self._trials.goals_held(update_for(changes), self._not_to_be_given)

    def _plan(self, changes: Sequence[WorldChange]) -> Solved | None:
        return self._trials.plan(update_for(changes)) if not self._trials.spent and self._is_fair(changes) else None

    def _usual(self, fluent: Fluent) -> Number:
        return self._suspects.start.usual_value(fluent.name)

    def _missing_values(self) -> Iterator[WorldChange]:
        """A function is often left without a value on purpose, so each gets only a few tries."""
        for fluent, usual in self._missing:
            if self._trials.spent:
                return
            for value in dict.fromkeys([usual, 0, self._plenty(0)]):
                plan = self._plan([NewValue(fluent, value)])
                if plan is not None:
                    yield NewValue(fluent, value) if value in (usual, 0) else self._nearest([], fluent, 0, value, plan)
                    break

    def _missing_facts(self, facts: list[NewFact]) -> Iterator[WorldChange]:
        """One for each predicate."""
        done: set[str] = set()
        for change in facts:
            if change.atom.name not in done and self._plan([change]) is not None:
                done.add(change.atom.name)
                yield change

    def _start_values(self) -> Iterator[WorldChange]:
        for fluent in self._fluents:
            start = self._values[fluent]
            found = [change for side in (1, -1) if (change := self._moved(fluent, side)) is not None]
            if found:
                yield min(found, key=lambda change: (change.value - start) ** 2)

    def _plenty(self, start: Number) -> Number:
        return start + tuning.PLENTY * self._largest

    def _moved(self, fluent: Fluent, side: int) -> NewValue | None:
        """Plenty comes before the middle distance: its plan is the easiest to find, and bisection does the rest."""
        start = self._values[fluent]
        tried = [start]
        scale = max(4 * self._resolution, abs(math.ceil(start)))
        for distance in (self._resolution, 2 * self._resolution, self._plenty(0), scale):
            value = simplest(start + side * distance)
            if side < 0 and not self._signed:
                value = max(value, 0)
            if value in tried or self._trials.spent:
                continue
            last = side * max(side * each for each in tried if side * each < side * value)
            if not self._is_fair([NewValue(fluent, value)]):
                value = self._bisect(last, value, lambda other: not self._is_fair([NewValue(fluent, other)]))
                value -= side * self._resolution
            plan = self._plan([NewValue(fluent, value)]) if side * (value - last) > 0 and value not in tried else None
            if plan is not None:
                return self._nearest([], fluent, last, value, plan)
            tried.append(value)
        return None

    def _nearest(
        self, others: list[WorldChange], fluent: Fluent, fails: Number, works: Number, plan: Solved
    ) -> NewValue:
        """Each plan is first taken as far as it goes, by simulation. Then the planner is asked for one step more, and
        for half the way, by turns."""

        def serves(value: Number) -> bool:
            changes = [*others, NewValue(fluent, value)]
            return self._trials.works(update_for(changes), plan) and self._is_fair(changes)

        halving, side = False, 1 if works > fails else -1
        while True:
            works = self._bisect(fails, works, serves)
            asked = self._middle(fails, works) if halving else works - side * self._resolution
            if -self._resolution <= works - fails <= self._resolution or self._trials.spent:
                return NewValue(fluent, as_decimal(simplest(works), side, serves))
            better = self._plan([*others, NewValue(fluent, asked)])
            fails, works, plan = (asked, works, plan) if better is None else (fails, asked, better)
            halving = not halving

    def _middle(self, first: Number, second: Number) -> Number:
        return simplest(first + int(Fraction(second - first, 2) / self._resolution) * self._resolution)

    def _bisect(self, fails: Number, works: Number, test: Callable[[Number], bool]) -> Number:
        while (middle := self._middle(fails, works)) != fails:
            fails, works = (fails, middle) if test(middle) else (middle, works)
        return works

    def _several(self) -> Iterator[list[WorldChange]]:
        raised = [NewValue(f, self._plenty(self._values[f])) for f in self._fluents if self._changes_in_plans(f)]
        pool: list[WorldChange] = [*self._static[: tuning.MOST_AT_ONCE], *self._missing[: tuning.MOST_AT_ONCE], *raised]
        pool = [*self._begun, *(each for each in pool if all(each[0] != other[0] for other in self._begun))]
        changes = [change for change in pool if self._is_fair([change])]
        plan = self._plan(changes) if len(changes) > 1 else None
        if plan is None:
            return
        changes, plan = self._fewest(changes, plan)
        for position, change in enumerate(changes):
            if isinstance(change, NewValue) and change in raised:
                rest = changes[:position] + changes[position + 1 :]
                plan = self._plan(changes) or plan
                changes[position] = self._nearest(rest, change.fluent, self._values[change.fluent], change.value, plan)
        yield changes

    def _fewest(self, changes: list[WorldChange], plan: Solved) -> tuple[list[WorldChange], Solved]:
        """Without those that a plan is found to do without."""
        for change in changes[::-1]:
            rest = [other for other in changes if other is not change]
            if not rest:
                break
            without = plan if self._trials.works(update_for(rest), plan) else self._plan(rest)
            if without is not None and self._is_fair(rest):
                changes, plan = rest, without
        return changes, plan
