"""The update that leads from one task to another."""

from dataclasses import replace

from petri_planner.model.task import Requirement, Task
from petri_planner.model.update import Update
from petri_planner.pddl.declarations import types_text
from petri_planner.pddl.writer import clock_text, timed_text, value_text


def update_between(old: Task, new: Task) -> Update | None:
    """None where the domain or metric differs, an object is gone or retyped, a function has lost its value, the
    clock goes back, or the two differ in what was reported of steps."""
    had, has = old.objects.declared, new.objects.declared
    if old.domain is not new.domain or old.metric != new.metric or new.clock < old.clock:
        return None
    if _progress(old) != _progress(new) or (new.clock > old.clock and (old.running or old.reports)):
        return None
    if any(has.get(name) != types for name, types in had.items()) or not old.values.keys() <= new.values.keys():
        return None
    state = [f"(not {atom})" for atom in sorted(old.facts - new.facts)]
    state += map(str, sorted(new.facts - old.facts))
    state += (value_text(fluent, value) for fluent, value in new.values.items() if old.values.get(fluent) != value)
    state += (f"(not {timed_text(each)})" for each in sorted(set(old.timed) - set(new.timed)))
    state += map(timed_text, sorted(set(new.timed) - set(old.timed)))
    state += [clock_text(new.clock)] * (new.clock != old.clock)
    return Update(
        add_goals=_only_in(new.stated_goals, old.stated_goals),
        remove_goals=_only_in(old.stated_goals, new.stated_goals),
        add_constraints=_only_in(new.stated_constraints, old.stated_constraints),
        remove_constraints=_only_in(old.stated_constraints, new.stated_constraints),
        set_state=state,
        add_objects=[f"{name} - {types_text(types)}" for name, types in has.items() if name not in had],
        priorities={
            goal.text: new.priorities.get(goal.text, 0)
            for goal in (new.goals if old.priorities or new.priorities else ())
            if old.priorities.get(goal.text) != new.priorities.get(goal.text)
        },
    )


def is_restated(old: Task, new: Task) -> bool:
    """Whether a new problem changes nothing but the log of reports, which `Planner.to_pddl` leaves out."""
    return update_between(old, replace(new, reports=old.reports)) == Update()


def _progress(task: Task) -> object:
    return task.running, task.reports, {each for each in task.stated_constraints if each.remainder}


def _only_in(these: tuple[Requirement, ...], those: tuple[Requirement, ...]) -> list[str]:
    others = {requirement.text for requirement in those}
    return [requirement.text for requirement in these if requirement.text not in others]
