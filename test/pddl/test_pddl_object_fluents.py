"""Functions whose values are objects: reading, planning, updates, reasons and writing."""

import pytest
from support.pddl_helpers import calls, contents, load

from petri_planner import Planner
from petri_planner.model.budget import Budget
from petri_planner.model.errors import InvalidInput, Unsupported
from petri_planner.pddl.differences import update_between
from petri_planner.simulate.reports import apply_update
from petri_planner.simulate.simulator import InvalidPlan, check_plan, states_along

GO = """(:action go :parameters (?r - robot ?to - room)
  :precondition (door (place ?r) ?to) :effect (assign (place ?r) ?to))"""


def texts(actions=GO, goal="(and)", init="", rest=""):
    domain = f"""(define (domain house) (:types robot room) (:constants hall - room)
      (:predicates (door ?a ?b - room) (clean ?r - room) (done))
      (:functions (place ?r - robot) (next ?r - room) - room (chosen) - robot (length ?a ?b - room) (dirt ?r - room))
      {actions})"""
    problem = f"""(define (problem p) (:domain house) (:objects ann bob idle - robot lab ward attic - room)
      (:init (= (place ann) hall) (= lab (place bob)) (= (next hall) lab) (= (next lab) ward) (= (dirt lab) 3)
        (door hall lab) (door lab ward) (= (length hall lab) 4) (= (length lab ward) 6) {init})
      (:goal {goal}) {rest})"""
    return domain, problem


def plan_of(*parts, **named):
    planner = Planner(*texts(*parts, **named))
    assert contents(load(*planner.to_pddl())) == contents(planner.task)
    result = planner.plan(optimal="durative" not in texts(*parts, **named)[0])
    return [str(step) for step in result.plan] if result.status == "solved" else result.status


def places(facts):
    return sorted(text for text in map(str, facts) if "(place " in text)


@pytest.mark.parametrize(
    ("goal", "holds"),
    [
        ("(= (place ann) hall)", True),
        ("(= hall (place bob))", False),
        ("(= (next (place ann)) (place bob))", True),
        ("(= (next (next (place ann))) ward)", True),
        ("(door (place ann) (place bob))", True),
        ("(door (place bob) (place ann))", False),
        ("(> (dirt (place bob)) 2)", True),
        ("(not (> (dirt (place bob)) 3))", True),
        ("(exists (?r - robot) (= (place ?r) lab))", True),
        ("(forall (?r - robot) (not (= (place ?r) ward)))", True),
        ("(= (place idle) undefined)", True),
        ("(= (place ann) undefined)", False),
        ("(not (= undefined (place ann)))", True),
        ("(= (place idle) (place idle))", False),
        ("(not (= ann chosen))", True),
        ("(not (clean (place idle)))", True),
        ("(> (dirt (place idle)) 0)", False),
        ("(not (> (dirt (place idle)) 0))", False),
        ("(imply (> (dirt (place idle)) 0) (done))", False),
    ],
)
def test_conditions_in_goals_and_rules(goal, holds):
    expected = [] if holds else "infeasible"
    assert plan_of("", goal) == expected
    assert plan_of(f"(:derived (met) {goal})", "(met)") == expected
    task = load(*texts("", goal))
    assert [each.text for each in task.goals] == [goal]
    if not holds:
        with pytest.raises(InvalidPlan):
            check_plan(task, [], Budget())


@pytest.mark.parametrize(
    ("effect", "after"),
    [
        ("(assign (place ann) ward)", {"ann": "ward", "bob": "lab"}),
        ("(= (place idle) ward)", {"ann": "hall", "bob": "lab", "idle": "ward"}),
        ("(= ward (place ann))", {"ann": "ward", "bob": "lab"}),
        ("(assign (place ann) hall)", {"ann": "hall", "bob": "lab"}),
        ("(assign (place ann) undefined)", {"bob": "lab"}),
        ("(assign (place ann) (next (place ann)))", {"ann": "lab", "bob": "lab"}),
        ("(assign (place ann) (place bob)) (assign (place bob) (place ann))", {"ann": "lab", "bob": "hall"}),
        ("(assign (place ann) lab) (assign (place ann) (place bob))", {"ann": "lab", "bob": "lab"}),
        ("(forall (?r - robot) (when (= (place ?r) lab) (= (place ?r) ward)))", {"ann": "hall", "bob": "ward"}),
        ("(when (clean lab) (assign (place ann) (place idle)))", {"ann": "hall", "bob": "lab"}),
        ("(assign (place ann) (place idle))", "reads (place idle), which has no value"),
        ("(assign (place (chosen)) lab)", "reads (chosen), which has no value"),
        ("(clean (next (next (place bob))))", "reads (next ward), which has no value"),
        ("(assign (place ann) ward) (assign (place ann) (place bob))", "two different values"),
        ("(forall (?r - room) (assign (place ann) ?r))", "two different values"),
        ("(forall (?x) (when (= ?x bob) (assign (place ann) ?x)))", "not of type room"),
    ],
)
def test_effects_in_the_simulator_and_in_the_net(effect, after):
    action = f"(:action act :precondition (not (done)) :effect (and (done) {effect}))"
    states = states_along(load(*texts(action)), calls("act"), Budget())
    if isinstance(after, str):
        with pytest.raises(InvalidPlan) as caught:
            list(states)
        assert after in str(caught.value)
        assert plan_of(action, "(done)") == "infeasible"
        return
    assert places(list(states)[-1].facts) == [f"(= (place {robot}) {room})" for robot, room in after.items()]
    for robot in ("ann", "bob", "idle"):
        for room in ("hall", "lab", "ward", "undefined"):
            expected = ["(act)"] if after.get(robot, "undefined") == room else "infeasible"
            assert plan_of(action, f"(and (done) (= (place {robot}) {room}))") == expected


def test_steps_keep_the_users_parameters_and_constraints_are_kept():
    assert plan_of(GO, "(= (place ann) ward)") == ["(go ann lab)", "(go ann ward)"]
    apart = "(:constraints (always (not (= (place ann) (place bob)))))"
    assert plan_of(GO, "(= (place ann) lab)", rest=apart) == ["(go bob ward)", "(go ann lab)"]
    assert plan_of(GO, "(= (place ann) ward)", rest=apart) == "infeasible"


def test_a_nested_term_in_a_numeric_effect():
    wipe = "(:action wipe :parameters (?r - robot) :effect (decrease (dirt (place ?r)) (length hall (place ?r))))"
    assert plan_of(GO + wipe, "(< (dirt lab) 0)") == ["(wipe bob)"]


@pytest.mark.parametrize(
    "duration", ["(= ?duration {0})", "(>= ?duration {0})", "(and (>= ?duration {0}) (<= ?duration (* 2 {0})))"]
)
@pytest.mark.parametrize("metric", ["", "(:metric minimize (total-time))"])
def test_a_duration_reads_a_nested_term(duration, metric):
    drive = f"""(:durative-action drive :parameters (?r - robot ?to - room)
      :duration {duration.format("(length (place ?r) ?to)")}
      :effect (and (at start (assign (place ?r) undefined)) (at end (assign (place ?r) ?to))))"""
    assert plan_of(drive, "(= (place ann) ward)", rest=metric) == ["(drive ann lab)", "(drive ann ward)"]
    steps = Planner(*texts(drive, "(= (place ann) ward)", rest=metric)).plan().plan
    assert [(step.start, step.duration) for step in steps] == [(0, 4), (4.001, 6)]
    assert plan_of(drive, "(= (place ann) attic)", rest=metric) == "infeasible"


def test_the_end_reads_the_duration_that_the_start_looked_up():
    drive = """(:durative-action drive :parameters (?r - robot ?to - room)
      :duration (= ?duration (length (place ?r) ?to))
      :effect (and (at start (assign (place ?r) ?to)) (at end (increase (dirt lab) ?duration))))"""
    assert plan_of(drive, "(= (dirt lab) 7)") == ["(drive ann lab)"]


def test_an_update_replaces_the_value():
    planner = Planner(*texts(GO, "(= (place ann) ward)"))
    before = planner.task
    assert len(planner.plan().plan) == 2
    planner.update(set_state=["(= (place ann) lab)", "(= (place bob) undefined)", "(= ward (place idle))"])
    assert places(planner.task.facts) == ["(= (place ann) lab)", "(= (place idle) ward)"]
    assert [str(step) for step in planner.plan().plan] == ["(go ann ward)"]
    assert not planner.update(set_state=["(= (place ann) lab)", "(not (= (place ann) hall))"]).changed
    assert apply_update(before, update_between(before, planner.task), []).facts == planner.task.facts


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (["(= (place ann) lab)", "(= (place ann) ward)"], "two different values"),
        (["(= (place ann) lab)", "(not (= (place ann) lab))"], "both true and false"),
        (["(= (place ann) bob)"], "must be of type room"),
        (["(= (place ann) (place bob))"], "expected an object"),
        (["(= (plaec ann) lab)"], "did you mean 'place'"),
        (["(not (= (place ann) undefined))"], "does not say what the value is"),
    ],
)
def test_bad_values_are_refused(entries, words):
    with pytest.raises(InvalidInput, match=words):
        Planner(*texts()).update(set_state=entries)


def test_reasons_and_repairs_are_in_the_users_terms():
    step = "(:action step :parameters (?r - robot) :effect (assign (place ?r) (next (place ?r))))"
    for actions, goal in ((GO, "(= (place idle) ward)"), (step, "(= (place ann) attic)")):
        result = Planner(*texts(actions, goal)).explain()
        (conflict,) = result.conflicts
        assert conflict.goals == [goal]
        assert goal in conflict.reason
        assert "((" not in conflict.reason
        assert "?(" not in conflict.reason
        assert any(entry.startswith("(= (") for repair in result.repairs for entry in repair.set_state)
        for repair in result.repairs:
            planner = Planner(*texts(actions, goal))
            planner.update(repair)
            assert planner.plan().status == "solved"


def test_a_failed_step_is_told_as_written():
    with pytest.raises(InvalidPlan, match=r"precondition \(door \(place ann\) ward\) does not hold"):
        check_plan(load(*texts()), calls("go ann ward"), Budget())


def test_a_metric_cannot_read_one():
    with pytest.raises(Unsupported, match="object fluents in :metric"):
        load(*texts(rest="(:metric minimize (dirt (place ann)))"))
