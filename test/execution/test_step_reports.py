"""What `started`, `finished` and `failed` do to the task, and to the plan."""

import re
from pathlib import Path

import pytest
from support.timed_tasks import act, texts

from petri_planner import InvalidInput, Planner, Update

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name):
    return Planner.from_files(EXAMPLES / name / "domain.pddl", EXAMPLES / name / "problem.pddl")


def at(time):
    return f"(= (total-time) {time})"


def state(planner):
    return {*map(str, planner.task.facts)}, {str(name): value for name, value in planner.task.values.items()}


def times(result):
    return [(str(step), step.start) for step in result.plan]


def test_a_step_has_its_start_effects_when_started_and_its_end_effects_when_finished():
    planner = example("fleet")
    assert planner.update(started="(drive r1 hall receiving)") == (1, True, [])
    assert not {"(robot_at r1 hall)", "(robot_at r1 receiving)"} & state(planner)[0]
    assert planner.running == ["(drive r1 hall receiving)"]
    assert planner.update(finished="(DRIVE r1  hall receiving)", set_state=at(12)) == (2, True, [])
    assert "(robot_at r1 receiving)" in state(planner)[0] and not planner.running


def test_a_step_that_was_not_running_finishes_whole():
    planner = example("fleet")
    assert not planner.update(finished=["(drive r1 hall receiving)", "(load r1 bolts receiving)"]).warnings
    assert {"(carrying r1 bolts)", "(robot_at r1 receiving)"} <= state(planner)[0]


def test_a_failed_step_has_no_end_effects_and_set_state_has_the_last_word():
    planner = example("fleet")
    planner.update(started=["(drive r1 hall receiving)", "(drive r2 hall assembly)"])
    planner.update(
        failed="(drive r1 hall receiving)",
        finished="(drive r2 hall assembly)",
        set_state=["(not (robot_at r2 assembly))", "(robot_at r2 testing)", at(5)],
    )
    assert {fact for fact in state(planner)[0] if "robot_at" in fact} == {
        "(robot_at r2 testing)",
        "(robot_at r3 shipping)",
    }


def test_the_clock_moves_first_and_ends_come_before_starts():
    planner = example("fleet")
    planner.update(started="(drive r1 hall receiving)")
    outcome = planner.update(
        started="(load r1 bolts receiving)", finished="(drive r1 hall receiving)", set_state=at(13)
    )
    assert not outcome.warnings and [step[1:] for step in planner.task.running] == [(13, 8, 21)]


def test_an_action_without_duration_has_its_effects_when_it_finishes():
    planner = example("delivery")
    first, *rest = planner.plan().plan
    before = state(planner)
    planner.update(started=[first])
    assert state(planner) == before
    result = planner.plan()
    assert (result.engine, result.plan) == ("reuse", rest)
    planner.update(failed=[first])
    assert state(planner) == before and planner.plan().plan == [first, *rest]


def test_a_plan_that_is_followed_is_kept_to_its_end():
    planner = example("fleet")
    plan = planner.plan().plan
    events = sorted([(s.start, "started", s) for s in plan] + [(s.start + s.duration, "finished", s) for s in plan])
    for time, field, step in events:
        # The sum of two floats is not always the decimal that it stands for.
        assert not planner.update({field: [step], "set_state": at(time)}).warnings
        plan = [each for each in plan if each is not step]
        result = planner.plan()
        assert result.engine == "reuse" and sorted(map(str, result.plan)) == sorted(map(str, plan))
        assert sorted(each.start for each in result.plan) == pytest.approx([each.start for each in plan], abs=0.0015)
    assert result.message == "The goals already hold."


def test_a_late_step_shifts_its_own_robot_and_no_other():
    planner = example("fleet")
    planner.update(remove_constraints=planner.constraints)
    plan = planner.plan().plan
    first = [step for step in plan if step.start == 0]
    late = next(step for step in first if step.arguments[0] == "r1")
    planner.update(started=first)
    planner.update(started=f"{late} [{late.duration + 7}]")
    result = planner.plan()
    expected = [(str(step), step.start + 7 * (step.arguments[0] == "r1")) for step in plan if step not in first]
    assert result.engine == "reuse"
    assert sorted((text, round(start, 6)) for text, start in times(result)) == sorted(
        (t, round(s, 6)) for t, s in expected
    )


def test_a_step_that_is_overdue_is_expected_to_end_now():
    planner = Planner(
        *texts([act("a", 10, "", "(at end (p))"), act("b", 1, "(at start (p))", "(at end (g))")], "", "(g)")
    )
    planner.update(started="(a)")
    assert times(planner.plan()) == [("(b)", 10.001)]
    planner.update(set_state=at(25))
    assert times(planner.plan()) == [("(b)", 25.001)]


def test_a_running_step_holds_its_conditions():
    actions = [act("a", 10, "(over all (p))", "(at end (g))"), act("b", 1, "", "(at start (not (p))) (at end (h))")]
    planner = Planner(*texts(actions, "(p)", "(g) (h)", metric="minimize (total-time)"))
    planner.update(started="(a)", set_state=at(2))
    result = planner.plan()
    assert [(str(step), round(step.start)) for step in result.plan] == [("(b)", 12)]


def test_the_makespan_counts_the_running_steps():
    planner = Planner(*texts([act("a", 10, "", "(at end (g))")], "", "(g)", metric="minimize (total-time)"))
    planner.update(started="(a)", set_state=at(2))
    result = planner.plan(optimal=True)
    assert (result.plan, result.cost, result.optimal) == ([], 12, False)
    assert result.message.startswith("The running steps meet the goals.")


OVERLAP = [
    act("hold", 10, "(at start (q))", "(at start (not (q))) (at start (p)) (at end (not (p)))"),
    act("pass", 4, "(over all (p)) (at start (r))", "(at end (g))"),
    act("reach", 3, "", "(at end (r))"),
    act("aside", 2, "", "(at end (h))"),
]


def test_a_new_plan_uses_what_a_running_step_lends():
    planner = Planner(*texts(OVERLAP, "(q) (r)", "(g)"))
    planner.update(started="(hold)")
    planner.update(set_state=at(5))
    assert [str(step) for step in planner.plan().plan] == ["(pass)"]
    planner.update(set_state=at(7))
    assert planner.plan(0.3).status != "solved"


def test_a_delay_moves_the_steps_of_a_plan_with_overlap_that_depend_on_it():
    planner = Planner(*texts(OVERLAP, "(q) (at 1 (= (x) 1))", "(g) (h)"))
    before = dict(times(planner.plan()))
    planner.update(started="(reach) [20]")
    result = planner.plan()
    after = dict(times(result))
    assert result.engine == "reuse" and after["(aside)"] == before["(aside)"]
    assert after["(pass)"] == 20.001 and 14 <= after["(hold)"] <= 20.001


def test_a_plan_gives_a_running_step_what_it_waits_for():
    actions = [act("a", 10, "(at end (p))", "(at end (g))"), act("b", 3, "", "(at end (p))")]
    planner = Planner(*texts(actions, "", "(g)"))
    assert "still expected to end, although its end condition (p)" in planner.update(started="(a)").warnings[0]
    assert [str(step) for step in planner.plan().plan] == ["(b)"]


def test_an_end_that_undoes_a_goal_is_in_the_proof():
    planner = Planner(*texts([act("a", 10, "", "(at end (not (g)))")], "(g)", "(g)"))
    planner.update(started="(a)")
    (conflict,) = planner.plan().conflicts
    assert conflict.goals == ["(g)"] and "The running step (a) is expected to end at 10." in conflict.reason


def test_a_delay_that_loses_a_deadline_is_named_and_repaired():
    planner = example("fleet")
    planner.update(finished="(load r3 returns shipping)", started="(drive r3 shipping hall)", set_state=at(8))
    assert planner.plan().status == "solved"
    planner.update(set_state=at(40))
    result = planner.explain(best_effort=True)
    (conflict,) = result.conflicts
    assert conflict.constraints == ["(within 45 (box_at returns receiving))"] and result.fallback is None
    assert "cannot hold before 52" in conflict.reason
    assert "(drive r3 shipping hall) was due to end at 20, and is still running at 40" in conflict.reason
    assert any("allows 52.0" in repair.description for repair in result.repairs)
    for repair in result.repairs:
        repaired = Planner(*planner.to_pddl())
        repaired.update(repair)
        assert repaired.plan().status == "solved"
        assert not any("robot_at r3" in entry for entry in repair.set_state)


def test_an_overdue_drive_does_not_hide_the_way_that_a_box_has_yet_to_go():
    planner = example("fleet")
    planner.update(remove_constraints=planner.constraints, add_constraints="(within 70 (box_at bolts stores))")
    planner.update(started=["(drive r1 hall receiving)", "(drive r2 hall shipping)"])
    planner.update(set_state=[at(40), "(not (robot_at r3 shipping))"])
    (conflict,) = planner.plan().conflicts
    # From 40: 8 to load, 20 to drive and 6 to unload.
    assert "(box_at bolts stores) cannot hold before 74," in conflict.reason


def test_a_box_in_a_room_with_no_way_out_is_explained():
    planner = example("fleet")
    planner.update(remove_constraints=planner.constraints, remove_goals="(box_at cables assembly)")
    planner.update(set_state=["(not (corridor receiving stores))", "(not (corridor receiving hall))"])
    result = planner.plan(best_effort=True)
    assert result.fallback.dropped == result.conflicts[0].goals == ["(box_at bolts stores)"]
    said = r"Once \(carrying (r.) bolts\) has been given, no steps lead to \(robot_at \1 stores\)"
    assert re.match(said, result.conflicts[0].reason)


def test_steady_change_follows_the_clock():
    drive = act("a", 10, "", "(decrease (x) (* #t 2)) (at end (g))")
    planner = Planner(*texts([drive], "(= (x) 100)", "(g)"))
    planner.update(started="(a)")
    planner.update(set_state=at(4))
    assert state(planner)[1]["(x)"] == 92
    planner.update(finished="(a)", set_state=at(9))
    assert state(planner)[1]["(x)"] == 80


def test_a_chosen_duration_is_the_plans_unless_another_is_stated():
    charge = act("a", "(and (>= ?duration 1) (<= ?duration 50))", "", "(at end (increase (x) (* 2 ?duration)))")
    planner = Planner(*texts([charge], "(= (x) 0)", "(>= (x) 30)"))
    (step,) = planner.plan().plan
    planner.update(started=str(step))
    assert planner.task.running[0].duration == pytest.approx(step.duration) and planner.plan().plan == []
    planner.update(finished="(a)", set_state=at(5))
    assert state(planner)[1]["(x)"] == 10
    planner.update(started="(a) [3]")
    assert planner.task.running[0][1:] == (5, 3, 8)


@pytest.mark.parametrize(("option", "value"), [("engine", "search"), ("solver", "z3")])
def test_a_chosen_duration_outlasts_a_change_of_engine_or_solver(option, value):
    charge = act("a", "(and (>= ?duration 1) (<= ?duration 50))", "", "(at end (increase (x) (* 2 ?duration)))")
    planner = Planner(*texts([charge], "(= (x) 0)", "(>= (x) 30)"))
    (step,) = planner.plan().plan
    setattr(planner, option, value)
    planner.update(started=str(step))
    assert planner.task.running[0].duration == pytest.approx(step.duration) and step.duration >= 15


@pytest.mark.parametrize("field", ["started", "finished"])
def test_a_step_that_the_model_forbids_is_applied_with_a_warning(field):
    planner = example("delivery")
    (warning,) = planner.update({field: "(drive lab ward)"}).warnings
    assert "(robot-at lab) does not hold" in warning and "(door lab ward) does not hold" in warning
    planner.update(finished=planner.running)
    assert "(robot-at ward)" in state(planner)[0] and state(planner)[1]["(battery)"] == 100


def test_a_lane_that_closes_under_a_robot_is_told_once():
    planner = example("fleet")
    planner.update(started="(drive r1 hall receiving)")
    (warning,) = planner.update(set_state="(not (corridor hall receiving))").warnings
    assert "(drive r1 hall receiving) is still expected to end" in warning
    assert not planner.update(set_state=at(1), remove_constraints=planner.constraints).warnings
    assert planner.plan().status == "solved"


@pytest.mark.parametrize("field", ["started", "finished", "failed"])
@pytest.mark.parametrize(
    ("step", "error"),
    [
        ("(driv r1 hall receiving)", r"\[1\]:1:2: unknown action 'driv'; did you mean 'drive'"),
        ("(drive r1 hall)", "'drive' takes 3 arguments, not 2"),
        ("(drive r1 hall moon)", "unknown object 'moon'"),
        ("(drive bolts hall receiving)", "'bolts' is not of type robot"),
        ("drive r1 hall receiving", "expected a step in brackets"),
        ("(drive r1 hall receiving) (drive r2 hall assembly)", "expected one step"),
        ("(drive r1 hall receiving) [-1]", "a duration is a number"),
        ("()", "expected the name of an action"),
        ("", "the text is empty"),
        (7, "must be a list of strings"),
    ],
)
def test_an_unknown_step_changes_nothing(field, step, error):
    planner = example("fleet")
    task = planner.task
    with pytest.raises(InvalidInput, match=error):
        planner.update({field: ["(drive r2 hall assembly)", step], "set_state": at(3)})
    assert planner.task is task and planner.revision == 0


def test_a_repeated_report_changes_nothing():
    count = "(at start (increase (x) 1)) (at end (increase (y) 1))"
    planner = Planner(*texts([act("a", 10, "", count), act("b", 10, "", count)], "(= (x) 0) (= (y) 0)", "(>= (y) 9)"))
    updates = [
        {"started": "(a)"},
        {"finished": "(a)", "started": "(b)", "set_state": at(10)},
        {"failed": "(b)"},
        {"finished": "(b)", "set_state": at(30)},
    ]
    for update in updates:
        assert planner.update(update).changed
        again = planner.update(update)
        assert not again.changed and again.warnings
    assert state(planner)[1] == {"(x)": 3, "(y)": 2}


def test_a_stale_report_is_told_by_its_conditions_and_one_that_could_be_new_counts():
    planner = example("delivery")
    planner.update(finished="(drive hall office)")
    for field in ("finished", "started"):
        assert "repeated report" in planner.update({field: "(drive hall office)"}).warnings[0]
    planner.update(finished=["(drive office hall)", "(drive hall office)"])
    assert state(planner)[1]["(battery)"] == 85


SWITCHES = [act(f"set{name}", 1, "", f"(at end ({name}))") for name in "pq"]
SWITCHES += [act(f"clear{name}", 1, "", f"(at end (not ({name})))") for name in "pq"]


@pytest.mark.parametrize(
    ("constraint", "done", "goal", "plan"),
    [
        ("(sometime (p))", "setp clearp", "", []),
        ("(within 1 (p))", "setp clearp", "", []),
        ("(sometime-before (p) (q))", "setq clearq", "(p)", ["(setp)"]),
        ("(sometime-before (p) (q))", "setq setp", "(p)", []),
        ("(sometime-after (p) (q))", "setp clearp", "", ["(setq)"]),
        ("(sometime-after (p) (q))", "setp clearp setq clearq", "", []),
        ("(always-within 3 (p) (q))", "setp clearp", "", ["(setq)"]),
        ("(always-within 3 (p) (q))", "setp clearq clearp setp", "", None),
        ("(at-most-once (p))", "setp clearp", "(p)", None),
    ],
)
def test_a_constraint_remembers_what_was_done(constraint, done, goal, plan):
    planner = Planner(*texts(SWITCHES, "", goal, constraint))
    for time, name in enumerate(done.split(), 1):
        planner.update(finished=f"({name})", set_state=at(time))
    for each in (planner, Planner(*planner.to_pddl())):
        result = each.plan()
        assert each.constraints == [constraint]
        assert (result.status, list(map(str, result.plan))) == ("infeasible" if plan is None else "solved", plan or [])
    planner.update(remove_constraints=constraint)
    assert planner.plan().status == "solved"


def test_a_constraint_remembers_each_of_its_objects():
    planner = example("delivery")
    planner.update(remove_goals=planner.goals, add_constraints="(forall (?r - room) (sometime (robot-at ?r)))")
    planner.update(finished=["(drive hall lab)", "(drive lab hall)"])
    planner.update(set_state="(= (battery) 40)")
    assert [step.arguments[1] for step in planner.plan().plan] == ["office", "hall", "ward"]


def test_a_deadline_that_is_met_late_is_told():
    planner = Planner(*texts(SWITCHES, "", "", "(within 1 (p))"))
    assert planner.update(finished="(setp)", set_state=at(4)).warnings == [
        "The constraint (within 1 (p)) was met late, at 4."
    ]


def test_the_fields_of_the_message_carry_priorities_and_steps():
    update = Update(
        set_state=[at(3)], priorities={"(box_at bolts stores)": -2}, started=["(drive r1 hall receiving) [20]"]
    )
    assert set(update.folded().to_dict()) == {"set_state"} and update.folded().unfolded() == update
    plain, folded = example("fleet"), example("fleet")
    plain.update(update)
    folded.update(update.folded())
    assert plain.to_pddl() == folded.to_pddl() == Planner(*plain.to_pddl()).to_pddl()
    assert not plain.replace_problem(plain.to_pddl()[1]).changed
