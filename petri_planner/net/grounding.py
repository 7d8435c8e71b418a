"""From a task to its net, and from later revisions of that task to queries on the same net."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

from petri_planner.model.budget import Budget
from petri_planner.model.formulas import TOTAL_TIME, And, Arithmetic, Atom, Fluent, Formula, Or, Parameter, Quantified
from petri_planner.model.task import Requirement, Rule, SetFact, SetNumber, Task
from petri_planner.net.conditions import ALWAYS, NEVER, Condition, all_of, compare, mask_of
from petri_planner.net.events import IDLE, RUNNING, Event, events_of
from petri_planner.net.instantiate import Instantiator, ground, is_recursive
from petri_planner.net.joins import Pattern, Reachability, Row, picker
from petri_planner.net.monitors import PLACES_NEEDED, Monitor, attach, looks_back, monitor
from petri_planner.net.petri import Derivation, Marking, Net
from petri_planner.net.query import Demand, Query
from petri_planner.net.schemas import HAS_VALUE, Names, Schema, pattern_for
from petri_planner.net.terms import Term, variable

_MOST_ALTERNATIVES = 64
_SPARE_DEMANDS = 1024

_Alternative = tuple[tuple[Parameter, ...], list[Formula]]


class Grounding:
    """The net of a task. It holds whatever the goals are, and for any start made of facts that it has places for."""

    def __init__(self, task: Task, budget: Budget, overlapping: bool = False) -> None:
        self._task = task
        events = events_of(task, overlapping)
        names = _names(task, events)
        schemas = [Schema(event, names) for event in events]
        rules = [
            [ways for rule in stratum for ways in _rule_patterns(rule, names)]
            for stratum in task.domain.strata
            if is_recursive(stratum)
        ]
        patterns = [pattern for schema in schemas for pattern, _ in schema.groups]
        patterns += [pattern for stratum in rules for pattern, _ in stratum]
        reached = Reachability(patterns, _given(task, IDLE.name in names.predicates), task.objects, budget).reached
        self._facts: list[Atom] = []
        self._fact_places = {
            name: {row: self._new_fact(Atom(name, row)) for row in sorted(reached.get(name, ()))}
            for name in sorted(names.predicates - names.inlined)
        }
        self._fluent_places = {fluent: place for place, fluent in enumerate(_changed_fluents(task, schemas))}
        has_value = {
            place: self._new_fact(Atom(HAS_VALUE + fluent.name, fluent.arguments))
            for fluent, place in self._fluent_places.items()
            if fluent not in task.values and not _is_internal(fluent)
        }
        self._instantiator = Instantiator(task, self._fact_places, self._fluent_places, has_value, budget)
        transitions = [transition for schema in schemas for transition in schema.transitions(self._instantiator)]
        strata = [[each for way in stratum for each in self._derivations(*way)] for stratum in rules]
        monitors: list[Monitor] = []
        self._monitored = {each: self._compile(each, monitors) for each in task.constraints if looks_back(each)}
        if monitors:
            attach(monitors, transitions, {each.place for stratum in strata for each in stratum}, budget)
        self.net = Net(self._facts, list(self._fluent_places), transitions, strata, self._at_rest())
        self._demands: dict[Requirement, Demand] = {}
        self._start = self._marking(task)

    def adopt(self, task: Task) -> bool:
        """Move on to another revision of the task, if this net serves it too."""
        old = self._task
        if task.domain is not old.domain or task.metric != old.metric:
            return False
        if task.objects is not old.objects and task.objects.declared != old.objects.declared:
            return False
        if any(looks_back(each) and each not in self._monitored for each in task.constraints):
            return False
        if task.facts is not old.facts or task.values is not old.values:
            if not self._has_places_for_changes(task):
                return False
            start = self._marking(task)
            self._start = self._start if start == self._start else start
        self._task = task
        return True

    def query(self, requirements: Sequence[Requirement], budget: Budget) -> Query:
        """The question for some requirements of the current revision."""
        self._instantiator.budget = budget
        if len(self._demands) > len(self._task.requirements) + _SPARE_DEMANDS:
            self._demands = {each: self._demands[each] for each in self._task.requirements if each in self._demands}
        for each in requirements:
            if each not in self._demands:
                self._demands[each] = self._monitored.get(each) or self._compile(each, [])
        return Query(self.net, self._start, tuple(map(self._demands.__getitem__, requirements)))

    def metric(self) -> Term | None:
        """What to minimise in the last marking, if the task has a metric and it always has a value."""
        metric = self._task.metric
        if metric is None:
            return None
        needs: list[Condition] = []
        expression = metric.expression if metric.minimize else Arithmetic("-", 0, metric.expression)
        term = self._instantiator.term(expression, {}, needs)
        return term if all_of(needs) == ALWAYS else None

    def _new_fact(self, atom: Atom) -> int:
        self._facts.append(atom)
        return len(self._facts) - 1

    def _has_places_for_changes(self, task: Task) -> bool:
        old = self._task
        if task.facts is not old.facts:
            for name, arguments in task.facts ^ old.facts:
                if arguments not in self._fact_places.get(name, ()):
                    return False
        if task.values is old.values:
            return True
        changed = [fluent for fluent, value in task.values.items() if old.values.get(fluent) != value]
        return old.values.keys() <= task.values.keys() and all(fluent in self._fluent_places for fluent in changed)

    def _marking(self, task: Task) -> Marking:
        true = [place for place, atom in enumerate(self._facts) if atom in task.facts or atom == IDLE]
        fluents = self.net.fluents
        true += [flag for place, flag in self._instantiator.has_value.items() if fluents[place] in task.values]
        values = tuple(task.values.get(fluent, 0) for fluent in fluents)
        return Marking(self.net.derive(mask_of(true), values), values)

    def _at_rest(self) -> Condition:
        running = [place for fluent, place in self._fluent_places.items() if fluent.name.startswith(RUNNING)]
        idle = Condition(true=tuple(self._fact_places.get(IDLE.name, {}).values()))
        return all_of([idle, *(compare(variable(place), "=") for place in running)])

    def _derivations(self, pattern: Pattern, body: Formula) -> Iterator[Derivation]:
        names = [parameter.name for parameter in pattern.variables]
        head = pattern.heads[0]
        for row in pattern.bindings:
            self._instantiator.budget.check()
            binding = dict(zip(names, row, strict=True))
            condition = self._instantiator.condition(body, binding)
            if condition != NEVER:
                yield Derivation(self._fact_places[head.name][ground(head.arguments, binding)], condition)

    def _compile(self, requirement: Requirement, monitors: list[Monitor]) -> Demand:
        own = []
        for clause in requirement.clauses:
            for binding in self._instantiator.bindings(clause.variables, {}):
                first = self._instantiator.condition(clause.first, binding)
                second = self._instantiator.condition(clause.second, binding)
                own.append(monitor(clause.operator, first, second, len(self._facts)))
                for _ in range(PLACES_NEEDED.get(clause.operator, 0)):
                    self._new_fact(Atom(f"memory {len(self._facts)} of", (requirement.text,)))
        monitors += own
        return Demand(requirement, all_of(each.final for each in own), all_of(each.always for each in own))


def _names(task: Task, events: list[Event]) -> Names:
    changes = [effect.change for event in events for effect in event.effects]
    predicates = {change.atom.name for change in changes if isinstance(change, SetFact)}
    predicates.update(rule.name for stratum in task.domain.strata for rule in stratum)
    functions = {change.fluent.name for change in changes if isinstance(change, SetNumber)}
    inlined = {rule.name for stratum in task.domain.strata if not is_recursive(stratum) for rule in stratum}
    return Names(predicates, functions, inlined)


def _given(task: Task, locked: bool) -> dict[str, list[Row]]:
    given: dict[str, list[Row]] = {IDLE.name: [()]} if locked else {}
    for name, arguments in task.facts:
        given.setdefault(name, []).append(arguments)
    for name, arguments in task.values:
        given.setdefault(HAS_VALUE + name, []).append(arguments)
    return {name: sorted(given[name]) for name in sorted(given)}


def _is_internal(fluent: Fluent) -> bool:
    return " " in fluent.name or fluent == TOTAL_TIME


def _changed_fluents(task: Task, schemas: list[Schema]) -> list[Fluent]:
    """The fluents that get a place: those that an effect changes, if they have or can get a value."""
    changed: set[Fluent] = set()
    for pattern, changes in (group for schema in schemas for group in schema.groups):
        names = [parameter.name for parameter in pattern.variables]
        for change in changes:
            if isinstance(change, SetNumber):
                rows = set(map(picker(names, change.fluent.arguments), pattern.bindings))
                fluents = [Fluent(change.fluent.name, row) for row in rows]
                free = change.operator == "assign" or _is_internal(change.fluent)
                changed.update(fluent for fluent in fluents if free or fluent in task.values)
    return sorted(changed)


def _rule_patterns(rule: Rule, names: Names) -> Iterator[tuple[Pattern, Formula]]:
    for variables, parts in _alternatives(rule.body):
        pattern = pattern_for(rule.parameters + variables, parts, names)
        pattern.heads.append(Atom(rule.name, tuple(parameter.name for parameter in rule.parameters)))
        yield pattern, And(tuple(parts))


def _alternatives(formula: Formula) -> list[_Alternative]:
    """The formula as a disjunction of existential conjunctions, as far as that stays small, so that joins apply."""
    if isinstance(formula, Or):
        return [way for part in formula.parts for way in _alternatives(part)]
    if isinstance(formula, Quantified) and not formula.universal:
        return [(formula.variables + variables, parts) for variables, parts in _alternatives(formula.part)]
    if not isinstance(formula, And):
        return [((), [formula])]
    ways: list[_Alternative] = [((), [])]
    for part in formula.parts:
        options = _alternatives(part)
        taken = {parameter.name for variables, _ in ways for parameter in variables}
        clash = any(parameter.name in taken for variables, _ in options for parameter in variables)
        if clash or len(ways) * len(options) > _MOST_ALTERNATIVES:
            options = [((), [part])]
        ways = [(left[0] + right[0], left[1] + right[1]) for left, right in product(ways, options)]
    return ways
