"""The compiled searches and the proofs that use them, against every marking of small nets."""

import shutil
from collections import Counter
from dataclasses import replace
from itertools import islice, pairwise

import pytest
from support.proof_tasks import finish, load, problem, tiles
from support.random_nets import plans, random_query
from support.tasks import seeds

from petri_planner import Planner
from petri_planner.cli.arguments import main_parser
from petri_planner.cli.replies import HelpRequested
from petri_planner.kernel import library
from petri_planner.kernel.encoding import encoded
from petri_planner.kernel.library import Method, Outcome
from petri_planner.model.budget import Budget
from petri_planner.model.errors import Cancelled
from petri_planner.model.formulas import Atom
from petri_planner.model.task import Call
from petri_planner.net.conditions import ALWAYS, Condition
from petri_planner.net.petri import Marking, Net, Transition
from petri_planner.net.query import GroundRequirement, Query
from petri_planner.proofs.exhaustive.refinement import _first_flaw, _on_few_places, by_refinement

pytestmark = pytest.mark.skipif(not shutil.which("c++"), reason="no C++ compiler, so no kernel")

BLOCKS = """(define (domain d) (:predicates (on ?a ?b) (low ?a) (clear ?a) (held ?a) (free))
  (:action lift :parameters (?a ?b) :precondition (and (on ?a ?b) (clear ?a) (free))
    :effect (and (held ?a) (clear ?b) (not (on ?a ?b)) (not (clear ?a)) (not (free))))
  (:action take :parameters (?a) :precondition (and (low ?a) (clear ?a) (free))
    :effect (and (held ?a) (not (low ?a)) (not (clear ?a)) (not (free))))
  (:action stack :parameters (?a ?b) :precondition (and (held ?a) (clear ?b))
    :effect (and (on ?a ?b) (clear ?a) (free) (not (held ?a)) (not (clear ?b))))
  (:action drop :parameters (?a) :precondition (held ?a)
    :effect (and (low ?a) (clear ?a) (free) (not (held ?a)))))"""


def tower(height):
    names = [f"b{number}" for number in range(height)]
    standing, turned = ([f"(on {a} {b})" for a, b in pairwise(own)] for own in (names, names[::-1]))
    return BLOCKS, problem(" ".join(names), [*standing, f"(clear b0) (low {names[-1]}) (free)"], turned)


def run(method, query, most_bytes=2**28, budget=None):
    return finish(library.run(method, finish(encoded(query, Budget())), most_bytes, budget or Budget()))


@pytest.mark.parametrize("plain", [True, False])
def test_each_search_agrees_with_all_markings(plain):
    tally = Counter()
    for seed in seeds(4000):
        query = random_query(seed, plain)
        has_plan = bool(plans(query))
        for method in Method:
            outcome = run(method, query)
            if is_found := isinstance(outcome, list):
                assert query.is_met_by(outcome), (seed, method)
            assert is_found == has_plan or (method is Method.WIDTH and outcome is Outcome.GAVE_UP), (seed, method)
            assert method is not Method.STUBBORN or is_found or outcome is Outcome.EXHAUSTED, seed
            tally[method, is_found] += 1
    assert min(tally.values()) > len(seeds(4000)) / 10


@pytest.mark.parametrize("prover", [by_refinement, _on_few_places])
@pytest.mark.parametrize("plain", [True, False])
def test_the_core_of_a_proof_has_no_plan(prover, plain):
    smaller = 0
    for seed in seeds(1500):
        query = random_query(seed, plain)
        if prover is _on_few_places and not query.net.is_constant:
            continue
        if proof := finish(prover(query, Budget())):
            assert not plans(replace(query, requirements=proof.core)), seed
            smaller += len(proof.core) < len(query.requirements)
        elif plain and prover is by_refinement:
            assert plans(query), seed
    assert smaller or prover is by_refinement


def test_independent_machines_are_not_tried_in_every_order():
    """Forty switches must be set, which is 2^40 markings, beside a puzzle that has no solution."""
    domain, text = tiles(3, 2, [0, 2, 1, 3, 4, 5])
    names = [f"(set{number})" for number in range(40)]
    actions = " ".join(f"(:action flip{at} :parameters () :effect {name})" for at, name in enumerate(names))
    domain = domain.replace("(:predicates", f"(:predicates {' '.join(names)}").rstrip()[:-1] + actions + ")"
    query = load(domain, text.replace("(:goal (and", f"(:goal (and {' '.join(names)}")).query
    assert run(Method.STUBBORN, query) is Outcome.EXHAUSTED


@pytest.mark.parametrize("method", [Method.GREEDY, Method.WIDTH])
def test_a_tower_is_turned_over(method):
    query = load(*tower(14)).query
    assert query.is_met_by(run(method, query))


@pytest.mark.parametrize("method", [Method.GREEDY, Method.STUBBORN])
def test_a_search_ends_when_it_is_full_or_cancelled(method):
    query = load(*tiles(4, 4, [0, 2, 1, *range(3, 16)])).query
    assert run(method, query, most_bytes=100_000) is Outcome.GAVE_UP
    with pytest.raises(Cancelled):
        run(method, query, budget=Budget(cancelled=lambda: True))


def test_the_planner_does_without_the_kernel(monkeypatch):
    monkeypatch.setattr(library, "load", lambda: None)
    with pytest.raises(HelpRequested, match="no compiled search kernel"):
        main_parser().refuse(["--version"])
    assert Planner(*tower(9)).plan().status == "solved"
    assert Planner(*tiles(3, 3, [0, 2, 1, *range(3, 9)])).plan().status == "infeasible"


@pytest.mark.parametrize("method", [Method.GREEDY, Method.WIDTH])
def test_many_goals_and_successors_make_no_long_turn(method):
    """Time and memory are only looked at between turns."""
    places = range(30_000)
    transitions = [Transition(Call(f"set{place}"), ALWAYS, (place,), ()) for place in places]
    net = Net([Atom(f"p{place}") for place in places], [], transitions)
    query = Query(net, Marking(0, ()), (GroundRequirement(None, Condition(tuple(places)), ALWAYS),))
    search = library.run(method, finish(encoded(query, Budget())), 2**28, Budget())
    assert max(islice(search, 10)) < 300_000


def test_the_replay_of_a_projected_plan_can_be_cancelled():
    with pytest.raises(Cancelled):
        _first_flaw(load(*tower(2)).query, [[0]], Budget(cancelled=lambda: True))
