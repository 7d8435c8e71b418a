"""Bounds on fluents, moved from `:constraints` into preconditions, since ENHSP reads that section and ignores it."""

from __future__ import annotations

from dataclasses import replace

from petri_planner.model.formulas import And, Arithmetic, Compare, Fluent
from petri_planner.model.numbers import Number
from petri_planner.model.task import Action, SetNumber, Task

# What stands for no bound. It is far outside the values of the tasks used, and exact as a float.
_FAR = 100_000


def without_constraints(task: Task) -> Task:
    """Each constraint must be `(<= FLUENT NUMBER)` or `(>= FLUENT NUMBER)`, and hold at the start.

    The bounds become static functions, and each action that moves a fluent towards one must stay within it.
    """
    functions, values = dict(task.domain.functions), dict(task.values)
    for constraint in task.constraints:
        (clause,) = constraint.clauses
        bound = clause.first
        assert isinstance(bound, Compare) and isinstance(bound.left, Fluent) and isinstance(bound.right, Number)
        limit, far = _limit(bound.left, bound.operator), {"<=": _FAR, ">=": -_FAR}[bound.operator]
        if limit.name not in functions:
            functions[limit.name] = functions[bound.left.name]
            values |= {_limit(each, bound.operator): far for each in task.values if each.name == bound.left.name}
        values[limit] = (min if far > 0 else max)(values[limit], bound.right)

    def guarded(action: Action) -> Action:
        checks = []
        for change in (effect.change for effect in action.effects if isinstance(effect.change, SetNumber)):
            rises = {"increase": True, "decrease": False}[change.operator]
            limit = _limit(change.fluent, "<=" if rises else ">=")
            if limit.name in functions:
                after = Arithmetic("+" if rises else "-", change.fluent, change.amount)
                checks.append(Compare("<=" if rises else ">=", after, limit))
        return action._replace(precondition=And((action.precondition, *checks)))

    if not task.constraints:
        return task
    actions = {name: guarded(action) for name, action in task.domain.actions.items()}
    return replace(
        task, domain=replace(task.domain, functions=functions, actions=actions), values=values, constraints=()
    )


def _limit(fluent: Fluent, operator: str) -> Fluent:
    return Fluent(f"{'greatest' if operator == '<=' else 'least'}-{fluent.name}", fluent.arguments)
