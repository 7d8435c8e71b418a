"""A linear program in HiGHS that is built once and stays warm while its inequalities come and go.

Each solve names all inequalities in force, and only the difference from the last one reaches HiGHS, so solves may be
interleaved or abandoned. The floats in HiGHS are a rough copy: "infeasible" is only ever said with a certificate.
"""

import math
from collections.abc import Generator, Iterable, Sequence
from functools import partial
from itertools import accumulate, chain, count
from typing import Any

from petri_planner.model.budget import Budget
from petri_planner.model.numbers import Number
from petri_planner.solvers import tuning
from petri_planner.solvers.background import LongCalls
from petri_planner.solvers.highs_library import SIMPLEX, as_guest, highs_core, new_highs, pass_rows, pivots_made
from petri_planner.solvers.lp.certificates import Certificate, Inequality, Sum, in_rationals
from petri_planner.solvers.lp.rays import from_ray

_LARGEST = 10**14
# Within this size and fineness, the solver's tolerances hide no violation that is worth a second look.
_SAFE_NUMERATOR, _SAFE_DENOMINATOR = 10**9, 10**6

_Tightest = dict[tuple[int | Sum, int], Inequality]
LpOutcome = Certificate | list[float] | None


class System:
    """Limits that many solves share."""

    def __init__(self, inequalities: Iterable[Inequality]) -> None:
        self.tightest = _tighter(inequalities, {})
        self.clash = _clash(self.tightest, {})
        self.is_delicate = any(_is_delicate(inequality.bound) for inequality in self.tightest.values())


class LinearProgram:
    """The first columns are counts: they have `costs` and are never negative. `free` more columns follow."""

    def __init__(self, costs: Sequence[float], free: int, budget: Budget) -> None:
        self.counts = len(costs)
        self._statuses = highs_core().HighsModelStatus
        lower = [0.0] * self.counts + [-math.inf] * free
        self._highs = new_highs(SIMPLEX, lower, [math.inf] * len(lower), dict(enumerate(costs)), budget)
        self._long_calls = LongCalls()
        # Calls that take arrays load numpy, which takes longer than a small solve, so they are put off.
        self._has_numpy = False
        self._rows: dict[Sum, int] = {}
        self._delicate: set[Sum] = set()
        self._entries = 0
        self._system = System(())
        self._extra: _Tightest = {}

    def solve(
        self, system: System, inequalities: Iterable[Inequality], budget: Budget
    ) -> Generator[int, None, LpOutcome]:
        """A certificate, or the columns of a cheapest solution in floats, or None if neither was found."""
        extra = _tighter(inequalities, system.tightest)
        clash = system.clash or _clash(extra, system.tightest)
        if clash and clash.refutes(self.counts):
            return clash
        if (
            self._rows
            and not self._has_numpy
            and any(isinstance(row, Sum) and row not in self._rows for row, _ in extra)
        ):
            self._has_numpy = True
            yield tuning.WORK_TO_LOAD_NUMPY
        for runs in count():
            budget.check()
            # A run that is cut short loses some of its progress, so the runs of one solve grow longer.
            status, work = self._run(
                system, extra, tuning.WORK_PER_RUN * min(1 + runs // 4, tuning.LONGEST_RUN), budget
            )
            if status not in (self._statuses.kIterationLimit, self._statuses.kTimeLimit):
                break
            yield work
        outcome: LpOutcome = self._highs.getSolution().col_value if status == self._statuses.kOptimal else None
        ray = self._ray() if status == self._statuses.kInfeasible else {}
        if outcome is None and not ray:
            self._highs.clearSolver()
        yield work
        if ray:
            outcome = yield from from_ray(ray, partial(_inequality_of, system, extra), self.counts, budget)
        delicate = system.is_delicate or any(_is_delicate(inequality.bound) for inequality in extra.values())
        delicate = delicate or any(
            _inequality_of(system, extra, row, side) for row in self._delicate for side in (1, -1)
        )
        if outcome is None or (delicate and not isinstance(outcome, Certificate)):
            everything = list((system.tightest | extra).values())
            return (yield from in_rationals(everything, self.counts, budget)) or outcome
        return outcome

    def _run(self, system: System, extra: _Tightest, effort: int, budget: Budget) -> tuple[Any, int]:
        self._long_calls.wait(budget)
        work = self._impose(system, extra)
        setup = 150 + (self.counts + self._entries) // 12
        pivot = 10 + len(self._rows) // 30 + self._entries // 800
        self._highs.setOptionValue("simplex_iteration_limit", max(effort, 6 * setup) // pivot + 1)
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + budget.remaining)
        if setup > tuning.LONG_SETUP:
            self._long_calls.run(budget, self._highs.run)
        else:
            as_guest(self._highs.run)
        return self._highs.getModelStatus(), work + setup + pivots_made(self._highs) * pivot

    def _impose(self, system: System, extra: _Tightest) -> int:
        changed = _differences(self._extra, extra)
        if system is not self._system:
            changed += _differences(self._system.tightest, system.tightest)
        self._system, self._extra = system, extra
        subjects = dict.fromkeys(changed)
        added = [each for each in subjects if isinstance(each, Sum) and each not in self._rows]
        work = self._add_rows(added) if added else 0
        for subject in subjects:
            lower, upper = (_inequality_of(system, extra, subject, side) for side in (1, -1))
            low, high = _rough(lower.bound) if lower else -math.inf, _rough(upper.bound) if upper else math.inf
            if isinstance(subject, Sum):
                self._highs.changeRowBounds(self._rows[subject], low, high)
            else:
                self._highs.changeColBounds(subject, max(low, 0.0) if subject < self.counts else low, high)
        if added:
            self._drop_idle_rows()
        return work + 4 * len(subjects) + len(extra)

    def _add_rows(self, rows: list[Sum]) -> int:
        columns = list(chain.from_iterable(row.terms for row in rows))
        exact = list(chain.from_iterable(row.terms.values() for row in rows))
        rough = {value: _rough(value) for value in set(exact)}
        starts = [0, *accumulate(len(row.terms) for row in rows[:-1])]
        lower, upper = [-math.inf] * len(rows), [math.inf] * len(rows)
        weights = list(map(rough.__getitem__, exact))
        if self._rows:
            self._highs.addRows(len(rows), lower, upper, len(columns), starts, columns, weights)
        else:
            pass_rows(self._highs, lower, upper, ([*starts, len(columns)], columns, weights))
        for row in rows:
            self._rows[row] = len(self._rows)
        if any(map(_is_delicate, rough)):
            self._delicate.update(row for row in rows if any(map(_is_delicate, row.terms.values())))
        self._entries += len(columns)
        return len(columns) // 2

    def _drop_idle_rows(self) -> None:
        used = {subject for subject, _ in chain(self._system.tightest, self._extra)}
        idle = [row for row in self._rows if row not in used]
        if len(idle) > max(tuning.MOST_IDLE_ROWS, len(self._rows) // 2):
            self._highs.deleteRows(len(idle), [self._rows[row] for row in idle])
            self._rows = {row: index for index, row in enumerate(row for row in self._rows if row in used)}
            self._delicate.difference_update(idle)
            self._entries -= sum(len(row.terms) for row in idle)

    def _ray(self) -> dict[Sum, float]:
        _, exists, values = as_guest(self._highs.getDualRay)
        return {row: value for row, value in zip(self._rows, values.tolist(), strict=False) if value and exists}


def _inequality_of(system: System, extra: _Tightest, subject: int | Sum, side: int) -> Inequality | None:
    return extra.get((subject, side)) or system.tightest.get((subject, side))


def _tighter(inequalities: Iterable[Inequality], known: _Tightest) -> _Tightest:
    """The tightest inequality on each side of each subject, where it beats the known one."""
    tightest: _Tightest = {}
    for inequality in inequalities:
        key = inequality[:2]
        other = tightest.get(key) or known.get(key)
        if other is None or (inequality.bound - other.bound) * inequality.side > 0:
            tightest[key] = inequality
    return tightest


def _clash(tightest: _Tightest, known: _Tightest) -> Certificate | None:
    """A contradiction within one subject, for which HiGHS would give no ray."""
    for (subject, side), inequality in tightest.items():
        other = tightest.get((subject, -side)) or known.get((subject, -side))
        if other and (inequality.bound - other.bound) * side > 0:
            return Certificate(((inequality, 1), (other, 1)))
        if isinstance(subject, Sum) and not subject.terms and inequality.bound * side > 0:
            return Certificate(((inequality, 1),))
    return None


def _differences(old: _Tightest, new: _Tightest) -> list[int | Sum]:
    changed = [key[0] for key, inequality in new.items() if key not in old or old[key].bound != inequality.bound]
    return changed + [key[0] for key in old if key not in new]


def _rough(value: Number) -> float:
    return float(max(-_LARGEST, min(_LARGEST, value)))


def _is_delicate(value: Number) -> bool:
    return abs(value.numerator) > _SAFE_NUMERATOR or value.denominator > _SAFE_DENOMINATOR
