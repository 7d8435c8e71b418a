"""A plan from a search loses its detours, and keeps its work."""

from itertools import pairwise
from random import Random

import pytest

from petri_planner import Planner
from petri_planner.improve.routing.shortcuts import with_shortcuts
from petri_planner.model.budget import Budget
from petri_planner.model.task import Call
from petri_planner.solving.workspace import Workspace

HALL = """(define (domain hall) (:requirements :typing) (:types robot spot)
  (:predicates (at ?r - robot ?s - spot) (next ?a ?b - spot) (seen ?s - spot) (swept ?s - spot) (sweeps ?r - robot))
  (:action go :parameters (?r - robot ?a ?b - spot) :precondition (and (at ?r ?a) (next ?a ?b))
    :effect (and (not (at ?r ?a)) (at ?r ?b) (when (sweeps ?r) (swept ?b))))
  (:action look :parameters (?r - robot ?s - spot) :precondition (at ?r ?s) :effect (seen ?s)))"""
SPOTS = 7
LIFTS = """(define (domain lifts) (:requirements :typing) (:types lift floor cart load)
  (:predicates (stands ?l - lift ?f - floor) (serves ?l - lift ?f - floor) (waits ?c - cart ?f - floor)
    (rides ?c - cart ?l - lift) (carries ?l - lift ?n - load) (more ?n ?m - load))
  (:action travel :parameters (?l - lift ?a ?b - floor) :precondition (and (stands ?l ?a) (serves ?l ?b))
    :effect (and (not (stands ?l ?a)) (stands ?l ?b)))
  (:action roll-in :parameters (?l - lift ?c - cart ?f - floor ?n ?m - load)
    :precondition (and (stands ?l ?f) (waits ?c ?f) (carries ?l ?n) (more ?n ?m))
    :effect (and (not (waits ?c ?f)) (rides ?c ?l) (not (carries ?l ?n)) (carries ?l ?m)))
  (:action roll-out :parameters (?l - lift ?c - cart ?f - floor ?n ?m - load)
    :precondition (and (stands ?l ?f) (rides ?c ?l) (carries ?l ?m) (more ?n ?m))
    :effect (and (waits ?c ?f) (not (rides ?c ?l)) (not (carries ?l ?m)) (carries ?l ?n))))"""


def straightened(calls, goals, facts=""):
    lanes = " ".join(f"(next s{a} s{b}) (next s{b} s{a})" for a, b in pairwise(range(SPOTS)))
    spots = " ".join(f"s{n}" for n in range(SPOTS))
    problem = f"""(define (problem p) (:domain hall) (:objects a b - robot {spots} - spot)
      (:init (at a s0) (at b s0) {lanes} {facts}) (:goal (and {" ".join(goals)})))"""
    task, budget = Planner(HALL, problem).task, Budget()
    workspace = Workspace(task, False, "auto", "highs", budget)
    query = workspace.grounding.query(task.requirements, budget)
    firings = with_shortcuts(workspace.firings(calls), query, workspace.routing(query, budget).model)
    assert query.is_met_by(firings)
    return workspace.calls(firings)


def walk(robot, *spots):
    return [Call("go", (robot, f"s{a}", f"s{b}")) for a, b in pairwise(spots)]


@pytest.mark.parametrize("seed", range(20))
def test_two_wanderers_go_straight_from_each_piece_of_work_to_the_next(seed):
    random, spots, stops, calls = Random(seed), {"a": 0, "b": 0}, {"a": [0], "b": [0]}, []
    for robot in random.choices("ab", k=60):
        here = spots[robot]
        if random.random() < 0.2:
            calls.append(Call("look", (robot, f"s{here}")))
            stops[robot].append(here)
        else:
            spots[robot] = random.choice([each for each in (here - 1, here + 1) if 0 <= each < SPOTS])
            calls += walk(robot, here, spots[robot])
    looks = [call for call in calls if call.name == "look"]
    plan = straightened(calls, [f"(seen {call.arguments[1]})" for call in looks])
    assert [call for call in plan if call.name == "look"] == looks
    least = sum(abs(a - b) for robot in "ab" for a, b in pairwise([*stops[robot], spots[robot]]))
    assert len(plan) == len(looks) + least < len(calls)


def test_a_detour_that_does_something_stays_while_another_robots_goes():
    sweeping = walk("a", 0, 1, 2, 1)
    plan = straightened(sweeping + walk("b", 0, 1, 2, 1), ["(swept s2)", "(at a s1)", "(at b s1)"], "(sweeps a)")
    assert plan == sweeping + walk("b", 0, 1)


def test_no_lift_stops_where_nothing_rolls_in_or_out():
    random, floors, carts = Random(0), range(16), range(40)
    served = {"low": floors[:8], "high": floors[7:], "express": floors[::5]}
    facts = [f"(serves {lift} f{floor})" for lift, own in served.items() for floor in own]
    facts += [f"(stands {lift} f{own[0]}) (carries {lift} n0)" for lift, own in served.items()]
    starts, ends = (" ".join(f"(waits c{cart} f{random.choice(floors)})" for cart in carts) for _ in range(2))
    problem = f"""(define (problem p) (:domain lifts)
      (:objects {" ".join(served)} - lift {" ".join(f"f{n}" for n in floors)} - floor
        {" ".join(f"c{n}" for n in carts)} - cart n0 n1 n2 n3 - load)
      (:init {" ".join(facts)} {starts} (more n0 n1) (more n1 n2) (more n2 n3)) (:goal (and {ends})))"""
    result = Planner(LIFTS, problem).plan(120)
    assert result.status == "solved"
    for lift in served:
        assert ("travel", "travel") not in pairwise(step.name for step in result.plan if step.arguments[0] == lift)
