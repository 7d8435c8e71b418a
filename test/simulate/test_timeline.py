"""The meaning of time: each plan here is on one side of a rule's edge."""

import pytest
from support.pddl_helpers import load

from petri_planner.model.budget import Budget
from petri_planner.model.task import Call, TimedCall
from petri_planner.pddl.text.sources import Source
from petri_planner.simulate.plans import validate_plan
from petri_planner.simulate.simulator import InvalidPlan, check_schedule

DOMAIN = """(define (domain d) (:predicates (open) (in) (on) (calm)) (:functions (level) (rate))
  (:durative-action enter :duration (= ?duration 5) :condition (over all (open)) :effect (at end (in)))
  (:durative-action knock :duration (= ?duration 5) :condition (and (at start (open)) (at end (open))))
  (:durative-action blink :duration (>= ?duration 0) :effect (and (at start (on)) (at end (not (on)))))
  (:durative-action drain :duration (>= ?duration 0) :condition (over all (> (level) 0))
    :effect (decrease (level) (* #t (rate))))
  (:durative-action third :duration (= ?duration (/ 2 3)) :condition (over all (>= (level) 0))
    :effect (decrease (level) (* 15 #t)))
  (:durative-action fill :duration (<= ?duration 4) :effect (increase (level) (/ #t 0.5)))
  (:durative-action pour :duration (<= ?duration 4) :effect (at end (increase (level) ?duration)))
  (:durative-action avoid :duration (= ?duration 9) :condition (over all (or (> (level) 8) (< (level) 7)))))"""
WINDOW = "(at 20 (open)) (at 40 (not (open)))"
CASES = [
    # (init, goal or constraint, plan, what is wrong)
    (WINDOW, "(:goal (in))", "20: (enter) 35: (enter)", None),
    (WINDOW, "", "19.999: (enter)", "at time 19.999, its over-all"),
    (WINDOW, "", "35.001: (enter)", "at time 40, its over-all"),
    (WINDOW, "", "20: (knock) 35: (knock)", None),
    (WINDOW, "", "35.001: (knock)", "its end condition"),
    (WINDOW, "(:goal (open))", "25: (enter)", "without meeting the goal"),
    ("(at 9 (open))", "(:goal (open))", "", None),
    (WINDOW, "(:constraints (always (not (open))))", "", "at time 20, a timed literal breaks"),
    ("(open) (= (total-time) 7)", "", "7: (enter)", None),
    ("(open) (= (total-time) 7)", "", "6.9: (enter)", "the clock has passed its start"),
    ("(open)", "(:constraints (within 8 (in)))", "3: (enter)", None),
    ("(open)", "(:constraints (within 8 (in)))", "3.001: (enter)", "breaks the constraint"),
    ("(open)", "(:constraints (within 8 (in)))", "0: (knock)", "without meeting"),
    ("(open) (= (total-time) 9)", "(:constraints (within 8 (open)))", "9: (enter)", None),
    ("(open)", "(:constraints (always-within 4 (on) (in)))", "0: (enter) 1: (blink) [1]", None),
    ("(open)", "(:constraints (always-within 4 (on) (in)))", "0: (enter) 0.9: (blink) [1]", "breaks"),
    ("", "(:constraints (always-within 4 (on) (in)))", "0: (blink) [1]", "without meeting"),
    ("", "(:constraints (hold-during 2 6 (on)))", "2: (blink) [4]", None),
    ("", "(:constraints (hold-during 2 6 (on)))", "2.001: (blink) [4]", "breaks"),
    ("", "(:constraints (hold-during 2 6 (on)))", "2: (blink) [3.999]", "breaks"),
    ("", "(:constraints (hold-during 2 6 (on)))", "0: (blink) [1]", "without meeting"),
    ("", "(:constraints (hold-during 2 6 (not (on))))", "0: (blink) [2] 6: (blink) [2]", None),
    ("(= (total-time) 6)", "(:constraints (hold-during 2 6 (on)))", "6: (blink) [1]", None),
    ("(open)", "(:constraints (hold-after 5 (in)))", "0: (enter)", None),
    ("", "(:constraints (hold-after 5 (on)))", "0: (blink) [99]", "breaks"),
    ("", "(:goal (= (level) 0))", "0: (drain) [10]", None),
    ("", "", "0: (drain) [10.001]", "at time 10, its over-all"),
    ("", "", "0: (drain) [5.001] 0: (drain) [5.001]", "at time 5, its over-all"),
    ("", "(:goal (= (level) 0))", "0: (drain) [18] 6: (fill) [4]", None),
    ("", "", "0: (drain) [18] 10: (fill) [4]", "at time 10, its over-all"),
    ("(at 2 (= (rate) 4))", "(:goal (= (level) 0))", "0: (drain) [4]", None),
    ("", "", "0: (avoid) 0: (drain) [9]", "at time 2, its over-all"),
    ("", "(:constraints (sometime (= (level) 7.3)))", "0: (drain) [9]", None),
    ("", "(:constraints (always (not (= (level) 7.3))))", "0: (drain) [9]", "at time 2.7, steady change breaks"),
    ("", "(:constraints (within 3 (<= (level) 7)))", "0: (drain) [9]", None),
    ("", "(:constraints (within 3 (< (level) 7)))", "0: (drain) [9]", "breaks"),
    ("", "(:constraints (hold-during 0 3 (> (level) 7)))", "0: (drain) [9]", None),
    ("", "(:constraints (hold-during 0 3.1 (> (level) 7)))", "0: (drain) [9]", "breaks"),
    ("", "(:goal (= (level) 0))", "0: (third) [0.666667]", None),
    ("", "(:goal (= (level) 12.5))", "0: (pour) [2.5]", None),
    ("", "", "0: (pour) [4.1]", "at most 4"),
]


@pytest.mark.parametrize(("init", "wanted", "plan", "fault"), CASES)
def test_a_plan_is_valid_or_its_fault_is_named(init, wanted, plan, fault):
    task = load(DOMAIN, f"(define (problem p) (:domain d) (:init (= (level) 10) (= (rate) 1) {init}) {wanted})")
    if fault is None:
        assert len(validate_plan(task, Source(plan, "plan"), Budget()).steps) == plan.count(":")
    else:
        with pytest.raises(InvalidPlan, match=fault):
            validate_plan(task, Source(plan, "plan"), Budget())


def test_a_plan_without_times_has_its_fault_on_the_line_of_its_step():
    """The second step is scheduled first."""
    task = load(DOMAIN, "(define (problem p) (:domain d) (:init (at 10 (open)) (at 12 (not (open)))))")
    with pytest.raises(InvalidPlan, match=r"^plan:1:1: step 1, \(enter\): at time 12"):
        validate_plan(task, Source("(enter)\n(blink)\n", "plan"), Budget())


def test_a_chosen_duration_is_never_negative():
    task = load(DOMAIN, "(define (problem p) (:domain d) (:init (= (level) 10)) (:goal (= (level) 9)))")
    with pytest.raises(InvalidPlan, match="its duration is -1, which is negative"):
        check_schedule(task, [TimedCall(Call("pour"), 5, -1)], Budget())
