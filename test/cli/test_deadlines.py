"""The deadline and Ctrl-C against calls that never look at the budget. Without the watchdog these tests hang."""

import json
import os
import signal
import sys

from support.commands import case, json_lines, run, run_json, start

TASK = case("already-true")
# The first answer is replaced by a pigeonhole formula that z3 would work on for years.
STUCK_IN_Z3 = """
import os, z3
from petri_planner import Planner
from petri_planner.cli.main import main

def stuck(planner, *arguments, **options):
    Planner.plan = real_plan
    context = z3.Context()
    seats = [[z3.Bool(f"{bird}_{hole}", context) for hole in range(24)] for bird in range(25)]
    solver = z3.SimpleSolver(context)
    solver.add([z3.Or(row) for row in seats])
    clauses = "".join(
        f"(assert (not (and |{a}_{hole}| |{b}_{hole}|)))" for hole in range(24) for a in range(25) for b in range(a)
    )
    solver.add(z3.parse_smt2_string(clauses, decls={str(s): s for row in seats for s in row}, ctx=context))
    os.write(1, b"a banner from a native library")
    os.write(2, b"stuck\\n")
    solver.check()

real_plan, Planner.plan = Planner.plan, stuck
main()
"""
STUCK = [sys.executable, "-c", STUCK_IN_Z3]


def test_timeout_holds_inside_a_solver():
    code, answer = run_json("plan", *TASK, "--timeout", "1", command=STUCK)
    assert (code, answer["status"]) == (20, "timeout")


def test_stream_goes_on_after_a_solver_is_left_behind():
    done = run("stream", *TASK, "--timeout", "2", command=STUCK, input=b"{}\n")
    assert [answer["status"] for answer in json_lines(done.stdout)] == ["timeout", "solved"]
    assert done.returncode == 0


def test_ctrl_c_stops_a_solver():
    with start("plan", *TASK, "--json", "--timeout", "inf", command=STUCK) as process:
        assert process.stderr.readline() == b"stuck\n"
        process.send_signal(signal.SIGINT)
        assert json.loads(process.stdout.read())["status"] == "cancelled"
        assert (process.wait(), process.stderr.read()) == (130, b"")


def test_timeout_includes_reading(tmp_path):
    os.mkfifo(tmp_path / "silent.pddl")
    for command in ("plan", "validate", "invariants"):
        code, answer = run_json(command, TASK[0], tmp_path / "silent.pddl", "--timeout", "0.1")
        assert (code, answer["status"]) == (20, "timeout")
