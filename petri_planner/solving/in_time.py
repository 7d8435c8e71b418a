"""Who takes turns where steps have times.

Steps taken one after another and then scheduled serve most tasks, so that comes first. Its failure proves nothing.
Proofs come from the net where actions overlap and there is no clock, or from the timed net, where the `temporal` engine
also looks for the plans that need waiting or overlap.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING

from petri_planner.model.budget import Budget
from petri_planner.model.task import Domain, Requirement, SetFact, SetNumber
from petri_planner.net.query import Found, Proof, Query
from petri_planner.net.timed import Scheduled, TimedAttempt
from petri_planner.proofs.reachability import BrokenAtStart, OutOfReach
from petri_planner.simulate.outlook import outlook
from petri_planner.solving import tuning
from petri_planner.solving.refutation import refute_in_time
from petri_planner.solving.turns import Component, finish, take_turns
from petri_planner.solving.workspace import Refuted, Workspace

if TYPE_CHECKING:
    from petri_planner.solving.task_solver import TaskSolver

_Turns = Generator[int, None, Found | Scheduled | Refuted | None]
# Later than any work, so that whoever has this clock waits to be called in.
_LAST = 1e13


class NoSchedule:
    """Every engine and prover has stood aside, so more effort would change nothing."""


def attempt_in_time(
    solver: TaskSolver, workspace: Workspace, query: Query, requirements: Sequence[Requirement], budget: Budget
) -> Generator[int, None, Found | Scheduled | Refuted | NoSchedule]:
    task = solver.task

    def one_after_another() -> _Turns:
        outcome = workspace.recall(query, budget, plans=False) or (yield from workspace.attempt(query, budget))
        if not isinstance(outcome, Found) and not task.depends_on_time:
            if outcome and isinstance(outcome.proof, BrokenAtStart) and not task.running:
                return outcome
            _call_in(components, _lends(task.domain))
        if isinstance(outcome, Refuted):
            return (yield from suspects_alone(outcome.proof))
        return outcome and solver.in_time(outcome, workspace, query, requirements, budget)

    def by_urgency() -> _Turns:
        from petri_planner.solving.urgent_first import urgent_first

        found = yield from urgent_first(*solver.ground(requirements, budget), budget)
        return solver.in_time(found, workspace, query, requirements, budget) if isinstance(found, Found) else None

    def overlapping(asked: Sequence[Requirement]) -> Generator[int, None, tuple[Workspace, Query]]:
        if _lends(task.domain) and solver.engine == "auto":
            # Grounding cannot be cut into turns, and a plan with overlap is likely, so it is paid for first.
            yield tuning.OVERLAPPING_SET_UP_PER_ACTION * len(solver.timed_workspace(budget).grounding.net.actions)
        return solver.ground(asked, budget, overlapping=True)

    def suspects_alone(proof: Proof) -> _Turns:
        """What conflicts one step after another mostly does with overlap too, and a few goals are far quicker."""
        texts = {each.lifted.text for each in proof.core}
        suspects = [each for each in requirements if each.text in texts]
        if isinstance(proof, OutOfReach) and (refuted := solver.out_of_reach(suspects, budget)):
            return refuted
        if len(suspects) == len(requirements):
            return None
        relaxed, question = yield from overlapping(suspects)
        return relaxed.refute(question, budget, None)

    def without_a_clock() -> _Turns:
        relaxed, question = yield from overlapping(requirements)
        outcome = relaxed.recall(question, budget) or (yield from relaxed.attempt(question, budget))
        if isinstance(outcome, Found):
            relaxed.remember(outcome, question)
            return None
        return outcome

    def temporal() -> _Turns:
        found = yield from solver.timed_workspace(budget).search(requirements, budget)
        # The engine may order an event of this very instant before the rest of a running step.
        return found if found and (not task.running or solver.works(found, requirements, budget)) else None

    if awaited := (yield from _with_all_end_conditions(solver, requirements, budget)):
        return awaited

    components: list[Component[Found | Scheduled | Refuted]] = [Component("one after another", one_after_another())]
    if task.depends_on_time:
        share, joins = tuning.DEADLINES
        joins += min(tuning.DEADLINES_MOST_WAIT, tuning.DEADLINES_WAIT_PER_TRANSITION * len(query.net.transitions))
        components.append(Component("deadlines", refute_in_time(solver, requirements, False, budget), share, joins))
        components.append(Component("orders", refute_in_time(solver, requirements, True, budget), *tuning.ORDERS))
        components.append(Component("overlapping", without_a_clock(), *tuning.OVERLAPPING))
        if workspace.may_route:
            components.append(Component("urgent first", by_urgency(), *tuning.URGENT_FIRST))
        turns: tuple[float, float] = tuning.TEMPORAL
    else:
        components.append(Component("overlapping", without_a_clock(), 1, _LAST))
        proof = refute_in_time(solver, requirements, False, budget)
        components.append(Component("deadlines", proof, 1, _LAST))
        turns = tuning.TEMPORAL_UNTIMED if _lends(task.domain) else (1, _LAST)
    if solver.engine == "auto":
        components.append(Component("temporal", temporal(), *turns))
    for component in components[1:]:
        # Each grounds a net of its own, which cannot be cut into turns, so on a very large task it is charged first.
        component.clock += tuning.GROUNDING_PER_TRANSITION * max(0, len(query.net.transitions) - tuning.LARGE_NET)
    try:
        outcome = yield from take_turns(components, budget)
    finally:
        for component in components:
            component.attempt.close()
    return NoSchedule() if outcome is None else outcome[1]


def _with_all_end_conditions(solver: TaskSolver, requirements: Sequence[Requirement], budget: Budget) -> TimedAttempt:
    """Where a running step waits for something by its end, a plan that gives it is better than one that does not."""
    ahead = outlook(solver.task)
    if ahead.hoped == ahead.steps or solver.engine != "auto":
        return None
    from petri_planner.solving.rests import Rests
    from petri_planner.solving.timed_workspace import TimedWorkspace

    rests = Rests(solver.task, ahead.hoped, budget)
    found = finish(TimedWorkspace(rests.task, rests, budget).search(requirements, budget), tuning.AWAITED_EFFORT)
    yield 1
    return found if found and solver.works(found, requirements, budget) else None


def _call_in(components: list[Component[Found | Scheduled | Refuted]], may_overlap: bool) -> None:
    """There is no plan one step after another, so those that waited for that now start afresh."""
    for component in components:
        component.share, component.clock = tuning.AFTER_SEQUENCES[may_overlap].get(component.name, (1, 0))


def _lends(domain: Domain) -> bool:
    """Whether an action gives something at its start that it takes back at its end, so that others may need overlap."""

    def signs(change: SetFact | SetNumber) -> set[bool]:
        if isinstance(change, SetFact):
            return {change.value}
        return {change.operator == "increase"} if change.operator in ("increase", "decrease") else {True, False}

    for action in domain.actions.values():
        given = {effect.target for effect in action.effects if True in signs(effect.change)}
        if action.ending and any(
            each.target in given and False in signs(each.change) for each in action.ending.effects
        ):
            return True
    return False
