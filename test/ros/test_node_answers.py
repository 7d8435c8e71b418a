"""Plans, updates and explanations, through the services and topics."""

import math
import time

import pytest
from ros_harness import ENDLESS, ROOT, Client, Result, msg, panel_problem, srv, steps

BENCHMARKS = ROOT.parent / "shared/benchmarks"


def test_a_goal_that_cannot_be_met_is_named_and_then_repaired(start):
    client = start(ROOT / "config/delivery.yaml")
    first = client.plan()
    assert (first.status, first.revision, first.cost) == (Result.SOLVED, 0, len(first.plan))
    assert "(unload meds ward)" in steps(first)

    client.goals.publish(msg.GoalUpdate(add=["(in samples lab)"]))
    refused = client.answer(1)
    assert refused.status == Result.INFEASIBLE and not refused.plan and math.isnan(refused.cost)
    assert {"(in samples lab)", "(in meds ward)"} <= set(refused.conflicts[0].goals)
    repaired = client.wait(lambda: next((one for one in client.heard["explanation"] if one.repairs), None))
    at_once = next(one for one in client.heard["explanation"] if one.revision == 1)
    assert at_once.conflicts and not at_once.repairs and repaired.revision == 1
    assert client.explain().repairs == repaired.repairs

    repair = repaired.repairs[0]
    fields = ("add_goals", "remove_goals", "add_constraints", "remove_constraints", "set_state")
    assert client.update(**{name: getattr(repair, name) for name in fields}).revision == 2
    assert client.answer(2).status == Result.SOLVED
    client.wait(lambda: client.heard["explanation"][-1].revision == 2)
    assert not client.heard["explanation"][-1].conflicts and not client.heard["explanation"][-1].repairs


def test_each_update_gets_a_status_and_a_bad_one_changes_nothing(start):
    client = start()
    client.goals.publish(msg.GoalUpdate(add=["(lit b)", "(litt c)"], remove=["(lit a)"]))
    client.goals.publish(msg.GoalUpdate(add=["(lit a)"]))
    client.state.publish(msg.StateUpdate(facts=["(wired e)"], objects=["e - lamp"]))
    client.goals.publish(msg.GoalUpdate(add=["(lit e)"]))
    client.constraints.publish(msg.ConstraintUpdate(add=["(not (lit b)"]))
    statuses = client.statuses(5)
    assert [(one.accepted, one.revision) for one in statuses] == [
        (False, 0),
        (True, 0),
        (True, 1),
        (True, 2),
        (False, 2),
    ]
    assert "litt" in statuses[0].message and "already" in statuses[1].message
    assert steps(client.answer(2)) == ["(light a)", "(light e)"]

    client.constraints.publish(msg.ConstraintUpdate(add=["(not (lit e))"]))
    [conflict] = client.answer(3).conflicts
    assert (conflict.goals, conflict.constraints) == (["(lit e)"], ["(not (lit e))"])


def test_a_problem_replaces_the_current_one_unless_it_is_bad_or_the_same(start):
    client = start()
    replaced = client.plan(problem=panel_problem("(lit c)"))
    assert (replaced.revision, steps(replaced)) == (1, ["(light c)"])
    assert steps(client.answer(1)) == ["(light c)"]
    assert client.plan(problem=panel_problem("(LIT  c)")).revision == 1

    bad = client.plan(problem=panel_problem("(lit nowhere)"))
    assert (bad.status, bad.revision) == (Result.INVALID, 1) and bad.message.startswith("problem:5:")
    for timeout in (-1.0, math.nan):
        assert client.plan(problem=panel_problem("(lit d)"), timeout=timeout).status == Result.INVALID
    assert steps(client.plan(timeout=math.inf)) == steps(client.explain()) == ["(light c)"]
    assert [one.status for one in client.heard["task_plan"] if one.revision == 1] == [Result.SOLVED]


def test_successive_problems_are_solved_warm_and_warn_once(start):
    client = start()
    first = client.plan(problem=panel_problem("(lit b) (lit c) (lit d)").replace("(:domain panel)", "(:domain other)"))
    assert len([warning for warning in first.warnings if "other" in warning]) == 1
    done = f"(lit {first.plan[0].arguments[0]})"
    second = client.plan(problem=panel_problem("(lit b) (lit c) (lit d)").replace("(:init", f"(:init {done}"))
    assert second.plan == first.plan[1:] and not second.warnings
    assert second.engine == "reuse" != first.engine


def test_the_first_problem_may_come_with_a_request(start):
    client = start(problem_file="", goals="(lit d)")
    assert client.plan().status == Result.INVALID
    assert "no problem" in client.update(add_goals=["(lit a)"]).message
    result = client.plan(problem=panel_problem("(lit b)"))
    assert (result.revision, steps(result)) == (0, ["(light b)", "(light d)"])


def test_1000_updates_in_bursts_are_applied_in_order_and_answered_for_the_newest(start):
    client = start()
    client.answer(0)
    # Each goal names an object that came on another topic just before it.
    for number in range(0, 500):
        client.state.publish(msg.StateUpdate(objects=[f"n{number} - lamp"], facts=[f"(wired n{number})"]))
        old = f"(lit n{number - 1})" if number else "(lit a)"
        client.goals.publish(msg.GoalUpdate(add=[f"(lit n{number})"], remove=[old]))
        if number % 100 == 99:
            # The middleware keeps the order across topics only for what fits its buffers.
            client.statuses(2 * number + 2)
    assert [(one.accepted, one.revision) for one in client.statuses(1000)] == [(True, n + 1) for n in range(1000)]
    assert steps(client.answer(1000)) == ["(light n499)"]
    revisions = [one.revision for one in client.heard["task_plan"]]
    assert revisions == sorted(set(revisions)) and len(revisions) < 100


def test_a_stale_solve_is_stopped_and_the_planner_stays_warm(start):
    client = start()
    client.update(add_goals=[ENDLESS])
    client.busy_worker()
    waiting = client.send(srv.Plan, "plan")
    client.pause(0.1)
    client.update(remove_goals=[ENDLESS], add_goals=["(lit b)"])
    assert steps(client.answer(2)) == steps(client.outcome(waiting).result) == ["(light a)", "(light b)"]
    assert 1 not in [one.revision for one in client.heard["task_plan"]]


def test_a_steady_flow_of_state_does_not_starve_the_answers(start):
    client = start()
    client.answer(0)
    # A plan this long takes many times the gap between two updates, and each of them breaks the last plan.
    client.update(add_goals=["(= (x) 5000)"])
    sent, deadline = 1, time.monotonic() + 60
    while len([one for one in client.heard["task_plan"] if one.revision > 1]) < 3:
        assert time.monotonic() < deadline
        client.state.publish(msg.StateUpdate(facts=[f"(= (x) {-sent})"]))
        sent += 1
        client.pause(0.002)
    for result in client.heard["task_plan"][-3:]:
        assert steps(result).count("(turn-x)") == 5000 + result.revision - 1


def test_a_late_subscriber_gets_the_newest_answer_and_never_a_plan_that_no_longer_holds(start):
    client = start()
    client.answer(0)
    client.update(add_goals=["(lit broken)"])
    client.answer(1)
    late = Client(client.server.namespace, client.server)
    assert late.answer(1).status == Result.INFEASIBLE and len(late.heard["task_plan"]) == 1
    assert late.wait(lambda: late.heard["explanation"])[0].conflicts[0].goals == ["(lit broken)"]
    late.close()

    client.update(remove_goals=["(lit broken)"])
    client.answer(2)
    client.update(add_goals=[ENDLESS])
    client.diagnostics(), client.diagnostics(), client.diagnostics()
    later = Client(client.server.namespace, client.server).connect()
    later.update(remove_goals=[ENDLESS])
    assert later.answer(4).status == client.answer(4).status == Result.SOLVED
    assert len(later.heard["task_plan"]) == 1
    later.close()


def test_several_clients_each_get_the_answer_to_their_own_problem(start):
    client = start()
    others = {lamp: Client(client.server.namespace, client.server).connect() for lamp in "bcd"}
    calls = {lamp: one.send(srv.Plan, "plan", problem=panel_problem(f"(lit {lamp})")) for lamp, one in others.items()}
    results = {lamp: others[lamp].outcome(call).result for lamp, call in calls.items()}
    assert {lamp: steps(result) for lamp, result in results.items()} == {lamp: [f"(light {lamp})"] for lamp in "bcd"}
    [newest] = [result for result in results.values() if result.revision == 3]
    assert client.answer(3).plan == newest.plan
    for other in others.values():
        other.close()


def test_each_caller_has_its_own_timeout_and_the_node_answers_meanwhile(start):
    client = start(goals=[ENDLESS], replan_on_update=False)
    patient = client.send(srv.Plan, "plan", timeout=100.0)
    assert client.plan(timeout=0.2).status == client.explain(timeout=0.2).status == Result.TIMEOUT
    assert not client.update(add_goals=["(nonsense)"]).accepted
    assert not patient.done() and not client.heard["task_plan"]
    client.update(remove_goals=[ENDLESS])
    assert client.outcome(patient).result.status == Result.SOLVED

    client.update(add_goals=[ENDLESS])
    assert client.plan(timeout=0.2).status == client.answer(2).status == Result.TIMEOUT


def test_two_namespaces_side_by_side(start):
    left, right = start(), start()
    left.goals.publish(msg.GoalUpdate(add=["(lit broken)"]))
    assert left.answer(1).status == Result.INFEASIBLE
    assert (right.plan().status, right.plan().revision) == (Result.SOLVED, 0)
    assert (left.diagnostics()["status"], right.diagnostics()["status"]) == ("infeasible", "solved")


def first_instance(folder):
    folder = BENCHMARKS / folder
    if not folder.is_dir():
        pytest.skip("needs ../shared/benchmarks")
    return folder / "domain.pddl", folder / "p01.pddl"


@pytest.mark.parametrize("name", ["counters", "block-grouping"])
def test_a_numeric_benchmark_is_solved(start, name):
    domain, problem = first_instance(f"numeric/{name}")
    result = start(domain_file=domain, problem_file="").plan(problem=problem.read_text())
    assert result.status == Result.SOLVED and result.plan


def test_an_unsolvable_benchmark_is_explained(start):
    domain, problem = first_instance("unsolvable/bottleneck")
    result = start(domain_file=domain, problem_file=problem).explain(timeout=5.0)
    assert result.status == Result.INFEASIBLE and result.conflicts[0].goals and result.conflicts[0].reason
