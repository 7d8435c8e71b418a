"""Updates: from JSON or keywords to an `Update`, and from that to the next task."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from petri_planner.model.budget import Budget
from petri_planner.model.clock import at_time, in_order
from petri_planner.model.errors import InvalidInput, Location
from petri_planner.model.formulas import Atom, Fluent
from petri_planner.model.limits import MAX_PRIORITY
from petri_planner.model.numbers import Number
from petri_planner.model.preferences import with_stated
from petri_planner.model.result import Step
from petri_planner.model.task import Call, Objects, Preference, Requirement, Task
from petri_planner.model.update import ALL_FIELDS, STEP_FIELDS, UPDATE_FIELDS, Update
from petri_planner.pddl.conditions import ConditionReader
from petri_planner.pddl.declarations import Types, typed_names, types_text
from petri_planner.pddl.goals import constraints, goals
from petri_planner.pddl.preferences import check_update
from petri_planner.pddl.progress import PRIORITY_RANGE, goals_named, reported_step
from petri_planner.pddl.states import StateReader
from petri_planner.pddl.text.sources import Source, decode, location_at, tidy
from petri_planner.pddl.text.syntax import Document, Group, quote, suggestion
from petri_planner.pddl.writer import expression_text, timed_text, value_text

_NO_DEADLINE = Budget(math.inf)
_Read = Callable[[ConditionReader, Group, int], Iterator[Requirement]]
# For each of the `STEP_FIELDS`: its steps, each with the duration that was stated.
StepReports = Mapping[str, list[tuple[Call, Number | None]]]
# Moves a task on to a time, applies the reports, and adds its notes.
_Follow = Callable[[Task, Number, StepReports, list[str]], Task]


def parse_update_line(line: str | bytes, name: str, line_number: int) -> Update | None:
    """One line of JSON. None if it is blank."""
    import json

    place = f"{name}:{line_number}:1"
    source = tidy(decode(line, place) if isinstance(line, bytes) else Source(line, place))
    if not source.text.strip():
        return None

    def at(offset: int) -> Location:
        return location_at(source, offset)._replace(file=name, line=line_number)

    try:
        # A float holds every priority exactly, and takes no time to make however long the number is.
        fields = json.loads(source.text.rstrip(), object_pairs_hook=_without_repeats, parse_int=float)
        return update_from_fields(fields)
    except json.JSONDecodeError as error:
        is_one_object = source.text.lstrip().startswith("{") and source.text.rstrip().endswith("}")
        hint = "" if is_one_object else "; each update is one JSON object on a line of its own"
        raise InvalidInput(f"not valid JSON: {error.msg.removesuffix(' at')}{hint}", at(error.pos)) from None
    except RecursionError:
        raise InvalidInput("the JSON is nested too deeply to be an update", at(0)) from None
    except InvalidInput as error:
        field = re.search(r"'([^']+)'", error.cause)
        raise InvalidInput(error.cause, at(max(source.text.find(f'"{field[1]}"'), 0) if field else 0)) from None


def update_from_fields(mapping: Mapping[str, Any]) -> Update:
    """A `description` is let through, so that a repair can be sent as it is."""
    if not isinstance(mapping, Mapping):
        raise InvalidInput('an update is an object, such as {"add_goals": ["(at r1 dock)"]}')
    for name in mapping:
        if name not in ALL_FIELDS and name != "description":
            hint = suggestion(str(name), ALL_FIELDS) or f"; the fields are {', '.join(ALL_FIELDS)}"
            raise InvalidInput(f"unknown field {quote(str(name))}{hint}")
    texts: dict[str, Any] = {name: _texts(name, mapping.get(name)) for name in UPDATE_FIELDS}
    texts |= {name: _texts(name, _steps_as_text(mapping.get(name))) for name in STEP_FIELDS}
    return Update(**texts, priorities=_priorities(mapping.get("priorities")))


def revise(task: Task, update: Update, warnings: list[str], follow: _Follow) -> Task:
    """All of `simulate.reports.apply_update` that is a matter of reading."""
    update = update.unfolded()
    notes: list[str] = []
    objects = _with_objects(task, update, notes)

    def readers(field: str) -> Iterator[ConditionReader]:
        return (ConditionReader(document, task.domain, objects) for document in _documents(update, field))

    def revised(kind: str, current: tuple[Requirement, ...], read: _Read) -> tuple[Requirement, ...]:
        removed, added = (
            [one for reader in readers(f"{verb}_{kind}s") for one in read(reader, reader.document.root, 0)]
            for verb in ("remove", "add")
        )
        return _revised(kind, current, removed, added, notes)

    new_goals = revised("goal", task.stated_goals, goals)
    priorities = _with_priorities(task, update, new_goals, objects, notes)
    steps = {name: [reported_step(reader, name == "started") for reader in readers(name)] for name in STEP_FIELDS}
    state = StateReader()
    for reader in readers("set_state"):
        for index in range(len(reader.document.root)):
            state.read(reader, reader.document.root, index)
            if state.clock is not None and state.clock < task.clock:
                cause = f"the clock is at {expression_text(task.clock)}, and never goes back"
                raise reader.document.invalid(cause, reader.document.root, index)
    moved, clock = _with_literals(task, state, notes), task.clock if state.clock is None else state.clock
    moved = moved if objects is task.objects else replace(moved, objects=objects)
    is_followed = any(steps.values()) or (clock > task.clock and (task.running or task.reports))
    moved = follow(moved, clock, steps, notes) if is_followed else at_time(moved, clock)
    new_constraints = revised("constraint", moved.stated_constraints, constraints)
    facts, values = _with_facts(moved, state, notes), _with_values(moved, state, notes)
    fields = (facts, values, priorities, new_goals, new_constraints)
    before = (moved.facts, moved.values, task.priorities, task.stated_goals, moved.stated_constraints)
    if any(new is not old for new, old in zip(fields, before, strict=True)):
        moved = with_stated(replace(moved, facts=facts, values=values, priorities=priorities), *fields[3:])
    if moved is not task:
        check_update(task, moved, notes)
    warnings += notes
    return moved


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON would keep the last of two fields with one name, and lose the first in silence."""
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise InvalidInput(f"the field {quote(name)} is given twice")
        fields[name] = value
    return fields


def _texts(name: str, value: object) -> list[str]:
    if value is None:
        return []
    if isinstance(value, str):
        return [value]
    if isinstance(value, list | tuple | set | frozenset) and all(isinstance(item, str) for item in value):
        return list(value) if isinstance(value, Sequence) else sorted(value)
    raise InvalidInput(f"the field '{name}' must be a list of strings")


def _steps_as_text(value: object) -> object:
    """The steps of a plan may be given as they are."""
    if isinstance(value, Step):
        return str(value)
    if isinstance(value, list | tuple):
        return [str(item) if isinstance(item, Step) else item for item in value]
    return value


def _priorities(given: object) -> dict[str, int]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(goal, str) for goal in given):
        raise InvalidInput("""the field 'priorities' must give goals their integers, as {"(at r1 dock)": 2} does""")
    for goal, priority in given.items():
        is_number = isinstance(priority, Real) and not isinstance(priority, bool)
        if not (is_number and abs(priority) <= MAX_PRIORITY and priority == int(priority)):
            hint = ", not text in quotes" * isinstance(priority, str)
            raise InvalidInput(f"in 'priorities', that of {quote(goal)} must be {PRIORITY_RANGE}{hint}")
    return {goal: int(priority) for goal, priority in given.items()}


def _with_priorities(
    task: Task, update: Update, new_goals: tuple[Requirement, ...], objects: Objects, notes: list[str]
) -> Mapping[str, int]:
    """A goal that is removed takes its priority with it."""
    if not update.priorities and (new_goals is task.stated_goals or not task.priorities):
        return task.priorities
    given: dict[str, int] = {}
    new_goals = tuple(goal for goal in new_goals if not isinstance(goal, Preference))
    for text, priority in _priorities(update.priorities).items():
        document = _document(text, "priorities")
        for goal in goals_named(ConditionReader(document, task.domain, objects), document.root, 0, new_goals):
            if given.setdefault(goal, priority) != priority:
                raise document.invalid(f"{goal} is given two different priorities", document.root)
    same = [goal for goal, priority in given.items() if priority and task.priorities.get(goal) == priority]
    notes += (f"The goal {goal} already has that priority." for goal in same)
    merged = {**task.priorities, **given}
    kept = {goal.text: merged[goal.text] for goal in new_goals if merged.get(goal.text)}
    return task.priorities if kept == task.priorities else kept


def _documents(update: Update, field: str) -> Iterator[Document]:
    return (_document(text, f"{field}[{index}]") for index, text in enumerate(_texts(field, getattr(update, field))))


def _document(text: str, name: str) -> Document:
    document = Document(Source(text, name), _NO_DEADLINE, [])
    if not document.root:
        raise document.invalid("the text is empty", document.root)
    return document


def _with_objects(task: Task, update: Update, notes: list[str]) -> Objects:
    added: dict[str, Types] = {}
    for document in _documents(update, "add_objects"):
        for name, types, index in typed_names(document, document.root, 0, task.domain.types):
            known = task.objects.declared.get(name) or added.get(name)
            if known is None:
                added[name] = types
            elif set(types) <= task.domain.with_ancestors(known):
                notes.append(f"The object {name} is already there.")
            else:
                cause = f"the object {quote(name)} is already there, with the type {types_text(known)}"
                raise document.invalid(cause, document.root, index)
    return Objects(task.domain, {**task.objects.declared, **added}) if added else task.objects


def _revised(
    kind: str, current: tuple[Requirement, ...], removed: list[Requirement], added: list[Requirement], notes: list[str]
) -> tuple[Requirement, ...]:
    if not removed and not added:
        return current
    before = {requirement.text: requirement for requirement in current}
    after = dict(before)
    for requirement in removed:
        if after.pop(requirement.text, None) is None:
            notes.append(f"There is no {kind} {requirement.text} to remove.")
    for requirement in added:
        if requirement.text in after:
            notes.append(f"The {kind} {requirement.text} is already there.")
        after[requirement.text] = before.get(requirement.text, requirement)
    return current if after.keys() == before.keys() else tuple(after.values())


def _with_literals(task: Task, state: StateReader, notes: list[str]) -> Task:
    if state.timed or state.withdrawn:
        timed = {literal[:2]: literal for literal in task.timed}
        for literal in state.withdrawn:
            if timed.get(literal[:2]) == literal:
                del timed[literal[:2]]
            else:
                notes.append(f"There is no timed literal {timed_text(literal)} to remove.")
        notes += (f"{timed_text(new)} is already there." for key, new in state.timed.items() if timed.get(key) == new)
        if (literals := in_order((timed | state.timed).values())) != task.timed:
            task = replace(task, timed=literals)
    return task


def _with_facts(task: Task, state: StateReader, notes: list[str]) -> frozenset[Atom]:
    notes += (f"{atom} is already true." for atom in sorted(state.true & task.facts))
    notes += (f"{atom} is already false." for atom in sorted(state.false - task.facts))
    flipped = (state.true - task.facts) | (state.false & task.facts)
    if state.assigned:
        names = {name for name, _ in state.assigned}
        older = (fact for fact in task.facts if fact.name in names and fact not in state.true)
        flipped.update(fact for fact in older if (fact.name, fact.arguments[:-1]) in state.assigned)
    # A symmetric difference copies its right side whole and walks its left, so the small set goes on the left.
    return frozenset(flipped) ^ task.facts if flipped else task.facts


def _with_values(task: Task, state: StateReader, notes: list[str]) -> Mapping[Fluent, Number]:
    changed = {fluent: value for fluent, value in state.values.items() if task.values.get(fluent) != value}
    notes += (f"{value_text(*entry)} is already true." for entry in state.values.items() if entry[0] not in changed)
    return {**task.values, **changed} if changed else task.values
