"""Everything that can end in a proof, each by itself. In the portfolio, another's plan would hide its false proof."""

from petri_planner import Planner
from petri_planner.engines.counts import Counts
from petri_planner.engines.scaled_net import ScaledNet
from petri_planner.engines.search.astar import astar
from petri_planner.engines.search.greedy import search
from petri_planner.engines.steps.engine import Steps
from petri_planner.engines.sweep import Sweep
from petri_planner.improve.recount import recount
from petri_planner.model.budget import Budget
from petri_planner.model.errors import OutOfTime
from petri_planner.net.query import Proof
from petri_planner.net.terms import NumberTooLarge
from petri_planner.proofs.equation.integers import in_integers
from petri_planner.proofs.equation.parity import by_parity
from petri_planner.proofs.ladder import Ladder
from petri_planner.proofs.mutexes.pair_parity import by_pair_parity
from petri_planner.proofs.mutexes.pairs import reachable_pairs
from petri_planner.solving.task_solver import TaskSolver
from petri_planner.solving.turns import finish


def provers_that_refute(planted, seconds, effort):
    """Their names. Each has `seconds` and `effort` of its own."""
    task = Planner(planted.domain, planted.problem).task
    workspace, query = TaskSolver(task).ground_for_proofs(task.requirements, Budget())
    net, start = query.net, query.start
    ladder, scaled_net = Ladder(net), ScaledNet(net)
    cache = ladder.cache

    def by_range(budget):
        return ladder.range_prover and (yield from ladder.range_prover.attempt(query, budget))

    def by_pairs(budget):
        pairs = yield from reachable_pairs(net, start, budget)
        return pairs and (pairs.refute(query) or (yield from by_pair_parity(query, pairs, budget)))

    def no_longer_than_planted(budget):
        # On the net for proofs, a durative action is up to three firings.
        firings = len(planted.plan) * (3 if planted.is_durative else 1) + len(task.timed) + 1
        scaled = scaled_net.scaler.scale(query, budget)
        return astar(scaled, scaled_net.graph(scaled, budget), [1] * len(net.transitions), lambda: firings, budget)

    attempts = {
        "range": by_range,
        "relaxation": lambda budget: ladder.relaxation(query, budget),
        "folded": lambda budget: ladder.thorough(query, budget),
        "parity": lambda budget: by_parity(query, cache.incidence(budget), budget),
        "pairs": by_pairs,
        "integers": lambda budget: in_integers(query, ladder.program(budget), [], budget),
        "algebra": lambda budget: ladder.algebra(query, budget),
        "exhaustion": lambda budget: ladder.exhaustion(query, budget),
        "refinement": lambda budget: ladder.refinement(query, budget),
    }
    engines = {
        "eager search": lambda budget: search(scaled_net, query, True, budget),
        "plain search": lambda budget: search(scaled_net, query, False, budget),
        "A*": no_longer_than_planted,
        "counts": lambda budget: Counts(scaled_net, ladder, "auto", 1).attempt(query, budget),
        "sweep": lambda budget: Sweep(scaled_net, "auto", recount).attempt(query, budget),
        "steps": lambda budget: Steps(net, "auto", ladder=ladder).attempt(query, budget),
    }
    if not workspace.portfolio.provers_only:
        attempts |= engines
    names = ["reachability"] if ladder.quick(query, Budget()) else []
    for name, attempt in attempts.items():
        # The greedy searches must get past their first estimates on a net of any size.
        scale = 1 + len(net.transitions) // 20 * ("search" in name)
        try:
            names += [name] * isinstance(finish(attempt(Budget(scale * seconds)), scale * effort), Proof)
        except (OutOfTime, NumberTooLarge):
            continue
    return names
