"""Statuses, conflicts, repairs and optimal costs of random tasks, cold and warm."""

import pytest
from support.brute import Brute, members
from support.checks import check_answer
from support.tasks import EXACT_FAMILIES, FAMILIES, sample, seeds

from petri_planner import Planner


def timeout_for(family):
    """Only a task with infinitely many states may have no answer; waiting longer would add nothing."""
    return 60 if family in EXACT_FAMILIES else 0.5


@pytest.mark.parametrize("seed", seeds(5))
@pytest.mark.parametrize("family", FAMILIES)
def test_explain(family, seed):
    domain, problem, brute, _ = sample(family, seed)
    planner = Planner(domain, problem)
    result = planner.explain(timeout_for(family))
    check_answer(result, brute, may_give_up=family not in EXACT_FAMILIES)
    if result.status != "infeasible":
        return
    if family in EXACT_FAMILIES:
        assert result.conflicts_complete and all(conflict.minimal for conflict in result.conflicts)
        drops = [r for r in result.repairs if not (r.add_goals or r.add_constraints or r.set_state)]
        assert drops and {len(r.remove_goals + r.remove_constraints) for r in drops} == {brute.fewest_drops}
    for repair in result.repairs:
        check_repair(repair, result, brute)
        repaired = Planner(domain, problem)
        assert repaired.update(repair).changed
        answer = repaired.plan(60)
        assert answer.status == "solved", repair
        check_answer(answer, Brute(brute.world.updated(repair.to_dict()), most_states=1))


def check_repair(repair, result, brute):
    before, after = brute.world, brute.world.updated(repair.to_dict())
    assert repair.description.endswith(".")
    if repair.set_state:
        for goal in {goal for conflict in result.conflicts for goal in conflict.goals}:
            assert holds_at_first(before, goal) or not holds_at_first(after, goal), repair
    removed, added = repair.remove_goals + repair.remove_constraints, repair.add_goals + repair.add_constraints
    if len(removed) == len(added) == 1 and added[0].startswith(("(>= ", "(<= ")) and not before.is_durative:
        stricter = {"add_goals" if repair.add_goals else "add_constraints": [added[0].replace("=", "", 1)]}
        assert not brute.exhaustive or Brute(after.updated(stricter)).status == "infeasible", repair


def holds_at_first(world, goal):
    start = world.start()
    return world.holds(world.goals[goal], start.facts, start.values, {})


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("family", FAMILIES)
def test_warm_answers_are_right(family, seed):
    domain, problem, brute, updates = sample(family, seed, 8 if family in EXACT_FAMILIES else 4)
    planner, exact = Planner(domain, problem), family in EXACT_FAMILIES
    check_answer(planner.plan(timeout_for(family)), brute, may_give_up=not exact)
    for number, (update, brute) in enumerate(updates):
        planner.update(update)
        assert (set(planner.goals), set(planner.constraints)) == (set(brute.world.goals), set(brute.world.constraints))
        ask = planner.explain if (number + seed) % 8 == 3 else planner.plan
        warm = ask(timeout_for(family))
        check_answer(warm, brute, may_give_up=not exact)
        if exact:
            assert all(members(conflict) in brute.conflicts for conflict in warm.conflicts)
        elif warm.status in ("solved", "infeasible"):
            assert Planner(*planner.to_pddl()).plan(60).status == warm.status


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("family", ["numeric", "typed", "trajectory", "everything"])
def test_replacing_the_problem_is_like_updating_it(family, seed):
    domain, problem, _, updates = sample(family, seed, 8)
    updated, replaced = Planner(domain, problem), Planner(domain, problem)
    for update, brute in updates:
        updated.update(update)
        replaced.replace_problem(updated.to_pddl()[1])
        check_answer(replaced.plan(60), brute)


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("family", FAMILIES)
def test_optimal(family, seed):
    domain, problem, first, updates = sample(family, seed, 2)
    planner = Planner(domain, problem)
    exact = family in EXACT_FAMILIES and "(x))" not in problem.partition(":metric")[2]
    for update, brute in [({}, first), *updates]:
        planner.update(update)
        if brute.status == "solved" and brute.exhaustive:
            result = planner.plan(60 if exact else 0.5, optimal=True)
            check_answer(result, brute, may_give_up=not exact)
            assert result.optimal or not exact
            assert not result.optimal or result.cost == pytest.approx(float(brute.best_cost))
