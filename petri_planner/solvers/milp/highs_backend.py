"""HiGHS as a MILP back end.

It has no indicator constraints, so a switched row gets a big-M from interval arithmetic over the columns' bounds. That
is done at each solve, when fixed flags have turned many switched rows into plain ones, which need no bounds.
Its cuts at the root report no work, so a solve can run well past its effort; the budget still ends it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from petri_planner.model.budget import Budget
from petri_planner.solvers.background import run_within
from petri_planner.solvers.highs_library import highs_core
from petri_planner.solvers.interface import Inexpressible
from petri_planner.solvers.milp.highs_relaxation import WarmRelaxation, load
from petri_planner.solvers.milp.model import LARGEST, TOLERANCE, MilpModel, MilpRow
from petri_planner.solvers.milp.solver import Answer

# The paper's factor of safety on M, against rounding.
_SAFETY = 2
_PATIENCE_SECONDS = 0.1

_OPTIONS = {
    "mip_rel_gap": 0.0,
    # It spends the same effort on the smallest model, many times what solving one takes.
    "mip_heuristic_run_feasibility_jump": False,
}

# Rates of exchange into units of work.
_UNITS_PER_SOLVE = 1000
_UNITS_PER_WEIGHT = 5
_UNITS_PER_POLL = 200
_WEIGHTS_PER_POLL_UNIT = 5


class HighsBackend:
    def __init__(self) -> None:
        self._relaxation = WarmRelaxation()

    def solve(
        self, model: MilpModel, fixed: Mapping[int, bool], start: Sequence[float], effort: int | None, budget: Budget
    ) -> Answer:
        if not model.costs:  # Without costs to steer it, a relaxation's solution is rarely whole.
            return self._branch_and_cut(model, fixed, start, effort, budget)
        answer = self._relaxation.solve(model, fixed, effort, budget)
        if answer is None:
            answer = self._branch_and_cut(model, fixed, start, effort, budget)
            return answer._replace(work=answer.work + self._relaxation.work)
        return answer

    @staticmethod
    def _branch_and_cut(
        model: MilpModel, fixed: Mapping[int, bool], start: Sequence[float], effort: int | None, budget: Budget
    ) -> Answer:
        lower, upper = model.lower.copy(), model.upper.copy()
        for flag, value in fixed.items():
            lower[flag] = upper[flag] = float(value)
        rows = list(_plain_rows(model.rows, lower, upper, budget))
        if any(not row.columns and not row.lower <= 0 <= row.upper for row in rows):
            return Answer("unsatisfiable", _UNITS_PER_SOLVE)
        if not lower:
            return Answer("satisfiable", _UNITS_PER_SOLVE, (), True)
        highs = load(_OPTIONS, lower, upper, model.costs, rows, budget, model.kinds)
        if len(start) == len(lower) and _satisfies(start, rows, lower, upper):
            solution = highs_core().HighsSolution()
            solution.col_value, solution.value_valid = list(start), True
            highs.setSolution(solution)
        meter = _Meter(sum(len(row.columns) for row in rows), effort)
        highs.setCallback(meter.poll, None)
        highs.startCallback(highs_core().cb.HighsCallbackType.kCallbackMipInterrupt)

        def stop() -> None:
            meter.stopped = True
            highs.setOptionValue("time_limit", 0.0)  # Presolve and cuts watch the clock, and never call back.

        # Inner solves copy the limit when they begin, so it is set beforehand too. A cancel cannot reach them.
        highs.setOptionValue("time_limit", budget.remaining)
        run_within(budget, highs.run, stop, _PATIENCE_SECONDS)
        budget.check()
        return _answer(highs, meter.work)


class _Meter:
    """Counts work by HiGHS's own polls, which come once a node or round of cuts, whatever the clock says."""

    def __init__(self, weights: int, effort: int | None) -> None:
        self.work = _UNITS_PER_SOLVE + _UNITS_PER_WEIGHT * weights
        self.stopped = False
        self._per_poll = _UNITS_PER_POLL + weights // _WEIGHTS_PER_POLL_UNIT
        self._limit = math.inf if effort is None else self.work + effort

    def poll(self, _kind: object, _message: str, _progress: object, reply: Any, _data: object) -> None:
        self.work += self._per_poll
        reply.user_interrupt = self.stopped or self.work > self._limit


def _plain_rows(rows: Sequence[MilpRow], lower: list[float], upper: list[float], budget: Budget) -> Iterator[MilpRow]:
    for row in budget.checked(rows):
        if row.when is None:
            yield row
            continue
        flag = max(row.when, ~row.when)
        if lower[flag] != upper[flag]:
            if row.lower > -math.inf:
                yield from _big_m(dict(zip(row.columns, row.weights, strict=True)), row.lower, row.when, lower, upper)
            if row.upper < math.inf:
                mirrored = {column: -weight for column, weight in zip(row.columns, row.weights, strict=True)}
                yield from _big_m(mirrored, -row.upper, row.when, lower, upper)
        elif bool(lower[flag]) == (row.when >= 0):
            yield row


def _big_m(
    weights: dict[int, float], least: float, when: int, lower: list[float], upper: list[float]
) -> Iterator[MilpRow]:
    """The row `sum >= least`, loosened by M where the literal `when` is false."""
    lowest = sum(weight * (lower if weight > 0 else upper)[column] for column, weight in weights.items())
    if lowest >= least:
        return
    big = _SAFETY * (least - lowest)
    if big > LARGEST:
        raise Inexpressible("a conditional comparison has no finite big-M")
    flag = max(when, ~when)
    weights[flag] = weights.get(flag, 0.0) + (-big if when >= 0 else big)
    yield MilpRow(list(weights), list(weights.values()), least - big if when >= 0 else least, math.inf)


def _satisfies(values: Sequence[float], rows: Sequence[MilpRow], lower: list[float], upper: list[float]) -> bool:
    """HiGHS spends a solve on mending a start that does not fit, so only one that does is passed."""
    boxed = zip(lower, values, upper, strict=True)
    return all(low - TOLERANCE <= value <= high + TOLERANCE for low, value, high in boxed) and all(
        row.holds(values) for row in rows
    )


def _answer(highs: Any, work: int) -> Answer:
    core = highs_core()
    statuses, status, info = core.HighsModelStatus, highs.getModelStatus(), highs.getInfo()
    if status == statuses.kMemoryLimit:
        raise MemoryError
    if status == statuses.kInfeasible:
        return Answer("unsatisfiable", work)
    if status == statuses.kOptimal:
        return Answer("satisfiable", work, highs.getSolution().col_value, True)
    if status != statuses.kInterrupt:
        return Answer("undecided", work)
    if info.primal_solution_status == int(core.SolutionStatus.kSolutionStatusFeasible):
        return Answer("satisfiable", work, highs.getSolution().col_value)
    return Answer("unfinished", work)
