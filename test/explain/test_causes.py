"""A reason leads with the mistake, says where the action is written, and agrees with the first repair."""

from pathlib import Path

import pytest
from reason_tasks import FERRY, FERRY_JOB, PORTER, PORTER_JOB

from petri_planner import Planner
from petri_planner.model.budget import Budget
from petri_planner.pddl.reader import read_task
from petri_planner.pddl.text.sources import Source

MISSING_FACT = [Path(__file__).parents[1] / "cases/missing-fact" / name for name in ("domain.pddl", "problem.pddl")]


def edited(texts, *changes):
    """Each change is a piece to take out, or a pair of the old and the new."""
    whole = "\0".join(texts)
    for change in changes:
        old, new = (change, "") if isinstance(change, str) else change
        assert whole.count(old) == 1, old
        whole = whole.replace(old, new)
    return Planner(*whole.split("\0"))


def porter(*changes):
    return edited((PORTER, PORTER_JOB), *changes)


def ferry(*changes):
    return edited((FERRY, FERRY_JOB), *changes)


def reason(planner):
    return planner.plan().conflicts[0].reason


def state_changes(result):
    return [sorted(repair.set_state) for repair in result.repairs if repair.set_state]


@pytest.mark.parametrize(
    ("make", "change", "cause", "repair"),
    [
        (porter, "(at tug bay)", "The start has no (at tug ?),", "(at tug "),
        (porter, "(free tug)", "The start has no (free tug),", "(free tug)"),
        (
            porter,
            "(lane aisle shelf)",
            "The start has (lane shelf aisle) but no (lane aisle shelf),",
            "(lane aisle shelf)",
        ),
        (porter, "(lane shelf aisle)", "The start has (lane aisle shelf), but not the way back", "(lane shelf aisle)"),
        (porter, "(= (strength tug) 2)", "(strength tug) has no value.", "(= (strength tug) "),
        (ferry, "(boat ark)", "The start has no (boat ?),", "(boat ark)"),
        (ferry, "(port east)", "The start has no (port east),", "(port east)"),
        (ferry, "(at van east)", "The start has no (at van ?),", "(at van east)"),
    ],
)
def test_the_reason_leads_with_what_the_first_repair_mends(make, change, cause, repair):
    result = make(change).explain()
    assert result.conflicts[0].reason.startswith(cause)
    (entry,) = result.repairs[0].set_state
    assert entry.startswith(repair)


@pytest.mark.parametrize(
    ("make", "change", "cause"),
    [
        (ferry, ("(and (on ?c ?b) (not", "(and (not"), "The start has no (on ? ?), and no action makes one."),
        (
            ferry,
            ("(not (on ?c ?b)) (empty ?b)", "(not (on ?c ?b))"),
            "The action board at line 4 of the domain uses up (empty ?b),",
        ),
    ],
)
def test_a_mistake_that_no_update_mends(make, change, cause):
    assert reason(make(change)).startswith(cause)


def test_an_object_of_the_wrong_type():
    planner = porter(("c1 c2 - crate", "c1 - crate c2 - thing"), "(= (weight c2) 1)")
    assert reason(planner).startswith("The object c2 is of type thing, not of type crate. The action lower at line 9")


def test_three_things_missing_are_one_repair():
    result = porter("(free tug)", "(lane shelf aisle)", "(= (weight c1) 1)").explain()
    assert state_changes(result) == [["(= (weight c1) 1)", "(free tug)", "(lane shelf aisle)"]]


def test_no_repair_retypes_an_object_or_puts_it_in_two_places():
    for change in ("(at ark west)", "(port east)", "(empty ark)", "(car van)"):
        planner = ferry(change)
        before = set(map(str, planner.task.facts))
        repairs = state_changes(planner.explain())
        assert repairs
        for entries in repairs:
            after = {each for each in before | set(entries) if f"(not {each})" not in entries}
            for name in ("van", "cab", "ark", "east", "west"):
                assert sum(f"({kind} {name})" in after for kind in ("car", "boat", "port")) <= 1, entries
                assert sum(each.startswith((f"(at {name} ", f"(on {name} ")) for each in after) <= 1, entries


def test_a_fact_that_a_timed_literal_gives_is_not_the_cause():
    planner = porter(("(free tug)", "(at 5 (free tug))"), "(= (strength tug) 2)")
    assert reason(planner).startswith("(strength tug) has no value.") and "free" not in reason(planner)


def test_a_mended_task_must_keep_its_deadline_too():
    planner = porter("(lane shelf aisle)", "(at c2 bay)")
    planner.update(remove_goals=planner.goals, add_constraints=["(within 6 (at c1 bay))"])
    assert "there is a plan for (within 6 (at c1 bay))" in reason(planner)
    planner.update(remove_constraints=planner.constraints, add_constraints=["(within 4 (at c1 bay))"])
    assert "there is a plan" not in reason(planner)


def test_a_warm_planner_gives_the_reason_of_a_cold_one():
    warm = porter()
    assert warm.plan().status == "solved"
    warm.update(set_state=["(not (free tug))"])
    assert reason(warm) == reason(porter("(free tug)"))


def test_where_an_action_is_written():
    texts = [each.read_text() for each in MISSING_FACT]
    from_files = Planner.from_files(*MISSING_FACT)
    assert "The action move at domain.pddl:6 needs" in reason(from_files)
    assert "The action move at line 6 of the domain needs" in reason(Planner(*texts))
    commented = "; (:action move\r\n" + texts[0].upper().replace("\n", "\r\n")
    assert "at line 7 of the domain" in reason(Planner(commented, texts[1]))
    domain, problem = from_files.to_pddl()
    line = next(number for number, each in enumerate(domain.splitlines(), 1) if ":action move" in each)
    assert f"at line {line} of the domain" in reason(Planner(domain, problem))
    recorded = read_task(Source(texts[0], "<recorded domain>"), Source(texts[1], "problem"), Budget(), [])
    assert "at line 6 of the recorded domain" in reason(Planner.from_task(recorded))


def test_a_domain_made_of_objects_has_no_lines():
    pddl = pytest.importorskip("pddl")
    domain, problem = pddl.parse_domain(MISSING_FACT[0]), pddl.parse_problem(MISSING_FACT[1])
    assert "The action move needs it" in reason(Planner(domain, problem))


DEFEATED = """(define (domain d) (:predicates (idle) (done))
  (:durative-action scan :parameters () :duration (= ?duration 2) :condition (over all (idle))
    :effect (and (at start (not (idle))) (at end (done))))
  (:durative-action rest :parameters () :duration (= ?duration {duration}) :condition ({condition})
    :effect (at {time} (idle))))"""


@pytest.mark.parametrize(
    ("duration", "condition", "time", "is_possible"),
    [(1, "", "end", False), (0, "at start (idle)", "end", False), (0, "", "end", True), (1, "", "start", True)],
)
def test_an_action_defeats_itself_only_if_no_other_can_help_at_once(duration, condition, time, is_possible):
    domain = DEFEATED.format(duration=duration, condition=condition, time=time)
    result = Planner(domain, "(define (problem p) (:domain d) (:init (idle)) (:goal (done)))").plan(2)
    assert (result.status == "infeasible") != is_possible


BLACKOUT = """(define (domain blackout) (:predicates (at ?p) (road ?a ?b) (seen ?p) (power)) (:functions (delay))
  (:durative-action go :parameters (?a ?b) :duration (= ?duration 5)
    :condition (and (at start (at ?a)) (at start (road ?a ?b)) (at start (power)))
    :effect (and (at start (not (at ?a))) (at end (at ?b)) (at end (seen ?b))))
  (:durative-action shut :parameters () :duration (= ?duration (delay)) :condition (and)
    :effect (at end (not (power)))))"""


@pytest.mark.parametrize(("delay", "has_plan"), [(3, False), (30, True)])
def test_a_mending_promises_a_plan_only_if_the_running_steps_leave_one(delay, has_plan):
    start = f"(at a) (road a b) (power) (= (delay) {delay})"
    problem = f"(define (problem p) (:domain blackout) (:objects a b) (:init {start}) (:goal (and (seen b) (at a))))"
    planner = Planner(BLACKOUT, problem)
    planner.update(started=["(shut)"])
    (conflict,) = planner.plan(120).conflicts
    assert ("with it there is a plan" in conflict.reason) == has_plan
