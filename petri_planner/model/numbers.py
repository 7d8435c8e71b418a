"""Exact numbers, and how they are shown."""

from fractions import Fraction

Number = int | Fraction


def simplest(value: Number) -> Number:
    """The same value as an `int` where it is whole, since `int` arithmetic is far quicker."""
    return value.numerator if value.denominator == 1 else value


def divide(numerator: Number, denominator: Number) -> Number:
    return simplest(Fraction(numerator, denominator))


def rough(value: Number) -> float:
    """For what only steers. An exact number may be too large for a float."""
    return float(max(-1e100, min(1e100, value)))


def number_text(value: Number) -> str:
    """PDDL for exactly this value: a decimal where one exists, and otherwise a quotient."""
    if value.denominator == 1:
        return str(value.numerator)
    places = value.denominator.bit_length()
    digits, remainder = divmod(abs(value.numerator) * 10**places, value.denominator)
    if remainder:
        return f"(/ {value.numerator} {value.denominator})"
    whole, decimals = divmod(digits, 10**places)
    return f"{'-' if value < 0 else ''}{whole}.{decimals:0{places}}".rstrip("0")


def counted(count: int, noun: str, separator: str = ",") -> str:
    return f"{count:{separator}} {noun}{'' if count == 1 else 's'}"
