"""The current task with its nets. Each net is built when it is first used, and kept while it serves the revisions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from petri_planner.grounding.grounder import Grounding
from petri_planner.model.budget import Budget
from petri_planner.model.task import Requirement, Task
from petri_planner.net.query import Query
from petri_planner.simulate.outlook import outlook
from petri_planner.simulate.timetable import Timetable
from petri_planner.solving import tuning
from petri_planner.solving.workspace import Workspace
from petri_planner.views.counted import counted_view
from petri_planner.views.relaxed import relaxed_view
from petri_planner.views.sequential import sequential_view

if TYPE_CHECKING:
    from petri_planner.solving.rests import Rests
    from petri_planner.solving.timed_workspace import TimedWorkspace


class TaskNets:
    """`reported` is the task as the user has it. Where steps have no times, `task` has the running ones finished.

    Where they have times there are three nets: one step after another, `overlapping` without a clock, and timed.
    """

    def __init__(self, task: Task, engine: str, solver: str) -> None:
        self.reported, self.engine, self.solver = task, engine, solver
        self._workspaces: dict[bool, Workspace] = {}
        self._timed: TimedWorkspace | None = None
        self._places: Grounding | None = None
        self._views: tuple[Task, dict[bool, Task]] = task, {}
        self._rests: tuple[Task, Rests] | None = None
        self.adopt(task)

    def adopt(self, task: Task) -> None:
        """Move to another revision. Nets are checked, and rebuilt if need be, when they are next used."""
        self.reported, self.task = task, task if task.has_times else outlook(task).settled

    @property
    def has_timed_net(self) -> bool:
        return self._timed is not None

    @property
    def has_proofs_with_overlap(self) -> bool:
        return True in self._workspaces and self._workspaces[True].has_proofs

    def refresh(self, budget: Budget) -> None:
        """Drop a net with parts that the task has left behind. They can only weaken proofs."""
        if self.workspace(budget).grounding.is_outdated:
            del self._workspaces[False]

    def workspace(self, budget: Budget, overlapping: bool = False) -> Workspace:
        workspace, task = self._workspaces.get(overlapping), self._view(overlapping, budget)
        if workspace is None or not workspace.grounding.adopt(task, budget):
            self._workspaces.pop(overlapping, None)
            if workspace is None or not workspace.extend(task, budget):
                workspace = Workspace(task, overlapping, self.engine, self.solver, budget, self.task.needs_clock)
            self._workspaces[overlapping] = workspace
        return workspace

    def timed_workspace(self, budget: Budget) -> TimedWorkspace:
        from petri_planner.solving.timed_workspace import TimedWorkspace

        rests = self.rests(budget)
        task = rests.task if rests else self.task
        if self._timed is None or not self._timed.adopt(task, rests, budget):
            self._timed = None
            self._timed = TimedWorkspace(task, rests, budget)
        return self._timed

    def rests(self, budget: Budget) -> Rests | None:
        """The view in which proofs, and the `temporal` engine, meet the running steps."""
        if not self.task.running:
            return None
        from petri_planner.solving.rests import Rests

        if self._rests is None or self._rests[0] is not self.task:
            self._rests = self.task, Rests(self.task, outlook(self.task).steps, budget)
        return self._rests[1]

    def task_for_reasons(self, budget: Budget) -> Task:
        """Where steps count as time, the clock is a number like any other, with a value."""
        if rests := self.rests(budget):
            return rests.task
        return self.task if self.task.has_times else self._view(False, budget)

    def efforts(self, budget: Budget) -> Iterator[int | None]:
        """The work allowed for each try: a little on a net that is outdated, and then any amount on a fresh one."""
        if (workspace := self.workspace(budget)).grounding.is_outdated:
            yield tuning.OUTDATED_EFFORT + tuning.OUTDATED_EFFORT_PER_TRANSITION * len(workspace.net.transitions)
            self.refresh(budget)
        yield None

    def ground(
        self, requirements: Sequence[Requirement], budget: Budget, overlapping: bool = False
    ) -> tuple[Workspace, Query]:
        workspace = self.workspace(budget, overlapping)
        if not overlapping and self.task.has_times:
            objective, settled = workspace.objective, outlook(self.task).settled
            objective.under_way = self.task if self.task.running else None
            objective.timetable = Timetable(with_only(settled, requirements), budget) if self.task.needs_clock else None
        if (view := workspace.grounding.task) is not self.task:
            requirements = view.own(requirements)
        return workspace, workspace.grounding.query(requirements, budget)

    def ground_for_proofs(self, requirements: Sequence[Requirement], budget: Budget) -> tuple[Workspace, Query]:
        return self.ground(requirements, budget, self.task.has_times)

    def query(self, requirements: Sequence[Requirement], budget: Budget) -> Query:
        """The question on the net that proofs come from."""
        return self.ground_for_proofs(requirements, budget)[1]

    def places_with_overlap(self, budget: Budget) -> Grounding:
        """The overlapping net without its transitions, which is far quicker to build."""
        view = self._view(True, budget)
        if self._places is None or self._places.task is not view:
            self._places = Grounding(view, budget, overlapping=True, places_only=True)
        return self._places

    def _view(self, overlapping: bool, budget: Budget) -> Task:
        """The task that stands in for this one on a net without a clock."""
        rests = self.rests(budget) if overlapping else None
        task = rests.task if rests else outlook(self.task).settled
        if not task.depends_on_time:
            return task
        if self._views[0] is not self.task:
            self._views = self.task, {}
        views = self._views[1]
        if overlapping not in views:
            view = counted_view if not task.has_times else relaxed_view if overlapping else sequential_view
            views[overlapping] = view(task)
        return views[overlapping]


def with_only(task: Task, requirements: Sequence[Requirement]) -> Task:
    if len(requirements) == len(task.requirements):
        return task
    own = task.own(requirements)
    goals = tuple(each for each in own if each.is_goal)
    return replace(task, goals=goals, constraints=tuple(each for each in own if not each.is_goal))
