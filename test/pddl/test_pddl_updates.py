from fractions import Fraction

import pytest
from support.pddl_helpers import DOMAIN, PROBLEM, contents, load, problem_with
from support.tasks import sample, seeds

from petri_planner.model.budget import Budget
from petri_planner.model.errors import InvalidInput
from petri_planner.model.result import Repair
from petri_planner.model.update import Update
from petri_planner.pddl.differences import update_between
from petri_planner.pddl.reader import read_problem
from petri_planner.pddl.text.sources import Source
from petri_planner.pddl.updates import parse_update_line, update_from_fields
from petri_planner.simulate.reports import apply_update


def updated(task, warnings=None, **fields):
    return apply_update(task, update_from_fields(fields), [] if warnings is None else warnings)


@pytest.mark.parametrize(
    "line",
    [
        '{"add_goals": ["(lit)"]}',
        '\ufeff {"add_goals": "(lit)", "set_state": null}\r\n',
        b'\xef\xbb\xbf{"add_goals": ["(lit)"], "description": "\xe9"}\r\n',
    ],
)
def test_lines_however_they_were_written(line):
    assert parse_update_line(line, "u", 1) == Update(add_goals=["(lit)"])


def test_blank_lines_are_no_updates():
    assert [parse_update_line(line, "u", 1) for line in ("", " \r\n", b"\xef\xbb\xbf\n")] == [None] * 3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"add_goal": []}', "u:7:2: unknown field 'add_goal'; did you mean 'add_goals'?"),
        ('{"add_goals": [1]}', "u:7:2: the field 'add_goals' must be a list of strings"),
        ('{"add_goals": [], "add_goals": []}', "given twice"),
        ('{"add_goals": [}', "u:7:16: not valid JSON"),
        ('["(lit)"]', "u:7:1: an update is an object"),
        ("[" * 100_000, "u:7:"),
        ('{"add_goals": ' + "9" * 10_000 + "}", "list of strings"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_lines(line, message):
    with pytest.raises(InvalidInput) as caught:
        parse_update_line(line, "u", 7)
    assert message in str(caught.value)


def test_a_repair_can_be_sent_as_it_is():
    repair = Repair(remove_goals=["(at r1 lab)"], description="Drop it.")
    assert updated(load(), **repair.to_dict()).goals == ()


def test_untouched_fields_are_the_same_objects():
    task = load()
    after = updated(task, add_goals="(and (lit) (AT crate  dock))")
    assert [goal.text for goal in after.goals] == ["(at r1 lab)", "(lit)", "(at crate dock)"]
    assert all(getattr(after, name) is getattr(task, name) for name in ("facts", "values", "objects", "constraints"))
    after = updated(task, set_state="(= (battery r1) 41.5)")
    assert (after.facts is task.facts, *after.values.values(), *task.values.values()) == (True, Fraction(83, 2), 25)


@pytest.mark.parametrize(
    "fields",
    [
        {"add_goals": "( AT r1 lab)"},
        {"remove_goals": "(lit)"},
        {"remove_constraints": "(lit)"},
        {"set_state": "(at r1 dock)"},
        {"set_state": "(not (lit))"},
        {"set_state": "(= (battery r1) 25.0)"},
        {"add_objects": "crate - box"},
    ],
)
def test_no_change_gives_the_same_task_and_a_warning(fields):
    task, warnings = load(), []
    assert updated(task, warnings, **fields) is task
    assert len(warnings) == 1


def test_removals_come_first():
    task = updated(load(), add_goals="(lit)")
    assert updated(task, remove_goals="(at r1 lab)", add_goals="(at r1 lab)") is task


def test_always_and_its_condition_are_one_constraint():
    task = updated(load(), add_constraints=["(and (lit) (at r1 dock))", "(and (sometime (lit)) (always (lit)))"])
    assert [one.text for one in task.constraints] == ["(and (lit) (at r1 dock))", "(sometime (lit))", "(lit)"]
    task = updated(task, remove_constraints=["(always (and (lit) (at r1 dock)))", "(lit)"])
    assert [one.text for one in task.constraints] == ["(sometime (lit))"]


def test_new_objects_can_be_named_at_once():
    task = updated(load(), add_objects="b2 B3 - box", set_state="(at b2 lab)", add_goals="(at b3 lab)")
    assert task.objects.of(("box",)) == ("crate", "b2", "b3")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"remove_goals": "(at r1 lob)"}, "did you mean 'lab'?"),
        ({"add_goals": ["(lit)", "(at r1 lab"]}, "add_goals[1]:1:1: the bracket of '(at' is not closed"),
        ({"add_goals": "at r1 lab"}, "in brackets"),
        ({"add_goals": " "}, "empty"),
        ({"set_state": ["(lit)", "(not (lit))"]}, "both true and false"),
        ({"set_state": ["(= (spare) 1)", "(= (spare) 2)"]}, "two different values"),
        ({"set_state": "(= (fuel-used) 1)"}, "unknown function"),
        ({"add_objects": "crate - room"}, "already there, with the type box"),
        ({"add_objects": "b2 - bax"}, "did you mean 'box'?"),
    ],
)
def test_a_bad_update_is_refused_whole(fields, message):
    task, warnings = load(), []
    with pytest.raises(InvalidInput) as caught:
        updated(task, warnings, remove_constraints="(lit)", **fields)
    assert message in str(caught.value)
    assert (contents(task), warnings) == (contents(load()), [])


@pytest.mark.parametrize("family", ["typed", "everything"])
def test_updates_agree_with_the_oracle_and_can_be_recovered(family):
    for seed in seeds(5):
        drawn = sample(family, seed, updates=5)
        task = load(drawn.domain, drawn.problem)
        for fields, brute in drawn.updates:
            before, task = task, updated(task, **fields)
            for each in (task, apply_update(before, update_between(before, task), [])):
                assert set(map(str, each.facts)) == brute.world.facts
                assert {str(fluent): value for fluent, value in each.values.items()} == brute.world.values
                assert {
                    ("goal" if one.is_goal else "constraint", one.text) for one in each.requirements
                } == brute.requirements


@pytest.mark.parametrize(
    "problem",
    [
        PROBLEM.replace("crate - box", ""),
        PROBLEM.replace("crate - box", "crate - robot"),
        PROBLEM.replace("(= (battery r1) 25)", ""),
        problem_with("(:metric minimize (spare))"),
    ],
)
def test_some_differences_are_no_update(problem):
    task = load(DOMAIN)
    assert update_between(task, read_problem(Source(problem, "p"), task.domain, Budget(), [])) is None


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("[", "one JSON object on a line of its own"),
        ("{", "one JSON object on a line of its own"),
        ('{"add_goals": []},', "one JSON object on a line of its own"),
        ('{"priorities": {"(lit)": "2"}}', "not text in quotes"),
    ],
)
def test_json_of_another_shape_is_told_the_right_one(line, hint):
    with pytest.raises(InvalidInput, match=hint):
        parse_update_line(line, "updates", 1)
