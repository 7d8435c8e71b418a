"""The data of a report. A part that revisions share, such as a goal or a whole plan, is stored once."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from petri_planner.explain.missed import MissedConflicts
from petri_planner.model.errors import InvalidInput
from petri_planner.model.result import Conflict, Evidence, Result, Status, Step
from petri_planner.model.task import Call, Report, Task
from petri_planner.pddl.differences import update_between
from petri_planner.pddl.writer import timed_text
from petri_planner.report.charts import charts_along
from petri_planner.report.history import History, PastStep, running_steps
from petri_planner.report.lanes import performers
from petri_planner.report.missed import misses_of
from petri_planner.simulate.faults import shown

# Steps that have ended, drawn with each revision. Earlier ones are seen in earlier revisions.
_ENDED_STEPS_SHOWN = 120


class Content:
    """Add the answers in order. In `to_json`, an entry's whole numbers under `parts` point into the shared list."""

    def __init__(self) -> None:
        self.title = ""
        self._subtitle = ""
        self._entries: list[dict[str, Any]] = []
        self._parts: dict[str, int] = {}
        self._mission = ""
        self._task: Task | None = None
        self._history = History()
        self._missed = MissedConflicts()

    def __len__(self) -> int:
        return len(self._entries)

    def start_mission(self, name: str) -> None:
        self._mission, self._task, self._history = name, None, History()

    def add(self, revision: int, task: Task, result: Result | None) -> None:
        """`result` is None for a revision that the node passed over."""
        if not self.title:
            self.title, self._subtitle = task.name, task.domain.name
        entry: dict[str, Any] = self._entry(revision, task) | {"status": "unanswered", "seconds": None}
        entry["parts"]["change"] = self._share(_change(self._task, task, self._history.follow(task)))
        self._task = task
        if result is not None:
            entry |= _outline(result)
            entry["parts"] |= self._findings(task, result, entry["warnings"])
        if "plan" not in entry["parts"] and task.reports:
            entry["parts"]["plan"] = self._share(self._plan(task, []))
        self._entries.append(entry)

    def add_refusal(self, revision: int, task: Task, message: str) -> None:
        self._entries.append(self._entry(revision, task) | {"status": "refused", "seconds": None, "message": message})

    def to_json(self, warnings: Sequence[str]) -> str:
        head = {"title": self.title, "domain": self._subtitle, "warnings": warnings, "entries": self._entries}
        return f'{_compact(head)[:-1]},"shared":[{",".join(self._parts)}]}}'

    def _entry(self, revision: int, task: Task) -> dict[str, Any]:
        parts = {
            "goals": self._share([self._share(goal.text) for goal in task.goals]),
            "constraints": self._share([self._share(constraint.text) for constraint in task.constraints]),
            "priorities": self._share(dict(task.priorities)),
        }
        return {"mission": self._mission, "revision": revision, "parts": parts}

    def _findings(self, task: Task, result: Result, warnings: list[str]) -> dict[str, int]:
        findings: dict[str, int] = {}
        if result.status is Status.INFEASIBLE:
            findings["conflicts"] = self._share([self._share(_conflict(conflict)) for conflict in result.conflicts])
            findings["repairs"] = self._share([repair.to_dict() for repair in result.repairs])
        steps = result.plan
        if fallback := result.fallback:
            kept = {"dropped": fallback.dropped, "optimal": fallback.optimal, "cost": _finite(fallback.cost)}
            findings["fallback"], steps = self._share(kept), fallback.plan
            task = replace(task, goals=tuple(goal for goal in task.goals if goal.text not in fallback.dropped))
        elif result.status is not Status.SOLVED:
            return findings
        findings["plan"] = self._share(self._plan(task, steps))
        try:
            findings["fluents"] = self._share(charts_along(task, steps))
            if task.all_preferences:
                findings["missed"] = self._share(misses_of(task, steps, self._missed))
        except InvalidInput as error:
            warnings.append(f"The recorded plan is wrong: {error}")
        return findings

    def _plan(self, task: Task, steps: Sequence[Step]) -> dict[str, Any]:
        """`past` has the reported steps. `performers` has a lane for each of those, and then for each of the plan's."""
        past = self._history.ended[-_ENDED_STEPS_SHOWN:] + running_steps(task)
        plan: dict[str, Any] = {"steps": [self._share(str(step)) for step in steps]}
        plan["past"] = [self._share(_past_step(step)) for step in past]
        plan["earlier"] = max(0, len(self._history.ended) - _ENDED_STEPS_SHOWN)
        if any(step.duration or step.start > task.clock for step in steps) or (past and task.has_times):
            plan["clock"], plan["marks"] = float(task.clock), [(at, self._share(text)) for at, text in _marks(task)]
            plan["times"] = [(_finite(step.start) or 0, _finite(step.duration) or 0) for step in steps]
            calls = [step.call for step in past] + [Call(step.name, tuple(step.arguments)) for step in steps]
            if any(lanes := performers(task, calls)) or past:
                plan["performers"] = [self._share(name) for name in lanes]
        return plan

    def _share(self, part: object) -> int:
        return self._parts.setdefault(_compact(part), len(self._parts))


def _marks(task: Task) -> list[tuple[float, str]]:
    """The timed literals, and the times of the constraints that name fixed ones."""
    marks = {(literal.time, timed_text(literal)) for literal in task.timed}
    for constraint in task.constraints:
        fixed = [clause for clause in constraint.clauses if clause.operator != "always-within"]
        marks |= {(time, constraint.text) for clause in fixed for time in clause.times if time >= task.clock}
    return [(float(time), text) for time, text in sorted(marks)]


def _outline(result: Result) -> dict[str, Any]:
    return {
        "status": result.status.value,
        "seconds": _finite(result.seconds),
        "message": result.message,
        "engine": result.engine,
        "cost": _finite(result.cost),
        "optimal": result.optimal,
        "complete": result.conflicts_complete,
        "warnings": list(result.warnings),
    }


def _past_step(step: PastStep) -> tuple[str, float, float, str]:
    return str(step.call), float(step.start), float(step.end - step.start), step.state


def _change(old: Task | None, new: Task, reports: Sequence[Report]) -> dict[str, Any]:
    """The state that steps have changed is listed with the rest."""
    if old is None:
        return {"note": "The task was loaded."}
    update = update_between(_without_progress(old), _without_progress(new))
    if update is None:
        return {"note": "The task was replaced."}
    change = update.to_dict()
    for _, kind, call, _ in reports:
        change.setdefault("finished" if kind == "done" else kind, []).append(str(call))
    ends = {(step.call, step.start): step.end for step in old.running}
    if moved := [step for step in new.running if ends.get((step.call, step.start), step.end) != step.end]:
        change["expected"] = [f"{step.call} to end at {shown(step.end)}" for step in moved]
    if update.priorities:
        change["priorities"] = [f"{priority} for {goal}" for goal, priority in update.priorities.items()]
    return change or {"note": "Nothing changed."}


def _without_progress(task: Task) -> Task:
    constraints = tuple(replace(each, remainder="") for each in task.constraints)
    preferences = tuple(replace(each, remainder="") for each in task.preferences)
    return replace(task, running=(), reports=(), constraints=constraints, preferences=preferences)


def _conflict(conflict: Conflict) -> dict[str, Any]:
    evidence = conflict.evidence
    return conflict.to_dict() | {
        "net": _net(evidence) if evidence else None,
        "chain": evidence.chain if evidence else (),
    }


def _net(evidence: Evidence) -> dict[str, Any]:
    """An arc names its place and its transition by their positions."""
    names = dict.fromkeys([*evidence.places, *(place for place, _, _ in evidence.arcs)])
    places = {name: index for index, name in enumerate(names)}
    transitions = list(dict.fromkeys(transition for _, transition, _ in evidence.arcs))
    return {
        "method": evidence.method,
        "places": [(place, evidence.places.get(place, "")) for place in places],
        "transitions": transitions,
        "arcs": [(places[place], transitions.index(transition), label) for place, transition, label in evidence.arcs],
    }


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))
