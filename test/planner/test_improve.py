"""`improve` and `on_plan`. The time given is ample, and a cancel ends it once the test has seen enough."""

import math

import pytest
from support.fleets import DOMAIN, Fleet

from petri_planner import Planner

LARGE = Fleet(5, 8, 40).problem()


def test_each_plan_is_cheaper_and_a_cancel_gives_the_best_which_is_then_kept():
    planner, plans = Planner(DOMAIN, LARGE), []
    result = planner.plan(200, improve=200, on_plan=plans.append, cancelled=lambda: len(plans) > 1)
    assert {each.status for each in [*plans, result]} == {"solved"}
    assert plans[0].cost > plans[1].cost == result.cost and plans[0].seconds < plans[1].seconds
    kept = planner.plan()
    assert (kept.engine, kept.plan) == ("reuse", result.plan)


def test_without_improve_the_one_plan_is_announced_and_a_cancel_is_a_cancel():
    problem, plans = Fleet(2, 6, 3).problem(), []
    result = Planner(DOMAIN, problem).plan(on_plan=plans.append)
    assert [each.plan for each in plans] == [result.plan]
    plans.clear()
    result = Planner(DOMAIN, problem).plan(200, optimal=True, on_plan=plans.append, cancelled=lambda: bool(plans))
    assert result.status == "cancelled"


@pytest.mark.parametrize(("timeout", "improve"), [(200, 0.3), (1.5, math.inf)])
def test_it_ends_with_a_plan_when_either_time_is_up(timeout, improve):
    assert Planner(DOMAIN, Fleet(2, 6, 3).problem()).plan(timeout, improve=improve).status == "solved"


def test_optimal_improves_while_it_seeks_its_proof():
    plans = []
    Planner(DOMAIN, LARGE).plan(200, optimal=True, on_plan=plans.append, cancelled=lambda: len(plans) > 1)
    assert plans[1].cost < plans[0].cost and not plans[1].optimal


def test_an_infeasible_task_does_not_wait():
    planner, plans = Planner(DOMAIN, Fleet(1, 4, 1).problem()), []
    planner.update(add_goals=["(robot_at r0 p0)", "(robot_at r0 p1)"])
    assert planner.plan(math.inf, improve=math.inf, on_plan=plans.append).status == "infeasible" and not plans


@pytest.mark.parametrize("seconds", [-1, math.nan, "9", None])
def test_a_bad_time_is_refused(seconds):
    result = Planner(DOMAIN, Fleet(1, 4, 1).problem()).plan(improve=seconds)
    assert result.status == "invalid" and "improve" in result.message


def test_a_metric_with_no_goals_leaves_nothing_to_improve():
    planner = Planner(DOMAIN, Fleet(2, 6, 3).problem())
    planner.update(remove_goals=list(planner.goals))
    result = planner.plan(60, improve=0.3)
    assert (result.status, result.plan) == ("solved", [])
