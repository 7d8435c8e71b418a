"""`Planner`: the current task, its revision, and what is kept warm between answers."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from petri_planner.answers import answer
from petri_planner.model.budget import DEFAULT_TIMEOUT, Budget
from petri_planner.model.collector import collector_paused
from petri_planner.model.errors import Interrupted, InvalidInput
from petri_planner.model.options import ENGINES, SOLVERS
from petri_planner.model.result import Result, Step, failure
from petri_planner.model.task import Task
from petri_planner.model.update import Update, UpdateOutcome
from petri_planner.net.query import Query
from petri_planner.pddl.differences import is_restated
from petri_planner.pddl.interchange import source_of
from petri_planner.pddl.reader import read_problem, read_task
from petri_planner.pddl.text.sources import read_source
from petri_planner.pddl.updates import update_from_fields
from petri_planner.simulate.reports import apply_update, with_planned_durations
from petri_planner.solving.improvement import Quality
from petri_planner.solving.task_solver import TaskSolver

_MOST_WARNINGS_HELD = 100


class Planner:
    """A task that can be updated and solved again and again. Use one planner from one thread at a time.

    `domain` and `problem` are PDDL text, or objects of the `pddl` package. Bad input raises `InvalidInput`.
    """

    def __init__(self, domain: object, problem: object, *, engine: str = "auto", solver: str = "auto") -> None:
        warnings: list[str] = []
        task = read_task(source_of(domain, "domain"), source_of(problem, "problem"), Budget(), warnings)
        self._load(task, engine, solver, warnings, 0)

    @classmethod
    def from_files(
        cls,
        domain: str | os.PathLike[str],
        problem: str | os.PathLike[str],
        *,
        engine: str = "auto",
        solver: str = "auto",
    ) -> Planner:
        warnings: list[str] = []
        task = read_task(read_source(domain), read_source(problem), Budget(), warnings)
        return cls.from_task(task, engine=engine, solver=solver, warnings=warnings)

    @classmethod
    def from_task(
        cls, task: Task, *, engine: str = "auto", solver: str = "auto", warnings: Iterable[str] = (), revision: int = 0
    ) -> Planner:
        """For the project's own front ends, which read under their own budget. Not part of the public interface."""
        planner = cls.__new__(cls)
        planner._load(task, engine, solver, warnings, revision)
        return planner

    def _load(self, task: Task, engine: str, solver: str, warnings: Iterable[str], revision: int) -> None:
        self._task_solver = _solver_for(task, engine, solver)
        self._warnings = list(warnings)
        self._revision = revision
        self._plan: list[Step] = []

    @property
    def revision(self) -> int:
        return self._revision

    @property
    def task(self) -> Task:
        """Not part of the public interface."""
        return self._task_solver.reported

    @property
    def goals(self) -> list[str]:
        return [goal.text for goal in self.task.goals]

    @property
    def constraints(self) -> list[str]:
        return [constraint.text for constraint in self.task.constraints]

    @property
    def preferences(self) -> list[str]:
        return [preference.text for preference in self.task.preferences]

    @property
    def priorities(self) -> dict[str, int]:
        """Those that are not 0."""
        return dict(self.task.priorities)

    @property
    def running(self) -> list[str]:
        return [str(step.call) for step in self.task.running]

    @property
    def engine(self) -> str:
        return self._task_solver.engine

    @engine.setter
    def engine(self, engine: str) -> None:
        if engine != self.engine:
            self._task_solver = _solver_for(self.task, engine, self.solver)

    @property
    def solver(self) -> str:
        return self._task_solver.solver

    @solver.setter
    def solver(self, solver: str) -> None:
        if solver != self.solver:
            self._task_solver = _solver_for(self.task, self.engine, solver)

    def plan(
        self,
        timeout: float = DEFAULT_TIMEOUT,
        *,
        optimal: bool = False,
        improve: float = 0,
        on_plan: Callable[[Result], None] | None = None,
        best_effort: bool = False,
        cancelled: Callable[[], bool] | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> Result:
        """A plan, or the conflicts found at once. Every failure comes back as a result.

        Better plans are sought until the answer has taken `improve` seconds. `on_plan` gets the first and each better.
        With `best_effort`, an infeasible result gets a `fallback`, and `on_plan` hears of it before that is sought.
        """

        def work(budget: Budget) -> Result:
            quality = Quality(optimal, _seconds(improve, "The time to improve"))
            return answer(self._task_solver, budget, quality, self._stamping(on_plan, budget), None, best_effort)

        return self._answer(work, timeout, cancelled, progress)

    def explain(
        self,
        timeout: float = DEFAULT_TIMEOUT,
        *,
        best_effort: bool = False,
        cancelled: Callable[[], bool] | None = None,
        progress: Callable[[str], None] | None = None,
        on_conflicts: Callable[[Result], None] | None = None,
    ) -> Result:
        """All conflicts and repairs, or a plan if there is one. `on_conflicts` gets the result before the repairs."""

        def work(budget: Budget) -> Result:
            listener = self._stamping(on_conflicts, budget)
            return answer(self._task_solver, budget, Quality(), on_conflicts=listener, best_effort=best_effort)

        return self._answer(work, timeout, cancelled, progress)

    def update(self, update: Update | Mapping[str, object] | None = None, /, **fields: object) -> UpdateOutcome:
        """Apply an update, a repair, or their fields, whole or not at all."""
        if isinstance(update, Update):
            update = update.to_dict()
        elif update is not None and not isinstance(update, Mapping):
            raise InvalidInput("An update is an Update, a Repair, a dict, or keywords such as add_goals=[...].")
        if update and (twice := sorted(fields.keys() & update.keys())):
            raise InvalidInput(f"The field {twice[0]} is given twice.")
        return self.apply(self.completed(update_from_fields({**(update or {}), **fields})))

    def completed(self, update: Update) -> Update:
        """With the durations that the last plan chose, as a trace must have it. Not part of the public interface."""
        return with_planned_durations(update, self.task, self._plan)

    def apply(self, update: Update) -> UpdateOutcome:
        """The update just as it is. Not part of the public interface."""
        warnings: list[str] = []
        return self._move_to(apply_update(self.task, update, warnings), warnings)

    def adopt(self, task: Task) -> UpdateOutcome:
        """A later task of the very same domain. Not part of the public interface."""
        return self._move_to(task, [])

    def replace_problem(self, problem: object) -> UpdateOutcome:
        """Take another problem for the same domain. What still holds stays warm."""
        warnings: list[str] = []
        task = read_problem(source_of(problem, "problem"), self.task.domain, Budget(), warnings)
        return self._move_to(self.task if is_restated(self.task, task) else task, warnings)

    def to_pddl(self) -> tuple[str, str]:
        """The domain and the current problem, as text."""
        from petri_planner.pddl.writer import domain_text, problem_text

        return domain_text(self.task), problem_text(replace(self.task, reports=()))

    def invariants(self, timeout: float = DEFAULT_TIMEOUT) -> dict[str, Any]:
        """What holds in every reachable state: `mutex_pairs`, `mutex_groups`, `one_hot_groups` and `bounds`."""
        from petri_planner.proofs.mutexes.invariants import describe_invariants

        budget = Budget(_seconds(timeout))
        return describe_invariants(self._query(budget), budget)

    def export_net(self, format: str, timeout: float = DEFAULT_TIMEOUT) -> str:
        """The Petri net, as `pnml` or `dot`."""
        from petri_planner.net.export import export_net

        return export_net(self._query(Budget(_seconds(timeout))), _one_of(("pnml", "dot"), "format", format))

    def _query(self, budget: Budget) -> Query:
        with collector_paused():
            return self._task_solver.query(self._task_solver.task.requirements, budget)

    def _move_to(self, task: Task, warnings: list[str]) -> UpdateOutcome:
        changed = task is not self.task
        self._task_solver.adopt(task)
        self._revision += changed
        self._warnings = (self._warnings + warnings)[-max(_MOST_WARNINGS_HELD, len(warnings)) :]
        return UpdateOutcome(self._revision, changed, warnings)

    def _answer(
        self,
        work: Callable[[Budget], Result],
        timeout: float,
        cancelled: Callable[[], bool] | None,
        progress: Callable[[str], None] | None,
    ) -> Result:
        budget = Budget()
        try:
            budget = Budget(_seconds(timeout), cancelled, progress)
            with collector_paused(budget):
                result = work(budget)
        except BaseException as error:
            if not isinstance(error, InvalidInput | Interrupted):
                # Whatever was being built when this happened cannot be trusted.
                self._task_solver = TaskSolver(self.task, self.engine, self.solver)
            if not isinstance(error, Exception):
                raise
            result = failure(error)
        result = self._stamped(result, budget)
        self._warnings, self._plan = [], (result.fallback or result).plan or self._plan
        return result

    def _stamping(self, listener: Callable[[Result], None] | None, budget: Budget) -> Callable[[Result], None]:
        return lambda result: None if listener is None else listener(self._stamped(result, budget))

    def _stamped(self, result: Result, budget: Budget) -> Result:
        return replace(result, revision=self._revision, seconds=budget.elapsed, warnings=list(self._warnings))


def _solver_for(task: Task, engine: str, solver: str) -> TaskSolver:
    return TaskSolver(task, _one_of(ENGINES, "engine", engine), _one_of(SOLVERS, "solver", solver))


def _one_of(choices: tuple[str, ...], what: str, given: str) -> str:
    if given not in choices:
        raise InvalidInput(f"Unknown {what} {given!r}. Choose from {', '.join(choices)}.")
    return given


def _seconds(seconds: object, what: str = "The timeout") -> float:
    if not isinstance(seconds, int | float) or math.isnan(seconds) or seconds < 0:
        raise InvalidInput(f"{what} must be a number of seconds, not {seconds!r}.")
    return seconds
