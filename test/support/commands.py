"""Runs `petri-planner` as a user does, in a process of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path

import petri_planner

CASES = Path(__file__).parents[1] / "cases"
COMMAND = [sys.executable, "-m", "petri_planner"]


def environment(**changes):
    search_path = [str(Path(petri_planner.__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
    inherited = {
        name: value for name, value in os.environ.items() if name not in ("NO_COLOR", "PYTHONDONTWRITEBYTECODE")
    }
    return inherited | {"PYTHONPATH": os.pathsep.join(filter(None, search_path)), "TERM": "xterm"} | changes


def case(name, *more):
    """The domain and problem of a case, and any more of its files."""
    return [CASES / name / file for file in ("domain.pddl", "problem.pddl", *more)]


def start(*arguments, command=COMMAND, **options):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": environment()}
    return subprocess.Popen([*command, *map(str, arguments)], **pipes | options)


def run(*arguments, input=b"", **options):
    with start(*arguments, **options) as process:
        try:
            out, err = process.communicate(input, timeout=120)
        finally:
            process.kill()
    out, err = (out or b"").decode(), (err or b"").decode()
    assert "Traceback" not in err, err
    return subprocess.CompletedProcess(arguments, process.returncode, out, err)


def run_json(*arguments, **options):
    done = run(*arguments, "--json", **options)
    return done.returncode, json.loads(done.stdout)


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def as_lines(updates):
    return "".join(json.dumps(update) + "\n" for update in updates).encode()
