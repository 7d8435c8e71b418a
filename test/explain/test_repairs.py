"""Repairs are the ones that an operator would expect, with the least numbers."""

from pathlib import Path

import pytest
from support.jobs import jobs

from petri_planner import Planner

CASES = Path(__file__).parent.parent / "cases"

TANK = """(define (domain tank) (:types tank) (:functions (level ?t - tank) (mark))
  (:action fill :parameters (?t - tank) :precondition (<= (level ?t) 6) :effect (increase (level ?t) 2.5)))"""
TANKS = """(define (problem p) (:domain tank) (:objects a b - tank)
  (:init (= (level a) 0) (= (level b) 1) (= (mark) 9)) (:goal (and)))"""


def case(name, **update):
    planner = Planner.from_files(CASES / name / "domain.pddl", CASES / name / "problem.pddl")
    planner.update(update)
    return planner


def state_changes(planner):
    return [repair.set_state for repair in planner.explain(120).repairs if repair.set_state]


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("missing-fact", "(door hall ward)"),
        ("key-behind-door", "(open)"),
        ("undefined-value", "(= (drain tank) 10)"),
        ("shared-battery", "(= (battery) 70)"),
        ("overlapping-conflicts", "(= (battery) 175)"),
        ("odd-target", "(= (x) 1)"),
        ("huge-numbers", "(= (limit) 15000000000000000)"),
    ],
)
def test_the_least_change_to_the_world(name, change):
    assert state_changes(case(name))[0] == [change]


def test_a_constraint_gives_the_least_it_must():
    planner = case("goal-and-constraint-updates", add_goals="(robot-at dock)", add_constraints="(>= (battery) 20)")
    repairs = {repair.description: repair for repair in planner.explain(120).repairs}
    repair = repairs["(>= (battery) 20) would work at 0."]
    assert (repair.remove_constraints, repair.add_constraints) == (["(>= (battery) 20)"], ["(>= (battery) 0)"])


@pytest.mark.parametrize(
    ("field", "wanted", "instead"),
    [
        ("add_goals", "(>= (level a) 100)", "(>= (level a) 7.5)"),
        ("add_goals", "(> (level a) 7.5)", "(>= (level a) 7.5)"),
        ("add_goals", "(<= 8 (level a))", "(>= (level a) 7.5)"),
        ("add_goals", "(not (< (level a) 8))", "(>= (level a) 7.5)"),
        ("add_goals", "(= (level a) 4)", "(= (level a) 5)"),
        ("add_goals", "(= (level a) 3)", "(= (level a) 2.5)"),
        ("add_goals", "(< (level b) 0)", "(<= (level b) 1)"),
        ("add_goals", "(>= (level a) (mark))", "(>= (level a) (- (mark) 1.5))"),
        ("add_goals", "(forall (?t - tank) (>= (level ?t) 8))", "(forall (?t - tank) (>= (level ?t) 7.5))"),
        ("add_constraints", "(sometime (>= (level b) 9))", "(sometime (>= (level b) 8.5))"),
        ("add_constraints", "(at end (>= (level b) 9))", "(at end (>= (level b) 8.5))"),
        ("add_constraints", "(>= (level b) 2)", "(>= (level b) 1)"),
    ],
)
def test_comparisons_of_every_shape(field, wanted, instead):
    planner = Planner(TANK, TANKS)
    planner.update({field: [wanted]})
    assert [getattr(repair, field) for repair in planner.explain(120).repairs if getattr(repair, field)] == [[instead]]


def test_two_goals_that_must_both_give():
    planner = Planner(TANK, TANKS)
    planner.update(add_goals=["(>= (level a) 8)", "(>= (level b) 9)"])
    assert ["(>= (level a) 7.5)", "(>= (level b) 8.5)"] in [repair.add_goals for repair in planner.explain(120).repairs]


def test_making_the_goal_true_is_no_repair():
    planner = Planner(TANK, TANKS)
    planner.update(add_goals=["(>= (level a) 100)"])
    assert state_changes(planner) == []


def test_several_things_missing_at_once():
    assert state_changes(Planner(*jobs([2, None, None], 10))) == [["(= (price j1) 2)", "(= (price j2) 2)"]]
    assert state_changes(Planner(*jobs([12, None], 10))) == [["(= (price j1) 12)", "(= (battery) 24)"]]


def test_what_starts_elsewhere_is_not_in_two_places():
    doors = [
        f"(not (door {a} {b}))" for a, b in [("dock", "hall"), ("hall", "dock"), ("hall", "lab"), ("ward", "hall")]
    ]
    planner = case("missing-fact", remove_goals=["(in meds ward)", "(robot-at dock)"], add_goals="(holding meds)")
    planner.update(set_state=doors, add_constraints=["(forall (?r - room) (not (door dock ?r)))"])
    assert state_changes(planner) == [
        ["(not (robot-at dock))", "(robot-at lab)"],
        ["(not (in meds lab))", "(in meds dock)"],
    ]


def test_repairs_come_smallest_first_and_leave_the_planner_as_it_was():
    planner = case("overlapping-conflicts")
    before = planner.to_pddl()
    repairs = planner.explain(120).repairs
    sizes = [len(repair.remove_goals + repair.set_state) for repair in repairs]
    assert sizes == sorted(sizes) and set(sizes) == {1, 2}
    assert (planner.revision, planner.to_pddl()) == (0, before)


def test_a_fact_that_was_left_out_of_the_start():
    planner = case("goal-and-constraint-updates", add_objects="linen - box", add_goals="(in linen dock)")
    planner.update(remove_goals="(in meds ward)")
    assert state_changes(planner) == [["(in linen hall)"]]


THIRDS = """(define (domain thirds) (:predicates (done)) (:functions (charge) (range) (load))
  (:action go :parameters () :precondition (and (>= (charge) (/ 100 (range))) (<= (load) (/ 100 (range))))
    :effect (and (done) (decrease (charge) (/ 100 (range))) (assign (load) 0))))"""


@pytest.mark.parametrize(
    ("charge", "load", "reach", "goal", "description"),
    [
        (10, 0, 3, "", "Works if (charge) starts at 33.34 instead of 10."),
        (50, 40, 3, "", "Works if (load) starts at 33.33 instead of 40."),
        (0, 0, 30000, "", "Works if (charge) starts at 0.00334 instead of 0."),
        (50, 0, 3, "(>= (charge) 20)", "(>= (charge) 20) would work at 16.66."),
        (50, 0, 3, "(= (charge) 20)", "(= (charge) 20) would work at (/ 50 3)."),
        (33, 0, 3, "(= (charge) 0)", "Works if (charge) starts at (/ 100 3) instead of 33."),
    ],
)
def test_a_quotient_is_rounded_the_safe_way_unless_only_the_exact_value_works(charge, load, reach, goal, description):
    start = f"(= (charge) {charge}) (= (load) {load}) (= (range) {reach})"
    planner = Planner(THIRDS, f"(define (problem p) (:domain thirds) (:init {start}) (:goal (and (done) {goal})))")
    planner.update({each.description: each for each in planner.explain(120).repairs}[description])
    assert planner.plan().status == "solved"


PATROL = """(define (domain patrol) (:predicates (at ?p) (road ?a ?b) (dock ?p) (seen ?p))
  (:functions (charge) (capacity))
  (:action go :parameters (?a ?b) :precondition (and (at ?a) (road ?a ?b) (>= (charge) (/ 100 3)))
    :effect (and (not (at ?a)) (at ?b) (decrease (charge) (/ 100 3))))
  (:action look :parameters (?p) :precondition (at ?p) :effect (seen ?p))
  (:action refill :parameters (?p) :precondition (and (at ?p) (dock ?p)) :effect (assign (charge) (capacity))))"""


def test_a_capacity_is_rounded_up():
    start = "(at a) (dock a) (road a b) (road b a) (= (charge) 50) (= (capacity) 50)"
    problem = f"(define (problem p) (:domain patrol) (:objects a b) (:init {start}) (:goal (and (seen b) (at a))))"
    assert state_changes(Planner(PATROL, problem))[0] == ["(= (capacity) 66.67)"]


SLOW = """(define (domain slow) (:predicates (done))
  (:durative-action work :parameters () :duration (= ?duration 7) :condition (and) :effect (at end (done))))"""


@pytest.mark.parametrize("time", ["6", "6.0", "6.50"])
def test_a_deadline_moves_however_its_time_is_spelt(time):
    planner = Planner(SLOW, "(define (problem p) (:domain slow) (:init) (:goal (and)))")
    planner.update(add_constraints=f"(within {time} (done))")
    assert ["(within 7 (done))"] in [each.add_constraints for each in planner.explain(120).repairs]
