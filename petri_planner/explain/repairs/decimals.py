"""A repair's number as a decimal, where the exact one would be written as a quotient."""

import math
from collections.abc import Callable

from petri_planner.explain import tuning
from petri_planner.model.numbers import Number, divide, number_text


def as_decimal(value: Number, side: int, works: Callable[[Number], bool]) -> Number:
    """Rounded up if `side` is 1 and down if it is -1. The exact value stays unless the rounded one `works` too."""
    if not number_text(value).startswith("("):
        return value
    scale = 10**tuning.DECIMAL_PLACES
    while max(value, -value) * scale < 10**tuning.DECIMAL_PLACES:
        scale *= 10
    rounded = divide(side * math.ceil(side * value * scale), scale)
    return rounded if works(rounded) else value
