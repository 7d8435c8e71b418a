"""Tasks too large for brute force, built around a known plan. A seed picks a family, a size and one check.

A short timeout is no fault. But once one form of a task has an answer, the others must reach it with `PATIENCE`.
Timeouts count work, not seconds. docs/testing.md says how to run many seeds.
"""

import importlib.util
import json
import re
from dataclasses import replace
from random import Random

import pytest
from lone_provers import provers_that_refute
from planted_missions import under_way, with_a_fallback, with_preferences
from support.checks import calls
from support.counted_time import counted_time
from support.planted_tasks import FAMILIES, disturbed, planted, renamed, reordered, update_between, without_an_object
from support.tasks import seeds

from petri_planner import Planner
from petri_planner.model.budget import Budget
from petri_planner.pddl.text.sources import Source
from petri_planner.simulate.plans import plan_text, validate_plan

SHORT = 0.02
PATIENCE = 10
SIZES = [3, 4, 6, 8, 10, 12, 15, 15, 20, 20, 25, 30, 30, 40, 50, 60, 80, 120, 200, 450]
SMALL_SIZES = [3, 5, 7, 10, 15, 20, 30]
# Summed estimates double with each cell of a corridor, and at these lengths they pass 2^200.
LONG_SIZES = [450, 600]
SOLVERS = ["auto", "z3", "highs", *(["gurobi"] if importlib.util.find_spec("gurobipy") else [])]


def short(task):
    """Enough to get past grounding."""
    return SHORT * (1 + len(task.plan) / 100)


def answer(result):
    return "optimal" if result.optimal else str(result.status)


def check_result(task, result):
    """What holds whether or not the task has a plan."""
    assert result.status in ("solved", "infeasible", "timeout"), result.message
    has_fixed_durations = not re.search(r"[<>]= \?duration", task.domain)
    if result.status == "solved" and task.is_durative and result.engine in ("temporal", "reuse"):
        # Its steps may have to overlap, so they cannot be run one after another.
        written = Planner(task.domain, task.problem).task
        assert validate_plan(written, Source(plan_text(result.plan, True), "plan"), Budget()).steps or not result.plan
    elif result.status == "solved" and len(result.plan) <= 2 * len(task.plan) and has_fixed_durations:
        cost = task.cost_of(calls(result))
        if not (task.is_durative and "total-time" in task.metric):
            assert result.cost == pytest.approx(float(cost), rel=1e-12, abs=0)


def check_planted(task, result):
    assert result.status != "infeasible", f"false proof by {result.engine}"
    check_result(task, result)
    if result.optimal:
        sign = -1 if task.metric.startswith("maximize") else 1
        # Floats would round a small difference away.
        found = result.cost if task.is_durative else task.cost_of(calls(result))
        known = task.cost_of(task.plan)
        known = float(known) if isinstance(found, float) else known
        assert sign * found <= sign * known, f"false optimum: {found}, and the planted plan has {known}"
    return answer(result)


def by_default(random, task):
    return check_planted(task, Planner(task.domain, task.problem).plan(short(task)))


def by_one_engine(random, task):
    engine = random.choice(["steps", "counts", "sweep", "search", "auto"])
    solver = random.choice(SOLVERS)
    print(f"--engine {engine} --solver {solver}")
    result = Planner(task.domain, task.problem, engine=engine, solver=solver).plan(short(task))
    if solver == "gurobi" and result.status == "invalid" and "licen" in result.message:
        return "unlicensed"
    return check_planted(task, result)


def optimal(random, task):
    return check_planted(task, Planner(task.domain, task.problem).plan(short(task), optimal=True))


def by_each_prover(random, task):
    names = provers_that_refute(task, SHORT / 4, effort=2000)
    assert not names, f"false proof by {', '.join(names)}"
    return "unrefuted"


def agreed(task, forms, optimal=False):
    """The one answer of all `forms`, which are functions that make a planner, by name."""
    results = {name: make().plan(short(task), optimal=optimal) for name, make in forms.items()}
    final = ("infeasible", "optimal" if optimal else "solved")
    leader = next((name for name, result in results.items() if answer(result) in final), None)
    for name, result in results.items():
        assert result.status not in ("error", "invalid"), f"{name}: {result.message}"
        if leader is not None:
            result = result if answer(result) in final else forms[name]().plan(PATIENCE, optimal=optimal)
            kind = "contradiction" if {result.status, results[leader].status} == {"solved", "infeasible"} else "weaker"
            assert answer(result) == answer(results[leader]), f"{kind}: {name} against {leader}"
            assert not optimal or result.cost == results[leader].cost, f"two optima: {name} against {leader}"
    return results[leader or next(iter(forms))]


def in_other_forms(random, task):
    twin = disturbed(random, task) if random.random() < 0.7 else task
    plain = replace(twin, metric="")
    texts = {
        "plain": (plain.domain, plain.problem),
        "with-metric": (twin.domain, replace(twin, metric=random.choice(twin.metrics)).problem),
        "renamed": renamed(random, plain.domain, plain.problem),
        "reordered": reordered(random, plain.domain, plain.problem),
    }
    for name, (domain, problem) in texts.items():
        print(f"; {name}\n{domain}\n{problem}")
    result = agreed(task, {name: lambda each=each: Planner(*each) for name, each in texts.items()})
    assert twin is not task or result.status != "infeasible", f"false proof by {result.engine}"
    return answer(result)


def after_a_detour(random, task):
    end = disturbed(random, task) if random.random() < 0.4 else task
    stops = [disturbed(random, random.choice([task, end])) for _ in range(random.randint(1, 2))]
    stops[0] = replace(stops[0], constraints=stops[0].constraints[random.randint(0, 1) :])
    if random.random() < 0.5:
        stops.insert(0, without_an_object(random, stops[0]))
    updates = [update_between(*pair) for pair in zip(stops, [*stops[1:], end], strict=True)]
    is_optimal = random.random() < 0.5
    print(f"; from\n{stops[0].problem}\n; updates, optimal={is_optimal}", *map(json.dumps, updates), sep="\n")

    def warm():
        planner = Planner(task.domain, stops[0].problem)
        for stop, update in zip(stops, updates, strict=True):
            check_result(stop, planner.plan(short(task) / 2, optimal=is_optimal))
            planner.update(update)
        return planner

    result = agreed(task, {"warm": warm, "cold": lambda: Planner(end.domain, end.problem)}, is_optimal)
    check_result(end, result)
    return check_planted(task, result) if end is task else answer(result)


CHECKS = [
    ("default", by_default, SIZES),
    ("engine", by_one_engine, SIZES),
    ("engine", by_one_engine, SMALL_SIZES),
    ("optimal", optimal, SMALL_SIZES + SIZES),
    ("provers", by_each_prover, SIZES),
    ("forms", in_other_forms, SMALL_SIZES),
    ("detour", after_a_detour, SMALL_SIZES),
    ("under way", under_way, SMALL_SIZES),
    ("preferences", with_preferences, SMALL_SIZES),
    ("fallback", with_a_fallback, SMALL_SIZES),
]


@pytest.mark.parametrize("seed", seeds(500))
def test_planted(seed, record_property):
    # The two lengths have no common divisor, so each family meets each check in turn.
    family, (name, check, sizes) = list(FAMILIES)[seed % len(FAMILIES)], CHECKS[seed % len(CHECKS)]
    random = Random(seed)
    is_long = family == "corridor" and name == "provers"
    task = planted(random, family, random.choice(LONG_SIZES if is_long else sizes))
    print(f"; {family}, {name}\n{task.domain}\n{task.problem}\n; the planted plan\n{task.plan_text}")
    record_property("check", name)
    task.cost_of(task.plan)
    with counted_time():
        record_property("answer", check(random, task))
