"""A task whose windows and deadlines were fitted around a schedule is never refuted. docs/testing.md has more."""

from dataclasses import replace
from random import Random

import pytest
from lone_provers import provers_that_refute
from planted_missions import under_way, with_preferences
from support.counted_time import counted_time
from support.planted_deadlines import on_the_clock
from support.planted_schedules import on_a_schedule
from support.planted_shifts import on_shifts
from support.tasks import seeds

from petri_planner import Planner
from petri_planner.grounding.timed import TimedGrounding
from petri_planner.model.budget import Budget
from petri_planner.proofs.time.prover import rungs_for
from petri_planner.solving.turns import finish

FAMILIES = [
    (on_shifts, "", "inequalities world"),
    (on_shifts, "odd", "inequalities world numeric"),
    (on_shifts, "numeric", "inequalities odd"),
    (on_shifts, "numeric flows", "inequalities inequalities odd world"),
    (on_a_schedule, "", "adl derived inequalities varying numeric assignments constraints"),
]
SIZES = [2, 3, 4, 5, 6, 8, 10, 14]
SHORT = 0.02
EFFORT = 100_000


def planted(random, family):
    generator, always, optional = family
    features = {*always.split(), *(each for each in optional.split() if random.random() < 0.4)}
    return on_the_clock(random, generator(random, random.choice(SIZES), features))


def by_each_rung(planted):
    task, budget = Planner(planted.domain, planted.problem).task, Budget()
    query = TimedGrounding(task, budget).query(task.requirements, budget)
    rungs = finish(rungs_for(query, budget))
    for rung in (rungs.each_alone, rungs.by_loads, rungs.by_orders):
        assert finish(rung(query, budget), EFFORT) is None, f"false proof by {rung.__name__}"
    return "unrefuted"


def without_a_clock(random, task):
    names = provers_that_refute(task, SHORT / 4, effort=2000)
    assert not names, f"false proof by {', '.join(names)}"
    return "unrefuted"


def checked(result):
    assert result.status in ("solved", "timeout"), f"{result.status} by {result.engine}: {result.message}"
    return str(result.status)


def cold(random, task):
    return checked(Planner(task.domain, task.problem).plan(5 * SHORT))


def warm(random, task):
    """From a twin that lacks one timed literal and has an earlier clock, a deadline that is too near, or both."""
    own = [each for each in task.init if each.startswith("(at ")]
    left_out = random.sample(own, min(len(own), 1)) + [each for each in task.init if "(total-time)" in each]
    near = [f"(within 0 {goal})" for goal in task.goals[:1] if random.random() < 0.5]
    near = [each for each in near if each not in task.constraints]
    twin = replace(task, init=[each for each in task.init if each not in left_out], constraints=task.constraints + near)
    planner = Planner(twin.domain, twin.problem)
    result = planner.explain(5 * SHORT)
    assert result.status in ("solved", "timeout", "infeasible"), result.message
    planner.update(set_state=left_out, remove_constraints=near)
    return checked(planner.plan(5 * SHORT))


CHECKS = [("time rungs", None), ("no clock", without_a_clock), ("cold in time", cold), ("warm in time", warm)]
CHECKS += [("under way in time", under_way), ("preferences in time", with_preferences)]


@pytest.mark.parametrize("seed", seeds(60))
def test_planted_on_the_clock(seed, record_property):
    random, (name, check) = Random(seed), CHECKS[seed % len(CHECKS)]
    task = planted(random, FAMILIES[seed % len(FAMILIES)])
    print(f"; {name}\n{task.domain}\n{task.problem}\n; the planted plan\n{task.plan_text}")
    record_property("check", name)
    answer = by_each_rung(task)
    with counted_time():
        record_property("answer", check(random, task) if check else answer)
