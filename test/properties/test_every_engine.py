"""A forced engine may give up, but is never wrong, and solves most of what it is made for."""

import importlib.util

import pytest
from support.checks import check_answer
from support.tasks import FAMILIES, sample, seeds

from petri_planner import Planner

NO_GUROBI = pytest.mark.skipif(importlib.util.find_spec("gurobipy") is None, reason="gurobipy is not installed")
ENGINES = [
    ("steps", "z3"),
    ("steps", "highs"),
    pytest.param("steps", "gurobi", marks=NO_GUROBI),
    ("counts", "auto"),
    ("counts", "z3"),
    ("sweep", "auto"),
    ("sweep", "highs"),
    ("search", "auto"),
]


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("engine", "solver"), ENGINES)
def test_is_never_wrong(engine, solver, family, seed):
    domain, problem, first, updates = sample(family, seed, 3)
    planner = Planner(domain, problem, engine=engine, solver=solver)
    for update, brute in [({}, first), *updates]:
        planner.update(update)
        result = planner.plan(0.3)
        if not (solver == "gurobi" and result.status == "invalid" and "licen" in result.message):
            check_answer(result, brute, may_give_up=True)


@pytest.mark.parametrize(("engine", "solver"), ENGINES)
def test_solves_most_tasks_with_constant_steps(engine, solver):
    tasks = [sample(family, seed) for family in ("boolean", "numeric", "decimals", "fuel") for seed in range(8)]
    tasks = [task for task in tasks if task.brute.shortest and task.brute.shortest < 10]
    results = [Planner(task.domain, task.problem, engine=engine, solver=solver).plan(5) for task in tasks]
    assert sum(result.engine == engine and result.status == "solved" for result in results) >= 0.75 * len(tasks) > 10
