"""Reads actions, plain and durative."""

from collections.abc import Iterable, Iterator
from typing import Any, cast

from petri_planner.model.formulas import (
    DURATION,
    TRUE,
    And,
    Compare,
    Expression,
    Formula,
    Parameter,
    Quantified,
    conjuncts,
    leaves,
)
from petri_planner.model.numbers import Number
from petri_planner.model.task import Action, Effect, Ending, SetNumber
from petri_planner.pddl.conditions import ConditionReader, Scope
from petri_planner.pddl.declarations import parameters
from petri_planner.pddl.effects import Context, effects
from petri_planner.pddl.keywords import keyword_of
from petri_planner.pddl.syntax import Group, head_of, quote, suggestion

_TIMES = ("at start", "over all", "at end")


def plain_action(reader: ConditionReader, node: Group) -> Action:
    name, declared, parts = _outline(reader, node, (":parameters", ":precondition", ":effect"))
    scope = {parameter.name: parameter for parameter in declared}
    precondition = reader.formula(node, parts[":precondition"], scope) if ":precondition" in parts else TRUE
    changes = tuple(effects(reader, node, parts[":effect"], Context(scope))) if ":effect" in parts else ()
    return Action(name, declared, precondition, changes)


def durative_action(reader: ConditionReader, node: Group) -> tuple[Action, tuple[Compare, ...]]:
    """The action, and the inequalities on its duration if that is not fixed."""
    name, declared, parts = _outline(reader, node, (":parameters", ":duration", ":condition", ":effect"))
    scope = {parameter.name: parameter for parameter in declared}
    if ":duration" not in parts:
        raise reader.document.invalid(f"the durative action {quote(name)} has no :duration", node)
    bounds = tuple(_duration_bounds(reader, node, parts[":duration"], scope))
    duration, checks = _shortest_duration(reader, bounds, node, parts[":duration"])
    reader.special = (DURATION,)
    conditions = list(_timed_conditions(reader, node, parts[":condition"], scope)) if ":condition" in parts else []
    changes = list(_timed_effects(reader, node, parts[":effect"], Context(scope), None)) if ":effect" in parts else []
    reader.special = ()
    is_fixed = any(bound.operator == "=" for bound in bounds)
    if not is_fixed and _reads_duration([part for _, part in conditions], [effect for _, effect in changes]):
        features = "duration inequalities in an action that reads ?duration"
        raise reader.document.unsupported(features, node, parts[":duration"])
    conditions += [("at start", check) for check in checks]
    start, over_all, end = (_all_of(part for time, part in conditions if time == wanted) for wanted in _TIMES)
    first, last = (tuple(effect for time, effect in changes if time == wanted) for wanted in ("at start", "at end"))
    action = Action(name, declared, start, first, Ending(duration, over_all, end, last))
    return action, () if is_fixed else bounds or (Compare(">=", DURATION, 0),)


def _outline(
    reader: ConditionReader, node: Group, keywords: tuple[str, ...]
) -> tuple[str, tuple[Parameter, ...], dict[str, int]]:
    """An action's name and parameters, and the index of each of its parts."""
    document = reader.document
    name = document.name(node, 1, "the name of the action")
    parts: dict[str, int] = {}
    index = 2
    while index < len(node):
        keyword = document.word(node, index, f"one of {', '.join(keywords)} (several conditions need an 'and')")
        if keyword == ":vars":
            raise document.unsupported("local variables (:vars)", node, index)
        if keyword not in keywords:
            hint = suggestion(keyword, keywords) or f"; expected one of {', '.join(keywords)}"
            raise document.invalid(f"{quote(keyword)} is no part of {quote(node[0])}{hint}", node, index)
        if keyword in parts:
            raise document.invalid(f"the action {quote(name)} has {keyword} twice", node, index)
        index += 1
        if index < len(node) and node[index] not in keywords:
            parts[keyword] = index
            index += 1
    listed = document.group(node, parts[":parameters"], "parameters") if ":parameters" in parts else []
    return name, parameters(document, listed, 0, reader.domain.types), parts


def _duration_bounds(reader: ConditionReader, parent: Group, index: int, scope: Scope) -> Iterator[Compare]:
    node = reader.document.group(parent, index, "'= ?duration VALUE'")
    head = head_of(node)
    if head == "and" or keyword_of(node) == "at start":
        for at in range(1 if head == "and" else 2, len(node)):
            yield from _duration_bounds(reader, node, at, scope)
    elif head in ("<", ">") or keyword_of(node) == "at end":
        raise reader.document.unsupported("duration inequalities that are strict or 'at end'", node)
    elif head in ("=", "<=", ">=") and len(node) == 3 and node[1] == DURATION.name:
        yield Compare(cast(Any, head), DURATION, reader.expression(node, 2, scope))
    elif node:
        raise reader.document.invalid(f"expected '(= ?duration VALUE)', found {quote(node)}", node)


def _shortest_duration(
    reader: ConditionReader, bounds: tuple[Compare, ...], node: Group, index: int
) -> tuple[Expression, list[Compare]]:
    """The duration, and what must hold at the start for it to meet the other bounds."""
    fixed = [bound.right for bound in bounds if bound.operator == "="]
    lower = [bound.right for bound in bounds if bound.operator == ">="]
    numbers = [value for value in lower if isinstance(value, Number)]
    varying = [value for value in lower if not isinstance(value, Number)]
    duration: Expression = max([0, *numbers])
    if fixed:
        duration = fixed[0]
    elif len(varying) == 1 and duration == 0:
        duration = varying[0]
    elif varying:
        raise reader.document.unsupported("duration inequalities with several lower bounds that vary", node, index)
    return duration, [Compare(bound.operator, duration, bound.right) for bound in bounds if bound.right != duration]


def _timed_conditions(
    reader: ConditionReader, parent: Group, index: int, scope: Scope
) -> Iterator[tuple[str, Formula]]:
    node = reader.document.group(parent, index, "a condition")
    keyword = keyword_of(node)
    if head_of(node) == "and":
        for at in range(1, len(node)):
            yield from _timed_conditions(reader, node, at, scope)
    elif keyword == "forall":
        variables, inner = reader.bind(node, scope)
        for time, part in _timed_conditions(reader, node, 2, inner):
            yield time, Quantified(True, variables, part)
    elif keyword in _TIMES:
        reader.document.expect_parts(node, 2)
        yield keyword, reader.formula(node, 2, scope)
    elif keyword == "preference":
        raise reader.document.unsupported("preferences", node)
    elif node:
        raise reader.document.invalid("a durative action's condition needs 'at start', 'over all' or 'at end'", node)


def _timed_effects(
    reader: ConditionReader, parent: Group, index: int, context: Context, tested: str | None
) -> Iterator[tuple[str, Effect]]:
    """`tested` is the time at which the enclosing `when` is tested, if there is one."""
    document = reader.document
    node = document.group(parent, index, "an effect")
    keyword = keyword_of(node)
    spanning = "conditional effects that span a durative action's start and end"
    if head_of(node) == "and":
        for at in range(1, len(node)):
            yield from _timed_effects(reader, node, at, context, tested)
    elif keyword == "forall":
        yield from _timed_effects(reader, node, 2, context.for_all(reader, node), tested)
    elif keyword == "when":
        document.expect_parts(node, 2)
        for time, condition in _timed_conditions(reader, node, 1, context.scope):
            if tested not in (None, time):
                raise document.unsupported(spanning, node)
            tested, context = time, context.when(condition)
        yield from _timed_effects(reader, node, 2, context, tested)
    elif keyword in ("at start", "at end"):
        document.expect_parts(node, 2)
        if tested not in (None, keyword):
            raise document.unsupported(spanning, node)
        yield from ((keyword, effect) for effect in effects(reader, node, 2, context))
    elif node:
        # Reading it first names a continuous effect as such.
        list(effects(reader, *((node, 2) if keyword == "over all" else (parent, index)), context))
        raise document.invalid("a durative action's effect needs 'at start' or 'at end'", node)


def _all_of(parts: Iterable[Formula]) -> Formula:
    return And(tuple(conjuncts(And(tuple(parts)))))


def _reads_duration(conditions: list[Formula], changes: list[Effect]) -> bool:
    amounts = [effect.change.amount for effect in changes if isinstance(effect.change, SetNumber)]
    read: list[Formula | Expression] = [*conditions, *amounts, *(effect.condition for effect in changes)]
    return any(DURATION in leaves(part) for part in read)
