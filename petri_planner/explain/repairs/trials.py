"""Tries out updates on a task solver of its own, so that the user's stays warm, within a counted allowance of work."""

from contextlib import suppress
from dataclasses import replace

from petri_planner.explain import tuning
from petri_planner.explain.conflicts.subsets import ask, still_works
from petri_planner.model.budget import Budget
from petri_planner.model.errors import InvalidInput, OutOfTime
from petri_planner.model.task import Task
from petri_planner.model.update import Update
from petri_planner.simulate.evaluation import Compiler
from petri_planner.simulate.outlook import outlook
from petri_planner.simulate.reports import apply_update
from petri_planner.simulate.world import World
from petri_planner.solving.task_solver import Solved, TaskSolver
from petri_planner.solving.workspace import Refuted


class Trials:
    """Each trial gets `effort`. One that uses it all costs more of the allowance than one that is decided.

    `refuted` is the proof against the last trial, if it had one. `task` has the facts that the running steps leave,
    so that no repair takes a robot that is on its way to be missing.
    """

    def __init__(self, task_solver: TaskSolver, effort: int, budget: Budget, is_large: bool = False) -> None:
        self.task = self.reported = task_solver.reported
        if self.task.running:
            self.task = replace(self.task, facts=outlook(self.task).settled.facts, running=())
        self.budget = budget
        self._task_solver, self._effort = TaskSolver(self.reported, task_solver.engine, task_solver.solver), effort
        self._allowance, self._is_large = tuning.TRIAL_ALLOWANCE, is_large
        self.refuted: Refuted | None = None

    def renew(self, budget: Budget) -> None:
        """A new allowance, for the next kind of change."""
        self._allowance, self.budget = tuning.TRIAL_ALLOWANCE, budget

    @property
    def spent(self) -> bool:
        return self._allowance <= 0 or self.budget.remaining <= 0

    def plan(self, update: Update) -> Solved | None:
        """A checked plan for the task after the update, if one is found."""
        if self.spent:
            return None
        budget = self.budget.share(tuning.SHARE_OF_A_TRIAL)
        try:
            self._task_solver.adopt(self.after(update))
            task = self._task_solver.task
            if task.needs_clock and self._is_large:
                # The proofs in time start afresh with each change, so they wait for their turn.
                answer = self._task_solver.decide(task.requirements, budget, self._effort)
            else:
                answer = ask(self._task_solver, task.requirements, self._effort, budget)
        except (InvalidInput, OutOfTime):  # A change can take the task past a limit.
            answer = None
        except MemoryError:
            self._task_solver = TaskSolver(self.reported, self._task_solver.engine, self._task_solver.solver)
            answer, self._allowance = None, 0
        self._allowance -= tuning.PRICE_OF_NO_ANSWER if answer is None else 1
        self.refuted = answer if isinstance(answer, Refuted) else None
        return answer if isinstance(answer, Solved) else None

    def works(self, update: Update, plan: Solved) -> bool:
        """Whether this very plan serves after the update, which is far cheaper to find out."""
        with suppress(InvalidInput, OutOfTime):
            return still_works(plan, self.after(update), self.budget)
        return False

    def after(self, update: Update) -> Task:
        task = apply_update(self.reported, update, [])
        if (
            task.running
            and update.set_state
            and outlook(task).settled.facts != apply_update(self.task, update, []).facts
        ):
            raise InvalidInput("A running step would undo the change.")
        return task

    def goals_held(self, update: Update, among: set[str]) -> set[str]:
        """Which of these goals hold at the start, after the update."""
        task = apply_update(self.task, update, [])
        compiler = Compiler(World(task, self.budget))
        tests = {goal.text: compiler.test(goal.clauses[0].first) for goal in task.goals if goal.text in among}
        return {text for text, test in tests.items() if test(compiler.frame(()))}
