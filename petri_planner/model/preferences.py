"""Preferences one binding at a time, and their place in a task."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from petri_planner.model.budget import Budget
from petri_planner.model.formulas import bound
from petri_planner.model.task import Preference, Requirement, Task


def instances(task: Task, budget: Budget) -> list[Preference]:
    """One for each binding of a `forall` around a preference, since each is missed and counted by itself.

    One that reported steps have met for good asks for nothing, and is left out.
    """
    every = budget.checked(each for preference in task.preferences for each in instances_of(preference, task))
    return [each for each in every if each.clauses]


def with_begun(preference: Preference, own: Iterable[Preference]) -> Preference:
    """The preference, with what is left of each of its `own` instances."""
    begun = tuple(each for each in own if each.remainder)
    if not begun or not preference.variables:
        return begun[0] if begun else preference
    return replace(preference, begun=begun, remainder=f"({' '.join(f'({one.text} {one.remainder})' for one in begun)})")


def with_stated(task: Task, goals: tuple[Requirement, ...], constraints: tuple[Requirement, ...]) -> Task:
    """The task with these goals and constraints, and with the preferences among them set apart."""
    preferences = tuple(each for each in goals + constraints if isinstance(each, Preference))
    if preferences:
        goals, constraints = (
            tuple(each for each in stated if not isinstance(each, Preference)) for stated in (goals, constraints)
        )
    return replace(task, goals=goals, constraints=constraints, preferences=preferences)


def instances_of(preference: Preference, task: Task) -> Iterator[Preference]:
    if not preference.variables:
        yield preference
        return
    begun = {each.text: each for each in preference.begun}
    for binding in task.objects.bindings(preference.variables, {}):
        instance = _instance(preference, binding)
        yield begun.get(instance.text, instance)


def _instance(preference: Preference, binding: Mapping[str, str]) -> Preference:
    text = "".join(binding.get(piece, piece) for piece in preference.pieces)
    clauses = tuple(
        clause._replace(first=bound(clause.first, binding), second=bound(clause.second, binding))
        for clause in preference.clauses
    )
    return Preference(text, preference.is_goal, clauses, preference.name)
