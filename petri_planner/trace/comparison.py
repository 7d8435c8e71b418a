"""Hold a recorded revision against the answer that the planner gives today."""

import math
from collections import Counter
from dataclasses import replace

from petri_planner.model.budget import Budget
from petri_planner.model.errors import InvalidInput
from petri_planner.model.result import Fallback, Result, Status
from petri_planner.model.task import Task
from petri_planner.pddl.text.sources import Source
from petri_planner.simulate.plans import plan_text, validate_plan
from petri_planner.trace.history import read_whole_task
from petri_planner.trace.records import Revision, WholeTask

# A plan file has six decimals.
_ROUNDING = 1e-5


def differences(revision: Revision, task: Task, replayed: Result) -> list[str]:
    """Another plan is no difference: a warm planner keeps its last one, so plans depend on what was solved before."""
    found = [_plan_fault(result, task, "plan") for result in revision.results if result.status is Status.SOLVED]
    recorded = revision.answer
    # A cancelled solve says nothing about the task.
    if recorded is not None and recorded.status not in (replayed.status, Status.CANCELLED):
        found.append(f"It was {recorded.status}, and is now {replayed.status}. {replayed.message}".rstrip())
    if recorded is not None and recorded.fallback:
        found.append(_fallback_fault(recorded.fallback, replayed.fallback, task))
    if revision.restated:
        found.append(_restating_fault(revision.restated, task))
    return list(dict.fromkeys(filter(None, found)))


def _plan_fault(recorded: Result | Fallback, task: Task, what: str) -> str:
    """The recorded times count. Today's planner may give the same steps other times."""
    try:
        cost = validate_plan(task, Source(plan_text(recorded.plan, task.has_times), "plan"), Budget()).float_cost
    except InvalidInput as error:
        return f"The recorded {what} is wrong: {error.cause.removeprefix('plan: ')}"
    if cost is not None and recorded.cost is not None and not math.isclose(cost, recorded.cost, rel_tol=_ROUNDING):
        return f"The recorded {what} costs {cost:.12g}, not {recorded.cost:.12g}."
    return ""


def _fallback_fault(recorded: Fallback, replayed: Fallback | None, task: Task) -> str:
    """Other goals dropped are a difference only if one of the two beats the other, which was called the best."""
    if unknown := sorted(set(recorded.dropped) - {goal.text for goal in task.goals}):
        return f"The recorded fallback drops {unknown[0]}, which is not a goal."
    kept = tuple(goal for goal in task.goals if goal.text not in recorded.dropped)
    if fault := _plan_fault(recorded, replace(task, goals=kept), "fallback"):
        return fault
    if replayed is None:
        return ""
    before, now = _loss(recorded, task), _loss(replayed, task)
    if (recorded.optimal and now < before) or (replayed.optimal and before < now):
        dropped = f"The fallback dropped {' '.join(recorded.dropped)}, and now drops {' '.join(replayed.dropped)}"
        return f"{dropped}. The worse of the two was called the best."
    return ""


def _loss(fallback: Fallback, task: Task) -> list[int]:
    """The priorities of what is dropped, highest first. Of two such lists, the lesser is the smaller loss."""
    return sorted((task.priorities.get(goal, 0) for goal in fallback.dropped), reverse=True)


def _restating_fault(restated: WholeTask, task: Task) -> str:
    ours, theirs = _outline(task), _outline(read_whole_task(restated, Budget(), []))
    parts = ", ".join(name for name in ours if ours[name] != theirs[name])
    return f"The recorded task differs from what the changes lead to, in its {parts}." if parts else ""


def _outline(task: Task) -> dict[str, object]:
    return {
        "goals": {goal.text for goal in task.goals},
        "priorities": dict(task.priorities),
        "constraints": {constraint.text for constraint in task.constraints},
        "clock": task.clock,
        "running steps": Counter(task.running),
    }
