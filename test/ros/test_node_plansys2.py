"""The node in the place of PlanSys2's planner."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from ros_harness import PANEL, PATIENCE, ROOT, Client, panel_problem

HERE = Path(__file__).parent
CONFIGURE, ACTIVATE = 1, 3
IS_INSTALLED = importlib.util.find_spec("plansys2_msgs") is not None


@pytest.fixture(scope="module")
def environment(request):
    """One with `plansys2_msgs`: the real package if it is there, and otherwise a fixture with the same fields."""
    if IS_INSTALLED:
        return dict(os.environ)
    folder = request.config.cache.mkdir(f"plansys2{Path(sys.prefix).name}")
    ignore = shutil.ignore_patterns("COLCON_IGNORE")
    shutil.copytree(HERE / "fixture_plansys2_msgs", folder / "src", ignore=ignore, dirs_exist_ok=True)
    options = ["--base-paths", "src", "--cmake-args", f"-DPython3_EXECUTABLE={sys.executable}", "-DBUILD_TESTING=OFF"]
    subprocess.run(["colcon", "build", *options], cwd=folder, check=True)
    printed = subprocess.check_output(
        ["bash", "-c", "source install/local_setup.bash && env -0"], cwd=folder, text=True
    )
    return dict(entry.split("=", 1) for entry in printed.split("\0") if entry)


def test_the_calls_that_plansys2_makes(start, environment):
    domain, problem = ((ROOT / "examples/warehouse" / name).read_text() for name in ("domain.pddl", "problem.pddl"))
    impossible = problem.replace("(stored tins staging)", "(stored flour staging)")
    moved = problem.replace("(stored flour receiving)", "(stored flour staging)")
    calls = [
        ("change_state", CONFIGURE),
        # The domain expert asks this before the planner is activated.
        ("validate_domain", {"domain": domain}),
        ("validate_domain", {"domain": domain.replace("(empty ?robot))", "(emty ?robot))")}),
        ("change_state", ACTIVATE),
        *(("get_plan", {"domain": domain, "problem": text}) for text in (problem, impossible, moved, "(define")),
        ("get_plan", {"domain": (PANEL / "domain.pddl").read_text(), "problem": panel_problem("(lit a) (lit b)")}),
    ]
    node = start(ROOT / "config/plansys2.yaml", connect=False, environment=environment, name="planner")
    watcher = Client(node.namespace, node)
    command = [sys.executable, HERE / "plansys2_client.py", "--ros-args", "-r", f"__ns:={node.namespace}"]
    printed = subprocess.check_output(command, input=json.dumps(calls), env=environment, text=True)
    _, valid, invalid, _, solved, refused, again, broken, other = map(json.loads, printed.splitlines())

    assert valid["success"] and not invalid["success"] and "emty" in invalid["error"]
    assert solved["success"] and [0.0, "(lift r1 flour receiving)", 5.0] in solved["items"]
    assert solved["items"] == sorted(solved["items"], key=lambda item: item[0])
    assert not refused["success"] and not refused["items"]
    assert "(stored flour racks)" in refused["error"] and "(stored flour staging)" in refused["error"]
    assert again["success"] and len(again["items"]) < len(solved["items"])
    assert not broken["success"] and "problem:1:" in broken["error"]
    assert sorted(item[1] for item in other["items"]) == ["(light a)", "(light b)"]
    assert other["items"][0][0] < other["items"][1][0]
    assert len(watcher.answer(3).plan) == 2
    watcher.close()


@pytest.mark.skipif(IS_INSTALLED, reason="needs a ROS without PlanSys2")
def test_the_option_needs_the_messages(start):
    node = start(connect=False, plansys2=True)
    assert node.process.wait(PATIENCE) == 1
    assert "needs the package plansys2_msgs" in node.log
