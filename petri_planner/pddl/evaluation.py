"""Evaluates the task's own formulas in a state, exactly, with nothing grounded.

A formula is compiled once into closures over a `Frame`, a list that holds the object of each variable. Negation is
pushed down to the leaves, so that a comparison with no value fails whether or not it is negated. A quantifier tests
each conjunct as soon as its variables are bound.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from petri_planner.model.budget import Budget
from petri_planner.model.errors import InvalidInput
from petri_planner.model.formulas import (
    DURATION,
    And,
    Arithmetic,
    Atom,
    Compare,
    Expression,
    Fluent,
    Formula,
    Not,
    Or,
    Parameter,
    Quantified,
    leaves,
)
from petri_planner.model.limits import MAX_COMPUTED_DIGITS
from petri_planner.model.numbers import Number, divide
from petri_planner.model.task import Rule, Task
from petri_planner.pddl.derived import Stratum

# A plain tuple is equal to the `Atom` or `Fluent` with the same fields, and quicker to make.
Key = tuple[str, tuple[str, ...]]
Frame = list[Any]
Test = Callable[[Frame], bool]
Value = Callable[[Frame], Number]
Search = Callable[[Frame], Iterator[bool]]
Signed = tuple[Formula, bool]

# What a `Value` raises when it reads a function with no value, or divides by zero.
UNDEFINED = (KeyError, ZeroDivisionError)

_COMPARE = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}
_OPPOSITE = {"<": operator.ge, "<=": operator.gt, "=": operator.ne, ">=": operator.lt, ">": operator.le}
_MOST_BITS = MAX_COMPUTED_DIGITS * 10 // 3


class World:
    """One state, changed in place. Whoever changes it clears `derived`."""

    def __init__(self, task: Task, budget: Budget) -> None:
        self.objects = task.objects
        self.budget = budget
        self.facts: set[Any] = set(task.facts)
        self.values: dict[Any, Number] = dict(task.values)
        self.derived: dict[Key, bool] = {}
        self.strata: dict[str, Stratum] = {}
        for rules in task.domain.strata:
            stratum = Stratum(rules, self._compile_rule, self.derived, budget)
            self.strata.update((rule.name, stratum) for rule in rules)

    def holds(self, formula: Formula, positive: bool = True) -> bool:
        """For a closed formula that is read once. Compiling the common forms would take longer than reading them."""
        if isinstance(formula, Not):
            return self.holds(formula.part, not positive)
        if isinstance(formula, Compare):
            left, right = self._known(formula.left), self._known(formula.right)
            if left is not None and right is not None:
                return bool((_COMPARE if positive else _OPPOSITE)[formula.operator](left, right))
        elif isinstance(formula, Atom):
            if formula.name != "=" and formula.name not in self.strata:
                return (formula in self.facts) is positive
        elif not isinstance(formula, Quantified):
            needs_all = isinstance(formula, And) == positive
            for part in formula.parts:
                if self.holds(part, positive) != needs_all:
                    return not needs_all
            return needs_all
        compiler = Compiler(self)
        return compiler.test(formula, positive)(compiler.frame(()))

    def _compile_rule(self, rule: Rule) -> Callable[[tuple[str, ...]], bool]:
        compiler = Compiler(self, rule.parameters)
        body, is_a, types = compiler.test(rule.body), self.objects.is_a, [types for _, types in rule.parameters]
        return lambda arguments: all(map(is_a, arguments, types)) and body(compiler.frame(arguments))

    def _known(self, expression: Expression) -> Number | None:
        if isinstance(expression, Fluent):
            return self.values.get(expression)
        return None if isinstance(expression, Arithmetic) else expression

    def bounded(self, value: Number) -> Number:
        """Repeated squaring would otherwise outgrow any time and memory within a few dozen steps."""
        bits = value.numerator.bit_length() + value.denominator.bit_length()
        if bits > 1000:
            self.budget.check()
            if bits > _MOST_BITS:
                raise InvalidInput(f"a computed number has more digits than the limit of {MAX_COMPUTED_DIGITS:,}")
        return value


class Compiler:
    """Compiles formulas that share a frame. Make frames only once all of them are compiled."""

    def __init__(self, world: World, parameters: Sequence[Parameter] = ()) -> None:
        self._world = world
        self._slots = {parameter.name: index for index, parameter in enumerate(parameters)}
        self._parameters = len(parameters)
        self._rest: Frame = []

    def frame(self, arguments: Sequence[str]) -> Frame:
        return [*arguments, *self._rest]

    def slot(self, term: str) -> int:
        """Where a frame holds a variable. An object gets a slot too, which holds its own name."""
        if term not in self._slots:
            self._slots[term] = self._parameters + len(self._rest)
            self._rest.append(term)
        return self._slots[term]

    def key(self, leaf: Atom | Fluent) -> Callable[[Frame], Key]:
        name, terms = leaf
        if not any(term[0] == "?" for term in terms):
            return lambda _: leaf
        if len(terms) == 1:
            only = self.slot(terms[0])
            return lambda frame: (name, (frame[only],))
        arguments = operator.itemgetter(*map(self.slot, terms))
        return lambda frame: (name, arguments(frame))

    def test(self, formula: Formula, positive: bool = True) -> Test:
        if isinstance(formula, Atom):
            return self._atom(formula, positive)
        if isinstance(formula, Not):
            return self.test(formula.part, not positive)
        if isinstance(formula, Compare):
            return self._comparison(formula, positive)
        if isinstance(formula, Quantified):
            # `forall` looks for a binding under which no disjunct holds, which is not one under which all are false.
            universal = formula.universal == positive
            parts = signed_parts(formula.part, positive, conjunction=not universal)
            search = self.search(formula.variables, parts, holding=not universal)
            return lambda frame: next(search(frame), False) != universal
        tests = [self.test(part, positive) for part in formula.parts]
        return _all(tests) if isinstance(formula, And) == positive else _any(tests)

    def value(self, expression: Expression) -> Value:
        if isinstance(expression, Fluent):
            if expression == DURATION:
                return operator.itemgetter(self.slot(DURATION.name))
            values, key = self._world.values, self.key(expression)
            return lambda frame: values[key(frame)]
        if not isinstance(expression, Arithmetic):
            return lambda _: expression
        left, right, bounded = self.value(expression.left), self.value(expression.right), self._world.bounded
        if expression.operator == "+":
            return lambda frame: left(frame) + right(frame)
        if expression.operator == "-":
            return lambda frame: left(frame) - right(frame)
        if expression.operator == "*":
            return lambda frame: bounded(left(frame) * right(frame))
        return lambda frame: bounded(divide(left(frame), right(frame)))

    def search(self, variables: Sequence[Parameter], parts: Sequence[Signed], *, holding: bool = True) -> Search:
        """Yields with the frame set to each binding under which all `parts` hold, or else none of them does."""
        depth = {variable.name: index + 1 for index, variable in enumerate(variables)}
        levels: list[list[Test]] = [[] for _ in range(len(variables) + 1)]
        for part, positive in parts:
            level = max((depth.get(term, 0) for leaf in leaves(part) for term in leaf.arguments), default=0)
            levels[level].append(self.test(part, positive))
        first, *guards = (_all(tests) if holding else _none(tests) for tests in levels)
        inner: Search | None = None
        for variable, guard in zip(reversed(variables), reversed(guards), strict=True):
            inner = self._loop(variable, guard, inner)
        outer = inner or (lambda _: iter((True,)))
        return lambda frame: outer(frame) if first(frame) else iter(())

    def _loop(self, variable: Parameter, guard: Test, inner: Search | None) -> Search:
        slot, members, check = (
            self.slot(variable.name),
            self._world.objects.of(variable.types),
            self._world.budget.check,
        )

        def bindings(frame: Frame) -> Iterator[bool]:
            check()
            for frame[slot] in members:
                if guard(frame):
                    if inner is None:
                        yield True
                    else:
                        yield from inner(frame)

        return bindings

    def _atom(self, atom: Atom, positive: bool) -> Test:
        if atom.name == "=":
            left, right = map(self.slot, atom.arguments)
            return lambda frame: (frame[left] == frame[right]) is positive
        key, facts = self.key(atom), self._world.facts
        if atom.name in self._world.strata:
            holds = self._world.strata[atom.name].holds
            return lambda frame: holds(key(frame)) is positive
        return (lambda frame: key(frame) in facts) if positive else (lambda frame: key(frame) not in facts)

    def _comparison(self, comparison: Compare, positive: bool) -> Test:
        compare: Callable[[Any, Any], bool] = (_COMPARE if positive else _OPPOSITE)[comparison.operator]
        left, right = self.value(comparison.left), self.value(comparison.right)

        def holds(frame: Frame) -> bool:
            try:
                return compare(left(frame), right(frame))
            except UNDEFINED:
                return False

        return holds


def signed_parts(formula: Formula, positive: bool = True, *, conjunction: bool = True) -> list[Signed]:
    """The conjuncts, or the disjuncts, of a formula or of its negation."""
    if isinstance(formula, Not):
        return signed_parts(formula.part, not positive, conjunction=conjunction)
    if isinstance(formula, And | Or) and (isinstance(formula, And) == positive) == conjunction:
        return [one for part in formula.parts for one in signed_parts(part, positive, conjunction=conjunction)]
    return [(formula, positive)]


def _all(tests: list[Test]) -> Test:
    def holds(frame: Frame) -> bool:
        for test in tests:  # noqa: SIM110 (a generator takes twice as long)
            if not test(frame):
                return False
        return True

    return tests[0] if len(tests) == 1 else holds


def _any(tests: list[Test]) -> Test:
    def holds(frame: Frame) -> bool:
        for test in tests:  # noqa: SIM110
            if test(frame):
                return True
        return False

    return tests[0] if len(tests) == 1 else holds


def _none(tests: list[Test]) -> Test:
    some = _any(tests)
    return lambda frame: not some(frame)
