"""How hard each prover tries. Work is in the units of an `Attempt`, about a microsecond each.

No value here can make a proof false: past a cap, its prover stands aside or proves less. They bear on the `unsolvable`
suite, and on what the provers cost on `solvable-twins`. No value is known to be the best.
"""

MOST_LANDMARK_ROUNDS = 200  # Solves of the relaxation for one query.
WAIT_FOR_THE_RELAXATION = 10_000  # Work that a turn of the costlier proofs counts as, until that has ended.
MOST_LANDMARK_ENTRIES = 400_000  # Coefficients in the landmark rows that are kept for one start.
COST_OF_SPENDING = 100  # In firings, for the largest use of a resource that is never given back.
NARROW_CUT = 2  # Rules. Nested cuts save rounds, but wider ones slow the solver more than they help.
MOST_LANDMARK_BITS = 10**8  # Rules times literals, for finding the facts that every way passes through.
MOST_FLOORS = 8  # Floor rows for one place.
DEEPEST_CASE = 150  # Splits on one branch of branch and cut.
MOST_COUNTS_FOR_Z3 = 5000  # Transitions.
Z3_FIRST_EFFORT = 20_000  # Work for one solve. It grows by a quarter while that is unfinished.
Z3_LAST_EFFORT = 1_000_000  # Work, past which it gives up.
MOST_PAIRED_LITERALS = 4000  # For h².
MOST_PAIR_BITS = 2 * 10**8  # Literals times transitions, for h².
MOST_PARITY_FACTS = 400  # For the parity of pairs.
MOST_PARITY_EQUATIONS = 600_000  # Facts times transitions, for the parity of pairs.
FIRST_WALK_PER_FACT = 300  # Work on a random walk, before the first solve for invariants.
MOST_RESOURCES = 4  # Numeric places that exhaustive search follows.
MOST_COMPARED = 2  # Of those, how many count for dominance.
MOST_STATE_BYTES = 400 * 2**20  # For its states.
MOST_MASK_BITS = 2 * 10**8  # Facts times transitions of its projection.
RATE_PAST_THE_PEAK, RATE_WHILE_EXPLODING = 0.33, 4  # Factors on the work that it is charged.
LARGE_FRONTIER, EXPLOSIVE_GROWTH = 50_000, 2.5  # Waiting states, and their factor from one round to the next.
LEAST_ROUND = 2048  # Waiting states, past which only the richest go next.
WHOLE_NET_EFFORT, REFINEMENT_EFFORT = 1_500_000, 1_000_000  # Work with stubborn sets on all places, and on a few.
MOST_TRANSITIONS_REFINED = 3000  # Each round reads them all.
MOST_REFINED_BYTES = 100 * 2**20  # For the states of one projection.
BLIND_ALONE = 10_000  # Work on a projection before greedy search joins, to find a plan for it sooner.
MOST_RANGE_RESOURCES = 64  # Numeric places that movers spend. With more, range is not looked at.
MOST_GUARDED_CHANGES = 3  # Of one resource in one transition. With more, it may leave any amount.
MOST_FAR_PAIRS = 300  # Pairs of far goals that are tried for one query.
MOST_STOPS = 8  # Landmarks that are shared out together. The work doubles with each.
FEWEST_TO_FOLD = 200  # Transitions. A smaller net is not searched for chains.
LEAST_FOLDING_GAIN = 1.5  # How many times smaller a chain must make the net.
SHORTEST_CHAIN = 3  # Facts.
CHAIN_SAMPLE = 300  # Transitions by which chains are guessed.
MOST_CHAIN_STEPS = 200  # Different steps along one chain.

# The proofs in time. These bear on missions with deadlines that cannot be met.
MOST_TRACKS_TRIED = 8  # Ways to grow a track from one literal.
MOST_CARRIED_MOVES = 1_000_000  # Moves of a track, summed over the facts that are paired with it.
MOST_REOPENINGS = 6  # Runs of the earliest times, to find the window that a target misses.
MOST_POOLS = 40  # Sets of tracks, for one predicate, whose busy time is summed.
MOST_RELEASES = 40  # Times from which it is summed.
MOST_JOBS_ORDERED = 12  # The most urgent jobs, whose orders are searched.
MOST_JOBS_SHARPENED = 5  # Jobs of an overload, up to which their orders are searched for a better number.
SHARPENING_EFFORT = 100_000  # Work for one set of those.
ORDERS_EFFORT = 3_000_000  # Work for one set of jobs.
COARSE_GAIN = 2  # Times fewer steps, at which a search without the other jobs' loads goes first.
MOST_ORDERS_UNDECIDED = 2  # Sets that use all of that, after which the search stands aside.
LATENESS_EFFORT = 1_000_000  # Work to find by how much they are late.
JOB_SETS_KEPT = 256  # Proofs, and sets of jobs that were searched in vain, for one start.
