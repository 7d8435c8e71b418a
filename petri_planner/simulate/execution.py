"""Takes actions in a `World`, by the rules that `Effect` states."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from petri_planner.model.formulas import (
    DURATION,
    TRUE,
    And,
    Formula,
    call_text,
    conjuncts,
    function_name,
    is_value_predicate,
)
from petri_planner.model.numbers import Number, counted, divide, simplest
from petri_planner.model.task import Action, Call, Effect, SetFact, Task
from petri_planner.pddl.declarations import types_text
from petri_planner.pddl.text.syntax import quote, suggestion
from petri_planner.simulate.candidates import signed_parts
from petri_planner.simulate.evaluation import UNDEFINED, Compiler, Frame, Key, Search, Value
from petri_planner.simulate.faults import Fault, first_unmet, shown, unmet
from petri_planner.simulate.world import World

Phase = Literal["start", "over all", "end", "flows"]


class _Change(NamedTuple):
    """`operator` is `add` or `delete` for a fact. `search` is None for an effect that always happens, once."""

    operator: str
    key: Callable[[Frame], Key]
    amount: Value | None
    search: Search | None


class PhaseFault(Fault):
    """A fault that one condition or effect of a step is to blame for: its `culprit`."""

    def __init__(self, text: str, phase: "CompiledPhase", frame: Frame, culprit: Formula | Effect) -> None:
        super().__init__(text)
        self._action, self._phase, self.culprit = phase.routine.action, phase.phase, culprit
        self.call = Call(self._action.name, tuple(frame[: len(self._action.parameters)]))
        self.is_end_condition = self._phase == "end" and not isinstance(culprit, Effect)

    def without_culprit(self, action: Action | None = None) -> Action:
        action, culprit = action or self._action, self.culprit

        def conditions(formula: Formula) -> Formula:
            return And(tuple(part for part in conjuncts(formula) if (type(part), part) != (type(culprit), culprit)))

        def effects(listed: tuple[Effect, ...]) -> tuple[Effect, ...]:
            return tuple(effect for effect in listed if effect is not culprit)

        if self._phase == "start" or (ending := action.ending) is None:
            return action._replace(precondition=conditions(action.precondition), effects=effects(action.effects))
        if self._phase == "over all":
            return action._replace(ending=ending._replace(over_all=conditions(ending.over_all)))
        if self._phase == "flows":
            return action._replace(ending=ending._replace(flows=effects(ending.flows)))
        ending = ending._replace(condition=conditions(ending.condition), effects=effects(ending.effects))
        return action._replace(ending=ending)


class CompiledPhase:
    """A condition, and the effects that follow it."""

    def __init__(self, routine: "Routine", phase: Phase, condition: Formula, effects: Sequence[Effect]) -> None:
        self.routine, self.phase = routine, phase
        self._world = routine.world
        self._condition, self._effects = condition, effects
        self.holds = routine.compiler.test(condition)
        self._changes = [_compile(routine.compiler, effect) for effect in effects]
        self._assigns_objects = any(is_value_predicate(effect.target.name) for effect in effects)

    def run(self, frame: Frame) -> list[Key]:
        """Returns the facts and fluents that were written."""
        if not self.holds(frame):
            name = f"{self.phase.replace(' ', '-')} condition" if self.routine.is_durative else "precondition"
            part = first_unmet(self._world, self._condition, binding := self.routine.binding(frame))
            raise PhaseFault(f"its {name} {unmet(self._world, part, binding)}", self, frame, part)
        try:
            added, deleted, values = self._outcome(self._changes, frame)
        except Fault as fault:
            raise PhaseFault(str(fault), self, frame, self._first_to_fail(frame)) from None
        if self._changes:
            self._world.change(deleted, added, values)
        return [*added, *deleted, *values]

    def rates(self, frame: Frame) -> list[tuple[Key, Number]]:
        """For continuous effects: what each function gains in one unit of time."""
        rates = []
        for effect, (operator, key, amount, search) in zip(self._effects, self._changes, strict=True):
            try:
                for _ in search(frame) if search else (True,):
                    assert amount is not None
                    if key(frame) not in self._world.values:
                        raise KeyError(key(frame))
                    rates.append((key(frame), amount(frame) if operator == "increase" else -amount(frame)))
            except UNDEFINED as error:
                raise PhaseFault(f"a continuous effect {_undefined(error)}", self, frame, effect) from None
        return rates

    def _outcome(self, changes: list[_Change], frame: Frame) -> tuple[list[Key], list[Key], dict[Key, Number]]:
        added: list[Key] = []
        deleted: list[Key] = []
        numeric: list[tuple[str, Key, Number]] = []
        try:
            for operator, key, amount, search in changes:
                for _ in search(frame) if search else (True,):
                    if amount:
                        numeric.append((operator, key(frame), amount(frame)))
                    else:
                        (added if operator == "add" else deleted).append(key(frame))
            values = self._new_values(numeric)
        except UNDEFINED as error:
            raise Fault(f"an effect {_undefined(error)}") from None
        if self._assigns_objects:
            self._check_objects([fact for fact in added if is_value_predicate(fact[0])])
        return added, deleted, values

    def _first_to_fail(self, frame: Frame) -> Effect:
        for count, effect in enumerate(self._effects, 1):
            try:
                self._outcome(self._changes[:count], frame)
            except Fault:
                return effect
        raise AssertionError("the effects work")

    def _check_objects(self, assignments: list[Key]) -> None:
        given: dict[str, str] = {}
        for name, (*arguments, value) in assignments:
            term = call_text(function_name(name), tuple(arguments))
            types = self._world.domain.predicates[name][-1].types
            if not self._world.objects.is_a(value, types):
                raise Fault(f"an effect gives {term} the value {value}, which is not of type {types_text(types)}")
            if given.setdefault(term, value) != value:
                raise Fault(f"its effects give {term} two different values")

    def _new_values(self, changes: list[tuple[str, Key, Number]]) -> dict[Key, Number]:
        before = self._world.values
        after: dict[Key, Number] = {}
        assigned: set[Key] = set()
        for operator, key, amount in changes:
            if operator == "increase" or operator == "decrease":
                if assigned and key in assigned:
                    raise Fault(f"its effects both set and change {call_text(*key)}")
                value = after[key] if key in after else before[key]
                value = value + amount if operator == "increase" else value - amount
            else:
                value = amount
                if operator != "assign":
                    value = self._world.bounded(
                        before[key] * amount if operator == "scale-up" else divide(before[key], amount)
                    )
                if key in after and key not in assigned:
                    raise Fault(f"its effects both set and change {call_text(*key)}")
                if after.get(key, value) != value:
                    raise Fault(f"its effects give {call_text(*key)} two different values")
                assigned.add(key)
            after[key] = value if type(value) is int else self._world.bounded(simplest(value))
        return after


class Routine:
    """A compiled action. A plain one has only its `start`."""

    def __init__(self, world: World, action: Action) -> None:
        self.world = world
        self.action = action
        self.compiler = Compiler(world, action.parameters)
        ending = action.ending
        self.is_durative, self.has_bounds = ending is not None, bool(ending and ending.bounds)
        self.start = CompiledPhase(self, "start", action.precondition, action.effects)
        if ending:
            self.over_all = CompiledPhase(self, "over all", ending.over_all, ())
            self.end = CompiledPhase(self, "end", ending.condition, ending.effects)
            self.flows = CompiledPhase(self, "flows", TRUE, ending.flows)
            self.phases = {each.phase: each for each in (self.start, self.over_all, self.end)}
            self._duration = self.compiler.value(ending.duration)
            self._bounds = [(bound.operator, self.compiler.value(bound.right)) for bound in ending.bounds]
            self._duration_slot = self.compiler.slot(DURATION.name)

    def frame(self, call: Call, duration: Number = 0) -> Frame:
        """For a durative step whose `?duration` is known."""
        frame = self.compiler.frame(call.arguments)
        frame[self._duration_slot] = duration
        return frame

    def binding(self, frame: Frame) -> dict[str, object]:
        names: dict[str, object] = {name: frame[index] for index, (name, _) in enumerate(self.action.parameters)}
        return names | {DURATION.name: frame[self._duration_slot]} if self.is_durative else names

    def fix_duration(self, frame: Frame) -> Number:
        """Reads the duration in the present state, and makes it the frame's `?duration`."""
        try:
            duration = frame[self._duration_slot] = self._duration(frame)
        except UNDEFINED as error:
            raise Fault(f"its duration {_undefined(error)}") from None
        if not 0 <= duration < 10**300:
            raise Fault(f"its duration is {shown(duration)}, which is {'negative' if duration < 0 else 'too long'}")
        return duration

    def check_duration(self, frame: Frame, stated: Number, tolerance: Number) -> None:
        """Raises unless a plan may give this duration. Where the plan may choose, it becomes `?duration`."""
        if stated < 0:
            raise Fault(f"its duration is {shown(stated)}, which is negative")
        try:
            bounds = [(sign, value(frame)) for sign, value in self._bounds] or [("=", frame[self._duration_slot])]
        except UNDEFINED as error:
            raise Fault(f"its duration {_undefined(error)}") from None
        for sign, bound in bounds:
            if (sign != "<=" and stated < bound - tolerance) or (sign != ">=" and stated > bound + tolerance):
                words = {"=": "", "<=": "at most ", ">=": "at least "}[sign]
                raise Fault(f"its duration is {words}{shown(bound)}, not {shown(stated)}")
        if self.has_bounds:
            frame[self._duration_slot] = stated


class Routines(dict[Call, tuple[Routine, Frame]]):
    """The routine and frame of each call, checked and compiled when it is first met."""

    def __init__(self, task: Task, world: World) -> None:
        self._task = task
        self._world = world
        self._by_name: dict[str, Routine] = {}

    def __missing__(self, call: Call) -> tuple[Routine, Frame]:
        domain, objects = self._task.domain, self._task.objects
        name, arguments = call
        if name not in self._by_name:
            if name not in domain.actions:
                raise Fault(f"unknown action {quote(name)}{suggestion(name, domain.actions)}")
            self._by_name[name] = Routine(self._world, domain.actions[name])
        routine = self._by_name[name]
        parameters = routine.action.parameters
        if len(arguments) != len(parameters):
            raise Fault(f"{quote(name)} takes {counted(len(parameters), 'argument')}, not {len(arguments)}")
        for argument, (variable, types) in zip(arguments, parameters, strict=True):
            if argument not in objects.declared:
                raise Fault(f"unknown object {quote(argument)}{suggestion(argument, objects.declared)}")
            if not objects.is_a(argument, types):
                raise Fault(f"{quote(argument)} is not of type {types_text(types)}, as {variable} must be")
        entry = self[call] = (routine, routine.compiler.frame(arguments))
        return entry


def _compile(compiler: Compiler, effect: Effect) -> _Change:
    change, condition, variables = effect
    parts = signed_parts(condition)
    if variables and isinstance(change, SetFact) and not change.value:
        # Only a fact that holds needs deleting, and those can be listed.
        parts.append((change.atom, True))
    search = compiler.search(variables, parts) if variables or condition != TRUE else None
    if isinstance(change, SetFact):
        return _Change("add" if change.value else "delete", compiler.key(change.atom), None, search)
    return _Change(change.operator, compiler.key(change.fluent), compiler.value(change.amount), search)


def _undefined(error: Exception) -> str:
    return (
        f"reads {call_text(*error.args[0])}, which has no value" if isinstance(error, KeyError) else "divides by zero"
    )
