"""A preference remembers what reported steps did, as a constraint does."""

import pytest

from petri_planner import InvalidInput, Planner

DOMAIN = """(define (domain d) (:predicates (at ?r) (link ?a ?b) (stop ?r))
  (:action go :parameters (?a ?b) :precondition (and (at ?a) (link ?a ?b)) :effect (and (not (at ?a)) (at ?b))))"""
TIMED = """(define (domain d) (:predicates (at ?r) (link ?a ?b) (stop ?r))
  (:durative-action go :parameters (?a ?b) :duration (= ?duration 1) :condition (at start (and (at ?a) (link ?a ?b)))
    :effect (and (at start (not (at ?a))) (at end (at ?b)))))"""
PROBLEM = """(define (problem p) (:domain d) (:objects a b c d)
  (:init (at a) (link a b) (link b c) (link c b) (link c d)) (:goal (at d)) (:constraints {})
  (:metric minimize (is-violated p)))"""
EVERY_ROOM = "(forall (?r) (preference p (sometime (at ?r))))"


def at_c(domain, preference):
    planner = Planner(domain, PROBLEM.format(preference))
    assert planner.plan().status == "solved"
    planner.update(finished=["(go a b)", "(go b c)"])
    return planner


def outcome(planner):
    result = planner.plan()
    return [str(step) for step in result.plan], result.cost, result.unmet


@pytest.mark.parametrize("domain", [DOMAIN, TIMED], ids=["plain", "timed"])
@pytest.mark.parametrize(
    "preference",
    [
        "(preference p (sometime (at b)))",
        "(preference p (within 9 (at b)))",
        "(preference p (sometime-before (at d) (at a)))",
        "(preference p (forall (?r) (sometime (at ?r))))",
        EVERY_ROOM,
    ],
)
def test_what_was_met_is_not_sought_again(domain, preference):
    planner = at_c(domain, preference)
    assert outcome(planner) == outcome(Planner(*planner.to_pddl())) == (["(go c d)"], 0, [])
    assert not planner.replace_problem(planner.to_pddl()[1]).changed


def test_a_response_stays_owed_for_its_own_binding():
    planner = at_c(DOMAIN, "(forall (?r) (preference p (sometime-after (and (at ?r) (link a ?r)) (stop ?r))))")
    missed = "(preference p (sometime-after (and (at b) (link a b)) (stop b)))"
    assert outcome(planner) == outcome(Planner(*planner.to_pddl())) == (["(go c d)"], 1, [missed])


def test_bindings_are_remembered_across_updates_and_a_new_object_adds_one():
    planner = at_c(DOMAIN, EVERY_ROOM)
    planner.update(finished="(go c d)", add_objects="e")
    assert outcome(planner) == ([], 1, ["(preference p (sometime (at e)))"])
    planner.update(remove_constraints=EVERY_ROOM)
    assert outcome(planner) == ([], 0, [])


def test_what_is_left_must_name_a_binding_of_the_preference():
    domain, problem = at_c(DOMAIN, EVERY_ROOM).to_pddl()
    with pytest.raises(InvalidInput, match="there is no constraint"):
        Planner(domain, problem.replace("(sometime (at b))", "(sometime (stop b))"))


def test_a_warm_planner_forgets_what_it_knew_of_a_preference_that_steps_have_changed():
    problem = PROBLEM.format("(preference p (at-most-once (at b)))").replace("a b c d", "a b c d e")
    planner = Planner(DOMAIN, problem.replace("(link c d)", "(link b d) (link c e) (link e a) (link a d)"))
    planner.plan(optimal=True)
    planner.update(finished=["(go a b)", "(go b c)"])
    result = planner.plan(optimal=True)
    assert (result.status, len(result.plan), result.cost, result.optimal) == ("solved", 3, 0, True)
