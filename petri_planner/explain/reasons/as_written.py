"""Why a fact is out of reach, in the actions as written: the grounder has left out the very ones that would give it.

For each effect that could give the fact, its conditions are joined with the facts that exist or can be reached, the
static ones first, until one finds no match. That one is what this way lacks. `?` stands for any object.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from petri_planner.explain.reasons.words import amount_text, listed
from petri_planner.model.budget import Budget
from petri_planner.model.formulas import (
    DURATION,
    And,
    Atom,
    Compare,
    Expression,
    Fluent,
    Formula,
    Not,
    Or,
    Parameter,
    conjuncts,
    leaves,
)
from petri_planner.model.task import Action, Call, Effect, SetFact, SetNumber, Task
from petri_planner.net.conditions import NEVER, Comparison
from petri_planner.net.events import changing_names
from petri_planner.net.instantiate import Binding, Instantiator, ground, is_recursive
from petri_planner.net.petri import Net
from petri_planner.pddl.writer import formula_text

ANY = "?"
_MOST_BINDINGS = 500
_MOST_WAYS = 8


class Lack(NamedTuple):
    """What one way to a fact lacks. `ending` closes the sentence; without one, `atom` is the next thing to explain."""

    text: str
    ending: str = ""
    atom: Atom | None = None
    action: str = ""
    via: str = ""


class _Way(NamedTuple):
    name: str
    variables: tuple[Parameter, ...]
    head: Atom
    conditions: list[Formula]
    amounts: list[Expression]


class AsWritten:
    def __init__(self, task: Task, net: Net, reachable: Iterable[int], budget: Budget) -> None:
        self._task, self._budget = task, budget
        self._changing = changing_names(task.domain)[0]
        self._inlined = {rule.name for stratum in task.domain.strata if not is_recursive(stratum) for rule in stratum}
        places: dict[str, dict[tuple[str, ...], int]] = {name: {} for name in self._changing - self._inlined}
        for place in reachable:
            places.setdefault(net.facts[place].name, {})[net.facts[place].arguments] = place
        self._rows = {name: list(rows) for name, rows in places.items()}
        for name, arguments in sorted(atom for atom in task.facts if atom.name not in self._changing):
            self._rows.setdefault(name, []).append(arguments)
        self._indexes: dict[tuple[str, tuple[int, ...]], dict[tuple[str, ...], list[tuple[str, ...]]]] = {}
        self._fluents = {fluent: place for place, fluent in enumerate(net.fluents)}
        self._instantiator = Instantiator(task, places, self._fluents, {}, budget)
        self._ways = list(_ways(task))

    def lacks_of_atom(self, atom: Atom) -> Iterator[Lack]:
        """What each way to an unreachable atom lacks."""
        for way in self._ways:
            types = {parameter.name: parameter.types for parameter in way.variables}
            if way.head.name == atom.name and (binding := self._match(way.head, atom.arguments, {}, types)) is not None:
                yield from (lack._replace(action=way.name) for lack in self._lacks_of_way(way, binding, types))

    def lacks_of(self, formula: Formula, binding: Binding, wanted: bool = True) -> Iterator[Lack]:
        """Why a formula with no free variable can never be `wanted`; nothing if it may be."""
        if DURATION in leaves(formula) or self._instantiator.condition(formula, binding, wanted) != NEVER:
            return
        text = formula_text(formula if wanted else Not(formula), binding)
        if isinstance(formula, Not):
            yield from self.lacks_of(formula.part, binding, not wanted)
        elif isinstance(formula, Atom):
            yield self._lack_of_literal(Atom(formula.name, ground(formula.arguments, binding)), wanted, text)
        elif isinstance(formula, Compare):
            yield self._unvalued([formula.left, formula.right], binding) or self._false(formula, binding, text)
        else:
            if isinstance(formula, And | Or):
                lacks = (lack for part in formula.parts for lack in self.lacks_of(part, binding, wanted))
            else:
                inner = self._instantiator.bindings(formula.variables, binding)
                lacks = (lack for each in inner for lack in self.lacks_of(formula.part, each, wanted))
            yield from list(islice(lacks, _MOST_WAYS)) or [Lack(text, ", which nothing can satisfy")]

    def _lack_of_literal(self, atom: Atom, wanted: bool, text: str) -> Lack:
        if atom.name == "=":
            return Lack(text, ", which is false")
        if not wanted:
            return Lack(text, f"; {atom} holds, and no action undoes it")
        if ANY in atom.arguments:
            ending = "; there is none, and no action makes one"
            return Lack(f"a {atom}", "" if atom.name in self._changing else ending, atom)
        return Lack(
            text, "" if atom.name in self._changing else "; there is no such fact, and no action makes it", atom
        )

    def _lacks_of_way(self, way: _Way, given: Binding, types: Mapping[str, tuple[str, ...]]) -> Iterator[Lack]:
        atoms = [each for each in way.conditions if isinstance(each, Atom) and each.name not in ("=", *self._inlined)]
        bindings, joined = [given], list[Atom]()
        while atoms:
            self._budget.check()
            atom = min(atoms, key=lambda each: self._rank(each, bindings[0]))
            atoms.remove(atom)
            extended = list(islice((new for old in bindings for new in self._join(atom, old, types)), _MOST_BINDINGS))
            if not extended:
                alone = next(self._join(atom, given, types), None) is None and atom.name not in self._changing
                for binding in [given] if alone else bindings[:_MOST_WAYS]:
                    yield self._unmatched(atom, binding, [] if alone else joined, given)
                return
            bindings = extended
            joined.append(atom)
        free = tuple(parameter for parameter in way.variables if parameter.name not in bindings[0])
        if empty := [parameter for parameter in free if not self._task.objects.of(parameter.types)]:
            yield Lack(f"an object of type {' or '.join(empty[0].types)}", "; there is none")
        for binding in islice((new for old in bindings for new in self._instantiator.bindings(free, old)), _MOST_WAYS):
            lacks = (lack for condition in way.conditions for lack in self.lacks_of(condition, binding))
            if lack := next(lacks, None) or self._unvalued(way.amounts, binding):
                yield lack

    def _rank(self, atom: Atom, binding: Binding) -> tuple[bool, bool, int]:
        unbound = sum(each.startswith("?") and each not in binding for each in atom.arguments)
        return atom.name in self._changing, 0 < unbound == len(atom.arguments), unbound

    def _unmatched(self, atom: Atom, binding: Binding, joined: list[Atom], given: Binding) -> Lack:
        wanted = Atom(
            atom.name, tuple(ANY if each.startswith("?") else each for each in ground(atom.arguments, binding))
        )
        lack = self._lack_of_literal(wanted, True, str(wanted))
        chosen = {each for each in atom.arguments if each.startswith("?") and each not in given}
        links = [each for each in joined if len(each.arguments) > 1 and chosen.intersection(each.arguments)]
        return lack._replace(via=formula_text(links[0], binding)) if links else lack

    def _join(self, atom: Atom, binding: Binding, types: Mapping[str, tuple[str, ...]]) -> Iterator[Binding]:
        arguments = ground(atom.arguments, binding)
        known = tuple(position for position, each in enumerate(arguments) if not each.startswith("?"))
        if (atom.name, known) not in self._indexes:
            index = self._indexes[atom.name, known] = {}
            for row in self._rows.get(atom.name, ()):
                index.setdefault(tuple(row[position] for position in known), []).append(row)
        for row in self._indexes[atom.name, known].get(tuple(arguments[position] for position in known), ()):
            if (extended := self._match(atom, row, binding, types)) is not None:
                yield extended

    def _match(
        self, atom: Atom, row: tuple[str, ...], binding: Binding, types: Mapping[str, tuple[str, ...]]
    ) -> Binding | None:
        extended = dict(binding)
        for term, name in zip(atom.arguments, row, strict=True):
            if name == ANY:
                continue
            if term not in types:
                fits = term == name
            else:
                fits = extended.setdefault(term, name) == name and self._task.objects.is_a(name, types[term])
            if not fits:
                return None
        return extended

    def _unvalued(self, expressions: list[Expression], binding: Binding) -> Lack | None:
        for fluent in _fluents_in(expressions, binding):
            if fluent not in self._task.values and fluent not in self._fluents:
                return Lack(str(fluent), ", which has no value")
        return None

    def _false(self, comparison: Compare, binding: Binding, text: str) -> Lack:
        fixed = [
            each for each in _fluents_in([comparison.left, comparison.right], binding) if each not in self._fluents
        ]
        values = listed(f"{fluent} stays at {amount_text(self._task.values[fluent])}" for fluent in fixed)
        return Lack(text, f", which never holds: {values}" if values else ", which never holds")


def comparison_as_written(comparison: Comparison, call: Call, task: Task, net: Net) -> str:
    """The precondition that a ground comparison came from, with the fixed values that it reads, if there is one."""
    action, places = task.domain.actions[call.name], {fluent: place for place, fluent in enumerate(net.fluents)}
    binding = {parameter.name: name for parameter, name in zip(action.parameters, call.arguments, strict=True)}
    instantiator = Instantiator(task, {}, places, {}, Budget())
    for part in conjuncts(action.precondition):
        if isinstance(part, Compare) and comparison in instantiator.condition(part, binding).comparisons:
            fixed = [each for each in _fluents_in([part.left, part.right], binding) if each not in places]
            values = listed(f"{fluent} is {amount_text(task.values[fluent])}" for fluent in fixed)
            return formula_text(part, binding) + (f", where {values}" if values else "")
    return ""


def _fluents_in(expressions: list[Expression], binding: Binding) -> list[Fluent]:
    found = [leaf for expression in expressions for leaf in leaves(expression) if leaf != DURATION]
    return [Fluent(leaf.name, ground(leaf.arguments, binding)) for leaf in found]


def _ways(task: Task) -> Iterator[_Way]:
    for action in task.domain.actions.values():
        yield from _ways_by(action, action.effects, [action.precondition])
        if ending := action.ending:
            yield from _ways_by(action, ending.effects, [action.precondition, ending.over_all, ending.condition])
    for rule in (rule for stratum in task.domain.strata for rule in stratum):
        head = Atom(rule.name, tuple(parameter.name for parameter in rule.parameters))
        yield _Way(f"rule for {rule.name}", rule.parameters, head, conjuncts(rule.body), [])


def _ways_by(action: Action, effects: tuple[Effect, ...], conditions: list[Formula]) -> Iterator[_Way]:
    amounts: list[Expression] = [action.ending.duration] if action.ending else []
    for change, condition, variables in action.effects + (action.ending.effects if action.ending else ()):
        if isinstance(change, SetNumber) and not variables and not conjuncts(condition):
            amounts += [change.amount] if change.operator == "assign" else [change.amount, change.fluent]
    for change, condition, variables in effects:
        if isinstance(change, SetFact) and change.value:
            needs = conjuncts(And((*conditions, condition)))
            yield _Way(action.name, action.parameters + variables, change.atom, needs, amounts)
