"""Reads effects into a flat list, each with the conditions and variables around it."""

from collections.abc import Iterator
from typing import Any, NamedTuple, cast

from petri_planner.model.formulas import TRUE, And, Formula, Not, Or, Parameter, Quantified
from petri_planner.model.task import Effect, SetFact, SetNumber
from petri_planner.pddl.conditions import ConditionReader, Scope
from petri_planner.pddl.keywords import ASSIGNMENTS
from petri_planner.pddl.syntax import Group, head_of


class Context(NamedTuple):
    """The `forall` and `when` that enclose an effect."""

    scope: Scope
    variables: tuple[Parameter, ...] = ()
    condition: Formula = TRUE

    def for_all(self, reader: ConditionReader, node: Group) -> "Context":
        bound, scope = reader.bind(node, self.scope)
        return Context(scope, self.variables + bound, self.condition)

    def when(self, condition: Formula) -> "Context":
        # The condition ends up inside any later `forall`, whose variables must not take the names that it binds.
        reserved = {f" {variable.name}": variable for variable in _bound_in(condition)}
        combined = condition if self.condition == TRUE else And((self.condition, condition))
        return Context({**self.scope, **reserved}, self.variables, combined)


def effects(reader: ConditionReader, parent: Group, index: int, context: Context) -> Iterator[Effect]:
    reader.document.budget.check()
    node = reader.document.group(parent, index, "an effect")
    head = head_of(node)
    if head == "and":
        for at in range(1, len(node)):
            yield from effects(reader, node, at, context)
    elif head == "forall":
        yield from effects(reader, node, 2, context.for_all(reader, node))
    elif head == "when":
        reader.document.expect_parts(node, 2)
        yield from effects(reader, node, 2, context.when(reader.formula(node, 1, context.scope)))
    elif node:
        yield Effect(_change(reader, node, context.scope), context.condition, context.variables)


def _change(reader: ConditionReader, node: Group, scope: Scope) -> SetFact | SetNumber:
    head = head_of(node)
    if head == "not":
        reader.document.expect_parts(node, 1)
        return SetFact(reader.changeable_atom(reader.document.group(node, 1, "a fact"), scope), False)
    if head in ASSIGNMENTS and (head not in reader.domain.predicates or any(isinstance(part, list) for part in node)):
        reader.document.expect_parts(node, 2)
        return SetNumber(cast(Any, head), reader.fluent(node, 1, scope), reader.expression(node, 2, scope))
    if head == "=":
        raise reader.document.invalid("'=' compares; to set a function, use 'assign'", node)
    return SetFact(reader.changeable_atom(node, scope), True)


def _bound_in(formula: Formula) -> list[Parameter]:
    if isinstance(formula, Quantified):
        return [*formula.variables, *_bound_in(formula.part)]
    if isinstance(formula, And | Or):
        return [variable for part in formula.parts for variable in _bound_in(part)]
    return _bound_in(formula.part) if isinstance(formula, Not) else []
