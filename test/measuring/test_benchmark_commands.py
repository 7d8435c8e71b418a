"""`python -m benchmarks`, run as its users run it. Nothing here depends on a measured time."""

import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from support.brute import Brute
from support.world import World

ROOT = Path(__file__).parents[2]
NUMERIC = ROOT.parent / "shared" / "benchmarks" / "numeric"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the runner needs Linux")


def benchmarks(*arguments):
    command = [sys.executable, "-m", "benchmarks", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def saved(path):
    return [json.loads(line) for line in path.read_text().splitlines() if line.endswith("}")]


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    assert benchmarks("generate", folder).returncode == 0
    return folder


@pytest.mark.parametrize(("suite", "status"), [("infeasible", "infeasible"), ("solvable", "solved")])
def test_the_smallest_generated_counters_are_what_they_claim(generated, suite, status):
    folder = generated / suite / "counters"
    assert len(list((generated / suite).glob("*/p*.pddl"))) == 20
    world = World((folder / "domain.pddl").read_text(), (folder / "p01-range.pddl").read_text())
    assert Brute(world).status == status


def test_a_run_resumes_after_a_torn_line_and_reruns_on_request(generated, tmp_path):
    results = tmp_path / "results.jsonl"
    run = ["run", generated / "solvable", results, "--timeout", "60", "--only", "counters/p01*", "--planners"]
    assert benchmarks(*run, "petri").returncode == 0
    results.write_text(results.read_text() + '{"instance": "coun')
    done = benchmarks(*run, "petri", "steps-neither")
    assert [(each["planner"], each["status"]) for each in saved(results)] == [
        ("petri", "solved"),
        ("steps-neither", "solved"),
    ]
    assert "| counters | 1 | 1 | 1 |" in done.stdout and "[1/1" in done.stderr
    benchmarks(*run, "petri", "--rerun")
    assert len(saved(results)) == 3


def test_a_run_that_reaches_the_limit_is_a_timeout(generated, tmp_path):
    results = tmp_path / "results.jsonl"
    benchmarks("run", generated / "solvable", results, "--timeout", "0.001", "--only", "*/p10*", "--planners", "petri")
    assert [each["status"] for each in saved(results)] == ["timeout"] * 2


def test_the_table_has_ratios_and_names_contradicted_claims(tmp_path):
    runs = [
        ("a/1", "petri", "solved", 1, 10),
        ("a/1", "enhsp", "solved", 2, 5),
        ("a/2", "petri", "solved", 1, 4),
        ("a/2", "enhsp", "solved", 8, 8),
        ("b/1", "petri", "solved", 1, 3),
        ("b/1", "enhsp", "infeasible", 1, None),
        ("b/2", "petri", "solved", 1, 3),
    ]
    fields = ("instance", "planner", "status", "seconds", "length")
    lines = [json.dumps(dict(zip(fields, run, strict=True), limits=[10, 2048])) for run in runs]
    (tmp_path / "results.jsonl").write_text("\n".join(lines))
    table = benchmarks("table", tmp_path / "results.jsonl").stdout
    assert "| enhsp | 1.50 | 2 | 4.00 | 1.00 |" in table
    assert "another planner has a checked plan: 1 (b/1)" in table and "Found infeasible" not in table


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "nowhere", "results.jsonl"], "nowhere has no problem"),
        (["table", "nowhere.jsonl"], "holds no results"),
        (["run", "nowhere", "results.jsonl", "--jobs", "0"], "must be above 0"),
    ],
)
def test_mistakes_are_named(arguments, cause):
    done = benchmarks(*arguments)
    assert done.returncode and cause in done.stderr and "Traceback" not in done.stderr


@pytest.mark.skipif(not NUMERIC.is_dir(), reason="../shared/benchmarks is missing")
def test_updates_keep_their_tasks_solvable(tmp_path):
    results = tmp_path / "updates.jsonl"
    series = ["warm", "cold", *["enhsp"] * bool(find_spec("up_enhsp"))]
    only = ["counters/p01", "block-grouping/p01", "delivery/p01"]
    done = benchmarks("updates", NUMERIC, results, "--timeout", 60, "--count", 6, "--series", *series, "--only", *only)
    assert "Every revision was solved" in done.stdout
    kinds = {field for each in saved(results) for update in each["updates"] for field in update}
    assert kinds >= {"add_goals", "remove_goals", "add_constraints", "set_state"}


def test_bounds_moved_into_preconditions_allow_the_same_states(generated):
    script = """
import sys
from benchmarks.without_constraints import without_constraints
from petri_planner import Planner
planner = Planner.from_files(*sys.argv[1:])
planner.update(add_constraints=["(<= (value c0) 2)", "(<= (value c0) 1)", "(>= (value c2) 1)"])
print(*Planner.from_task(without_constraints(planner.task)).to_pddl(), sep="\\0")
"""
    files = [generated / "solvable" / "counters" / name for name in ("domain.pddl", "p01-range.pddl")]
    done = subprocess.run([sys.executable, "-c", script, *files], cwd=ROOT, capture_output=True, text=True, check=True)
    states = Brute(World(*done.stdout.split("\0"))).states
    reached = [{state.values[f"(value c{index})"] for state in states} for index in range(3)]
    assert reached == [{0, 1}, {0, 1, 2, 3}, {1, 2, 3}] and "(:constraints" not in done.stdout


def test_limits_are_measured_on_the_largest_task_of_each_domain(generated):
    done = benchmarks("limits", generated / "infeasible", "--timeout", 0.5)
    (row,) = [line.strip("| ").split(" | ") for line in done.stdout.splitlines() if line.startswith("| infeasible")]
    assert row[1] == "2" and all(float(seconds) >= 0 for seconds in row[2:5])
    assert "/p10" in row[5] and int(row[5].split()[0]) > 10
