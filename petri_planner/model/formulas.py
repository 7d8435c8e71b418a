"""Conditions and numeric expressions as the user wrote them, before grounding.

Names are in lower case, and a variable starts with `?`. A comparison that reads a function with no value, or divides
by zero, is neither true nor false: neither it nor its negation holds.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from petri_planner.model.numbers import Number


class Parameter(NamedTuple):
    """A variable, and the types it ranges over (several for `either`)."""

    name: str
    types: tuple[str, ...]


class Atom(NamedTuple):
    """A predicate with its arguments. The predicate `=` compares two objects.

    `(= (f a) b)`, where the values of `f` are objects, is the atom of `value_predicate("f")` over `a` and `b`.
    """

    name: str
    arguments: tuple[str, ...] = ()

    def __str__(self) -> str:
        return call_text(self.name, self.arguments)


class Fluent(NamedTuple):
    """A numeric function with its arguments."""

    name: str
    arguments: tuple[str, ...] = ()

    def __str__(self) -> str:
        is_built_in = self.name in (TOTAL_TIME.name, VIOLATIONS)
        return call_text(self.name.lower() if is_built_in else self.name, self.arguments)


@dataclass(frozen=True, slots=True)
class Arithmetic:
    """A binary operation. The reader turns `(- x)` into `(- 0 x)` and longer sums into nested ones.

    `max` occurs only in a duration that has lower bounds.
    """

    operator: Literal["+", "-", "*", "/", "max"]
    left: Expression
    right: Expression


@dataclass(frozen=True, slots=True)
class Lookup:
    """`value` under the one binding of `variables` that makes `facts` true. With no such binding it has no value.

    It occurs only as a whole duration that reads object fluents, such as `(distance (place ?r) ?to)`.
    """

    variables: tuple[Parameter, ...]
    facts: tuple[Atom, ...]
    value: Expression


@dataclass(frozen=True, slots=True)
class Compare:
    operator: Literal["<", "<=", "=", ">=", ">"]
    left: Expression
    right: Expression


@dataclass(frozen=True, slots=True)
class Not:
    part: Formula


@dataclass(frozen=True, slots=True)
class And:
    parts: tuple[Formula, ...]


@dataclass(frozen=True, slots=True)
class Or:
    """The reader turns `(imply a b)` into `(or (not a) b)`."""

    parts: tuple[Formula, ...]


@dataclass(frozen=True, slots=True)
class Quantified:
    """`forall` if `universal`, and otherwise `exists`."""

    universal: bool
    variables: tuple[Parameter, ...]
    part: Formula


Expression = Number | Fluent | Arithmetic | Lookup
Formula = Atom | Compare | Not | And | Or | Quantified

# What a comparison's operator becomes under `not`, and with its sides swapped.
NEGATED = {"<": ">=", "<=": ">", ">=": "<", ">": "<="}
MIRRORED = {"<": ">", "<=": ">=", "=": "=", ">=": "<=", ">": "<"}

TRUE = And(())
FALSE = Or(())
DURATION = Fluent("?duration")
# The built-in clock. Users' names are in lower case, so a `total-time` that a domain declares is another fluent.
TOTAL_TIME = Fluent("TOTAL-TIME")
# The built-in function that counts the misses of the preferences with one name, which is its argument.
VIOLATIONS = "IS-VIOLATED"


def value_predicate(function: str) -> str:
    """The predicate that holds an object fluent's values. No user's name has brackets."""
    return f"({function})"


def is_value_predicate(name: str) -> bool:
    return name[:1] == "("


def function_name(predicate: str) -> str:
    """The inverse of `value_predicate`."""
    return predicate[1:-1]


def call_text(name: str, arguments: tuple[str, ...]) -> str:
    if is_value_predicate(name):
        return f"(= {call_text(function_name(name), arguments[:-1])} {arguments[-1]})"
    return f"({' '.join((name, *arguments))})"


def conjuncts(formula: Formula) -> list[Formula]:
    """The parts of a conjunction, with nested ones opened."""
    if isinstance(formula, And):
        return [conjunct for part in formula.parts for conjunct in conjuncts(part)]
    return [formula]


def leaves(node: Formula | Expression) -> list[Atom | Fluent]:
    """Every atom and fluent that a formula or expression mentions."""
    if isinstance(node, Atom | Fluent):
        return [node]
    if isinstance(node, Arithmetic | Compare):
        return leaves(node.left) + leaves(node.right)
    if isinstance(node, And | Or):
        return [leaf for part in node.parts for leaf in leaves(part)]
    if isinstance(node, Not | Quantified):
        return leaves(node.part)
    return [*node.facts, *leaves(node.value)] if isinstance(node, Lookup) else []


def terms_in(node: Formula | Expression) -> set[str]:
    """Every object and variable that is an argument somewhere in it."""
    return {term for leaf in leaves(node) for term in leaf.arguments}


def map_comparisons(formula: Formula, change: Callable[[Compare, bool], Formula], positive: bool = True) -> Formula:
    """`change` is also told whether the comparison stands under an even number of negations."""
    if isinstance(formula, And | Or):
        return type(formula)(tuple(map_comparisons(part, change, positive) for part in formula.parts))
    if isinstance(formula, Not):
        return Not(map_comparisons(formula.part, change, not positive))
    if isinstance(formula, Quantified):
        return Quantified(formula.universal, formula.variables, map_comparisons(formula.part, change, positive))
    return change(formula, positive) if isinstance(formula, Compare) else formula


def map_fluents(expression: Expression, change: Callable[[Fluent], Expression]) -> Expression:
    if isinstance(expression, Arithmetic):
        left, right = map_fluents(expression.left, change), map_fluents(expression.right, change)
        return Arithmetic(expression.operator, left, right)
    return change(expression) if isinstance(expression, Fluent) else expression


def bound(formula: Formula, binding: Mapping[str, str]) -> Formula:
    """With objects or new names for variables. The reader names nested ones differently, so none is captured."""
    if isinstance(formula, And | Or):
        return type(formula)(tuple(bound(part, binding) for part in formula.parts))
    if isinstance(formula, Not):
        return Not(bound(formula.part, binding))
    if isinstance(formula, Quantified):
        return Quantified(formula.universal, renamed(formula.variables, binding), bound(formula.part, binding))
    if isinstance(formula, Atom):
        return Atom(formula.name, ground(formula.arguments, binding))
    left, right = (
        map_fluents(side, lambda each: Fluent(each.name, ground(each.arguments, binding)))
        for side in (formula.left, formula.right)
    )
    return Compare(formula.operator, left, right)


def renamed(variables: tuple[Parameter, ...], names: Mapping[str, str]) -> tuple[Parameter, ...]:
    return tuple(Parameter(names.get(name, name), types) for name, types in variables)


def comparisons_in(formula: Formula) -> list[Compare]:
    found: list[Compare] = []

    def note(comparison: Compare, _: bool) -> Formula:
        found.append(comparison)
        return comparison

    map_comparisons(formula, note)
    return found


def ground(terms: tuple[str, ...], binding: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(map(binding.get, terms, terms))
