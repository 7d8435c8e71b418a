import subprocess
import sys
from pathlib import Path

CASE = Path(__file__).parents[1] / "cases" / "strict-bound"

HOST = """
import sys
import highspy
from petri_planner.solvers import highs_backend
from petri_planner import Planner

own = highspy.Highs()
own.setOptionValue("output_flag", False)
own.setOptionValue("threads", 2)
own.addVar(0, 1)
own.run()
highs_backend.run_within = None  # The warm relaxation must settle this by itself.
result = Planner.from_files(*sys.argv[1:], engine="counts", solver="highs").plan()
print(result.status, len(result.plan))
"""


def test_highs_still_works_after_the_host_chose_another_number_of_threads():
    command = [sys.executable, "-c", HOST, CASE / "domain.pddl", CASE / "problem.pddl"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "solved 5\n"
