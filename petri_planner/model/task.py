"""A planning task as the user wrote it. An update makes a new `Task`; none is ever changed in place."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import chain, product
from typing import Any, Literal, NamedTuple

from petri_planner.model.formulas import (
    DURATION,
    TRUE,
    VIOLATIONS,
    Arithmetic,
    Atom,
    Compare,
    Expression,
    Fluent,
    Formula,
    Parameter,
    call_text,
    leaves,
)
from petri_planner.model.numbers import Number


class SetFact(NamedTuple):
    atom: Atom
    value: bool


class SetNumber(NamedTuple):
    operator: Literal["assign", "increase", "decrease", "scale-up", "scale-down"]
    fluent: Fluent
    amount: Expression


class Effect(NamedTuple):
    """One change, made for each binding of `variables` under which `condition` holds beforehand.

    All effects of an action read the state before it. An add wins over a delete. Increases and decreases of one fluent
    add up. The action cannot be taken if an effect that happens reads a function with no value, divides by zero,
    sets a fluent (assign or scale) that another increases or decreases, or sets it to two different values. Nor can it
    if it adds two values of one object fluent, or one that is not of its type.
    """

    change: SetFact | SetNumber
    condition: Formula = TRUE
    variables: tuple[Parameter, ...] = ()

    @property
    def target(self) -> Atom | Fluent:
        return self.change.atom if isinstance(self.change, SetFact) else self.change.fluent

    @property
    def reads(self) -> list[Formula | Expression]:
        return [self.condition, self.change.amount] if isinstance(self.change, SetNumber) else [self.condition]


def reads_duration(conditions: Iterable[Formula], effects: Iterable[Effect]) -> bool:
    return any(DURATION in leaves(part) for part in chain(conditions, *(effect.reads for effect in effects)))


class Ending(NamedTuple):
    """What a durative action has beyond its start. `duration` is read before the start and must not be negative.

    Where the planner may choose, `bounds` has the inequalities on `?duration`, and `duration` is the least they allow.
    Each of the `flows` increases or decreases a function by its amount for each unit of time while the action runs.
    """

    duration: Expression
    over_all: Formula
    condition: Formula
    effects: tuple[Effect, ...]
    bounds: tuple[Compare, ...] = ()
    flows: tuple[Effect, ...] = ()


class Action(NamedTuple):
    """For a durative action, `precondition` and `effects` are those `at start`.

    Each of the `preferences` has one clause, which is tested before the start unless it is `at end`.
    """

    name: str
    parameters: tuple[Parameter, ...]
    precondition: Formula
    effects: tuple[Effect, ...]
    ending: Ending | None = None
    preferences: tuple["Preference", ...] = ()

    @property
    def all_effects(self) -> tuple[Effect, ...]:
        return self.effects + (self.ending.effects + self.ending.flows if self.ending else ())

    @property
    def has_choice(self) -> bool:
        """Whether what it needs or does depends on a duration that the planner chooses."""
        ending = self.ending
        if ending is None or not ending.bounds:
            return False
        conditions = self.precondition, ending.over_all, ending.condition
        return bool(ending.flows) or reads_duration(conditions, self.all_effects)


class Call(NamedTuple):
    """An action with objects for its parameters."""

    name: str
    arguments: tuple[str, ...] = ()

    def __str__(self) -> str:
        return call_text(self.name, self.arguments)


class TimedCall(NamedTuple):
    call: Call
    start: Number
    duration: Number


class RunningStep(NamedTuple):
    """`duration` is its `?duration`. It is expected to finish at `end`, or at once if the clock has passed that."""

    call: Call
    start: Number
    duration: Number
    end: Number


class Expected(NamedTuple):
    """A running step, with as much of its action as it is still held to."""

    step: RunningStep
    action: Action


ReportKind = Literal["started", "finished", "done", "failed"]


class Report(NamedTuple):
    """What the executive has said of a step. One that finished without having been started is `done`."""

    number: int
    kind: ReportKind
    call: Call
    time: Number


class Rule(NamedTuple):
    """A derived predicate holds of `parameters` where `body` does."""

    name: str
    parameters: tuple[Parameter, ...]
    body: Formula


Operator = Literal[
    "at end", "always", "sometime", "at-most-once", "sometime-before", "sometime-after",
    "within", "always-within", "hold-during", "hold-after",
]  # fmt: skip


class Clause(NamedTuple):
    """A PDDL 3 operator over the states of a plan, required for each binding of `variables`.

    The states are the first, the one after each action, and the one between a durative action's start and end.
    `times` has the numbers of an operator on time, in the order written.
    """

    operator: Operator
    first: Formula
    second: Formula = TRUE
    variables: tuple[Parameter, ...] = ()
    times: tuple[Number, ...] = ()


@dataclass(frozen=True, slots=True)
class Requirement:
    """A goal or a constraint, identified by its text. A goal is a single `at end` clause.

    Once steps have met part of a constraint, the `clauses` are those of its `remainder`, which is PDDL text.
    """

    text: str
    is_goal: bool
    clauses: tuple[Clause, ...] = field(compare=False)
    remainder: str = field(default="", kw_only=True)

    @property
    def is_timed(self) -> bool:
        return any(clause.times for clause in self.clauses)


UNNAMED = "without a name"


@dataclass(frozen=True, slots=True)
class Preference(Requirement):
    """What a plan may miss, once for each binding of `variables`.

    `pieces` add up to the text of one binding, with its objects in place of the pieces that are `variables`.
    `begun` has the bindings that steps have met part of. The `remainder` then lists each with what is left of it.
    """

    name: str = field(default=UNNAMED, compare=False)
    variables: tuple[Parameter, ...] = field(default=(), compare=False)
    pieces: tuple[str, ...] = field(default=(), compare=False)
    begun: tuple["Preference", ...] = field(default=(), compare=False)


class TimedLiteral(NamedTuple):
    """What the world does at `time`, whatever the plan: a fact is set, or a function is assigned a number."""

    time: Number
    target: Atom | Fluent
    value: bool | Number


class Metric(NamedTuple):
    """`expression` is the cost of a plan that misses no preference. `with_violations` is as written, if it differs."""

    minimize: bool
    expression: Expression
    with_violations: Expression | None = None

    @property
    def as_written(self) -> Expression:
        return self.expression if self.with_violations is None else self.with_violations

    @property
    def whole(self) -> Expression:
        """PDDL 3 has each missed preference without a name count 1 against the plan."""
        return Arithmetic("+" if self.minimize else "-", self.as_written, Fluent(VIOLATIONS, (UNNAMED,)))


class _PickledWithoutCaches:
    """Another thread may add to the cached properties while this one is sent to the worker."""

    def __getstate__(self: Any) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}


@dataclass(frozen=True, eq=False)
class Domain(_PickledWithoutCaches):
    """`types` gives each type's parents. `strata` are the rules in an order of evaluation: each stratum is one set of
    mutually recursive predicates, and reads only itself (never negated) and earlier strata. `functions` are the
    numeric ones: an object fluent is among the `predicates`, under its `value_predicate`.

    `origins` says where each (name, whether it is a rule) is written, such as `domain.pddl:12`, if a person wrote it.
    """

    name: str
    types: Mapping[str, tuple[str, ...]]
    constants: Mapping[str, tuple[str, ...]]
    predicates: Mapping[str, tuple[Parameter, ...]]
    functions: Mapping[str, tuple[Parameter, ...]]
    actions: Mapping[str, Action]
    strata: tuple[tuple[Rule, ...], ...] = ()
    constraints: tuple[Requirement, ...] = ()
    origins: Mapping[tuple[str, bool], str] = field(default_factory=dict)

    @property
    def rules(self) -> list[Rule]:
        return [rule for stratum in self.strata for rule in stratum]

    @property
    def is_durative(self) -> bool:
        return any(action.ending for action in self.actions.values())

    @cached_property
    def preferences(self) -> tuple[Preference, ...]:
        """Those in the conditions of actions."""
        return tuple(dict.fromkeys(each for action in self.actions.values() for each in action.preferences))

    @cached_property
    def has_amounts_in_time(self) -> bool:
        return bool(self.flowing) or any(action.has_choice for action in self.actions.values())

    @cached_property
    def flowing(self) -> frozenset[str]:
        """The functions that change steadily."""
        endings = [action.ending for action in self.actions.values() if action.ending]
        return frozenset(flow.target.name for ending in endings for flow in ending.flows)

    def with_ancestors(self, types: tuple[str, ...]) -> frozenset[str]:
        """Every type that an object declared with `types` belongs to."""
        found: set[str] = set()
        pending = ["object", *types]
        while pending:
            name = pending.pop()
            if name not in found:
                found.add(name)
                pending.extend(self.types.get(name, ()))
        return frozenset(found)


class Objects:
    """A task's objects, the domain's constants included, with their declared types and in their declared order."""

    def __init__(self, domain: Domain, declared: Mapping[str, tuple[str, ...]]) -> None:
        self.declared = declared
        closures = {types: domain.with_ancestors(types) for types in set(declared.values())}
        self._kinds = {name: closures[types] for name, types in declared.items()}
        self._members: dict[tuple[str, ...], tuple[str, ...]] = {}

    def __getstate__(self) -> dict[str, Any]:
        """As for `_PickledWithoutCaches`."""
        return {"declared": self.declared, "_kinds": self._kinds, "_members": {}}

    def is_a(self, name: str, types: tuple[str, ...]) -> bool:
        return not self._kinds[name].isdisjoint(types)

    def of(self, types: tuple[str, ...]) -> tuple[str, ...]:
        """The objects that belong to any of `types`."""
        if types not in self._members:
            self._members[types] = tuple(name for name in self.declared if self.is_a(name, types))
        return self._members[types]

    def bindings(self, variables: tuple[Parameter, ...], outer: Mapping[str, str]) -> Iterator[dict[str, str]]:
        """`outer`, extended in every way that the types allow."""
        names = [name for name, _ in variables]
        for objects in product(*(self.of(types) for _, types in variables)):
            yield {**outer, **dict(zip(names, objects, strict=True))}


@dataclass(frozen=True, eq=False)
class Task(_PickledWithoutCaches):
    """`constraints` includes the domain's. An update reuses the very objects of the fields that it leaves alone, so
    `is` tells cheaply what did not change.

    `facts` and `values` are the state at the time `clock`. The `timed` literals are all later, and in order of time.
    `priorities` has those that are not 0, by the goal's text. `reports` are the latest, which tell a repeated one.
    """

    domain: Domain
    name: str
    objects: Objects
    facts: frozenset[Atom]
    values: Mapping[Fluent, Number]
    goals: tuple[Requirement, ...]
    constraints: tuple[Requirement, ...]
    metric: Metric | None = None
    timed: tuple[TimedLiteral, ...] = ()
    clock: Number = 0
    priorities: Mapping[str, int] = field(default_factory=dict)
    running: tuple[RunningStep, ...] = ()
    reports: tuple[Report, ...] = ()
    preferences: tuple[Preference, ...] = ()

    @cached_property
    def stated_goals(self) -> tuple[Requirement, ...]:
        """With the preferences among them, which are no part of `goals`."""
        return self._with_preferences(self.goals, True)

    @cached_property
    def stated_constraints(self) -> tuple[Requirement, ...]:
        return self._with_preferences(self.constraints, False)

    def _with_preferences(self, hard: tuple[Requirement, ...], is_goal: bool) -> tuple[Requirement, ...]:
        soft = [each for each in self.preferences if each.is_goal == is_goal]
        return (*hard, *soft) if soft else hard

    @property
    def all_preferences(self) -> tuple[Preference, ...]:
        return self.preferences + self.domain.preferences

    @property
    def has_times(self) -> bool:
        """Whether the steps of a plan have times. If not, each counts as one unit on the clock."""
        return bool(self.timed) or self.domain.is_durative

    @cached_property
    def depends_on_time(self) -> bool:
        """Whether the same order of starts and ends can work at some times and fail at others."""
        return bool(self.timed) or self.domain.has_amounts_in_time or any(each.is_timed for each in self.constraints)

    @property
    def needs_clock(self) -> bool:
        """Whether a net without a clock can neither be trusted for a plan nor stand for the task in a proof."""
        return self.has_times and self.depends_on_time

    @property
    def needs_timeline(self) -> bool:
        """Whether a plan from a net without a clock may turn out wrong once it is given times."""
        return self.has_times and (self.depends_on_time or bool(self.running))

    @property
    def requirements(self) -> tuple[Requirement, ...]:
        return self.goals + self.constraints

    def own(self, requirements: Iterable[Requirement]) -> list[Requirement]:
        """This task's versions of the requirements of one that it stands in for."""
        by_name = {(each.text, each.is_goal): each for each in self.requirements}
        return [by_name[each.text, each.is_goal] for each in requirements]
