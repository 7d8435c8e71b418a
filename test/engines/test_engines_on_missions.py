"""Each engine on the kind of task it is there for, at a size that brute force cannot reach."""

from itertools import pairwise

import pytest

from petri_planner import Planner

COUNTERS = """(define (domain dials) (:types dial) (:functions (level ?d - dial) (top))
  (:action up :parameters (?d - dial) :precondition (< (level ?d) (top)) :effect (increase (level ?d) 1))
  (:action down :parameters (?d - dial) :precondition (> (level ?d) 0) :effect (decrease (level ?d) 1)))"""

SURVEY = """(define (domain survey) (:types spot) (:predicates (seen ?s - spot))
  (:functions (x) (charge) (where ?s - spot))
  (:action east :parameters () :precondition (>= (charge) 1) :effect (and (increase (x) 1) (decrease (charge) 1)))
  (:action west :parameters () :precondition (>= (charge) 1) :effect (and (decrease (x) 1) (decrease (charge) 1)))
  (:action look :parameters (?s - spot) :precondition (and (= (x) (where ?s)) (>= (charge) 3))
    :effect (and (seen ?s) (decrease (charge) 3)))
  (:action dock :parameters () :precondition (= (x) 0) :effect (assign (charge) 45)))"""


def dials(count, goal, top=1000, constraint="(and)"):
    names = [f"d{i}" for i in range(count)]
    return f"""(define (problem p) (:domain dials) (:objects {" ".join(names)} - dial)
      (:init (= (top) {top}) {" ".join(f"(= (level {name}) 0)" for name in names)})
      (:goal (and {goal})) (:constraints {constraint}))"""


def rising(count):
    return dials(count, " ".join(f"(< (level d{a}) (level d{b}))" for a, b in pairwise(range(count))))


@pytest.mark.parametrize("engine", ["auto", "counts", "sweep"])
@pytest.mark.parametrize("solver", ["auto", "z3", "highs"])
def test_repeat_counts_are_no_larger_than_they_need_be(engine, solver):
    result = Planner(COUNTERS, rising(20), engine=engine, solver=solver).plan()
    assert (result.status, len(result.plan)) == ("solved", 190)


def test_the_marking_equation_proves_a_long_plan_optimal():
    result = Planner(COUNTERS, rising(20)).plan(optimal=True)
    assert (result.cost, result.optimal, result.engine) == (190, True, "counts")


@pytest.mark.parametrize("engine", ["counts", "sweep", "search", "steps"])
def test_a_constraint_holds_inside_a_run(engine):
    close = "(always (and (<= (- (level d0) (level d1)) 2) (<= (- (level d1) (level d0)) 2)))"
    result = Planner(COUNTERS, dials(2, "(>= (level d0) 9)", constraint=close), engine=engine).plan()
    assert (result.status, result.engine, len(result.plan)) == ("solved", engine, 16)


@pytest.mark.parametrize("engine", ["auto", "counts", "sweep", "search"])
def test_no_run_jumps_over_a_forbidden_value(engine):
    problem = dials(1, "(>= (level d0) 40)", top=50, constraint="(always (not (= (level d0) 20)))")
    assert Planner(COUNTERS, problem, engine=engine).plan().status == "infeasible"


def test_search_goes_back_to_recharge():
    spots = range(1, 21)
    problem = f"""(define (problem p) (:domain survey) (:objects {" ".join(f"s{i}" for i in spots)} - spot)
      (:init (= (x) 0) (= (charge) 45) {" ".join(f"(= (where s{i}) {i})" for i in spots)})
      (:goal (and (= (x) 0) {" ".join(f"(seen s{i})" for i in spots)})))"""
    result = Planner(SURVEY, problem, engine="search").plan()
    assert result.status == "solved"
    assert sum(step.name == "look" for step in result.plan) == 20


def test_counts_follows_landmarks_along_a_corridor():
    domain = """(define (domain tour) (:predicates (at ?r) (door ?a ?b) (seen ?r))
      (:action move :parameters (?a ?b) :precondition (and (at ?a) (door ?a ?b)) :effect (and (not (at ?a)) (at ?b)))
      (:action look :parameters (?r) :precondition (at ?r) :effect (seen ?r)))"""
    doors = " ".join(f"(door r{a} r{b}) (door r{b} r{a})" for a, b in pairwise(range(12)))
    problem = f"""(define (problem p) (:domain tour) (:objects {" ".join(f"r{i}" for i in range(12))})
      (:init (at r0) {doors}) (:goal (and (seen r5) (seen r11) (at r0))))"""
    result = Planner(domain, problem, engine="counts").plan()
    assert (result.engine, len(result.plan)) == ("counts", 24)


def test_a_plan_past_the_length_limit_is_refused_by_name():
    result = Planner(COUNTERS, dials(1, "(>= (level d0) 900000000)", top=10**9)).plan()
    assert result.status == "invalid"
    assert "200,000 steps" in result.message


def test_an_engine_that_stands_aside_says_so():
    domain = """(define (domain d) (:functions (x))
      (:action square :parameters () :precondition (and) :effect (assign (x) (* (x) (x)))))"""
    problem = "(define (problem p) (:domain d) (:init (= (x) 2)) (:goal (= (x) 256)))"
    assert len(Planner(domain, problem).plan().plan) == 3
    result = Planner(domain, problem, engine="counts").plan()
    assert result.status == "timeout"
    assert "counts engine" in result.message
