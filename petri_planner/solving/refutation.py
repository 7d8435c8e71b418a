"""The cheap proofs on a task's nets, in an order that spares it building another net."""

from collections.abc import Generator, Sequence

from petri_planner.model.budget import Budget
from petri_planner.model.task import Requirement
from petri_planner.net.conditions import NEVER
from petri_planner.proofs.reachability import Unplaced
from petri_planner.solving import tuning
from petri_planner.solving.task_nets import TaskNets
from petri_planner.solving.turns import finish
from petri_planner.solving.workspace import Refuted


def refute(nets: TaskNets, requirements: Sequence[Requirement], budget: Budget, effort: int | None) -> Refuted | None:
    def without_a_clock() -> Refuted | None:
        workspace, query = nets.ground_for_proofs(requirements, budget)
        return workspace.refute(query, budget, effort)

    def by_times() -> Refuted | None:
        return finish(refute_in_time(nets, requirements, False, budget))

    def by_orders() -> Refuted | None:
        return finish(refute_in_time(nets, requirements, True, budget), tuning.ORDERS_ASIDE)

    def is_small() -> bool:
        return len(nets.workspace(budget, overlapping=True).net.transitions) <= tuning.SLOW_TO_GROUND

    if not nets.task.has_times:
        return without_a_clock()
    if refuted := out_of_reach(nets, requirements, budget):
        return refuted
    if nets.task.needs_clock:
        # Time is the likely cause, so the net without a clock is asked only once it has given a proof.
        return by_times() or by_orders() or (without_a_clock() if nets.has_proofs_with_overlap else None)
    if nets.has_timed_net:
        return by_times() or by_orders() or without_a_clock()
    return without_a_clock() or (by_times() if is_small() else None)


def out_of_reach(nets: TaskNets, requirements: Sequence[Requirement], budget: Budget) -> Refuted | None:
    """Where the net with overlap is large, a goal that it has no place for is found without building it."""
    if not nets.task.has_times or len(nets.workspace(budget).net.transitions) <= tuning.SLOW_TO_GROUND:
        return None
    places = nets.places_with_overlap(budget)
    query = places.query(places.task.own(each for each in requirements if each.is_goal), budget)
    goal = next((each for each in query.requirements if each.final == NEVER), None)
    return Refuted(Unplaced("reachability", (goal,), goal, [], None), query) if goal else None


def refute_in_time(
    nets: TaskNets, requirements: Sequence[Requirement], thorough: bool, budget: Budget
) -> Generator[int, None, Refuted | None]:
    """Where no deadline or window is to blame, the net without a clock may tell what is."""
    from petri_planner.proofs.time.verdicts import Stranded, TimeProof

    refuted = yield from nets.timed_workspace(budget).refute(requirements, thorough, budget)
    if refuted and type(refuted.proof) in (TimeProof, Stranded):
        workspace, query = nets.ground_for_proofs([each.lifted for each in refuted.proof.core], budget)
        return workspace.refute(query, budget, None) or refuted
    return refuted
