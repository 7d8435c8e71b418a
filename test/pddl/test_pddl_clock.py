"""Timed literals, deadlines and the clock, in problems and in updates."""

from fractions import Fraction
from random import Random

import pytest
from support.pddl_helpers import DOMAIN, contents, domain_with, load, problem_with

from petri_planner import InvalidInput, Planner, Unsupported
from petri_planner.model.formulas import Atom, Fluent
from petri_planner.pddl.differences import update_between
from petri_planner.simulate.reports import apply_update

LIT, SPARE = Atom("lit"), Fluent("spare")


@pytest.fixture
def planner():
    return Planner(DOMAIN, problem_with("(:init (at 40 (not (lit))) (at 20 (lit)) (at 30.5 (= (spare) 2)))"))


def test_timed_literals_come_in_order_and_at_is_still_a_predicate(planner):
    assert planner.task.timed == ((20, LIT, True), (Fraction(61, 2), SPARE, 2), (40, LIT, False))
    assert Atom("at", ("r1", "dock")) in planner.task.facts


def test_what_the_clock_has_reached_is_part_of_the_state(planner):
    planner.update(set_state="(= (total-time) 30.5)")
    task = planner.task
    assert (LIT in task.facts, task.values[SPARE], task.timed) == (True, 2, ((40, LIT, False),))
    planner.update(set_state="(at 5 (door lab lab))")
    assert Atom("door", ("lab", "lab")) in planner.task.facts and len(planner.task.timed) == 1
    assert LIT in load(problem=problem_with("(:init (at 0 (lit)))")).facts


def test_withdrawals_come_first_and_plain_facts_last(planner):
    planner.update(set_state=["(not (lit))", "(= (total-time) 35)", "(not (at 30.5 (= (spare) 2)))"])
    assert LIT not in planner.task.facts and SPARE not in planner.task.values


def test_an_update_that_changes_nothing_says_so(planner):
    outcome = planner.update(set_state=["(at 20 (lit))", "(not (at 21 (lit)))", "(= (total-time) 0)"])
    assert not outcome.changed
    assert outcome.warnings == ["There is no timed literal (at 21 (lit)) to remove.", "(at 20 (lit)) is already there."]


@pytest.mark.parametrize(
    ("field", "text", "cause"),
    [
        ("set_state", "(= (total-time) 9)", "the clock is at 10, and never goes back"),
        ("set_state", "(and (= (total-time) 11) (= (total-time) 12))", "two different values"),
        ("set_state", "(at -1 (lit))", "between 0 and"),
        ("set_state", "(at 1e13 (lit))", "between 0 and"),
        ("set_state", "(at soon (lit))", "expected a time"),
        ("set_state", "(at 50 (at 60 (lit)))", "no other time"),
        ("set_state", "(and (at 50 (lit)) (at 50 (not (lit))))", "two different ways"),
        ("set_state", "(at 50 (lot))", "unknown predicate"),
        ("add_constraints", "(within (lit))", "within"),
        ("add_constraints", "(within (spare) (lit))", "expected a number"),
        ("add_constraints", "(hold-during 5 3 (lit))", "ends before it begins"),
        ("add_goals", "(within 5 (lit))", "belongs at the top of a constraint"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(planner, field, text, cause):
    planner.update(set_state="(= (total-time) 10)")
    task = planner.task
    with pytest.raises(InvalidInput, match=rf"^{field}\[0\]:1:\d+: .*{cause}"):
        planner.update({field: text})
    assert planner.task is task


def test_a_domain_with_its_own_total_time_has_no_clock():
    planner = Planner(domain_with("(:functions (total-time))"), problem_with("(:init (= (total-time) 7))"))
    planner.update(set_state="(= (total-time) 3)")
    assert (planner.task.clock, planner.task.values[Fluent("total-time")]) == (0, 3)


def test_a_constraint_that_is_not_linear_in_time_is_refused():
    drain = "(:durative-action a :duration (= ?duration 1) :effect (decrease (spare) #t))"
    planner = Planner(domain_with(drain), problem_with(""))
    planner.update(add_constraints="(> (* 2 (spare)) 1)", add_goals="(> (* (spare) (spare)) 1)")
    with pytest.raises(Unsupported, match="not linear"):
        planner.update(add_constraints="(> (* (spare) (spare)) 1)")


@pytest.mark.parametrize("seed", range(10))
def test_every_revision_reads_back_and_is_one_update_from_each_earlier_one(planner, seed):
    random, earlier = Random(seed), []
    for _ in range(6):
        time = f"(/ {random.randrange(150)} 3)"
        literal = f"(at {time} {random.choice(['(lit)', '(not (lit))', '(= (spare) 0.5)'])})"
        earlier.append(planner.task)
        planner.update(
            set_state=[literal, f"(= (total-time) {planner.task.clock + random.randrange(12)})"],
            add_constraints=random.choice([f"(within {time} (lit))", f"(hold-during 1 (+ 2 {time}) (lit))"]),
        )
        assert contents(load(*planner.to_pddl())) == contents(planner.task)
        for old in earlier:
            assert contents(apply_update(old, update_between(old, planner.task), [])) == contents(planner.task)
    assert update_between(planner.task, earlier[0]) is None
