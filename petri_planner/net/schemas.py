"""One event of the domain: the patterns whose bindings ground it, and the transitions made from those."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import repeat
from typing import NamedTuple, TypeVar

from petri_planner.model.formulas import (
    TRUE,
    Atom,
    Compare,
    Formula,
    Not,
    Parameter,
    conjuncts,
    leaves,
)
from petri_planner.model.task import Call, SetFact, SetNumber
from petri_planner.net.conditions import NEVER, Condition, all_of
from petri_planner.net.effects import GuardedChanges, ground_write, with_effects
from petri_planner.net.events import Event
from petri_planner.net.instantiate import Binding, Instantiator
from petri_planner.net.joins import Pattern, Row, picker
from petri_planner.net.petri import Transition, tidied

HAS_VALUE = "has value "

_Lifted = TypeVar("_Lifted")
_Value = TypeVar("_Value")


class Names(NamedTuple):
    """Which names change. `inlined` are the derived predicates that are replaced by their definitions."""

    predicates: set[str]
    functions: set[str]
    inlined: set[str]


def pattern_for(variables: tuple[Parameter, ...], parts: Iterable[Formula], names: Names) -> Pattern:
    """A pattern that has a binding wherever the conjunction of `parts` may come to hold."""
    pattern = Pattern(variables, [], [], [])
    for part in parts:
        if isinstance(part, Atom) and part.name not in names.inlined:
            pattern.body.append(part)
        elif isinstance(part, Not) and isinstance(part.part, Atom) and part.part.name not in names.predicates:
            pattern.absent.append(part.part)
        elif isinstance(part, Compare):
            static = [leaf for leaf in leaves(part) if leaf.name not in names.functions]
            pattern.body += [Atom(HAS_VALUE + leaf.name, leaf.arguments) for leaf in static]
    return pattern


class Schema:
    def __init__(self, event: Event, names: Names) -> None:
        self._event, self._names = event, names
        self._variables = [parameter.name for parameter in event.parameters]
        groups: dict[tuple[Formula, tuple[Parameter, ...]], list[SetFact | SetNumber]] = {(TRUE, ()): []}
        for effect in event.effects:
            groups.setdefault((effect.condition, effect.variables), []).append(effect.change)
        self._plain = groups.pop((TRUE, ()))
        reads = [Compare("=", change.amount, 0) for change in self._plain if isinstance(change, SetNumber)]
        self._main = pattern_for(event.parameters, [*conjuncts(event.precondition), *reads], names)
        self.groups = [(self._main, self._plain)]
        self._guards = [guard for guard, _ in groups]
        enabled = Atom(f"enabled {event.phase} {event.name}", tuple(self._variables))
        for (guard, variables), changes in groups.items():
            pattern = pattern_for(event.parameters + variables, [enabled, *conjuncts(guard)], names)
            self.groups.append((pattern, changes))
        for pattern, changes in self.groups:
            pattern.heads += [change.atom for change in changes if isinstance(change, SetFact) and change.value]
        if groups:
            self._main.heads.append(enabled)

    def transitions(self, instantiator: Instantiator) -> Iterator[Transition]:
        rows = list(self._main.bindings)
        true, false, others = self._sort_precondition(instantiator)
        facts = [change for change in self._plain if isinstance(change, SetFact)]
        numbers = [change for change in self._plain if isinstance(change, SetNumber)]
        rests = [self._each(rows, part, instantiator.condition, part) for part in others]
        writes = [self._each(rows, change, partial(ground_write, instantiator), _read_by(change)) for change in numbers]
        guarded = self._guarded_bindings()
        columns = zip(
            rows,
            self._places(rows, true, instantiator),
            self._places(rows, false, instantiator),
            self._places(rows, [change.atom for change in facts if change.value], instantiator),
            self._places(rows, [change.atom for change in facts if not change.value], instantiator),
            zip(*rests, strict=True) if rests else repeat(()),
            zip(*writes, strict=True) if writes else repeat(()),
            strict=False,
        )
        name, phase, check = self._event.name, self._event.phase, instantiator.budget.check
        for row, needed, barred, adds, deletes, rest, written in columns:
            check()
            precondition = Condition(needed, barred)
            if barred and not set(needed).isdisjoint(barred):
                continue
            if rest or written:
                precondition = all_of([precondition, *rest, *[write.needs for write in written]])
                if precondition == NEVER:
                    continue
            transition = Transition(Call(name, row), precondition, adds, deletes, (), (), phase)
            if written or row in guarded:
                transition = with_effects(transition, written, guarded.get(row, []), instantiator)
            if transition.precondition != NEVER:
                yield tidied(transition)

    def _sort_precondition(self, instantiator: Instantiator) -> tuple[list[Atom], list[Atom], list[Formula]]:
        """The atoms with places that must be true and false, and the other parts that the join has not settled."""
        true: list[Atom] = []
        false: list[Atom] = []
        others = []
        for part in conjuncts(self._event.precondition):
            atom = part.part if isinstance(part, Not) else part
            if not isinstance(atom, Atom) or atom.name in self._names.inlined:
                others.append(part)
            elif atom.name in instantiator.facts:
                (true if atom is part else false).append(atom)
        return true, false, others

    def _places(self, rows: list[Row], atoms: list[Atom], instantiator: Instantiator) -> Iterator[tuple[int, ...]]:
        """For each row, the distinct places of the atoms. An atom that is never true has none."""
        if not atoms:
            return repeat(())
        columns = [
            map(instantiator.facts[atom.name].get, map(picker(self._variables, atom.arguments), rows)) for atom in atoms
        ]
        return map(_distinct, zip(*columns, strict=True))

    def _each(
        self, rows: list[Row], lifted: _Lifted, make: Callable[[_Lifted, Binding], _Value], reads: Formula
    ) -> Iterator[_Value]:
        """`make` for each row, worked out once for each binding of the variables in `reads`."""
        mentioned = {term for leaf in leaves(reads) for term in leaf.arguments}
        used = [name for name in self._variables if name in mentioned]
        made: dict[Row, _Value] = {}
        for key in map(picker(self._variables, used), rows):
            if key not in made:
                made[key] = make(lifted, dict(zip(used, key, strict=True)))
            yield made[key]

    def _guarded_bindings(self) -> dict[Row, list[GuardedChanges]]:
        by_row: dict[Row, list[GuardedChanges]] = {}
        for guard, (pattern, changes) in zip(self._guards, self.groups[1:], strict=True):
            names = [variable.name for variable in pattern.variables]
            for row in pattern.bindings:
                by_row.setdefault(row[: len(self._variables)], []).append((guard, changes, names, row))
        return by_row


def _read_by(change: SetNumber) -> Formula:
    return Compare("=", change.fluent, change.amount)


def _distinct(places: tuple[int | None, ...]) -> tuple[int, ...]:
    if None in places or len(set(places)) < len(places):
        return tuple(place for place in dict.fromkeys(places) if place is not None)
    return places  # type: ignore[return-value]
