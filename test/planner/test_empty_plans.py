"""What a result says of a plan with no steps."""

import pytest

from petri_planner import Planner

GATE = "(define (domain gate) (:predicates (open)) (:action shut :parameters () :effect (not (open))))"


@pytest.mark.parametrize(
    ("start", "message"),
    [("(open)", "The goals already hold."), ("(at 5 (open))", "No step is needed to meet the goals.")],
)
def test_a_goal_that_is_yet_to_come_about_is_not_said_to_hold(start, message):
    result = Planner(GATE, f"(define (problem p) (:domain gate) (:init {start}) (:goal (open)))").plan()
    assert (result.status, result.plan, result.message) == ("solved", [], message)
