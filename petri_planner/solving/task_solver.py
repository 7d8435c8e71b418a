"""The steps that decide whether some of a task's goals and constraints can be met.

This is where two promises are kept. A plan leaves only after the simulator has run it on the task as written. And where
steps have times, a proof counts only if it covers every schedule: see `in_time.py`.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from petri_planner.model.budget import Budget
from petri_planner.model.task import Call, Requirement, Task
from petri_planner.net.query import Found, Query
from petri_planner.net.runs import requirements_met
from petri_planner.net.timed import Scheduled
from petri_planner.simulate.simulator import CheckedPlan, InvalidPlan, check_plan, check_schedule
from petri_planner.solving import refutation
from petri_planner.solving.in_time import NoSchedule, attempt_in_time
from petri_planner.solving.kept_plan import KeptPlan
from petri_planner.solving.task_nets import TaskNets, with_only
from petri_planner.solving.turns import finish
from petri_planner.solving.workspace import Refuted, Workspace

if TYPE_CHECKING:
    from petri_planner.solving.preferences.pursuit import PreferenceSolver


class Solved(NamedTuple):
    """`met` is every requirement of the task that the plan is known to meet."""

    calls: list[Call]
    plan: CheckedPlan
    found: Found | Scheduled
    met: frozenset[Requirement]


class TaskSolver(TaskNets):
    """It keeps the plan that was last given, to try first on the next revision."""

    def __init__(self, task: Task, engine: str = "auto", solver: str = "auto") -> None:
        self._last: KeptPlan | None = None
        self._checks: tuple[tuple[object, object], Task, tuple[list[Call], CheckedPlan]] | None = None
        super().__init__(task, engine, solver)

    @cached_property
    def preferences(self) -> PreferenceSolver:
        from petri_planner.solving.preferences.pursuit import PreferenceSolver

        return PreferenceSolver()

    def adopt(self, task: Task) -> None:
        self._last = self._last and self._last.after(self.reported, task)
        super().adopt(task)

    def refute(self, requirements: Sequence[Requirement], budget: Budget, effort: int | None = None) -> Refuted | None:
        """Only the cheap proofs."""
        return refutation.refute(self, requirements, budget, effort)

    def out_of_reach(self, requirements: Sequence[Requirement], budget: Budget) -> Refuted | None:
        return refutation.out_of_reach(self, requirements, budget)

    def decide(
        self, requirements: Sequence[Requirement], budget: Budget, effort: int | None = None
    ) -> Solved | Refuted | NoSchedule | None:
        """The steps of `answers.answer`, for a side question. None where `effort` is used up or all stood aside."""
        outcome = self.recall(requirements, budget) or self.take_turns(requirements, budget, effort)
        if not isinstance(outcome, Found | Scheduled):
            return outcome
        solved = self.simulate(self.shorten(outcome, requirements, budget), requirements, budget)
        if len(requirements) == len(self.task.requirements):
            self.prefer(solved)
        return solved

    def recall(self, requirements: Sequence[Requirement], budget: Budget) -> Found | Scheduled | Refuted | None:
        """A known proof, or a plan that still works. The last plan is tried first, unless little of it is asked for."""
        is_whole = len(requirements) == len(self.task.requirements)
        last = self._last
        if last and not (is_whole or self._is_near(last, requirements)):
            last = None
        for schedule in last.schedules(self.task, budget) if last and self.task.has_times else ():
            if self.works(rest := Scheduled("reuse", schedule), requirements, budget):
                return rest
        workspace, query = self.ground(requirements, budget)
        kept = workspace.rest_of(last, query) if last and last.taken else None
        if kept and (found := self.in_time(kept, workspace, query, requirements, budget)):
            return found
        if last:
            workspace.suggest(last.calls)
        outcome = workspace.recall(query, budget)
        if isinstance(outcome, Found):
            return self.in_time(outcome, workspace, query, requirements, budget)
        return None if self.task.has_times else outcome

    def take_turns(
        self, requirements: Sequence[Requirement], budget: Budget, effort: int | None
    ) -> Found | Scheduled | Refuted | NoSchedule | None:
        return finish(self.attempt(requirements, budget), effort)

    def attempt(
        self, requirements: Sequence[Requirement], budget: Budget
    ) -> Generator[int, None, Found | Scheduled | Refuted | NoSchedule | None]:
        workspace, query = self.ground(requirements, budget)
        if self.task.has_times:
            return attempt_in_time(self, workspace, query, requirements, budget)
        return workspace.attempt(query, budget)

    def shorten(
        self, plan: Found | Scheduled, requirements: Sequence[Requirement], budget: Budget
    ) -> Found | Scheduled:
        if isinstance(plan, Scheduled) or self.task.needs_timeline:
            return plan
        workspace, query = self.ground(requirements, budget)
        return workspace.shorten(plan, query, budget)

    def in_time(
        self, found: Found, workspace: Workspace, query: Query, requirements: Sequence[Requirement], budget: Budget
    ) -> Found | None:
        """A plan from a net without a clock may miss a window. So it is shortened and tried before it counts."""
        if not self.task.needs_timeline:
            return found
        found = workspace.shorten(found, query, budget)
        return found if self.works(found, requirements, budget) else None

    def works(self, plan: Found | Scheduled, requirements: Sequence[Requirement], budget: Budget) -> bool:
        try:
            self._checked(plan, requirements, budget)
        except InvalidPlan:
            return False
        return True

    def simulate(self, found: Found | Scheduled, requirements: Sequence[Requirement], budget: Budget) -> Solved:
        try:
            calls, plan = self._checked(found, requirements, budget)
        except InvalidPlan as error:
            raise RuntimeError(f"{found.method} found a plan that does not work. {error}") from error
        met = frozenset(requirements)
        others = [each for each in self.task.requirements if each not in met]
        if others and isinstance(found, Found) and not (self.task.depends_on_time or self.task.running):
            met |= requirements_met(self.ground(others, budget)[1], found.firings)
        return Solved(calls, plan, found, met)

    def prefer(self, solved: Solved) -> None:
        """This is the plan to keep for as long as it works."""
        goals = frozenset(each.text for each in solved.met if each.is_goal)
        schedule = solved.found.schedule if isinstance(solved.found, Scheduled) else None
        ends = {step.call: max(step.end, self.task.clock) for step in self.task.running}
        self._last = KeptPlan(solved.calls, goals, solved.calls, schedule, ends)

    @property
    def planned_calls(self) -> Sequence[Call]:
        """The steps of the kept plan that have not started."""
        return self._last.calls if self._last else ()

    def has_planned(self, goal: Requirement) -> bool:
        """Whether the plan that is kept was made for this goal."""
        return self._last is not None and goal.text in self._last.goals

    def _is_near(self, last: KeptPlan, requirements: Sequence[Requirement]) -> bool:
        """Whether these are all the constraints with most of the plan's goals, so that it is a good start."""
        goals = [each for each in requirements if each.is_goal]
        has_constraints = len(requirements) - len(goals) == len(self.task.constraints)
        return has_constraints and 2 * sum(each.text in last.goals for each in goals) > len(last.goals)

    def _checked(
        self, found: Found | Scheduled, requirements: Sequence[Requirement], budget: Budget
    ) -> tuple[list[Call], CheckedPlan]:
        """A plan that was tried before it counted is not run again."""
        key = found, tuple(requirements)
        if self._checks and self._checks[1] is self.task and self._checks[0][0] is found and self._checks[0] == key:
            return self._checks[2]
        task = with_only(self.task, requirements)
        if isinstance(found, Scheduled):
            checked = [step.call for step in found.schedule], check_schedule(task, found.schedule, budget)
        else:
            calls = self.workspace(budget).calls(found.firings)
            checked = calls, check_plan(task, calls, budget)
        self._checks = key, self.task, checked
        return checked
