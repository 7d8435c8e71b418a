"""Rows about the facts that cannot hold beside the goals."""

from support.proof_tasks import finish, load, problem
from support.random_nets import plans, random_query
from support.tasks import seeds

from petri_planner.model.budget import Budget
from petri_planner.proofs.mutexes.exclusions import exclusion_rows
from petri_planner.proofs.mutexes.pairs import reachable_pairs

BINS = """(define (domain d) (:predicates (empty ?b) (filled ?b) (done ?b)) (:functions (parts))
  (:action fill :parameters (?b) :precondition (and (empty ?b) (>= (parts) 1))
    :effect (and (not (empty ?b)) (filled ?b) (done ?b) (decrease (parts) 1)))
  (:action clear :parameters (?b) :precondition (filled ?b)
    :effect (and (not (filled ?b)) (not (done ?b)) (empty ?b) (increase (parts) 1))))"""


def test_every_plan_meets_them():
    checked = 0
    for seed in seeds(2000):
        query = random_query(seed, plain=seed % 2)
        pairs = finish(reachable_pairs(query.net, query.start, Budget()))
        for row in exclusion_rows(query, pairs, Budget()):
            for plan in plans(query):
                assert sum(row.terms.get(index, 0) for index in plan) <= row.bound, seed
                checked += bool(plan)
    assert checked


def test_a_flag_that_is_lowered_without_being_read():
    bins = [f"b{number}" for number in range(30)]
    for parts in (29, 30):
        start = [*(f"(empty {each})" for each in bins), f"(= (parts) {parts})"]
        _, query, ladder, _ = load(BINS, problem(" ".join(bins), start, [f"(done {each})" for each in bins]))
        assert finish(ladder.relaxation(query, Budget())) is None
        assert bool(finish(ladder.algebra(query, Budget()), 1_000_000)) == (parts == 29)
