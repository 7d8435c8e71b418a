"""Where each step takes one unit, constraints on time are checked against all walks on a small map."""

import math
from itertools import count
from random import Random

import pytest
from support.tasks import seeds

from petri_planner import Planner

DOMAIN = """(define (domain walk) (:predicates (at ?p) (road ?a ?b))
  (:action go :parameters (?a ?b) :precondition (and (at ?a) (road ?a ?b)) :effect (and (not (at ?a)) (at ?b))))"""
PLACES, LONGEST = "abcd", 9


def is_kept(constraint, walk, clock):
    operator, times, first, second = constraint
    states = list(zip(count(clock), walk))
    if operator == "within":
        return walk[0] in first or any(at in first for time, at in states if time <= times[0])
    if operator == "always-within":
        return all(set(walk[k : k + times[0] + 1]) & set(second) for k, at in enumerate(walk) if at in first)
    begin, end = (*times, math.inf)[:2]
    lasts = [*(time + 1 for time, _ in states[:-1]), math.inf]
    return all(at in first for (time, at), until in zip(states, lasts, strict=True) if time < end and until > begin)


def text(constraint):
    operator, times, *sets = constraint
    conditions = [f"(or {' '.join(f'(at {place})' for place in places)})" for places in sets if places]
    return f"({operator} {' '.join([*map(str, times), *conditions])})"


@pytest.mark.parametrize("seed", seeds(25))
def test_answers_agree_with_all_walks(seed):
    random = Random(seed)
    roads = {(a, b) for a in PLACES for b in PLACES if a != b and random.random() < 0.5}
    walks = frontier = ["a"]
    for _ in range(LONGEST):
        frontier = [walk + b for walk in frontier for a, b in roads if a == walk[-1]]
        walks = walks + frontier
    start = " ".join(f"(road {a} {b})" for a, b in sorted(roads))
    planner = Planner(DOMAIN, f"(define (problem p) (:objects a b c d) (:init (at a) {start}) (:goal (at d)))")
    clock, constraints = 0, []
    for _ in range(3):
        operator, time = random.choice(["within", "always-within", "hold-during", "hold-after"]), random.randint(1, 4)
        times = (time, time + random.randint(1, 2)) if operator == "hold-during" else (time,)
        second = random.sample(PLACES, 2) if operator == "always-within" else []
        constraints = [*constraints[-1:], (operator, times, random.sample(PLACES, random.randint(1, 3)), second)]
        clock += random.choice([0, 0, 1, 2])
        planner.update(
            remove_constraints=planner.constraints,
            add_constraints=list(map(text, constraints)),
            set_state=f"(= (total-time) {clock})",
        )
        result = planner.plan(0.3)
        if result.status == "solved":
            walk = "a" + "".join(step.arguments[1] for step in result.plan)
            assert walk[-1] == "d" and all(is_kept(each, walk, clock) for each in constraints)
        else:
            assert result.status in ("infeasible", "timeout"), result.message
            works = (walk for walk in walks if walk[-1] == "d" and all(is_kept(c, walk, clock) for c in constraints))
            assert not any(works) or (result.status == "timeout" and planner.plan(60).status == "solved")


@pytest.mark.parametrize(
    "constraint",
    [
        "(forall (?a) (always-within {0} (and (road ?a b) (at ?a)) (at d)))",
        "(always-within {0} (exists (?b) (and (road ?b b) (at ?b))) (at d))",
        "(always-within {0} (at a) (forall (?a) (imply (at ?a) (road c ?a))))",
        "(forall (?p) (and (always-within {0} (at ?p) (at d)) (always-within {0} (at ?p) (at d))))",
    ],
)
@pytest.mark.parametrize(("limit", "status"), [(2, "infeasible"), (3, "solved")])
def test_a_wait_is_counted_once_whatever_its_variables_are_called(constraint, limit, status):
    start = "(:objects a b c d) (:init (at a) (road a b) (road b c) (road c d))"
    problem = f"(define (problem p) {start} (:goal (at d)) (:constraints {constraint.format(limit)}))"
    assert Planner(DOMAIN, problem).plan(60).status == status
