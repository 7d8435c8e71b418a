"""How hard routing tries. Work is in the units of an `Attempt`. These bear on `python -m benchmarks quality`."""

MOST_VARIANTS = 24  # Variants of one job up to which all are tried.
VARIANTS_DRAWN = 7  # Variants tried at each insertion, where there are more.
NEIGHBOURS_DRAWN = 8  # Variants near the best of those that are tried too.
MOST_VARIANTS_KEPT = 2000  # For each job, to bound the memory.
LONGEST_VARIANT = 60  # Steps of work.

MOST_PATCHES = 12  # Actions that give a fact, past which the order of visits must provide it, as a free hand.
TOLL_FACTOR = 4  # Times the price of a step aside: a robot that gives way loses more than that step.

MOST_PATCHES_IN_A_ROW = 10  # Before one visit.
STATIONS_TRIED = 3  # The nearest refills, for each gap.
MOST_REFILLS_TRIED = 40  # For one visit that lacks something.

BUSY_WEIGHT = 0.5  # Of the movers' mean busy time. The makespan says nothing of routes that end earlier.
SPREAD_WEIGHT = 0.5  # Of the root mean square of the routes' ends.
PLACEMENTS_RUN = 4  # The best by estimate, which are then run.
MOST_FAILURES = 25  # Placements that do not run, before a job counts as a misfit.
VISITS_RUN_FOR_SPARES = 3000  # To find the refills and patches that a plan can do without.
BLINK = 0.03  # The chance of overlooking a placement.

MOST_RUINED = 10  # Jobs taken out at once.
LONGEST_STRING = 6  # Visits in a row that are taken out.
REFILL_DROPPED = 0.25  # The chance that a refill goes with them.
MISFITS_BORNE = 2  # Jobs that fit nowhere, beyond as many as did, before a first plan is given up.
HOTTEST, COLDEST = 0.3, 0.01  # Temperatures, as shares of one job's mean rank.
# Cycles that double, and the rounds of the first, while a plan is late.
CYCLES_TO_BE_IN_TIME, LATE_ROUNDS_PER_JOB = 8, 4

WORK_PER_JOB, MOST_WORK = 20_000, 600_000  # Work of the first cycle, which every new plan gets.
ROUNDS_PER_JOB, LEAST_ROUNDS = 8, 10  # Rounds of ruin after which that cycle ends sooner.
GROWTH = 3  # Each later cycle is this many times as long as the last.
WORK_PER_STEP_OFFERED = 1_500  # Work between two offers, which keeps simulation to a tenth of the time.
SPARE_TIME = 0.04  # The share of the last cycle's time that is left for handing its plan over.

# Where jobs are optional.
PRIZES_HOTTEST, PRIZES_COLDEST = 0.5, 0.05  # Temperatures, as shares of a mean price or of one job's mean cost.
PRIZES_TRIED = 6  # In each round, besides those that were taken out.
NEAR_THE_RUIN = 0.6  # The chance that they are the nearest to those, and not to any other.
CLOSING_RUINED = 0.2  # The chance that an optional goal on a position or a number is taken out.
OPTIONAL_FAILURES = 3  # Placements that do not run, before a job is left out.
SHARE_FITTED = 0.75  # Of the optional jobs, at some time, for routes to count as suiting the task.
WORTH_OF_ROOM = 0.3  # What routes that cost nothing count for, as a share of the prizes that they win.
RANK_BESIDE_COST = 0.3  # How much of what a rank has beyond the cost counts against the prizes.
STEPS_PER_UNIT_USED = 100  # Where nothing else has a price: what a unit of a resource weighs.

MOST_DETOURS_KEPT = 5000  # For each mover, to bound the memory.

SPARE_JOBS = 500  # Jobs that are kept though their goals are gone.
MOST_OPEN_TO_FINISH, MOST_WORK_TO_FINISH = 0.8, 4_000_000  # Part of the jobs, and work, for an overtaken insertion.
