"""Where steps have no times, each takes one unit, so a constraint on time is exactly one on a counter."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from petri_planner.model.formulas import (
    TOTAL_TIME,
    And,
    Compare,
    Fluent,
    Not,
    Or,
    bound,
    ground,
    renamed,
)
from petri_planner.model.numbers import Number
from petri_planner.model.task import Clause, Domain, Effect, Requirement, SetNumber, Task

_DOMAINS_KEPT = 8
# A function, not a number: a net keeps each constraint by its text, and is ground again when a static value changes.
_FIRST_TIME = Fluent("the clock")


def counted_view(task: Task) -> Task:
    """A value for `total-time` has the grounder count it."""
    # A clause that is written twice has one timer, which must not tick twice.
    timers = tuple(
        (_timer(constraint, clause), clause)
        for constraint in task.constraints
        for clause in dict.fromkeys(constraint.clauses)
        if clause.operator == "always-within"
    )
    values: dict[Fluent, Number] = {**task.values, TOTAL_TIME: task.clock}
    clauses = [clause for constraint in task.constraints for clause in constraint.clauses]
    if any(clause.operator == "within" and clause.times[0] < task.clock for clause in clauses):
        values[_FIRST_TIME] = task.clock
    for timer, clause in timers:
        values |= {Fluent(timer.name, tuple(each.values())): 0 for each in task.objects.bindings(clause.variables, {})}
    constraints = tuple(
        replace(each, clauses=tuple(new for clause in each.clauses for new in _counting(each, clause, task.clock)))
        for each in task.constraints
    )
    domain = _with_timers(task.domain, timers) if timers else task.domain
    return replace(task, domain=domain, values=values, constraints=constraints)


def _counting(constraint: Requirement, clause: Clause, clock: Number) -> Iterator[Clause]:
    operator, first, _, variables, times = clause
    if operator == "within":
        # What holds at first was met in time, however late the clock is.
        in_time = Compare("<=", TOTAL_TIME, times[0] if times[0] >= clock else _FIRST_TIME)
        yield Clause("sometime", And((first, in_time)), variables=variables)
    elif operator == "always-within":
        yield clause._replace(operator="sometime-after", times=())
        yield Clause("always", Compare("<=", _timer(constraint, clause), times[0]), variables=variables)
    elif times:
        # A state lasts one unit, and the last one for ever.
        begin, end, *_ = (*times, math.inf)
        over = [Compare(">=", TOTAL_TIME, times[1])] if len(times) > 1 else []
        if begin < end:
            yield Clause("always", Or((first, Compare("<=", TOTAL_TIME, times[0] - 1), *over)), variables=variables)
            yield Clause("at end", Or((first, *over)), variables=variables)
    else:
        yield clause


def _timer(constraint: Requirement, clause: Clause) -> Fluent:
    number = f" ({constraint.clauses.index(clause) + 1})" * (len(constraint.clauses) > 1)
    return Fluent(f"steps waited under {constraint.text}{number}", tuple(each.name for each in clause.variables))


# A net is kept only while its domain is the same object.
@lru_cache(_DOMAINS_KEPT)
def _with_timers(domain: Domain, timers: tuple[tuple[Fluent, Clause], ...]) -> Domain:
    # The clauses go inside every action, whose parameters must not be taken for their variables.
    names = {name: f"{name} of a constraint" for action in domain.actions.values() for name, _ in action.parameters}
    ticks: list[Effect] = []
    for timer, (_, trigger, response, variables, _) in timers:
        waiting = bound(And((Or((trigger, Compare(">", timer, 0))), Not(response))), names)
        target, own = Fluent(timer.name, ground(timer.arguments, names)), renamed(variables, names)
        ticks.append(Effect(SetNumber("increase", target, 1), waiting, own))
        ticks.append(Effect(SetNumber("assign", target, 0), Not(waiting), own))
    actions = {name: action._replace(effects=(*action.effects, *ticks)) for name, action in domain.actions.items()}
    functions = {**domain.functions, **{timer.name: clause.variables for timer, clause in timers}}
    return replace(domain, actions=actions, functions=functions)
