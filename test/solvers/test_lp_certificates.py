import random
import subprocess
import sys
import threading
from fractions import Fraction
from pathlib import Path

import pytest

from petri_planner.model.budget import Budget
from petri_planner.model.errors import Cancelled, OutOfTime
from petri_planner.solvers import tuning
from petri_planner.solvers.lp.certificates import Certificate, Inequality, Sum, in_rationals
from petri_planner.solvers.lp.program import LinearProgram, System

# x and y are counts and z is free: x + y + z <= 4, z >= 1 and 3x + 2y >= 10.
INEQUALITIES = [Inequality(Sum({0: 1, 1: 1, 2: 1}), -1, 4), Inequality(2, 1, 1), Inequality(Sum({0: 3, 1: 2}), 1, 10)]


def finish(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def solve(program, inequalities):
    return finish(program.solve(System(()), inequalities, Budget()))


def test_floats_and_rationals_both_find_a_certificate():
    assert solve(LinearProgram([1, 1], 1, Budget()), INEQUALITIES).refutes(2)
    assert finish(in_rationals(INEQUALITIES, 2, Budget())).refutes(2)
    assert finish(in_rationals(INEQUALITIES[:2], 2, Budget())) is None


@pytest.mark.parametrize(
    "weights", [(3, 3, 0), (3, 2, 1), (3, 4, 1), (2, 2, 1), (4, 4, 1), (-3, -3, -1), (3, 3, 1 + Fraction(1, 10**30))]
)
def test_a_tampered_certificate_is_rejected(weights):
    assert Certificate(tuple(zip(INEQUALITIES, (3, 3, 1), strict=True))).refutes(2)
    assert not Certificate(tuple(zip(INEQUALITIES, weights, strict=True))).refutes(2)


def test_a_certificate_may_not_assume_that_a_free_column_is_positive():
    assert not Certificate(tuple(zip(INEQUALITIES, (3, 3, 1), strict=True))).refutes(1)


def test_a_warm_program_agrees_with_rationals_and_forgets_old_rows():
    rng, program, verdicts = random.Random(0), LinearProgram([1, 1], 1, Budget()), set()
    for number in range(400):
        rows = [Sum({column: rng.choice([-3, -1, 1, 2]) for column in range(3)}) for _ in range(4)]
        inequalities = [Inequality(row, rng.choice([1, -1]), rng.randint(-5, 5)) for row in rows]
        refuted = isinstance(solve(program, inequalities), Certificate)
        if number % 10 == 0:
            assert refuted == (finish(in_rationals(inequalities, 2, Budget())) is not None)
            verdicts.add(refuted)
    assert verdicts == {True, False}
    assert program._highs.getNumRow() < 300


def test_it_works_after_the_host_program_has_used_highs_with_more_threads():
    script = f"""
import sys, highspy
host = highspy.Highs()
host.setOptionValue("threads", 2)
host.addVar(0, 1)
host.run()
sys.path.append({str(Path(__file__).parent)!r})
from test_lp_certificates import *
assert isinstance(solve(LinearProgram([1, 1], 1, Budget()), INEQUALITIES[:2]), list)
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, cwd=Path(__file__).parents[2])


def test_a_large_program_that_is_cancelled_in_a_run_answers_the_next_question(monkeypatch):
    monkeypatch.setattr(tuning, "LONG_SETUP", 0)
    program, running, may_end = LinearProgram([1, 1], 1, Budget()), threading.Event(), threading.Event()
    run = type(program._highs).run

    def held_up(highs):
        running.set()
        assert may_end.wait(60)
        return run(highs)

    monkeypatch.setattr(type(program._highs), "run", held_up)
    with pytest.raises(Cancelled):
        finish(program.solve(System(()), INEQUALITIES[:2], Budget(cancelled=running.is_set)))
    rows = program._highs.getNumRow()
    with pytest.raises(OutOfTime):
        finish(program.solve(System(()), INEQUALITIES, Budget(0.05)))
    assert program._highs.getNumRow() == rows
    may_end.set()
    assert solve(program, INEQUALITIES).refutes(2)
