"""How hard each engine tries. Work is in the units of an `Attempt`, about a microsecond each.

`counts` and `sweep` bear on the `numeric` suite, `search` on `numeric` and `classical`, and `steps` on runs with
`--engine steps`. No value is known to be the best. Caps on what is kept bear on `python -m benchmarks endurance`.
"""

from fractions import Fraction

COUNTS_FIRST_EFFORT = 20_000  # Work for one solve. It doubles while that is unfinished.
COUNTS_MOST_ROUNDS = 200  # Solves for one query.
COUNTS_MOST_BACKTRACKS = 300  # In the search for an order of the firings.
COUNTS_SPARE_GUARDS = 200  # Rows of old goals and landmarks, at which the model is built anew.
SWEEP_FIRST_EFFORT = 30_000  # Work for one solve. It grows by half while that is unfinished.
SWEEP_MOST_SLOTS = 60_000  # Transitions in all sweeps together.
SWEEP_SPARE_GUARDS = 2_000  # Old goals, at which the model is built anew.
SWEEP_LONGEST_SUM = 8  # Terms in a place's value before it gets a variable of its own.
SWEEP_BOX = 10**5  # A MILP solver's first bound on values. Wider, and big-M times its tolerance is a firing.
LONGEST_HORIZON = 2000  # Parallel steps.
MOST_FLAGS = 500_000  # Transitions in all steps together.
STEPS_FIRST_EFFORT = 50_000  # Work for one solve, at least.
STEPS_EFFORT_DIVISOR = 5  # Later, one solve gets this part of the work done so far.
FIRST_INVARIANT_EFFORT = 300_000  # Work on invariants before the first solve.
TRIES_PER_HORIZON = 3  # Unfinished solves before a longer horizon is tried.
HORIZON_LEAP_DIVISOR = 5  # The horizon then grows by this part.
HORIZON_STEP_DIVISOR = 20  # It grows by this part when it is shown to be too short.
GUARDED_ALLOWANCE = 20_000  # Literals stated under guards, at which the solver is replaced.
GUARDED_PER_VARIABLE = 10  # More of those, for each transition of each step.
MOST_DIRECTIONS = 100_000  # Sums of fluents for which `steps` keeps the transitions that lower them.
SEARCH_MOST_BYTES = 250 * 2**20  # For the markings of one greedy search.
BYTES_FREED_PER_SECOND = 300 * 2**20  # Freeing cannot be interrupted, so a search leaves time for it.
FREEING_GRACE_SECONDS = 0.1  # How far past the deadline that may run.
KERNEL_MOST_BYTES = 250 * 2**20  # For each compiled search.
WIDTH_JOINS = 150_000  # Work of the compiled greedy search before that.
PLENTIFUL_STEPS = 50  # A stock that lasts for so many of its largest steps counts as plentiful from the start.
PRICE_OF_A_STEP = 0.001  # In units of such a stock: among trips that use as much, the shorter wins.
PUMPING_MOST_TRANSITIONS = 2000
PUMPING_STAGE_EFFORT = 150_000  # Work on firings, in the search for one round trip.
LONG_SEARCH, GAINING_WITHIN, GAINING_DISCOUNT = 200_000, 25, 4  # Work; estimates since a better one; a divisor.
BOOST = 200  # Turns that the preferred queues gain with each new best estimate.
DEAD_ENDS_BEFORE_RESTARTS = 100  # And as many as other markings. Set on production lines.
MOST_DOOMED_TRIED = 300  # Operators that get an estimate each, to see whether they rule the goals out.
RESTART_PATIENCE = 200  # Estimates without a better one, after which such a search starts again.
LONGEST_WALK = 100  # Repeats, in one move, of a transition whose amounts vary.
MOST_MENDS = 3  # Of one inequality in a relaxed plan, since two may break each other in turn.
MOST_REFILLS = 3  # Looked into for one relaxed plan.
STRANDED = 1000  # Steps of penalty where no refill exists, or it takes more to reach than is left.
DEEPEST_AMOUNT = 2  # Levels of "this amount must first become positive", which need not end by itself.
GOALS_TRIED = 3  # Nearest goals that get a lookahead of their own.
DESCENTS_TRIED = 3  # Actions held up by numbers that one step of a lookahead tries to approach.
MOST_TERMS_KEPT = 20_000  # Sums of fluents for which `search` keeps the effects that raise them.
ASTAR_MOST_MARKINGS = 500_000  # Past this, A* stands aside.
SPARE_REQUIREMENTS = 4096  # Removed goals and constraints that stay scaled.

# Transitions of the net for each of a plan's, past which the plan's are scaled by themselves. Set on fleets.
LARGE_BESIDE_PLAN = 20

# `temporal`. These bear on the suites with windows and overlap, and the missions with deadlines.
TEMPORAL_MOST_BYTES = 150 * 2**20  # For the states of one search.
TEMPORAL_BOOST = 30  # Turns that the leading queue gains with each new best estimate.
FIRST_PATIENCE, PATIENCE_IN_ESTIMATES = 60_000, 60  # Work without progress before a restart: the sum of these two.
PATIENCE_GROWTH = 1.08  # With each restart.
ROUNDS_PER_WIDER_SEARCH = 5  # Of so many restarts, one splits all actions or lets events coincide.
MOST_TIMED_REPEATS = 1000  # Of one action in a relaxed plan.
ENDLESS_DURATION = 10**6  # Units of time that the heuristic allows a duration with no upper bound.
MOST_WINDOW_BRANCHES = 32  # Linear solves for one set of rows, each with other windows.
SHORTENING_EFFORT = 600_000  # Work to find needless steps.
SEPARATING_EFFORT = 200_000  # Work to keep events apart where some must coincide, and to shorten durations.
MOST_COPIES = 2  # Of one action that run at once, in the widest search.
RESTART_NOISE = 0.3  # The part by which a restart may raise the cost of an action.
THRIFTS = 0, 0.3, 1, 10  # Typical durations that a relaxed plan may wait, to save one action. A restart draws one.
HASTES = 0, 0.3, 1, 3  # Actions that it is worth to reach the goals a typical duration sooner. Likewise.
USUALLY = 0.7  # The chance that a restart looks ahead, takes extras on the way, or orders goals by deadline.
BLAME = 0.8  # Factor on a goal's deadline in that order, for each search in which it was most often late.
SHARE_FROM_A_PREFIX, PATIENCE_FROM_A_PREFIX = 0.7, 0.25  # Restarts from a part of the best plan, and their patience.
LEAST_GAIN = Fraction(1, 1000)  # The part by which a schedule must be cheaper.
NEARNESS_SLACK = 1  # Operators by which a miss may be further from the goals than the last, and still be started from.


def bytes_allowed(most: int, seconds_left: float) -> float:
    """What a search may hold, so that it can still be freed in time."""
    return min(most, BYTES_FREED_PER_SECOND * (seconds_left + FREEING_GRACE_SECONDS))
