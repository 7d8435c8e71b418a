"""Mistakes that the proof does not show: a fact never given back, lanes that go one way, a gap in the start.

Each suspect is mended on a copy of the task, and counts only if the conflict's goals and constraints then get a checked
plan.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

from petri_planner.explain.causes import tuning
from petri_planner.explain.causes.flaws import Leak, leaks
from petri_planner.explain.causes.start import Start
from petri_planner.explain.causes.ways import conditions_of
from petri_planner.explain.conflicts.subsets import ask, still_works
from petri_planner.model.budget import Budget
from petri_planner.model.formulas import Atom, Fluent, Parameter, leaves
from petri_planner.model.numbers import Number
from petri_planner.model.task import Action, Effect, Requirement, SetFact, Task
from petri_planner.solving.task_solver import Solved, TaskSolver


class Gap(NamedTuple):
    """Facts of one predicate, or values of one function, that the start lacks and that `action` reads."""

    missing: Sequence[Atom | Fluent]
    action: Action
    value: Number | None = None
    is_way_back: bool = False


class Mendings:
    """For the conflicts of one answer, which share an allowance of checks. One that works is not counted."""

    def __init__(self, start: Start) -> None:
        self._start, self._task = start, start.task
        wanted = (leaf for goal in start.task.goals for leaf in leaves(goal.clauses[0].first))
        self._not_to_be_added = start.task.facts.union(wanted)
        by_likelihood = sorted(leaks(start.task.domain, start.slots), key=lambda leak: leak.fact.name in start.made)
        self.suspects: list[Leak | Gap] = [*by_likelihood, *self._ways_back(), *self._gaps()]
        self._solvers: dict[int, TaskSolver] = {}
        self._checks_left = tuning.MOST_CHECKS

    def find(
        self, members: Sequence[Requirement], is_apt: Callable[[Leak | Gap], bool], size: int, budget: Budget
    ) -> Leak | Gap | None:
        """`size` is the number of transitions, by which a check is charged."""
        for number, suspect in enumerate(self.suspects):
            if self._checks_left <= 0 or not is_apt(suspect):
                continue
            if number not in self._solvers:
                self._solvers[number] = TaskSolver(_mended(self._task, suspect))
            answer = ask(self._solvers[number], members, tuning.EFFORT_FOR_A_CHECK, budget)
            if isinstance(answer, Solved) and answer.calls:
                return suspect if isinstance(suspect, Leak) else self._fewest(suspect, members, answer, budget)
            self._checks_left -= 1 + size // tuning.TRANSITIONS_FOR_A_CHECK
        return None

    def _ways_back(self) -> Iterator[Gap]:
        given = self._task.facts | {literal.target for literal in self._task.timed}
        for name, action in self._start.lanes.items():
            first, second = self._task.domain.predicates[name]
            mirrors = [Atom(name, row[::-1]) for row in self._start.rows.get(name, ()) if first.types == second.types]
            if missing := [each for each in mirrors if each not in given]:
                yield Gap(missing, action, is_way_back=True)

    def _gaps(self) -> Iterator[Gap]:
        """A function that lacks a few values, a static property that nothing has, and facts that look left out."""
        task, readers = self._task, dict[str, Action]()
        for action in task.domain.actions.values():
            parts = [*conditions_of(action), *(part for each in action.all_effects for part in each.reads)]
            parts += [action.ending.duration] if action.ending else []
            for name in (leaf.name for part in parts for leaf in leaves(part)):
                readers.setdefault(name, action)
        for name in readers.keys() & {literal.target.name for literal in task.timed}:
            del readers[name]
        for name in (each for each in task.domain.functions if each in readers):
            yield from self._missing_values(name, readers[name])
        for name in (each for each in task.domain.predicates if each in readers):
            yield from self._missing_facts(name, readers[name])

    def _missing_values(self, name: str, reader: Action) -> Iterator[Gap]:
        values, parameters = self._task.values, self._task.domain.functions[name]
        rows = [row for row in self._rows(parameters) if len(set(row)) == len(row)]
        missing = [each for row in rows if (each := Fluent(name, row)) not in values]
        if missing and (len(parameters) < 2 or 2 * len(missing) < len(rows)):
            guesses = [self._start.usual_value(name)] if len(missing) < len(rows) else [max([1, *values.values()]), 0]
            yield from (Gap(missing, reader, value) for value in guesses)

    def _missing_facts(self, name: str, reader: Action) -> Iterator[Gap]:
        start, parameters = self._start, self._task.domain.predicates[name]
        is_static, is_empty = name not in start.ways, name not in start.rows
        if is_empty and (not is_static or len(parameters) > 1):
            return
        absent = [each for row in self._rows(parameters) if (each := Atom(name, row)) not in self._not_to_be_added]
        likely = [each for each in absent if start.guess(each).price <= tuning.LEFT_OUT]
        if is_empty and likely:
            yield Gap(likely, reader)
        elif len(likely) <= tuning.MOST_LEFT_OUT and (is_static or start.slots.of(name)):
            yield from (Gap([each], reader) for each in likely)

    def _rows(self, parameters: tuple[Parameter, ...]) -> list[tuple[str, ...]]:
        """Empty where they are too many to try."""
        rows = list(islice(product(*(self._task.objects.of(types) for _, types in parameters)), tuning.MOST_GAPS + 1))
        return rows if len(rows) <= tuning.MOST_GAPS else []

    def _fewest(self, gap: Gap, members: Sequence[Requirement], solved: Solved, budget: Budget) -> Gap | None:
        """Only what this plan cannot do without, in the order that it comes to them."""
        goals, constraints = (tuple(each for each in members if each.is_goal == kind) for kind in (True, False))
        task = replace(self._task, goals=goals, constraints=constraints)

        def works(missing: list[Atom | Fluent]) -> bool:
            return still_works(solved, _mended(task, gap._replace(missing=missing)), budget)

        along = (each for call in solved.calls for each in gap.missing if set(each.arguments) <= set(call.arguments))
        needed = list(dict.fromkeys(along))
        if not works(needed):
            return None
        for one in needed.copy():
            if works(rest := [each for each in needed if each != one]):
                needed = rest
        return gap._replace(missing=needed) if needed else None


def _mended(task: Task, suspect: Leak | Gap) -> Task:
    if isinstance(suspect, Gap):
        if suspect.value is None:
            return replace(task, facts=task.facts.union(Atom(*each) for each in suspect.missing))
        return replace(task, values={**task.values, **{Fluent(*each): suspect.value for each in suspect.missing}})
    action, effect = suspect.ender, Effect(SetFact(suspect.owed, True))
    if action.ending:
        action = action._replace(ending=action.ending._replace(effects=(*action.ending.effects, effect)))
    else:
        action = action._replace(effects=(*action.effects, effect))
    return replace(task, domain=replace(task.domain, actions={**task.domain.actions, action.name: action}))
