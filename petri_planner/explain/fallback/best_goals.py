"""The best set of goals that has a plan, with all the constraints.

What is dropped must hit every conflict. So the cheapest hitting set of the known conflicts is tried: if it leaves a
plan it is the best, and if not there is a new conflict (implicit hitting sets, as in Davies and Bacchus, "Solving
MAXSAT by Solving a Sequence of Simpler SAT Instances"). Where that is slow to end, a set is built up goal by goal.
"""

from collections.abc import Collection
from contextlib import suppress

from petri_planner.explain import tuning
from petri_planner.explain.conflicts.correction_sets import correction_sets
from petri_planner.explain.conflicts.subsets import CHEAP_PROOFS_ONLY, Subsets, size_of
from petri_planner.explain.fallback.fitting import fit_into_routes
from petri_planner.explain.fallback.losses import Losses
from petri_planner.model.budget import Budget
from petri_planner.model.errors import OutOfTime
from petri_planner.model.formulas import terms_in
from petri_planner.net.conditions import mask_of, places_in


class BestGoals:
    """`kept` is the best set so far that has a plan. `is_best` says that this is proved."""

    def __init__(self, subsets: Subsets, conflicts: Collection[int], budget: Budget) -> None:
        self._subsets, self._given = subsets, conflicts
        solver = subsets.task_solver
        self._losses = Losses(solver.task)
        self._constraints = subsets.everything & ~self._losses.goals
        self._size = size_of(solver.workspace(budget).net)
        self._effort = tuning.trial_effort(self._size)
        self._undecided: list[int] = []
        self.kept: int | None = None
        self.is_best = self._is_fitted = False

    def start(self, budget: Budget) -> None:
        """A first set, by the quick ways. The limit on the search does not apply, since the robots need some plan."""
        subsets, solver = self._subsets, self._subsets.task_solver
        with suppress(OutOfTime):
            for goal in solver.task.goals:
                if refuted := solver.out_of_reach([goal], budget):
                    subsets.add_proof(refuted)
            hopeful = {at: weight for at, weight in enumerate(self._losses.weights) if not self._is_hopeless(at)}
            # A set that is as good does not replace the one that the robots are working on.
            earlier = self._constraints | mask_of(at for at in hopeful if solver.has_planned(solver.task.goals[at]))
            if earlier != self._constraints and not self._has_conflict(earlier):
                with suppress(OutOfTime):
                    subsets.try_to_keep(earlier, self._effort, budget.share(tuning.SHARE_OF_A_GREEDY_STEP))
                if subsets.has_plan(earlier):
                    self._test(earlier, budget)
            if self._is_over or self._losses.cheapest(self._conflicts, self._loss, budget)[0] is None:
                return
            if fitted := fit_into_routes(subsets, hopeful, budget):
                self._is_fitted = bool(self._test(fitted, budget))

    @property
    def seconds(self) -> float:
        """For `search`. After routes it seldom finds a better set, and mostly shows why there is none."""
        if self._is_fitted:
            return tuning.FALLBACK_SECONDS_AFTER_ROUTES
        return tuning.FALLBACK_SECONDS + tuning.FALLBACK_SECONDS_PER_ELEMENT * self._size

    def search(self, budget: Budget) -> None:
        """Ends with the budget, or once there is nothing more to learn."""
        solver = self._subsets.task_solver
        with suppress(OutOfTime):
            if self._is_fitted and self.kept is not None:
                self._refute_additions(self.kept, budget)
            with suppress(OutOfTime):
                self._hit(budget.share(tuning.SHARE_FOR_HITTING), tuning.FIRST_HITTING_QUESTIONS)
            if self._is_over:
                return
            solver.refresh(budget)
            self._propose(budget)
            self._grow(budget)
            while not self._is_over and self._effort < tuning.LAST_EFFORT:
                self._undecided.clear()
                if not self._hit(budget):
                    return
                self._effort *= 2

    @property
    def _conflicts(self) -> list[int]:
        return [*self._given, *self._subsets.refuted]

    @property
    def _is_over(self) -> bool:
        return self.is_best or self._has_conflict(self._constraints)

    @property
    def _loss(self) -> int:
        return self._losses.of(-1) + 1 if self.kept is None else self._losses.of(~self.kept)

    def _has_conflict(self, subset: int) -> bool:
        return any(not each & ~subset for each in self._conflicts)

    def _is_hopeless(self, position: int) -> bool:
        return self._has_conflict(self._constraints | 1 << position)

    def _refute_additions(self, kept: int, budget: Budget) -> None:
        """Seeks a conflict for each goal that is left out, weightiest first, so that `_hit` need not ask about it.

        The cheap proofs get it with all that is kept. Dearer ones get it only with the goals that share an object with
        it, since a proof about a few goals is far quicker.
        """
        left_out = sorted(places_in(self._losses.goals & ~kept), key=lambda at: -self._losses.weights[at])
        for goal in left_out:
            if not self._has_conflict(kept | 1 << goal):
                self._subsets.try_to_refute(kept | 1 << goal, CHEAP_PROOFS_ONLY, budget)
        objects = [terms_in(each.clauses[0].first) for each in self._subsets.task_solver.task.goals]
        for goal in left_out:
            if not self._has_conflict(kept | 1 << goal):
                neighbours = kept & mask_of(other for other, own in enumerate(objects) if own & objects[goal])
                self._subsets.try_to_refute(self._constraints | neighbours | 1 << goal, self._effort, budget)

    def _hit(self, budget: Budget, most_questions: float = float("inf")) -> bool:
        """Returns whether more effort might tell more. A set that stays undecided is passed over, as a conflict is."""
        subsets, last_question = self._subsets, self._subsets.questions + most_questions
        while not self._is_over and subsets.questions < last_question:
            dropped, is_least = self._losses.cheapest(self._conflicts + self._undecided, self._loss, budget)
            if dropped is None:
                self.is_best = is_least and self.kept is not None and not self._undecided
                return bool(self._undecided)
            if self._test(subsets.everything & ~dropped, budget) is None:
                self._undecided.append(subsets.everything & ~dropped)
                if most_questions < float("inf") or len(self._undecided) == tuning.UNKNOWNS_IN_A_ROUND:
                    break
        return True

    def _propose(self, budget: Budget) -> None:
        """The marking equation knows a shared budget at once, of which each conflict shows only a little."""
        with suppress(OutOfTime):
            share = budget.share(tuning.SHARE_OF_A_GREEDY_STEP)
            if (dropped := next(correction_sets(self._subsets, share, self._losses.weights), None)) is not None:
                self._test(self._subsets.everything & ~dropped, budget, shrinks=False)

    def _grow(self, budget: Budget) -> None:
        """Weightiest first, in runs that double on success and halve on failure."""
        weights, conflicts = self._losses.weights, self._conflicts
        if self.kept is None and not self._test(self._constraints, budget):
            return
        before = self.kept or 0
        # What was kept so far stays only down to the weightiest goal that it lacks, which may be worth the rest.
        lacking = [at for at in places_in(self._losses.goals & ~before) if not self._is_hopeless(at)]
        floor = max((weights[at] for at in lacking), default=0)
        kept = before & ~mask_of(at for at, weight in enumerate(weights) if weight < floor)
        pending = places_in(self._losses.goals & ~kept)
        pending.sort(key=lambda at: (-weights[at], not before >> at & 1, sum(each >> at & 1 for each in conflicts)))
        run = max(1, len(pending) // 2)
        while pending:
            if self._test(kept | mask_of(pending[:run]), budget, shrinks=False):
                kept, pending, run = kept | mask_of(pending[:run]), pending[run:], 2 * run
            elif min(run, len(pending)) > 1:
                run = min(run, len(pending)) // 2
            else:
                del pending[0]

    def _test(self, subset: int, budget: Budget, shrinks: bool = True) -> bool | None:
        subsets = self._subsets
        if any(not each & ~subset for each in self._given):
            return False
        try:
            verdict = subsets.test(subset, self._effort, budget.share(tuning.SHARE_OF_A_FALLBACK_TEST))
        except OutOfTime:
            budget.check()
            return None
        if verdict and self._losses.of(~(met := subsets.plan_for(subset, budget)[0])) < self._loss:
            self.kept = met
        elif verdict is False and shrinks and (core := subsets.core_within(subset) or 0).bit_count() > 1:
            with suppress(OutOfTime):
                share = budget.share(tuning.SHARE_OF_A_GREEDY_STEP)
                subsets.shrink(core, tuning.FIRST_EFFORT, share, tuning.MOST_SHRINKING_QUESTIONS)
        return verdict
