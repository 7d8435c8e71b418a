import threading

import pytest

from petri_planner.model.budget import Budget
from petri_planner.model.errors import Cancelled
from petri_planner.solvers.background import run_within


def test_a_call_that_ignores_its_stop_does_not_hold_up_a_cancel():
    release, ended = threading.Event(), threading.Event()

    def deaf():
        release.wait(60)
        ended.set()

    with pytest.raises(Cancelled):
        run_within(Budget(cancelled=lambda: True), deaf, stop=lambda: None, patience=0.01)
    assert not ended.is_set()
    release.set()
