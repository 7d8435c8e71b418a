"""Updates after which a plan has been found, smallest first: drops, deadlines, concessions, changes to the world."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from operator import and_, or_

from petri_planner.explain import tuning
from petri_planner.explain.conflicts.subsets import Subsets, size_of
from petri_planner.explain.fallback.best_goals import BestGoals
from petri_planner.explain.fallback.losses import Losses
from petri_planner.explain.reasons.words import listed
from petri_planner.explain.repairs.changes import WorldChange, update_for
from petri_planner.explain.repairs.concessions import bound_of, least_concession, with_texts
from petri_planner.explain.repairs.deadlines import Deadlines, moves_for, update_of
from petri_planner.explain.repairs.drops import fewest_drops
from petri_planner.explain.repairs.ranges import range_repairs
from petri_planner.explain.repairs.suspects import Suspects
from petri_planner.explain.repairs.trials import Trials
from petri_planner.explain.repairs.world_changes import WorldChanges
from petri_planner.model.budget import Budget
from petri_planner.model.errors import OutOfTime
from petri_planner.model.numbers import Number, divide
from petri_planner.model.result import Conflict, Repair
from petri_planner.model.task import Requirement, Task
from petri_planner.model.update import Update
from petri_planner.net.conditions import nested
from petri_planner.net.query import Query
from petri_planner.net.terms import Linear
from petri_planner.proofs.time.verdicts import Slack, TimeProof
from petri_planner.solving.task_solver import TaskSolver

_FINEST_RESOLUTION = 10**12

# A repair, after the number of things that it changes.
_Sized = tuple[int, Repair]


def find_repairs(task_solver: TaskSolver, conflicts: list[Conflict], budget: Budget) -> list[Repair]:
    """Whatever is found before the budget ends. Each kind has a share of the time, so that none starves the rest."""
    found: list[_Sized] = []
    with suppress(OutOfTime):
        search = _Search(task_solver, conflicts, budget)
        with suppress(OutOfTime):
            found += search.remedy(budget.share(tuning.SHARE_FOR_THE_REMEDY))
        kinds = search.drops, search.deadlines, search.concessions, search.world_changes
        for kind, share in zip(kinds, tuning.SHARES_FOR_REPAIRS, strict=True):
            with suppress(OutOfTime):
                for each in kind(budget.share(share)):
                    found.append(each)
    return _by_priority([repair for _, repair in sorted(found, key=_size)], task_solver.task)


def _by_priority(repairs: list[Repair], task: Task) -> list[Repair]:
    """Those that give up or weaken goals change places among themselves, so that the least loss comes first."""
    if not task.priorities:
        return repairs
    weights = dict(zip((goal.text for goal in task.goals), Losses(task).weights, strict=True))
    losing = (repair for repair in repairs if repair.remove_goals)
    ordered = iter(sorted(losing, key=lambda repair: sum(weights[goal] for goal in repair.remove_goals)))
    return [next(ordered) if repair.remove_goals else repair for repair in repairs]


def _size(sized: _Sized) -> tuple[int, int]:
    """The entries in the update come first: weakening a goal takes two, for one thing changed.

    A deadline that moves is what a task that is late calls for, and has no count of things: it goes with the drops.
    """
    things, repair = sized
    entries = sum(map(len, Update.to_dict(repair).values()))
    return (entries, things) if things else (entries // 2, entries // 2)


class _Search:
    def __init__(self, task_solver: TaskSolver, conflicts: list[Conflict], budget: Budget) -> None:
        self._subsets = Subsets(task_solver)
        task = task_solver.task
        self._query = (task_solver.ground if task.needs_timeline else task_solver.ground_for_proofs)(
            task.requirements, budget
        )[1]
        self._effort = tuning.trial_effort(size_of(self._query.net))
        self._is_large = size_of(self._query.net) > tuning.LARGE_TIMED_NET
        self._trials = Trials(task_solver, self._effort, budget, self._is_large)
        self._conflicts = [self._subsets.mask_of(conflict) for conflict in conflicts]
        self._drops: list[int] = []
        self._has_moved_deadlines = False
        self._world: WorldChanges | None = None
        self._remedied: list[WorldChange] = []
        self._remedy = next((each.evidence.remedy for each in conflicts if each.evidence and each.evidence.remedy), ())

    def drops(self, budget: Budget) -> Iterator[_Sized]:
        for drop in self._sets_to_drop(budget):
            if drop not in self._drops:
                self._drops.append(drop)
                members = self._subsets.members(drop)
                yield len(members), _repair(_without(members), f"Drop {_listed([each.text for each in members])}.")

    def _sets_to_drop(self, budget: Budget) -> Iterator[int]:
        """The goals that matter least, however many they are, and then the fewest things."""
        if self._subsets.task_solver.task.priorities:
            goals = BestGoals(self._subsets, self._conflicts, budget)
            goals.search(budget.share(tuning.SHARE_FOR_FEWEST_DROPS))
            if goals.kept is not None:
                yield self._subsets.everything & ~goals.kept
        yield from fewest_drops(self._subsets, self._conflicts, tuning.EFFORT_FACTOR_FOR_DROPS * self._effort, budget)

    def deadlines(self, budget: Budget) -> Iterator[_Sized]:
        solver, conflicts = self._subsets.task_solver, []
        for members in map(self._subsets.members, self._conflicts if solver.task.depends_on_time else ()):
            refuted = solver.refute(members, budget) if solver.task.has_times else None
            slack = refuted.proof.slack if refuted and isinstance(refuted.proof, TimeProof) else Slack()
            conflicts.append((moves_for(members, slack, solver.task.clock), slack.shortfall))
        if conflicts and all(moves for moves, _ in conflicts):
            self._trials.renew(budget)
            for shifts in Deadlines(self._trials, conflicts).search():
                self._has_moved_deadlines = True
                words = _listed([move.words(shift) for move, shift in shifts.items()])
                yield 0, _repair(update_of(shifts), f"Works if {words}.")

    def concessions(self, budget: Budget) -> Iterator[_Sized]:
        """For each way to drop, the same with its comparisons weakened and not dropped."""
        subsets = self._subsets
        in_all = subsets.members(reduce(and_, self._conflicts, subsets.everything))
        in_all.sort(key=lambda each: (each.is_goal, subsets.mask([each]) not in self._drops))
        alone = [[each] for each in in_all]
        choices = alone + [subsets.members(drop) for drop in self._drops if drop.bit_count() > 1]
        for members in [choice for choice in choices if any(map(bound_of, choice))][: tuning.MOST_CONCESSIONS]:
            self._trials.renew(budget.share(tuning.SHARE_OF_A_CONCESSION))
            update, words, dropped = _without(members), [], []
            for member in members:
                bound = bound_of(member)
                concession = bound and least_concession(bound, update, self._trials)
                if concession:
                    update = with_texts(update, member, concession[0])
                    words.append(concession[1])
                else:
                    dropped.append(member.text)
            if words:
                without = f", without {_listed(dropped)}" if dropped else ""
                yield len(members), _repair(update, f"{_listed(words)}{without}.")

    def remedy(self, budget: Budget) -> Iterator[_Sized]:
        """What the reason points to. It goes before all others with as many entries."""
        if self._remedy:
            self._remedied = self._world_changes(budget).remedied(self._remedy, budget)
            if self._remedied:
                yield 0, self._works_if(self._remedied, budget)

    def world_changes(self, budget: Budget) -> Iterator[_Sized]:
        """Each trial grounds the task again, which on a large net is not worth it once a deadline has been moved."""
        if self._has_moved_deadlines and self._is_large:
            return
        self._trials.renew(budget)
        if (yield from range_repairs(self._subsets, self._conflicts, self._trials, budget)):
            return
        for changes in self._world_changes(budget).search(budget, self._remedied):
            yield len(changes), self._works_if(changes, budget)

    def _works_if(self, changes: list[WorldChange], budget: Budget) -> Repair:
        return _repair(
            update_for(changes), f"Works if {_listed(list(map(self._world_changes(budget).words, changes)))}."
        )

    def _world_changes(self, budget: Budget) -> WorldChanges:
        if self._world is None:
            self._trials.renew(budget)
            blamed = self._subsets.members(reduce(or_, self._conflicts, 0))
            suspects = Suspects(self._trials.task, self._query.net, blamed, budget)
            goals = {each.text for each in blamed if each.is_goal}
            self._world = WorldChanges(
                self._trials, suspects, goals, _resolution(self._query, list(self._trials.task.values.values()))
            )
        return self._world


def _without(members: list[Requirement]) -> Update:
    return Update(
        remove_goals=[each.text for each in members if each.is_goal],
        remove_constraints=[each.text for each in members if not each.is_goal],
    )


def _repair(update: Update, description: str) -> Repair:
    return Repair(**vars(update), description=description)


def _listed(items: list[str]) -> str:
    return listed(items, whole=True)


def _resolution(query: Query, values: list[Number]) -> Number:
    """The step by which start values move: as fine as the numbers that the task is written in."""
    transitions = query.net.transitions
    conditions = [query.final, query.always, *(each.precondition for each in transitions)]
    terms = [term for condition in conditions for part in nested(condition) for term, _ in part.comparisons]
    terms += [amount for each in transitions for effect in each.effects for _, amount in effect.changes]
    numbers = values + [term.constant for term in terms if isinstance(term, Linear)]
    return divide(1, min(_FINEST_RESOLUTION, math.lcm(*{number.denominator for number in numbers})))
