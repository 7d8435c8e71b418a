"""Round trips that carry a stock forward."""

from itertools import islice

import pytest
from support.proof_tasks import finish, problem
from support.tasks import EXACT_FAMILIES, sample, seeds

from petri_planner import Planner
from petri_planner.engines.scaled_net import ScaledNet
from petri_planner.engines.search.pumping import pumping_search
from petri_planner.model.budget import Budget

TUNNEL = """(define (domain d) (:predicates (at ?r ?p) (way ?a ?b)) (:functions (cells ?r) (cached ?p))
  (:action drive :parameters (?r ?a ?b) :precondition (and (at ?r ?a) (or (way ?a ?b) (way ?b ?a)) (>= (cells ?r) 1))
    :effect (and (not (at ?r ?a)) (at ?r ?b) (decrease (cells ?r) 1)))
  (:action leave :parameters (?r ?p) :precondition (and (at ?r ?p) (>= (cells ?r) 1))
    :effect (and (decrease (cells ?r) 1) (increase (cached ?p) 1)))
  (:action fit :parameters (?r ?p) :precondition (and (at ?r ?p) (>= (cached ?p) 1) (< (cells ?r) 5))
    :effect (and (increase (cells ?r) 1) (decrease (cached ?p) 1))))"""


def tunnel(length, stock, goals):
    places = [f"p{number}" for number in range(length + 1)]
    start = [f"(way p{at} p{at + 1}) (= (cached p{at + 1}) 0)" for at in range(length)]
    start += [f"(= (cached p0) {stock})", *(f"(at {robot} p0) (= (cells {robot}) 0)" for robot in "ab")]
    return Planner(TUNNEL, problem(" ".join(["a", "b", *places]), start, goals))


def pumped(planner):
    query = planner._query(Budget())
    found = finish(pumping_search(ScaledNet(query.net).scaler.scale(query, Budget()), Budget()))
    assert found is None or query.is_met_by(found.firings)
    return found


@pytest.mark.parametrize("goals", [["(at a p11)", "(at b p11)"], ["(>= (cached p6) 20)"]])
def test_robots_lay_caches_along_a_way_longer_than_their_range(goals):
    assert len(pumped(tunnel(11, 5000, goals)).firings) > 200


def test_the_planner_gives_such_a_plan():
    assert tunnel(10, 5000, ["(at a p10)", "(at b p10)"]).plan(timeout=120).status == "solved"


def test_a_stock_that_only_seems_plentiful_gives_no_plan():
    assert pumped(tunnel(16, 60, ["(at a p16)"])) is None


def test_on_random_tasks_it_finds_only_plans():
    drawn = [sample(family, seed) for family in EXACT_FAMILIES for seed in seeds(4)]
    assert sum(bool(pumped(Planner(each.domain, each.problem))) for each in drawn)


def ticking(gain, need, ticks):
    """A stock, beside a clock that has nothing to do with it."""
    domain = f"""(define (domain d) (:predicates (done)) (:functions (clock) (stock))
      (:action tick :parameters () :precondition (< (clock) {ticks}) :effect (increase (clock) 1))
      (:action gain :parameters () :effect (increase (stock) {gain}))
      (:action end :parameters () :precondition (>= (stock) {need}) :effect (done)))"""
    return Planner(domain, problem("", ["(= (clock) 0) (= (stock) 0)"], ["(done)"]))


def test_steps_that_no_float_can_hold():
    huge, tiny = (f"(* (* {each} {each}) (* {each} {each}))" for each in (10**90, f"0.{1:091}"))
    assert len(pumped(ticking(huge, 3, 5)).firings) == 2
    assert len(pumped(ticking(tiny, f"(* 3 {tiny})", 5)).firings) == 4


def test_a_long_way_is_charged_for_its_length():
    """Each marking is compared with all before it. Uncharged, that would keep the other engines waiting."""
    query = ticking(1, 3, 100_000)._query(Budget())
    turns = list(islice(pumping_search(ScaledNet(query.net).scaler.scale(query, Budget()), Budget()), 600))
    assert turns[-1] > 250
