"""`make demo` tells one story, with ROS or without."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("script", ["scripts/demo.py", "examples/without_ros.py"])
def test_a_plan_then_a_conflict_then_another_plan(script):
    _, first, conflict, last = subprocess.check_output([sys.executable, ROOT / script], text=True).split(" ms: ")
    assert "(unload meds ward)" in first
    assert "conflict: (in meds ward), (in samples lab)" in conflict and "repair:" in conflict
    assert "(unload samples lab)" in last and "(unload meds ward)" not in last
