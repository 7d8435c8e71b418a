"""A mission file in place of DOMAIN and PROBLEM."""

import shutil
from pathlib import Path

import pytest
from support.commands import as_lines, environment, json_lines, run, run_json

from petri_planner import InvalidInput
from petri_planner.model.budget import Budget
from petri_planner.pddl.reader import read_task
from petri_planner.pddl.text.sources import read_source
from petri_planner.serving.mission_file import MissionFile

ROOT = Path(__file__).parents[2]
OPENING = "/**:\n  ros__parameters:\n    domain_file: domain.pddl\n    problem_file: problem.pddl\n"
TOO_MUCH = "    goals:\n      - (in samples lab)\n    constraints: ['(>= (battery) 20)']\n"


@pytest.fixture
def mission(tmp_path):
    """Writes a mission beside the delivery example's files."""
    shutil.copytree(ROOT / "examples/delivery", tmp_path, dirs_exist_ok=True)

    def write(more="", opening=OPENING):
        (tmp_path / "mission.yaml").write_text(opening + more)
        return str(tmp_path / "mission.yaml")

    return write


def loaded(path, node=None):
    file, warnings = MissionFile(path, node), []
    task = read_task(read_source(file.file("domain_file")), read_source(file.file("problem_file")), Budget(), [])
    return file.first_task(task, Budget(), warnings), warnings


@pytest.mark.parametrize("name", ["delivery", "fleet", "inspection", "warehouse"])
def test_the_shipped_missions_load_with_no_ros(name, tmp_path, monkeypatch):
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    monkeypatch.chdir(tmp_path)
    task, warnings = loaded(str(ROOT / f"config/{name}.yaml"))
    assert task.goals and warnings == []


def test_plan_explain_and_stream_get_the_goals_and_constraints(mission):
    path, conflict = mission(TOO_MUCH), (["(in meds ward)", "(in samples lab)"], ["(>= (battery) 20)"])
    for command in ("plan", "explain"):
        code, result = run_json(command, path)
        assert code == 10 and result["revision"] == 0
        assert (result["conflicts"][0]["goals"], result["conflicts"][0]["constraints"]) == conflict
    updates = Path(path).with_name("updates.jsonl")
    updates.write_bytes(as_lines([{"remove_goals": "(in meds ward)"}]))
    for done in (run("stream", path, updates), run("stream", path, input=updates.read_bytes())):
        assert [each["status"] for each in json_lines(done.stdout)] == ["infeasible", "solved"]


def test_flags_override_the_file(mission):
    path = mission("    optimal: true\n    timeout: 20\n")
    assert run_json("plan", path)[1]["optimal"]
    assert not run_json("plan", "--no-optimal", path)[1]["optimal"]
    path = mission("    engine: steps\n    timeout: 1e-6\n")
    assert run_json("plan", path)[0] == 20
    assert run_json("plan", path, "--timeout", "30")[1]["engine"] == "steps"
    assert run_json("plan", path, "--timeout", "30", "--engine", "search")[1]["engine"] == "search"


def test_another_problem_gets_the_missions_additions(mission):
    path = mission(TOO_MUCH)
    full = Path(path).with_name("full.pddl")
    full.write_text(full.with_name("problem.pddl").read_text().replace("(= (battery) 100)", "(= (battery) 500)"))
    code, result = run_json("plan", path, "--problem", full)
    assert code == 0 and ["samples", "lab"] in [step["arguments"] for step in result["plan"]]


def test_no_output_replaces_the_mission(mission):
    path = mission()
    assert run("plan", path, "-o", path).returncode == 30
    assert Path(path).read_text() == OPENING


@pytest.mark.parametrize(
    ("more", "place", "cause"),
    [
        ("    goals:\n      - (in mail lab)\n      - (in meds moon)\n", "7:18", "unknown object 'moon'"),
        ("    constraints: ['(>= (batery) 2)']\n", "5:25", "did you mean 'battery'"),
        ("    timeout: soon\n", "5:14", "timeout must be a number above 0"),
        ("    optimal: 1\n", "5:14", "true or false"),
        ("    goals:\n", "5:5", "has no value"),
        ("\ttimeout: 3\n", "5:1", "not tabs"),
        ("    timeout:\xa03\n    improve: 1\n", "6:5", "line 5 has a no-break space"),
        ("\xa0\xa0\xa0\xa0timeout: 3\n", "5:1", "line 5 has a no-break space"),
        ("  timeout: 3\n", "5:3", "is not under 'ros__parameters:'"),
        ("    timeout: &a 3\n    improve: *a\n", "6:14", "no aliases"),
        ("    goals: " + "[" * 500 + "\n", "5:13", "one value"),
        ("    domain_file: gone.pddl\n", "5:18", "there is no file gone.pddl"),
        ("    domain_file: package://gone/d.pddl\n", "5:18", "there is no package 'gone'"),
        ("    priorities:\n      - 1 (in mail office)\n      - 1.5 (in meds ward)\n", "7:9", "an integer and then"),
        ("    priorities: [1 (in meds ward), 2 (IN meds  ward)]\n", "5:36", "both 1 and 2"),
        ("    priorities:\n      (in meds ward): 2\n", "6:7", '"- 2 (in meds ward)"'),
    ],
)
def test_a_mistake_is_named_with_its_place(mission, more, place, cause):
    with pytest.raises(InvalidInput) as refusal:
        loaded(path := mission(more))
    assert str(refusal.value).startswith(f"{path}:{place}: ") and cause in str(refusal.value)


def test_what_has_no_effect_gets_a_warning(mission):
    path = mission("    timout: 3\n    use_sim_time: true\n    improve: 1\n    improve: 2\n")
    misspelt, repeated = loaded(path)[1]
    assert misspelt.startswith(f"{path}:5:5:") and "Did you mean timeout?" in misspelt
    assert repeated.startswith(f"{path}:7:5: improve is set again")


def test_each_node_gets_its_own_section(mission):
    path = mission("/left/petri_planner:\n  ros__parameters:\n    goals: (robot-at lab)\n")
    task, [warning] = loaded(path)
    assert len(task.goals) == 2 and "/left/petri_planner: choose with --node" in warning
    task, warnings = loaded(path, "left/petri_planner")
    assert task.goals[-1].text == "(robot-at lab)" and warnings == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_it_reads_the_same_however_it_is_saved(mission, encoding):
    text = f"# Caf\xe9\n{OPENING}{TOO_MUCH}"
    clean = MissionFile(mission(TOO_MUCH)).settings
    Path(path := mission()).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert MissionFile(path).settings == clean


def test_a_package_is_found_installed_or_among_the_sources(mission, tmp_path):
    path = mission(opening=OPENING.replace("_file: ", "_file: package://robot/pddl/"))
    prefix, plain = tmp_path / "install", environment(AMENT_PREFIX_PATH="")
    assert run("plan", path, env=plain).returncode == 30

    shutil.copytree(ROOT / "examples/delivery", prefix / "share/robot/pddl")
    (index := prefix / "share/ament_index/resource_index/packages").mkdir(parents=True)
    (index / "robot").touch()
    assert run("plan", path, env=environment(AMENT_PREFIX_PATH=str(prefix))).returncode == 0

    shutil.copytree(ROOT / "examples/delivery", tmp_path / "src/any-name/pddl")
    (tmp_path / "src/any-name/package.xml").write_text("<package><name>robot</name></package>")
    assert run("plan", path, env=plain).returncode == 0


def test_usage_errors_say_which_form_is_meant(mission):
    folder = Path(path := mission()).parent
    for arguments, cause in (
        ([path, folder / "problem.pddl"], "--problem gives another"),
        ([folder / "domain.pddl"], "a PROBLEM is required"),
        ([folder / "domain.pddl", folder / "problem.pddl", "--node", "a"], "go with a mission"),
    ):
        code, result = run_json("plan", *arguments)
        assert code == 30 and cause.lower() in result["message"].lower()
