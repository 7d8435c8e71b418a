"""From the user's choice of solver to a solver. Only the chosen library is imported."""

from typing import Literal

from petri_planner.model.errors import SolverUnavailable
from petri_planner.solvers.interface import Solver


def open_solver(choice: str, prefer: Literal["z3", "milp"] = "z3") -> Solver:
    """`choice` is `z3`, `highs`, `gurobi` or `auto`, which takes the kind that the caller prefers.

    The MILP solver of `auto` is Gurobi, and HiGHS where Gurobi is missing, unlicensed or over its licence's size.
    """
    if choice == "z3" or (choice == "auto" and prefer == "z3"):
        from petri_planner.solvers.z3_solver import Z3Solver

        return Z3Solver()

    from petri_planner.solvers.gurobi_backend import GurobiBackend
    from petri_planner.solvers.highs_backend import HighsBackend
    from petri_planner.solvers.milp import MilpSolver

    if choice == "highs":
        return MilpSolver(HighsBackend())
    if choice == "gurobi":
        return MilpSolver(GurobiBackend())
    try:
        return MilpSolver(GurobiBackend(), fallback=HighsBackend)
    except SolverUnavailable:
        return MilpSolver(HighsBackend())
