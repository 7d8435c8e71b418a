"""The least that a numeric goal or constraint must give.

A plan for the task without the comparison shows how far it misses. From there the shortfall is lowered by turns of
"strictly better than that" and bisection, each plan found showing its own shortfall, until nothing better has a plan.
Only a single comparison, perhaps negated or under `forall`, is weakened. A bound on the rounds ends the search where
there is no least value.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, product
from typing import Any

from petri_planner.explain import tuning
from petri_planner.explain.repairs.decimals import as_decimal
from petri_planner.explain.repairs.trials import Trials
from petri_planner.model.formulas import (
    MIRRORED,
    NEGATED,
    Arithmetic,
    Compare,
    Expression,
    Formula,
    Not,
    Parameter,
    Quantified,
)
from petri_planner.model.numbers import Number, number_text, simplest
from petri_planner.model.task import Requirement
from petri_planner.model.update import Update
from petri_planner.net.timed import Scheduled
from petri_planner.pddl.writer import formula_text
from petri_planner.simulate.evaluation import UNDEFINED, Compiler
from petri_planner.simulate.outlook import outlook
from petri_planner.simulate.simulator import states_along
from petri_planner.simulate.timeline import Timeline
from petri_planner.simulate.world import World
from petri_planner.solving.task_solver import Solved


@dataclass(frozen=True)
class Bound:
    """A requirement read as `quantity operator level`, for all `variables`, `when` its PDDL 3 operator says."""

    requirement: Requirement
    when: str
    variables: tuple[Parameter, ...]
    quantity: Expression
    operator: str
    level: Expression

    def moved(self, shift: Number) -> Expression:
        if isinstance(self.level, Number):
            return simplest(self.level + shift)
        return Arithmetic("+" if shift > 0 else "-", self.level, max(shift, -shift)) if shift else self.level

    def within(self, slack: Number, strictly: bool = False) -> list[Formula]:
        """The comparisons that let the quantity miss the level by `slack`."""
        lower = Compare(">" if strictly else ">=", self.quantity, self.moved(-slack))
        upper = Compare("<" if strictly else "<=", self.quantity, self.moved(slack))
        return [lower] if ">" in self.operator else [upper] if "<" in self.operator else [lower, upper]

    def shortfall(self, difference: Number) -> Number:
        return max(0 if "<" in self.operator else -difference, 0 if ">" in self.operator else difference)

    def texts(self, comparisons: list[Formula]) -> list[str]:
        parts = [formula_text(Quantified(True, self.variables, c) if self.variables else c) for c in comparisons]
        if self.requirement.is_goal or self.when == "always":
            return parts
        return [f"({self.when} {parts[0] if len(parts) == 1 else '(and ' + ' '.join(parts) + ')'})"]


def bound_of(requirement: Requirement) -> Bound | None:
    if len(requirement.clauses) != 1 or requirement.clauses[0].operator not in ("at end", "always", "sometime"):
        return None
    when, formula, _, variables, _ = requirement.clauses[0]
    while isinstance(formula, Quantified) and formula.universal:
        variables, formula = variables + formula.variables, formula.part
    inner = formula.part if isinstance(formula, Not) else formula
    if not isinstance(inner, Compare) or (variables and when == "sometime"):
        return None
    operator = inner.operator if inner is formula else NEGATED.get(inner.operator)
    if operator is None:
        return None
    if isinstance(inner.left, Number):
        return Bound(requirement, when, variables, inner.right, MIRRORED[operator], inner.left)
    return Bound(requirement, when, variables, inner.left, operator, inner.right)


def with_texts(update: Update, requirement: Requirement, texts: list[str]) -> Update:
    if requirement.is_goal:
        return replace(update, add_goals=update.add_goals + texts)
    return replace(update, add_constraints=update.add_constraints + texts)


def least_concession(bound: Bound, base: Update, trials: Trials) -> tuple[list[str], str] | None:
    """What can take the place of a requirement that `base` removes, and the words for it."""

    def update(comparisons: list[Formula]) -> Update:
        return with_texts(base, bound.requirement, bound.texts(comparisons))

    def achieved(plan: Solved, allowed: Number | None) -> Number | None:
        """A durative action can dip further between its start and end than the states after each action show."""
        seen = [bound.shortfall(difference) for difference in _differences(bound, plan, trials)]
        slack = (min if bound.when == "sometime" else max)(seen, default=None)
        return slack if slack is not None and trials.works(update(bound.within(slack)), plan) else allowed

    plan = trials.plan(base)
    if plan is None or (slack := achieved(plan, None)) is None:
        return None
    too_little: Number = 0
    for turn in range(tuning.MOST_CONCESSION_ROUNDS):
        if not slack:
            break
        halving = turn % 2 == 1
        asked = _between(too_little, slack) if halving else slack
        better = trials.plan(update(bound.within(asked, strictly=not halving)))
        if better is not None:
            plan, slack = better, achieved(better, asked) or 0
        elif halving:
            too_little = asked
        else:
            break
    if bound.operator == "=":
        for shift in (-slack, slack):
            exact: list[Formula] = [Compare("=", bound.quantity, bound.moved(shift))]
            if trials.works(update(exact), plan):
                return _worded(bound, exact, shift)
    slack = as_decimal(slack, 1, lambda more: trials.works(update(bound.within(more)), plan))
    return _worded(bound, bound.within(slack), {">": -slack, "<": slack}.get(bound.operator[0]) if slack else None)


def _worded(bound: Bound, comparisons: list[Formula], shift: Number | None) -> tuple[list[str], str]:
    texts = bound.texts(comparisons)
    if shift is not None and isinstance(bound.level, Number) and "=" in bound.operator:
        return texts, f"{bound.requirement.text} would work at {number_text(simplest(bound.level + shift))}"
    return texts, f"{bound.requirement.text} would work as {' and '.join(texts)}"


def _between(low: Number, high: Number) -> Number:
    middle = Fraction(low + high, 2)
    return int(middle) if low < int(middle) else simplest(middle)


def _differences(bound: Bound, plan: Solved, trials: Trials) -> Iterator[Number]:
    """The quantity less the level, wherever the requirement looks at it and it has a value."""
    task = trials.task
    world = World(task, trials.budget)
    compiler = Compiler(world, bound.variables)
    difference = compiler.value(Arithmetic("-", bound.quantity, bound.level))
    frames = [compiler.frame(row) for row in product(*(task.objects.of(each.types) for each in bound.variables))]
    for values in _values_along(plan, trials, bound.when == "at end"):
        world.values.update(values)
        for frame in frames:
            try:
                yield difference(frame)
            except UNDEFINED:
                continue


def _values_along(plan: Solved, trials: Trials, only_the_last: bool) -> Iterator[Mapping[Any, Number]]:
    task = trials.reported
    if task.needs_timeline or isinstance(plan.found, Scheduled):
        seen: list[Mapping[Any, Number]] = [task.values]
        bare = replace(task, goals=(), constraints=())
        timeline: Timeline = Timeline(
            bare, trials.budget, 0, lambda *_: seen.append(dict(timeline.simulation.world.values)), outlook(task).steps
        )
        timeline.run(plan.plan.schedule)
        return iter(seen[-1:] if only_the_last else seen)
    states = states_along(task, plan.calls, trials.budget)
    return (state.values for state in islice(states, len(plan.calls) * only_the_last, None))
