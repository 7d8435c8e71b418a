"""HiGHS's compiled module, loaded without its Python wrapper.

`import highspy` imports numpy, which takes several times as long as a small solve. The compiled module only needs
numpy for calls that take arrays, and for `HighsLp.col_cost_`.

The host program may use highspy too, before or after us. HiGHS keeps one scheduler for each calling thread, sized by
the first run there, and refuses later runs that ask for another size. So none of ours may stay in the host's thread.
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any, TypeVar

from petri_planner.model.budget import Budget
from petri_planner.solvers.background import run_within
from petri_planner.solvers.interface import Kind

_NAME = "highspy._core"
# For a linear program that stays warm.
SIMPLEX = {"presolve": "off", "solver": "simplex"}

T = TypeVar("T")
# Where each row starts, and the last one ends, in the lists of columns and of weights that follow.
Matrix = tuple[list[int], list[int], list[float]]


@cache
def highs_core() -> Any:
    package = None if _NAME in sys.modules else find_spec("highspy")
    spec = PathFinder.find_spec(_NAME, package.submodule_search_locations) if package else None
    if spec is None or spec.loader is None:
        return import_module(_NAME)
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    # Left there, it would keep a later `import highspy` from binding `highspy._core`.
    sys.modules.pop(_NAME, None)
    return module


def new_highs(
    options: Mapping[str, object], lower: list[float], upper: list[float], costs: Mapping[int, float], budget: Budget
) -> Any:
    """A silent HiGHS with these columns, and no rows."""
    highs = highs_core()._Highs()
    for option, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(option, value)
    for low, high in budget.checked(zip(lower, upper, strict=True)):
        highs.addVar(low, high)
    for column, cost in budget.checked(costs.items()):
        highs.changeColCost(column, cost)
    return highs


def pass_rows(highs: Any, lower: list[float], upper: list[float], matrix: Matrix, kinds: Sequence[Kind] = ()) -> bool:
    """Give a HiGHS its first rows, without numpy. Without `kinds` every column is real. False if it refuses."""
    core, program = highs_core(), highs.getLp()
    whole, real = core.HighsVarType.kInteger, core.HighsVarType.kContinuous
    program.integrality_ = [real if kind == "real" else whole for kind in kinds]
    program.num_row_, program.row_lower_, program.row_upper_ = len(lower), lower, upper
    own = program.a_matrix_
    own.format_, own.num_row_ = core.MatrixFormat.kRowwise, len(lower)
    own.start_, own.index_, own.value_ = matrix
    return bool(highs.passModel(program) != core.HighsStatus.kError)


def as_guest(call: Callable[[], T]) -> T:
    """Make a short call that may start a scheduler. A call under `run_within` has a thread of its own already."""
    if "highspy" in sys.modules:
        return run_within(Budget(), call, lambda: None)
    # Only we have loaded HiGHS, so the scheduler is ours to end, which is quicker than a thread.
    try:
        return call()
    finally:
        highs_core()._Highs.resetGlobalScheduler(True)


def pivots_made(highs: Any) -> int:
    """After a run that failed, HiGHS's count is uninitialised memory."""
    status, pivots = highs.getInfoValue("simplex_iteration_count")
    return max(0, int(pivots)) if status == highs_core().HighsStatus.kOk else 0
