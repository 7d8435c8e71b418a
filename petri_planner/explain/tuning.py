"""How far an explanation goes. Work is in the units of an `Attempt`, about a microsecond each.

A share is of the time left. These bear on `explain` for the tasks of `python -m benchmarks generate` and the
`unsolvable` suite; none is known to be the best.
"""

QUICK_EFFORT = 300_000  # Work for all tests together, to shrink the first conflict.
QUICK_PASSES = 60_000  # Places and transitions, times the number of those tests.
QUICK_SECONDS = 3.0  # For those tests, and at most half the time left.
MOST_CONFLICTS = 1000  # The list stops here.
FEW_REQUIREMENTS = 6  # Up to this many, all subsets are tried by size.
FIRST_EFFORT = 100_000  # Work for one subset. It doubles with each round.
LAST_EFFORT = 2**36  # Work, at which the rounds end.
UNKNOWNS_IN_A_ROUND = 8  # Undecided subsets that end a round.
PLANS_WITHOUT_NEWS = 1024  # Plans in a row with no new conflict, after which the search ends.
SHARE_FOR_SEARCH = 0.9  # The rest is for the reasons.
SHRINKING_PATIENCE = 2  # Undecided subsets, after which a conflict is shrunk by cheap proofs alone.
MOST_SMALL_SETS = 100  # Single goals and pairs that are tried first, where a proof blames all that it was asked about.
LEAST_REFUTING_EFFORT = 100_000  # Work for the cheap proofs on one subset.
LONGEST_TRIP_JOB = 3  # Steps of work for one goal on a round trip, such as pick and drop.
TRIP_JOBS_TRIED = 3  # Ways to one goal, for each mover.
MOST_ONE_WAY_TRIPS = 200  # Tries to order the goals from which there is no way back.
MOST_REFILLS_IN_A_ROW = 1000  # Firings, where a refill goes by steps.
CORRECTION_EFFORT = 2_000_000  # Work for all correction sets together.
MOST_CORRECTION_TRANSITIONS = 20_000  # A larger net gets none.
MOST_CORRECTION_WEIGHT = 10**9  # Of a goal there, since the program is solved in floats.
CORRECTION_BOX = 100  # Their bound on a place that has none, in times the task's largest number.
STEPS_PAST_A_RANGE_BOUND = (0, 2, 16, 128)  # Capacities that are tried, in steps above the least that a proof allows.
WORK_TO_SHARPEN = 200_000  # For a second certificate, which gives a reason a better figure.
SHARE_TO_SHARPEN = 0.2  # For the same.
SHARES_FOR_REPAIRS = (0.6, 0.6, 0.5, 0.95)  # For drops, deadlines, concessions and changes to the world, in turn.
SHARE_FOR_THE_REMEDY = 0.8  # Before those, for the change that the reason points to.
LEAST_TRIAL_EFFORT = 60_000  # Work for one trial of a repair.
TRIAL_EFFORT_PER_ELEMENT = 1000  # More work, for each place and transition.
MOST_TRIAL_EFFORT = 3_000_000  # Work, on a net of any size.
EFFORT_FACTOR_FOR_DROPS = 4  # How many times that a trial of a drop gets.
MOST_CONCESSIONS = 4  # Sets of requirements that are tried weakened.
SHARE_OF_A_CONCESSION = 0.6  # For one such set.
MOST_CONCESSION_ROUNDS = 16  # Trials to lower one shortfall.
MOST_DEADLINES_MOVED = 3  # Each alone: deadlines that come later, and likewise windows that open sooner.
DEADLINE_STEPS_PER_UNIT = 100  # A deadline moves in hundredths.
DEADLINE_SPARE_STEPS = 10  # Of those, asked for beyond a proved bound: room for the gaps between a hundred events.
LARGE_TIMED_NET = 200  # Places and transitions, past which a moved deadline is enough, and trials expect a plan.
TRIAL_ALLOWANCE = 40  # Trials for one kind of change.
PRICE_OF_NO_ANSWER = 6  # Trials that an undecided one counts as.
SHARE_OF_A_TRIAL = 0.4  # For any one trial.
SHARE_FOR_FEWEST_DROPS = 0.5  # For smallest hitting sets, before dropping greedily.
MOST_DROPS = 5  # Ways to drop that are offered.
MOST_HITTING_NODES = 20_000  # Of the search for hitting sets.
MOST_HITTING_TRIALS = 32  # Of hitting sets.
LARGEST_HITTING_SET = 12  # Requirements.
GREEDY_PATIENCE = 3  # Undecided trials, after which nothing more is put back.
SHARE_OF_A_GREEDY_STEP = 0.25  # For one trial while dropping greedily.
SHARE_OF_A_WORLD_CHANGE = 0.7  # For one kind of change to the world.
MOST_OF_A_KIND = 2  # Changes of one kind that are offered.
MOST_FLUENTS = 8  # Start values that are tried.
MOST_AT_ONCE = 8  # Missing facts, and missing values, that are tried together.
PLENTY = 32  # What surely is enough, in times the largest start value.
DECIMAL_PLACES = 2  # To which a quotient in a repair is rounded. Below 1 it keeps as many digits as above.

# These bear on `python -m benchmarks fallbacks`.
FALLBACK_SECONDS = 3.0  # For choosing the goals to keep, unless that is proved sooner.
FALLBACK_SECONDS_PER_ELEMENT = 1e-4  # More, for each place and transition.
SHARE_FOR_THE_GOALS = 0.8  # At most. The rest is for their plan.
FALLBACK_SECONDS_AFTER_ROUTES = 2.2  # In place of both, where routes have given a first set.
MOST_PRIZE = 10**100  # For one goal, where routes weigh goals in floats.
SHARE_FOR_HITTING = 0.5  # Before a set is built up goal by goal.
FIRST_HITTING_QUESTIONS = 200  # Subsets that are tried, for the same.
MOST_SHRINKING_QUESTIONS = 24  # Subsets that are tried to shrink one new conflict.
SHARE_OF_A_FALLBACK_TEST = 0.7  # For any one set of goals.

SECONDS_FOR_MISSES, SECONDS_FOR_ALL_MISSES = 5.0, 30.0  # For the conflicts of one plan's misses, and of a whole report.
SHARES_FOR_A_MISS = 2  # Times an equal share of the time left.


def trial_effort(size: int) -> int:
    return min(MOST_TRIAL_EFFORT, LEAST_TRIAL_EFFORT + TRIAL_EFFORT_PER_ELEMENT * size)
