"""Greedy and width search in the compiled kernel, on a net whose conditions read no numbers. They prove nothing."""

from array import array

from petri_planner.engines import tuning
from petri_planner.kernel import library
from petri_planner.kernel.encoding import encoded
from petri_planner.model.budget import Budget
from petri_planner.net.query import Attempt, Found, Query, first_answer


def compiled_search(query: Query, budget: Budget) -> Attempt:
    """Width search joins later, since its plans wander."""
    code = (yield from encoded(query, budget)) if library.load() else None
    if code is None:
        return None
    greedy, width = (_plan(method, code, budget) for method in (library.Method.GREEDY, library.Method.WIDTH))
    return (yield from first_answer({greedy: 0, width: tuning.WIDTH_JOINS}))


def _plan(method: library.Method, code: "array[int]", budget: Budget) -> Attempt:
    outcome = yield from library.run(method, code, tuning.KERNEL_MOST_BYTES, budget)
    return Found("search", outcome) if isinstance(outcome, list) else None
