"""Conditions and terms as SMT-LIB text, which z3 reads far faster than its Python API builds terms.

Variable `i` is named `v<i>`, so no text of the user's ever reaches the parser.
"""

import math
from collections.abc import Sequence

from petri_planner.model.numbers import Number
from petri_planner.net.conditions import Comparison, Condition
from petri_planner.net.terms import Linear, Term, scaled
from petri_planner.solvers.interface import Kind


def joined(operator: str, parts: Sequence[str], empty: str) -> str:
    if len(parts) > 1:
        return f"({operator} {' '.join(parts)})"
    return parts[0] if parts else empty


def literals(true: Sequence[int], false: Sequence[int]) -> list[str]:
    return [f"v{flag}" for flag in true] + [f"(not v{flag})" for flag in false]


def number_text(value: Number) -> str:
    if value < 0:
        return f"(- {number_text(-value)})"
    return str(value.numerator) if value.denominator == 1 else f"(/ {value.numerator}.0 {value.denominator}.0)"


def conjuncts(condition: Condition, kinds: Sequence[Kind]) -> list[str]:
    parts = literals(condition.true, condition.false)
    for comparison in condition.comparisons:
        parts.append(_comparison_text(comparison, kinds))
    for choice in condition.choices:
        parts.append(joined("or", [joined("and", conjuncts(option, kinds), "true") for option in choice], "false"))
    return parts


def _comparison_text(comparison: Comparison, kinds: Sequence[Kind]) -> str:
    term, relation = comparison
    if not isinstance(term, Linear):
        return f"({relation} {_term_text(term, kinds)} 0)"
    # Whole coefficients keep a comparison of integers in z3's integer arithmetic.
    scale = math.lcm(term.constant.denominator, *[coefficient.denominator for _, coefficient in term.terms])
    if scale != 1:
        term = scaled(term, scale)
    return f"({relation} {joined('+', _products(term, kinds), '0')} {number_text(-term.constant)})"


def _products(term: Linear, kinds: Sequence[Kind]) -> list[str]:
    products = []
    for index, coefficient in term.terms:
        if kinds[index] == "flag":
            products.append(f"(ite v{index} {number_text(coefficient)} 0)")
        else:
            products.append(f"v{index}" if coefficient == 1 else f"(* {number_text(coefficient)} v{index})")
    return products


def _term_text(term: Term, kinds: Sequence[Kind]) -> str:
    if isinstance(term, Linear):
        constant = [number_text(term.constant)] if term.constant else []
        return joined("+", _products(term, kinds) + constant, "0")
    left, right = _term_text(term.left, kinds), _term_text(term.right, kinds)
    if term.operator == "/":
        return f"(let ((divisor {right})) (ite (= divisor 0) 0.0 (/ {left} divisor)))"
    return f"({term.operator} {left} {right})"
