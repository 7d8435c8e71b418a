#!/usr/bin/env python3
"""The story of executive.py, told through the Python API."""

import sys
from pathlib import Path

from petri_planner import Planner, Status

MISSION = Path(__file__).parent / "delivery"
URGENT_GOAL = "(in samples lab)"
MOST_IMPORTANT_FIRST = [URGENT_GOAL, "(in meds ward)", "(in mail office)"]


def show(result, expected):
    if result.status != expected:
        sys.exit(f"Revision {result.revision}: {result.message}")
    print(f"   revision {result.revision}, {1000 * result.seconds:.0f} ms: {result.message}")
    for step in result.plan:
        print(f"     {step}")
    for conflict in result.conflicts:
        print(f"     conflict: {', '.join(conflict.goals + conflict.constraints)}")
        print(f"     reason:   {conflict.reason}")


planner = Planner.from_files(MISSION / "domain.pddl", MISSION / "problem.pddl")
planner.update(add_constraints=["(>= (battery) 20)"])

print("1. Ask for a plan.")
show(planner.plan(), Status.SOLVED)

print(f"2. Add a new goal: {URGENT_GOAL}.")
planner.update(add_goals=[URGENT_GOAL])
result = planner.plan()
show(result, Status.INFEASIBLE)
repairs = planner.explain().repairs
for repair in repairs:
    print(f"     repair:   {repair.description}")

droppable = [goal for repair in repairs if len(repair.remove_goals) == 1 for goal in repair.remove_goals]
least_important = max(droppable, key=MOST_IMPORTANT_FIRST.index)
print(f"3. Drop the least important goal that a repair names: {least_important}.")
planner.update(remove_goals=[least_important])
show(planner.plan(), Status.SOLVED)
