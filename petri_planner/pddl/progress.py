"""Reads how far a mission has come, and which goals matter most: the sections that a problem has beyond PDDL.

(:priorities (2 GOAL) ...)
(:running (STEP START DURATION END) ...)
(:remaining (CONSTRAINT WHAT-IS-LEFT-OF-IT) ...)
(:reported (NUMBER KIND STEP TIME) ...)

What is left of a preference under `forall` is a list of such entries, one for each binding that steps have met part of.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar, cast, get_args

from petri_planner.model.limits import MAX_PRIORITY, MAX_TIME
from petri_planner.model.numbers import Number, counted
from petri_planner.model.preferences import instances_of, with_begun, with_stated
from petri_planner.model.task import Call, Preference, Report, ReportKind, Requirement, RunningStep, Task
from petri_planner.pddl.conditions import ConditionReader
from petri_planner.pddl.declarations import types_text
from petri_planner.pddl.goals import constraints, goals
from petri_planner.pddl.states import time_at
from petri_planner.pddl.text.literals import parse_number
from petri_planner.pddl.text.syntax import Group, quote, suggestion, text_of

PROGRESS_SECTIONS = (":priorities", ":running", ":remaining", ":reported")
PRIORITY_RANGE = f"an integer from {-MAX_PRIORITY:,} to {MAX_PRIORITY:,}"

AnyRequirement = TypeVar("AnyRequirement", bound=Requirement)


def with_progress(task: Task, reader: ConditionReader, found: Mapping[str, list[Group]]) -> Task:
    document = reader.document

    def entries(section: str, form: str) -> Iterator[Group]:
        for group in found[section]:
            for index in range(1, len(group)):
                document.budget.check()
                entry = document.group(group, index, form)
                if len(entry) != len(form.split()):
                    raise document.invalid(f"expected ({form}), found {quote(entry)}", entry)
                yield entry

    if not any(found[section] for section in PROGRESS_SECTIONS):
        return task
    priorities = {}
    for entry in entries(":priorities", "PRIORITY GOAL"):
        if abs(priority := _integer(reader, entry)) > MAX_PRIORITY:
            raise document.invalid(f"a priority is {PRIORITY_RANGE}", entry, 0)
        priorities.update(dict.fromkeys(goals_named(reader, entry, 1, task.goals), priority))
    running: dict[Call, RunningStep] = {}
    for entry in entries(":running", "STEP START DURATION END"):
        step = RunningStep(call_at(reader, entry, 0), *(time_at(reader, entry, at) for at in (1, 2, 3)))
        if running.setdefault(step.call, step) is not step or step.start > min(task.clock, step.end):
            raise document.invalid("a running step is listed once, and starts by the clock and by its end", entry)
    left = {each.text: each for each in task.stated_constraints}
    for entry in entries(":remaining", "CONSTRAINT REMAINDER"):
        constraint = _named(reader, entry, left)
        if isinstance(constraint, Preference) and constraint.variables:
            left[constraint.text] = with_begun(constraint, _begun(reader, entry, instances_of(constraint, task)))
        else:
            left[constraint.text] = with_remainder(constraint, reader, entry, 1)
    reports = []
    for entry in entries(":reported", "NUMBER KIND STEP TIME"):
        if entry[1] not in get_args(ReportKind):
            raise document.invalid(f"expected one of {', '.join(get_args(ReportKind))}", entry, 1)
        kind = cast(ReportKind, entry[1])
        reports.append(Report(_integer(reader, entry), kind, call_at(reader, entry, 2), time_at(reader, entry, 3)))
    return replace(
        with_stated(task, task.stated_goals, tuple(left.values())),
        priorities={text: priority for text, priority in priorities.items() if priority},
        running=tuple(running.values()),
        reports=tuple(reports),
    )


def goals_named(reader: ConditionReader, parent: Group, start: int, known: Sequence[Requirement]) -> list[str]:
    """The texts of the goals from `start` on, which must be among the `known`."""
    named, texts = [goal.text for goal in goals(reader, parent, start)], {goal.text for goal in known}
    for text in named or [text_of(parent[start])]:
        if text not in texts:
            cause = f"there is no goal {quote(text)} to give a priority to{suggestion(text, sorted(texts))}"
            raise reader.document.invalid(cause, parent, start)
    return named


def with_remainder(constraint: AnyRequirement, reader: ConditionReader, parent: Group, index: int) -> AnyRequirement:
    """The constraint under its own name, asking only for what the last child of `parent` does."""
    clauses = tuple(clause for each in constraints(reader, parent, index) for clause in each.clauses)
    return replace(constraint, clauses=clauses, remainder=text_of(parent[index]))


def reported_step(reader: ConditionReader, may_state_duration: bool) -> tuple[Call, Number | None]:
    """A text that is one step, such as `(drive a b)` or `(drive a b) [12.5]`."""
    document, root = reader.document, reader.document.root
    call = call_at(reader, root, 0)
    if len(root) == 1:
        return call, None
    stated = re.fullmatch(r"\[([^\[\]]*)\]", " ".join(map(text_of, root[1:])))
    if stated is None:
        raise document.invalid(f"expected one step, and found {quote(root[1])} after it", root, 1)
    try:
        duration = parse_number(stated[1].strip())
    except OverflowError:
        duration = None
    if duration is None or not 0 <= duration <= MAX_TIME:
        raise document.invalid(f"a duration is a number from 0 to {MAX_TIME:,}", root, 1)
    return call, duration if may_state_duration else None


def call_at(reader: ConditionReader, parent: Group, index: int) -> Call:
    document, actions, objects = reader.document, reader.domain.actions, reader.objects
    node = document.group(parent, index, "a step")
    name = document.word(node, 0, "the name of an action")
    if name not in actions:
        raise document.invalid(f"unknown action {quote(name)}{suggestion(name, actions)}", node, 0)
    parameters = actions[name].parameters
    if len(node) - 1 != len(parameters):
        raise document.invalid(f"{quote(name)} takes {counted(len(parameters), 'argument')}, not {len(node) - 1}", node)
    arguments = tuple(document.word(node, at, "an object") for at in range(1, len(node)))
    for at, (argument, (variable, types)) in enumerate(zip(arguments, parameters, strict=True), 1):
        if argument not in objects.declared:
            raise document.invalid(
                f"unknown object {quote(argument)}{suggestion(argument, objects.declared)}", node, at
            )
        if not objects.is_a(argument, types):
            cause = f"{quote(argument)} is not of type {types_text(types)}, as {variable} must be"
            raise document.invalid(cause, node, at)
    return Call(name, arguments)


def _named(reader: ConditionReader, entry: Group, known: Mapping[str, AnyRequirement]) -> AnyRequirement:
    if (text := text_of(entry[0])) not in known:
        raise reader.document.invalid(f"there is no constraint {quote(entry[0])}", entry, 0)
    return known[text]


def _begun(reader: ConditionReader, entry: Group, instances: Iterator[Preference]) -> Iterator[Preference]:
    known, listed = {each.text: each for each in instances}, reader.document.group(entry, 1, "a list of preferences")
    for index in range(len(listed)):
        own = reader.document.group(listed, index, "PREFERENCE REMAINDER")
        if len(own) != 2:
            raise reader.document.invalid(f"expected (PREFERENCE REMAINDER), found {quote(own)}", own)
        yield with_remainder(_named(reader, own, known), reader, own, 1)


def _integer(reader: ConditionReader, entry: Group) -> int:
    number = reader.number(entry, 0)
    if number is None or number.denominator != 1:
        raise reader.document.invalid(f"expected an integer, found {quote(entry[0])}", entry, 0)
    return int(number)
