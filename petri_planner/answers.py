"""The way from a task to a `Result`. `answer` is the place to start reading the planner."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from petri_planner.model.budget import Budget
from petri_planner.model.errors import OutOfTime
from petri_planner.model.numbers import Number, counted
from petri_planner.model.result import Conflict, Fallback, Result, Status, unmet_text
from petri_planner.model.task import Task
from petri_planner.net.query import Found
from petri_planner.net.timed import Scheduled
from petri_planner.solving import tuning
from petri_planner.solving.improvement import Quality, improved
from petri_planner.solving.in_time import NoSchedule
from petri_planner.solving.task_solver import Solved, TaskSolver
from petri_planner.solving.workspace import Refuted

_NO_SCHEDULE = "No answer: no schedule was found, and it is not proved that there is none."

Listener = Callable[[Result], None]


def answer(
    solver: TaskSolver,
    budget: Budget,
    quality: Quality,
    on_plan: Listener = lambda result: None,
    on_conflicts: Listener | None = None,
    best_effort: bool = False,
) -> Result:
    """With `on_conflicts` this explains: it looks for all conflicts, passes them on, and then looks for repairs.

    With `best_effort`, an infeasible result goes to `on_plan` as it is, and then gets its fallback.
    """
    if quality.optimal or on_conflicts:
        solver.refresh(budget)
    requirements = solver.task.requirements
    for effort in solver.efforts(budget):
        outcome = solver.recall(requirements, budget) or solver.take_turns(requirements, budget, effort)
        if isinstance(outcome, Found | Scheduled):
            solved = solver.simulate(solver.shorten(outcome, requirements, budget), requirements, budget)
            solver.prefer(solved)
            best, proved = improved(solver, solved, quality, lambda better: on_plan(_solved(solver, better)), budget)
            return _solved(solver, best, proved, quality.optimal)
        if isinstance(outcome, Refuted):
            share = budget.share(1 - tuning.SHARE_FOR_THE_FALLBACK * best_effort)
            result = _explained(solver, outcome, on_conflicts, share)
            if not best_effort:
                return result
            on_plan(result)
            return _with_fallback(solver, result, quality.improve, on_plan, budget)
    return _undecided(isinstance(outcome, NoSchedule), solver.engine)


def _explained(solver: TaskSolver, refuted: Refuted, on_conflicts: Listener | None, budget: Budget) -> Result:
    from petri_planner.explain.conflicts.search import all_conflicts, first_conflicts

    if on_conflicts is None:
        return _infeasible(refuted.proof.method, *first_conflicts(solver, refuted, budget))
    from petri_planner.explain.repairs.search import find_repairs

    budget.report("conflicts")
    conflicts, complete = all_conflicts(solver, refuted, budget.share(tuning.SHARE_FOR_CONFLICTS))
    on_conflicts(result := _infeasible(refuted.proof.method, conflicts, complete))
    budget.report("repairs")
    return replace(result, repairs=find_repairs(solver, conflicts, budget))


def _with_fallback(solver: TaskSolver, result: Result, improve: float, on_plan: Listener, budget: Budget) -> Result:
    """The proof stands, whatever becomes of the search."""
    from petri_planner.explain.fallback.plans import BestEffort, best_effort

    def including(found: BestEffort) -> Result:
        fallback = Fallback(found.solved.plan.steps, _shown(found.solved.plan.cost), found.dropped, found.is_best)
        whole = _infeasible(result.engine, result.conflicts + found.conflicts, result.conflicts_complete)
        message = f"{whole.message} The fallback drops {counted(len(found.dropped), 'goal', separator='')}."
        return replace(result, conflicts=whole.conflicts, fallback=fallback, message=message)

    budget.report("fallback")
    with suppress(OutOfTime, MemoryError):
        if found := best_effort(solver, result.conflicts, improve, lambda each: on_plan(including(each)), budget):
            return including(found)
    lack = "No plan was found for the constraints alone, so there is no fallback."
    return replace(result, message=f"{result.message} {lack}")


def _undecided(has_no_schedule: bool, engine: str) -> Result:
    if has_no_schedule and engine == "auto":
        return Result(Status.TIMEOUT, message=_NO_SCHEDULE)
    if engine == "auto":
        return Result(Status.TIMEOUT, message="No answer within the time and memory given.")
    return Result(Status.TIMEOUT, message=f"No answer: the {engine} engine gave up on this task. Try auto.")


def _solved(solver: TaskSolver, solved: Solved, optimal: bool = False, asked_for_optimal: bool = False) -> Result:
    steps = solved.plan.steps
    length = counted(len(steps), "step", separator="")
    length += f", with a makespan of {solved.plan.makespan:.12g}" if solver.task.has_times else ""
    message = f"Found a plan of {length}." if steps else _why_no_steps(solver.reported)
    if asked_for_optimal:
        message += " It is optimal." if optimal else " It is the best found, and is not proved optimal."
    result = Result(Status.SOLVED, 0, steps, _shown(solved.plan.cost), optimal, engine=solved.found.method)
    return replace(result, message=message + unmet_text(solved.plan.unmet), unmet=solved.plan.unmet)


def _why_no_steps(task: Task) -> str:
    if task.running:
        return "The running steps meet the goals."
    # A goal may be false now, and come about by a timed literal.
    return "No step is needed to meet the goals." if task.timed else "The goals already hold."


def _infeasible(method: str, conflicts: list[Conflict], complete: bool) -> Result:
    return Result(
        Status.INFEASIBLE,
        conflicts=conflicts,
        conflicts_complete=complete,
        engine=method,
        message=f"No plan exists: {counted(len(conflicts), 'conflict', separator='')}.",
    )


def _shown(cost: Number | None) -> float | None:
    if cost is None or not -1e308 < cost < 1e308:
        return None
    return int(cost) if cost.denominator == 1 else float(cost)
