"""Minimal conflicts among goals and constraints, with the whole planner to decide each subset.

Few requirements are tried by increasing size, as in "Petri Net Relaxation for Infeasibility Explanation and Sequential
Task Planning". Many are explored as in MARCO (Liffiton, Previti, Malik and Marques-Silva): take a largest set of which
nothing is known, and either find it a plan or shrink it to a new conflict. The paper's integer program proposes some
of those sets. Sets that stay unknown wait for the next round, which has twice the effort.

There can be exponentially many conflicts, and exponentially many plans may be needed to show that there are no more.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

from petri_planner.explain import tuning
from petri_planner.explain.conflicts.correction_sets import correction_sets
from petri_planner.explain.conflicts.subsets import Subsets, size_of
from petri_planner.explain.reasons.causes import Causes
from petri_planner.explain.reasons.kinds import describe
from petri_planner.explain.reasons.running import running_text
from petri_planner.model.budget import Budget
from petri_planner.model.errors import OutOfTime
from petri_planner.model.result import Conflict
from petri_planner.model.task import Task
from petri_planner.net.conditions import mask_of, places_in
from petri_planner.proofs.range.prover import OutOfRange
from petri_planner.solving.task_solver import TaskSolver
from petri_planner.solving.workspace import Refuted


def first_conflicts(task_solver: TaskSolver, refuted: Refuted, budget: Budget) -> tuple[list[Conflict], bool]:
    """One conflict, as small as a little work makes it, and whether it is shown to be the only one."""
    subsets = Subsets(task_solver)
    core = subsets.add_proof(refuted)
    effort = min(tuning.FIRST_EFFORT, tuning.QUICK_EFFORT // max(1, core.bit_count()))
    share = budget.share(min(0.5, tuning.QUICK_SECONDS / max(budget.remaining, 1.0)) or 0.5)
    with suppress(OutOfTime):
        subsets.shrink(core, effort, share, tuning.QUICK_PASSES // size_of(refuted.query.net))
    core = min(subsets.refuted, key=int.bit_count)
    (conflict,) = described(subsets, [core], budget)
    return [conflict], conflict.minimal and core == subsets.everything


def all_conflicts(task_solver: TaskSolver, refuted: Refuted, budget: Budget) -> tuple[list[Conflict], bool]:
    """The conflicts, smallest first, and whether it is shown that there are no others."""
    subsets = Subsets(task_solver)
    subsets.add_proof(refuted)
    complete = False
    with suppress(OutOfTime):
        complete = _Exploration(subsets, budget.share(tuning.SHARE_FOR_SEARCH)).run()
    cores = sorted(subsets.refuted, key=lambda core: (core.bit_count(), places_in(core)))
    return described(subsets, cores, budget), complete


def described(subsets: Subsets, cores: list[int], budget: Budget) -> list[Conflict]:
    # This must not run out of time, since a conflict is worth having even without its reason.
    task = subsets.task_solver.task_for_reasons(Budget())
    causes = Causes(task, subsets.task_solver.task if subsets.task_solver.task.running else None)
    return [_conflict(subsets, core, task, causes, budget) for core in cores]


def _conflict(subsets: Subsets, core: int, task: Task, causes: Causes, budget: Budget) -> Conflict:
    refuted, members = subsets.refuted[core], subsets.members(core)
    goals, constraints = ([each.text for each in members if each.is_goal == wanted] for wanted in (True, False))
    minimal = subsets.is_minimal(core)
    try:
        reason, evidence = describe(refuted.proof, refuted.query, task, budget, causes)
    except OutOfTime:
        return Conflict(goals, constraints, minimal, f"Proved by {refuted.proof.method}; no time was left to say more.")
    if (reported := subsets.task_solver.reported).running:
        reason += running_text(refuted.proof, reason, evidence, reported)
    return Conflict(goals, constraints, minimal, reason, evidence)


class _Exploration:
    """`_regions` cover every subset not yet accounted for. A region (dropped, kept) is the subsets that have nothing of
    `dropped` and all of `kept`; a conflict splits it by the first of its members to go, as in a hitting-set tree."""

    def __init__(self, subsets: Subsets, budget: Budget) -> None:
        self._subsets, self._budget = subsets, budget
        self._effort = tuning.FIRST_EFFORT
        self._regions = [(0, 0)]
        self._plans_without_news = 0
        self._proposals: Iterator[int] = correction_sets(subsets, budget)

    def run(self) -> bool:
        subsets = self._subsets
        explore = self._by_size if len(subsets.requirements) <= tuning.FEW_REQUIREMENTS else self._from_the_top
        while self._effort < tuning.LAST_EFFORT and not self._has_enough():
            for core in list(subsets.refuted):
                if core in subsets.refuted:
                    subsets.shrink(core, self._effort, self._budget)
            if explore():
                return True
            self._effort *= 2
        return False

    def _has_enough(self) -> bool:
        return (
            len(self._subsets.refuted) >= tuning.MOST_CONFLICTS or self._plans_without_news > tuning.PLANS_WITHOUT_NEWS
        )

    def _by_size(self) -> bool:
        subsets, positions = self._subsets, range(len(self._subsets.requirements))
        ordered = [mask_of(chosen) for size in positions for chosen in combinations(positions, size + 1)]
        unknown = [subset for subset in ordered if subsets.test(subset, self._effort, self._budget) is None]
        return all(subsets.has_plan(subset) or subsets.core_within(subset) is not None for subset in unknown)

    def _from_the_top(self) -> bool:
        subsets, waiting = self._subsets, list[tuple[int, int]]()
        while self._regions and len(waiting) < tuning.UNKNOWNS_IN_A_ROUND and not self._has_enough():
            self._budget.check()
            dropped, kept = self._regions.pop()
            top = subsets.everything & ~dropped
            cores = [core for core in subsets.refuted if not core & dropped]
            if cores:
                self._split(dropped, kept, min((core & ~kept for core in cores), key=int.bit_count))
            elif not subsets.has_plan(top):
                verdict = self._settle(self._grown(top))
                if verdict is None:
                    verdict = self._settle(top)
                (waiting if verdict is None else self._regions).append((dropped, kept))
                if verdict is False:
                    self._follow_a_proposal()
        self._regions[:0] = waiting
        return not self._regions

    def _split(self, dropped: int, kept: int, core: int) -> None:
        for position in places_in(core):
            self._regions.append((dropped | 1 << position, kept))
            kept |= 1 << position

    def _grown(self, subset: int) -> int:
        for position in places_in(self._subsets.everything & ~subset):
            if self._subsets.core_within(subset | 1 << position) is None:
                subset |= 1 << position
        return subset

    def _settle(self, subset: int) -> bool | None:
        subsets = self._subsets
        verdict = subsets.test(subset, self._effort, self._budget)
        self._plans_without_news += verdict is True
        if verdict is False:
            self._plans_without_news = 0
            subsets.shrink(subsets.core_within(subset) or subset, self._effort, self._budget)
            self._budget.report(f"looking for conflicts, {len(subsets.refuted)} so far")
        return verdict

    def _follow_a_proposal(self) -> None:
        """What a correction set leaves is likely to have a plan, and each member put back leads to a conflict."""
        if all(isinstance(each.proof, OutOfRange) for each in self._subsets.refuted.values()):
            return  # The marking equation frees what can be refilled, so it knows nothing of these.
        correction = next(self._proposals, None)
        if correction is not None:
            rest = self._subsets.everything & ~correction
            for subset in [rest, *(rest | 1 << position for position in places_in(correction))]:
                if self._subsets.core_within(subset) is None and not self._has_enough():
                    self._settle(subset)
