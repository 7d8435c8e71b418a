import json
import shutil
import sys
from xml.etree import ElementTree

import pytest
from support.commands import CASES, case, run, run_json

from petri_planner import Result, Status
from petri_planner.cli.commands import SUMMARIES

SOLVABLE = case("state-updates")


@pytest.mark.parametrize(
    ("name", "status", "code"),
    [
        ("already-true", "solved", 0),
        ("overlapping-conflicts", "infeasible", 10),
        ("misspelt-name", "invalid", 30),
        ("continuous-effect", "unsupported", 31),
    ],
)
def test_each_status_has_its_exit_code_and_the_one_shape(name, status, code):
    exit_code, answer = run_json("plan", *case(name))
    assert (exit_code, answer["status"]) == (code, status)
    assert list(answer) == list(Result(Status.SOLVED).to_dict())


@pytest.mark.parametrize("name", ["state-updates", "durative"])
def test_printed_plan_is_a_plan_file_that_validates(name, tmp_path):
    plan = tmp_path / "a plan"
    plan.write_text(run("plan", *case(name)).stdout)
    code, checked = run_json("validate", *case(name), plan)
    assert (code, checked["status"]) == (0, "solved")
    assert any(step["duration"] for step in checked["plan"]) == (name == "durative")


def test_wrong_plan_is_invalid_and_names_the_step(tmp_path):
    (tmp_path / "p").write_text("(move dock hall)\n(move dock hall)\n")
    code, answer = run_json("validate", *SOLVABLE, tmp_path / "p")
    assert (code, answer["status"]) == (30, "invalid")
    assert answer["message"].startswith(f"{tmp_path / 'p'}:2:1: step 2, (move dock hall)")


def test_a_valid_plan_whose_cost_no_float_holds_has_no_cost(tmp_path):
    files = {
        "domain": "(define (domain d) (:functions (n)) (:action grow :effect (scale-up (n) 1e90)))",
        "problem": "(define (problem p) (:domain d) (:init (= (n) 1)) (:goal (> (n) 1)) (:metric minimize (n)))",
        "plan": "(grow)\n" * 4,
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    code, answer = run_json("validate", *(tmp_path / name for name in files))
    assert (code, answer["status"], answer["cost"]) == (0, "solved", None)


@pytest.mark.parametrize("count", [1, 2])
def test_valid_files_without_a_plan_are_not_called_solved(count):
    code, answer = run_json("validate", *SOLVABLE[:count])
    assert (code, answer["status"]) == (0, "ok")


def test_optimal_plan_is_the_shortest():
    _, answer = run_json("plan", *SOLVABLE, "--optimal")
    assert (len(answer["plan"]), answer["optimal"]) == (6, True)


def test_explain_prints_every_conflict_and_repairs_that_can_be_sent():
    expected = json.loads((CASES / "overlapping-conflicts/expected.json").read_text())["conflicts"]
    done = run("explain", *case("overlapping-conflicts"))
    assert done.returncode == 10
    assert done.stdout.count("\nConflict ") == len(expected)
    assert all(member in done.stdout for conflict in expected for member in conflict)
    repair = next(line for line in done.stdout.splitlines() if line.lstrip().startswith("{"))
    after = run("stream", *case("overlapping-conflicts"), input=repair.encode()).stdout.splitlines()[1]
    assert json.loads(after)["status"] == "solved"


def test_invariants_name_the_robots_places_and_the_batterys_bounds():
    code, found = run_json("invariants", *SOLVABLE)
    places = [f"(robot-at {room})" for room in ("dock", "hall", "lab", "ward")]
    assert code == 0
    assert found["mutex_pairs"] >= 6
    assert places in map(sorted, found["one_hot_groups"])
    assert "0 <= (battery) <= 60" in run("invariants", *SOLVABLE).stdout


def test_net_is_pnml_or_dot(tmp_path):
    assert ElementTree.fromstring(run("net", *SOLVABLE, "--format", "pnml").stdout).tag.endswith("pnml")
    _, answer = run_json("net", *SOLVABLE, "--format", "dot", "-o", tmp_path / "n.dot")
    assert "digraph" in answer["net"]
    assert (tmp_path / "n.dot").read_text() == answer["net"]


@pytest.mark.parametrize(
    ("arguments", "mentions"),
    [
        ([], "command is needed"),
        (["plna"], "did you mean plan"),
        (["plan", "d"], "PROBLEM"),
        (["plan", "d", "p", "--timeout", "nan"], "seconds above 0"),
        (["plan", "d", "p", "--timeout", "-1"], "seconds above 0"),
        (["plan", "d", "p", "--engine", "magic"], "sweep"),
        (["plan", "d", "p", "--fast"], "--fast"),
        (["plan", "no such.pddl", "p"], "no such.pddl"),
        (["plan", CASES, CASES], "directory"),
        (["stream", *SOLVABLE, "absent.jsonl"], "absent.jsonl"),
        (["net", *SOLVABLE], "--format"),
        (["report", "a", "b", "c", "d", "-o", "-"], "Unrecognized arguments: d"),
        (["replay", "absent"], "absent"),
    ],
)
def test_bad_usage_is_one_json_object(arguments, mentions):
    code, answer = run_json(*arguments)
    assert (code, answer["status"]) == (30, "invalid")
    assert mentions in answer["message"]


def test_options_may_stand_anywhere(tmp_path):
    (tmp_path / "p").write_text("")
    domain, problem = case("already-true")
    done = run("--json", "validate", domain, "--timeout", "20", problem, "-v", tmp_path / "p")
    assert json.loads(done.stdout)["status"] == "solved"


@pytest.mark.parametrize("name", SUMMARIES)
def test_help_has_an_example(name):
    done = run(name, "--help")
    assert done.returncode == 0
    assert f"petri-planner {name} " in done.stdout.partition("example:")[2]


@pytest.mark.parametrize("arguments", [["--help"], ["plan", "--help"], ["validate", *SOLVABLE]])
def test_no_solver_is_imported_before_it_is_needed(arguments):
    done = run(*arguments, command=[sys.executable, "-X", "importtime", "-m", "petri_planner"])
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "petri_planner.cli.console" in imported
    assert imported.isdisjoint({"numpy", "scipy", "z3", "highspy", "gurobipy", "rosbags", "pddl", "yaml"})


def test_output_is_replaced_only_by_a_plan(tmp_path):
    output = tmp_path / "old.plan"
    output.write_text("kept")
    output.chmod(0o600)
    (tmp_path / "link").symlink_to(output)
    assert run("plan", *case("missing-fact"), "-o", output).returncode == 10
    assert output.read_text() == "kept"
    assert run("plan", *SOLVABLE, "-o", tmp_path / "link").returncode == 0
    assert output.read_text().startswith("(move dock hall)\n")
    assert output.stat().st_mode & 0o777 == 0o600
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link", "old.plan"]


@pytest.mark.parametrize("output", ["absent/x.plan", ".", "domain.pddl", ""])
def test_bad_output_is_refused_before_reading(output, tmp_path):
    shutil.copy(SOLVABLE[0], tmp_path)
    code, answer = run_json("plan", "domain.pddl", "never-read.pddl", "-o", output, cwd=tmp_path)
    assert code == 30
    assert answer["message"].startswith(f"Cannot write {output}:")
    assert (tmp_path / "domain.pddl").read_bytes() == SOLVABLE[0].read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_plan_that_cannot_be_saved_is_printed():
    done = run("plan", *SOLVABLE, "-o", "/dev/full")
    assert done.returncode == 30
    assert done.stdout.startswith("(move dock hall)")
    assert "No space left" in done.stderr
    with open("/dev/full", "wb") as full:
        done = run("plan", *SOLVABLE, stdout=full)
    assert (done.returncode, "No space left" in done.stderr) == (30, True)
