"""The least capacity, or start level, that brings every goal into range.

The proofs give a value below which there is no plan. That is tried first, and is usually enough.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from functools import partial

from petri_planner.explain import tuning
from petri_planner.explain.conflicts.subsets import Subsets
from petri_planner.explain.reasons.ranges import capacities
from petri_planner.explain.repairs.decimals import as_decimal
from petri_planner.explain.repairs.trials import Trials
from petri_planner.model.budget import Budget
from petri_planner.model.formulas import Fluent
from petri_planner.model.numbers import Number, divide, number_text, simplest
from petri_planner.model.result import Repair
from petri_planner.model.task import Task
from petri_planner.net.petri import Net
from petri_planner.pddl.writer import value_text
from petri_planner.proofs.range.prover import OutOfRange

# A capacity, the resource itself, or both: what is raised together.
_Raised = tuple[Fluent | None, Fluent | None]
# How much each of the two must rise, and the step by which they move.
_Rise = tuple[Number, Number, Number]


def range_repairs(
    subsets: Subsets, conflicts: Sequence[int], trials: Trials, budget: Budget
) -> Generator[tuple[int, Repair], None, bool]:
    """Each with the number of values that it changes, if every conflict is one of range. Returns whether any works."""
    common: dict[_Raised, _Rise] | None = None
    for conflict in conflicts:
        refuted = subsets.task_solver.refute(subsets.members(conflict), budget, tuning.LEAST_REFUTING_EFFORT)
        if refuted is None or not isinstance(refuted.proof, OutOfRange):
            return False
        own = _rises(refuted.proof, refuted.query.net, trials.task, budget)
        common = own if common is None else {key: max(own[key], common[key]) for key in common if key in own}
    best: dict[tuple[bool, bool], Number] = {}
    for (capacity, resource), rise in sorted((common or {}).items(), key=_in_turn):
        kind = capacity is not None, resource is not None
        # A fuller start goes with a larger capacity only where it saves some, and by itself only if nothing else helps.
        if kind in best or (best and (capacity is None or min(best.values()) <= rise[0])):
            continue
        if values := _least_that_works((capacity, resource), rise, trials):
            best[kind] = rise[0]
            words = [
                f"{fluent} {'is' if fluent == capacity else 'starts at'} {number_text(value)} "
                f"instead of {number_text(trials.task.values[fluent])}"
                for fluent, value in values.items()
            ]
            yield len(values), _repair(values, f"Works if {' and '.join(words)}.")
    return bool(best)


def _in_turn(option: tuple[_Raised, _Rise]) -> tuple[bool, bool, _Rise]:
    (capacity, resource), rise = option
    return capacity is None, resource is not None, rise


def _rises(proof: OutOfRange, net: Net, task: Task, budget: Budget) -> dict[_Raised, _Rise]:
    found: dict[_Raised, _Rise] = {}
    for walks in proof.fleet:
        scale, level, full = walks.graph.gauge.scale, walks.graph.level, max(walks.fills.values(), default=None)
        resource = net.fluents[walks.graph.gauge.place]
        if scale < 0 or resource not in task.values:
            continue
        options: list[_Raised] = [(None, resource)]
        for each in capacities(walks, net, task)[:1]:
            options += [(each, None), (each, resource)]
        for capacity, own in options:
            need = proof.least_level(walks, budget, start=own is not None, refills=capacity is not None)
            if need is not None:
                more = need - full if capacity and full is not None else 0, need - level if own else 0
                if all(each > 0 for each, raised in zip(more, (capacity, own), strict=True) if raised):
                    rise = divide(more[0], scale), divide(more[1], scale), divide(1, scale)
                    found[capacity, own] = min(rise, found.get((capacity, own), rise))
    return found


def _least_that_works(raised: _Raised, rise: _Rise, trials: Trials) -> dict[Fluent, Number] | None:
    """Goes up from the proved bound in growing steps, and then back by bisection."""

    def values(steps: int) -> dict[Fluent, Number]:
        pairs = zip(raised, rise, strict=False)
        return {each: simplest(trials.task.values[each] + more + steps * rise[2]) for each, more in pairs if each}

    def works(steps: int) -> bool:
        return trials.plan(_repair(values(steps), "")) is not None

    fails = -1
    for enough in tuning.STEPS_PAST_A_RANGE_BOUND:
        if works(enough):
            while enough - fails > 1:
                middle = (fails + enough) // 2
                fails, enough = (fails, middle) if works(middle) else (middle, enough)
            return _in_decimals(values(enough), trials)
        fails = enough
    return None


def _in_decimals(values: dict[Fluent, Number], trials: Trials) -> dict[Fluent, Number]:
    def works(fluent: Fluent, value: Number) -> bool:
        return trials.plan(_repair(values | {fluent: value}, "")) is not None

    for fluent, value in values.items():
        values[fluent] = as_decimal(value, 1, partial(works, fluent))
    return values


def _repair(values: dict[Fluent, Number], description: str) -> Repair:
    return Repair(set_state=[value_text(*each) for each in values.items()], description=description)
