"""What is known of the subsets of a task's goals and constraints. A subset is a mask over `task.requirements`.

A plan for a set serves its subsets, and a proof against a set serves its supersets. A set with neither is unknown:
running out of effort shows nothing.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, combinations

from petri_planner.explain import tuning
from petri_planner.explain.conflicts.round_trips import round_trips
from petri_planner.model.budget import Budget
from petri_planner.model.errors import InvalidInput
from petri_planner.model.result import Conflict
from petri_planner.model.task import Requirement, Task
from petri_planner.net.conditions import mask_of, places_in
from petri_planner.net.petri import Net
from petri_planner.net.query import Found, Proof
from petri_planner.simulate.simulator import check_plan, check_schedule
from petri_planner.solving.in_time import NoSchedule
from petri_planner.solving.task_solver import Solved, TaskSolver
from petri_planner.solving.turns import finish
from petri_planner.solving.workspace import Refuted

CHEAP_PROOFS_ONLY = 0


def size_of(net: Net) -> int:
    """What one pass over the net costs, roughly."""
    return len(net.transitions) + len(net.facts) + len(net.fluents) + 1


def ask(
    task_solver: TaskSolver, requirements: Sequence[Requirement], effort: int, budget: Budget
) -> Solved | Refuted | NoSchedule | None:
    """The cheap proofs go first. Left to itself the task solver expects a plan, and here most sets have none."""
    try:
        refuted = _refuted(task_solver, requirements, effort, budget)
        if refuted or not effort:
            return refuted
        return _by_round_trips(task_solver, requirements, budget) or task_solver.decide(requirements, budget, effort)
    except InvalidInput:
        return None  # A side question that runs into a limit must not cost the user the answer to theirs.


def still_works(solved: Solved, task: Task, budget: Budget) -> bool:
    """Whether a plan for another task serves this one. Where steps have times, it may keep those or get new ones."""
    with suppress(InvalidInput):
        if solved.plan.schedule and task.has_times:
            check_schedule(task, solved.plan.schedule, budget)
            return True
    with suppress(InvalidInput):
        check_plan(task, solved.calls, budget)
        return True
    return False


def _refuted(task_solver: TaskSolver, asked: Sequence[Requirement], effort: int, budget: Budget) -> Refuted | None:
    return task_solver.refute(asked, budget, max(tuning.LEAST_REFUTING_EFFORT, effort // 4))


def _by_round_trips(task_solver: TaskSolver, requirements: Sequence[Requirement], budget: Budget) -> Solved | None:
    if task_solver.engine != "auto" or task_solver.task.depends_on_time:
        return None
    workspace, query = task_solver.ground(requirements, budget)
    prover = workspace.portfolio.ladder.range_prover
    for graphs in (prover and finish(prover.fleets(query.start, budget))) or ():
        found = round_trips(query, graphs, workspace.portfolio.cache, budget)
        if found and (not task_solver.task.running or task_solver.works(found, requirements, budget)):
            return task_solver.simulate(found, requirements, budget)
    return None


class Subsets:
    """`refuted` holds the smallest sets with a proof, and `questions` counts the calls of the task solver."""

    def __init__(self, task_solver: TaskSolver) -> None:
        self.task_solver = task_solver
        self.requirements = task_solver.task.requirements
        self.everything = (1 << len(self.requirements)) - 1
        self.refuted: dict[int, Refuted] = {}
        self.questions = 0
        self._positions = {(each.text, each.is_goal): position for position, each in enumerate(self.requirements)}
        self._plans: dict[int, Solved] = {}
        self._effort_spent: dict[int, float] = {}

    def mask(self, requirements: Iterable[Requirement]) -> int:
        names = ((each.text, each.is_goal) for each in requirements)
        return mask_of(self._positions[name] for name in names if name in self._positions)

    def mask_of(self, conflict: Conflict) -> int:
        names = [(text, True) for text in conflict.goals] + [(text, False) for text in conflict.constraints]
        return mask_of(map(self._positions.__getitem__, names))

    def members(self, subset: int) -> list[Requirement]:
        return [self.requirements[position] for position in places_in(subset)]

    def has_plan(self, subset: int) -> bool:
        return not subset or any(not subset & ~known for known in self._plans)

    def plan_for(self, subset: int, budget: Budget) -> tuple[int, Solved]:
        """For a set that `has_plan`: a plan, and the set that it is known to meet."""
        if not self._plans:
            self._plans[0] = self.task_solver.simulate(Found("reuse", [], is_tight=True), (), budget)
        return next(entry for entry in self._plans.items() if not subset & ~entry[0])

    def core_within(self, subset: int) -> int | None:
        return next((core for core in self.refuted if not core & ~subset), None)

    def is_minimal(self, core: int) -> bool:
        return all(self.has_plan(core ^ 1 << position) for position in places_in(core))

    def add_plan(self, subset: int, solved: Solved) -> None:
        met = subset | self.mask(solved.met)
        self._plans = {met: solved} | {known: plan for known, plan in self._plans.items() if known & ~met}

    def add_proof(self, refuted: Refuted) -> int:
        """Returns the core."""
        core = self.mask(each.lifted for each in refuted.proof.core)
        if self.core_within(core) is None:
            self.refuted = {known: proof for known, proof in self.refuted.items() if core & ~known}
            self.refuted[core] = refuted
        return core

    def test(self, subset: int, effort: int, budget: Budget) -> bool | None:
        """Whether the subset has a plan, or None if that much effort does not tell."""
        budget.check()
        if self.has_plan(subset):
            return True
        if self.core_within(subset) is not None:
            return False
        if effort <= self._effort_spent.get(subset, -1):
            return None
        self.questions += 1
        members = self.members(subset)
        answer = ask(self.task_solver, members, effort, budget)
        if (verdict := self._learn(subset, answer)) is None:
            self._effort_spent[subset] = float("inf") if isinstance(answer, NoSchedule) else effort
        return verdict

    def _learn(self, subset: int, answer: Solved | Refuted | NoSchedule | None) -> bool | None:
        """Keeps the plan or the proof, and returns what it says of the subset."""
        if isinstance(answer, Solved):
            self.add_plan(subset, answer)
            return True
        if isinstance(answer, Refuted):
            self.add_proof(answer)
            return False
        return None

    def try_to_keep(self, subset: int, effort: int, budget: Budget) -> None:
        """For a set that had a plan a moment ago, so that no proof need go first."""
        with suppress(InvalidInput):
            self._learn(subset, self.task_solver.decide(self.members(subset), budget, effort))

    def try_to_refute(self, subset: int, effort: int, budget: Budget) -> None:
        """The part of `test` that seeks no plan."""
        with suppress(InvalidInput):
            self._learn(subset, _refuted(self.task_solver, self.members(subset), effort, budget))

    def shrink(self, core: int, effort: int, budget: Budget, most_questions: float = float("inf")) -> None:
        """Find a core within this one, by deletion. Members go in runs, which double on success and halve on failure.

        Once a few sets have stayed unknown, the rest get the cheap proofs only.
        """
        unknown, last_question = 0, self.questions + most_questions
        if core in self.refuted and _blames_all(self.refuted[core]):
            core = self._small_core(core, effort, budget, min(tuning.MOST_SMALL_SETS, most_questions / 2))
        pending, run = places_in(core), max(1, core.bit_count() // 2)
        while pending and self.questions < last_question:
            rest = core & ~mask_of(pending[-run:])
            verdict = self.test(rest, effort if unknown < tuning.SHRINKING_PATIENCE else CHEAP_PROOFS_ONLY, budget)
            unknown += verdict is None
            if verdict is False:
                core = self.core_within(rest) or rest
                pending = [position for position in pending if core >> position & 1]
                run = max(1, min(2 * run, len(pending) // 2))
            elif run > 1:
                run //= 2
            else:
                pending.pop()

    def _small_core(self, core: int, effort: int, budget: Budget, most_questions: float) -> int:
        """Tries single goals and then pairs, each with the constraints. A search over few goals ends far sooner."""
        goals = [position for position in places_in(core) if self.requirements[position].is_goal]
        constraints, last_question, unknown = core & ~mask_of(goals), self.questions + most_questions, 0
        # From a few goals, deletion comes to these sets at once.
        for chosen in chain(combinations(goals, 1), combinations(goals, 2)) if len(goals) > 3 else ():
            if self.questions >= last_question or unknown >= tuning.SHRINKING_PATIENCE:
                break
            subset = constraints | mask_of(chosen)
            verdict = self.test(subset, effort, budget)
            if verdict is False:
                return self.core_within(subset) or subset
            unknown += verdict is None
        return core


def _blames_all(refuted: Refuted) -> bool:
    """A proof with no more to show than that a search has ended, and that has not told the goals apart."""
    return type(refuted.proof) is Proof and len(refuted.proof.core) == len(refuted.query.requirements)
