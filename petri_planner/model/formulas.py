"""Conditions and numeric expressions as the user wrote them, before grounding.

Names are in lower case, and a variable starts with `?`. A comparison that reads a function with no value, or divides
by zero, is neither true nor false: neither it nor its negation holds.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from petri_planner.model.numbers import Number


class Parameter(NamedTuple):
    """A variable, and the types it ranges over (several for `either`)."""

    name: str
    types: tuple[str, ...]


class Atom(NamedTuple):
    """A predicate with its arguments. The predicate `=` compares two objects."""

    name: str
    arguments: tuple[str, ...] = ()

    def __str__(self) -> str:
        return call_text(self.name, self.arguments)


class Fluent(NamedTuple):
    """A numeric function with its arguments."""

    name: str
    arguments: tuple[str, ...] = ()

    def __str__(self) -> str:
        return call_text(self.name, self.arguments)


@dataclass(frozen=True, slots=True)
class Arithmetic:
    """A binary operation. The reader turns `(- x)` into `(- 0 x)` and longer sums into nested ones."""

    operator: Literal["+", "-", "*", "/"]
    left: Expression
    right: Expression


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


Expression = Number | Fluent | Arithmetic
Formula = Atom | Compare | Not | And | Or | Quantified

TRUE = And(())
DURATION = Fluent("?duration")
TOTAL_TIME = Fluent("total-time")


def call_text(name: str, arguments: tuple[str, ...]) -> str:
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
    return []
