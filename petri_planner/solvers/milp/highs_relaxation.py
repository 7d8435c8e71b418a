"""The linear relaxation of a growing program, kept in HiGHS with its basis, and a few nodes of branching on it.

Setting up HiGHS's own branch and bound takes many times as long as a warm simplex run, and after a small change that
run is often all that is needed. A switched row is in force while its flag is fixed that way, and is otherwise left out;
a solution that breaks one is branched on that flag. Whatever is not settled within a few nodes is left to the caller.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from petri_planner.model.budget import Budget
from petri_planner.solvers import tuning
from petri_planner.solvers.background import run_within
from petri_planner.solvers.highs_library import SIMPLEX, as_guest, highs_core, new_highs, pass_rows, pivots_made
from petri_planner.solvers.interface import Inexpressible, Kind
from petri_planner.solvers.milp.model import TOLERANCE, MilpModel, MilpRow
from petri_planner.solvers.milp.solver import Answer

_Box = Mapping[int, tuple[float, float]]

_SPARE_ROW = MilpRow((), (), -math.inf, math.inf)
_SPARE_ROWS = 32
# Up to this many weights, a run of so many pivots is too short to need watching.
_SMALL, _SMALL_PIVOTS = 5000, 500


def load(
    options: Mapping[str, object],
    lower: list[float],
    upper: list[float],
    costs: Mapping[int, float],
    rows: Sequence[MilpRow],
    budget: Budget,
    kinds: Sequence[Kind] = (),
) -> Any:
    """A silent HiGHS that holds the program. Without `kinds` every column is real. No row's `when` is looked at."""
    highs = new_highs(options, lower, upper, costs, budget)
    starts = [0, *accumulate(len(row.columns) for row in rows)]
    matrix = starts, [each for row in rows for each in row.columns], [each for row in rows for each in row.weights]
    if not pass_rows(highs, [row.lower for row in rows], [row.upper for row in rows], matrix, kinds):
        raise Inexpressible("HiGHS refused the model's numbers")
    return highs


class WarmRelaxation:
    """`work` is that of the last solve, whether or not it gave an answer."""

    def __init__(self) -> None:
        self.work = 0
        self._highs: Any = None
        self._columns = self._rows = self._capacity = self._weights = 0
        self._costs: Mapping[int, float] = {}
        self._box: _Box = {}
        self._switched: dict[int, list[int]] = {}

    def solve(self, model: MilpModel, fixed: Mapping[int, bool], effort: int | None, budget: Budget) -> Answer | None:
        """An optimal solution or `unsatisfiable`, or None."""
        self.work = 0
        self._catch_up(model, budget)
        statuses = highs_core().HighsModelStatus
        is_whole = all(model.kinds[column] != "real" and cost.is_integer() for column, cost in model.costs.items())
        least_gain = 1 - 100 * TOLERANCE if is_whole else TOLERANCE
        best, best_cost = None, math.inf
        nodes: list[tuple[float, _Box]] = [(-math.inf, {flag: (value, value) for flag, value in fixed.items()})]
        for _ in range(tuning.MOST_WARM_NODES):
            bound, box = nodes.pop()
            status = self._run(model, box, effort, budget)
            if status not in (statuses.kOptimal, statuses.kInfeasible):
                return None
            if status == statuses.kOptimal and (bound := self._highs.getObjectiveValue()) <= best_cost - least_gain:
                values = self._highs.getSolution().col_value
                branches = self._branches(model, box, values)
                nodes += [(bound, {**box, **branch}) for branch in branches]
                if not branches:
                    best, best_cost = values, bound
                    nodes = [node for node in nodes if node[0] <= best_cost - least_gain]
            if not nodes:
                if best is None:
                    return Answer("unsatisfiable", self.work)
                return Answer("satisfiable", self.work, best, True)
            if effort is not None and self.work > effort:
                break
        return None

    def _catch_up(self, model: MilpModel, budget: Budget) -> None:
        """Adding a row would import numpy, so empty ones are held in reserve and filled in."""
        new = model.rows[self._rows :]
        weights = sum(len(row.columns) for row in new)
        highs, self._highs = self._highs, None
        if (
            highs is None
            or len(model.rows) > self._capacity
            or weights > tuning.MOST_NEW_WEIGHTS
            or model.costs != self._costs
        ):
            rows = [row if row.when is None else MilpRow(*row[:2], -math.inf, math.inf) for row in model.rows]
            rows += [_SPARE_ROW] * (_SPARE_ROWS + len(rows) // 8)
            highs = load(SIMPLEX, model.lower, model.upper, model.costs, rows, budget)
            self._capacity, self._costs, self._box = len(rows), model.costs, {}
            self.work += 100 + 2 * (self._weights + weights + len(model.kinds))
        else:
            for column in range(self._columns, len(model.kinds)):
                highs.addVar(model.lower[column], model.upper[column])
            for index, row in enumerate(new, self._rows):
                for column, weight in zip(row.columns, row.weights, strict=True):
                    highs.changeCoeff(index, column, weight)
                if row.when is None or self._is_on(row.when, self._box):
                    highs.changeRowBounds(index, row.lower, row.upper)
        for index, row in enumerate(new, self._rows):
            if row.when is not None:
                self._switched.setdefault(row.when, []).append(index)
        self._columns, self._rows, self._weights = len(model.kinds), len(model.rows), self._weights + weights
        self._highs = highs

    @staticmethod
    def _is_on(literal: int, box: _Box) -> bool:
        return box.get(literal) == (1, 1) if literal >= 0 else box.get(~literal) == (0, 0)

    def _impose(self, model: MilpModel, box: _Box) -> None:
        for column in sorted({column for column, _ in box.items() ^ self._box.items()}):
            self._highs.changeColBounds(column, *box.get(column, (model.lower[column], model.upper[column])))
            for literal in (column, ~column):
                for index in self._switched.get(literal, ()):
                    row = model.rows[index] if self._is_on(literal, box) else _SPARE_ROW
                    self._highs.changeRowBounds(index, row.lower, row.upper)
        self._box = box

    def _run(self, model: MilpModel, box: _Box, effort: int | None, budget: Budget) -> Any:
        budget.check()
        self._impose(model, box)
        highs, per_pivot = self._highs, 5 + self._weights // 300
        if self._weights <= _SMALL:
            highs.setOptionValue("simplex_iteration_limit", _SMALL_PIVOTS)
            as_guest(highs.run)
        else:
            highs.setOptionValue("simplex_iteration_limit", min((effort or 2**40) // per_pivot + 1, 2**30))
            highs.setOptionValue("time_limit", math.inf)
            run_within(budget, highs.run, lambda: highs.setOptionValue("time_limit", 0.0))
        pivots = pivots_made(highs)
        self.work += 100 + (self._columns + self._weights) // 2 + pivots * per_pivot
        return highs.getModelStatus()

    def _branches(self, model: MilpModel, box: _Box, values: Sequence[float]) -> list[_Box]:
        """Bounds that split the box so as to leave these values out, the likelier one last. None if they will do."""
        for column, value in enumerate(values):
            if abs(value - round(value)) > TOLERANCE and model.kinds[column] != "real":
                low, high = box.get(column, (model.lower[column], model.upper[column]))
                return [{column: (low, math.floor(value))}, {column: (math.ceil(value), high)}]
        for literal, rows in self._switched.items():
            flag, on = max(literal, ~literal), int(literal >= 0)
            if (
                round(values[flag]) == on
                and flag not in box
                and not all(model.rows[each].holds(values) for each in rows)
            ):
                return [{flag: (on, on)}, {flag: (1 - on, 1 - on)}]
        return []
