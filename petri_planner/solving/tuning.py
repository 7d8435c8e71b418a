"""Who gets how much. Work is in the units of an `Attempt`, about a microsecond each; a share is of the time left.

The schedules bear on all four suites of docs/benchmarks.md, and the rest on `python -m benchmarks updates`.
"""

REFUTING_EFFORT = 2_000_000  # Work for the relaxation, where only a cheap proof is wanted.
HEAD_START = 60_000  # Work that the last winner does alone after an update.
LARGE_NET = 30_000  # Transitions, past which an engine's set-up is charged in advance.
HUGE_NET = 100_000  # Transitions, past which folding comes before reachability.
SET_UP_PER_TRANSITION = 10  # Work, for each transition past that.
OVERLONG_TURN = 0.5  # Seconds of processor time. A solver can miscount, so a longer turn is charged by the clock.
EARLY_WORK = 2_500_000  # Work. What is favoured usually answers early, and after this gets an ordinary share.
OUTDATED_EFFORT = 150_000  # Work on an outdated net before grounding again: a few times what that takes.
OUTDATED_EFFORT_PER_TRANSITION = 50  # Work, on top of that.
SLOW_TO_GROUND = 3000  # Transitions, past which a goal out of reach is sought before the net with overlap is built.
PLANS_KEPT = 4  # For each net.
PROOFS_KEPT = 256  # For each net and start.
MOST_FIRINGS_REUSED = 200_000  # Firings simulated to find a rest of an old plan that still works.
SHARE_FOR_SHORTENING = 0.5  # The rest is for the simulator.
SHARE_FOR_SHORTENING_A_BETTER_PLAN = 0.2  # Under `optimal`, where more plans are to come.
SHARE_FOR_A_LONG_PLAN = 0.3  # To cut a plan down to the limit on steps.
SHARE_FOR_A_BETTER_PROOF = 0.3  # To find a certificate once search has run out of markings.
SHARE_FOR_CONFLICTS = 0.7  # There may be more conflicts than can ever be listed. The rest is for repairs.
SHARE_FOR_THE_FALLBACK = 0.25  # Is kept back from the explanation, under best effort.
SHARE_FOR_COUNTS_FIRST = 0.4  # One solve of `counts`, on a net where it starts.
SHARE_FOR_COUNTS = 0.05  # One solve of `counts`, on any other.

# These bear on `python -m benchmarks quality`.
ROUTES_ALONE = 600_000  # Work that insertion does before any engine joins: enough for a fleet of five.
ROUTES_ALONE_PER_TRANSITION, ROUTES_MOST_ALONE = 30, 3_000_000  # Work on top of that, and the most of it.
ROUTES_AFTER_FOLDING = 5_000_000  # Work that routes wait on a large net that is mostly counts spelt as objects.
AGENDA_SHARE, AGENDA_JOINS = 3, 120_000  # For durative tasks goal by goal: its share, and when it joins.
POLISH_PER_STEP, MOST_POLISH = 4_000, 200_000  # Work of local search on each new plan with a metric or durations.
LEAST_POLISH = 10_000  # Work on top of that for the steps, so that a short plan gets past the set-up.
POLISH_AFTER_ROUTES, SMALL_NET = 50_000, 1000  # The same after routes, on a net of at most so many transitions.
LEADERS_SHARE = 4  # The improver that found the last better plan gets this many times the work of the other.
RETIMING_EFFORT = 500_000  # Work to cut the chosen durations of a plan to what is needed.
PROOF_ALONE = 100_000  # Work under `optimal` before local search joins, which proves most small tasks.

# Where steps have times: a share of the work, and how much is done one after another first. Set on the missions with
# deadlines, and the suites with windows and overlap.
DEADLINES = 1000, 40_000  # About one pass over the net, so it runs to its end once it has joined.
DEADLINES_WAIT_PER_TRANSITION, DEADLINES_MOST_WAIT = 8, 250_000  # Work on top of that, and the most of it.
ORDERS = 1, 300_000
URGENT_FIRST = 1, 500_000
TEMPORAL = 1, 600_000
OVERLAPPING = 0.5, 1_500_000
TEMPORAL_UNTIMED = 0.5, 1_500_000  # For a task that may need overlap, but has no windows or deadlines.
AWAITED_EFFORT = 1_000_000  # Work on a plan that meets the end conditions for which running steps wait.
ORDERS_ASIDE = 50_000  # Work on the orders of jobs, where only a cheap proof is wanted.
GROUNDING_PER_TRANSITION = 40  # Work to ground another net, for each transition past `LARGE_NET`.
OVERLAPPING_SET_UP_PER_ACTION = 100  # Work to ground the net without a clock.
# Once such a task has no plan one step after another: by whether an action lends something while it runs.
AFTER_SEQUENCES: dict[bool, dict[str, tuple[float, int]]] = {
    False: {"overlapping": (1, 0), "deadlines": (1, 300_000), "temporal": (1, 300_000)},
    True: {"overlapping": (0.5, 100_000), "deadlines": (0.5, 300_000), "temporal": (1, 0)},
}

# For each component: its share of the work, and how much the first has done when it joins.
Schedule = dict[str, tuple[float, int]]
ARITHMETIC: Schedule = {
    "counts": (2, 0),
    "relaxation": (1, 30_000),
    "search": (1, 60_000),
    "sweep": (1, 100_000),
    "proofs": (3, 40_000),
    "plain search": (0.5, 400_000),
    "steps": (0.25, 1_000_000),
}
NUMERIC: Schedule = {
    "search": (1, 0),
    "relaxation": (1, 60_000),
    "sweep": (1, 200_000),
    "plain search": (0.5, 300_000),
    "counts": (0.25, 300_000),
    "proofs": (0.5, 400_000),
    "pumping": (0.5, 400_000),
    "steps": (0.2, 1_000_000),
}
BOOLEAN: Schedule = {
    "search": (0.5, 0),
    "compiled search": (4, 30_000),
    "relaxation": (6, 40_000),
    "algebra": (3, 100_000),
    "exhaustion": (4, 100_000),
    "refinement": (4, 150_000),
    "plain search": (0.15, 400_000),
    "counts": (0.15, 600_000),
    "steps": (0.3, 700_000),
}
# The share that each keeps, and after how much of its own work. Set on `unsolvable` and `satisficing`.
LATE_BOOLEAN = {
    "search": (0.15, 250_000),
    "compiled search": (1.5, 1_000_000),
    "relaxation": (6, 0),
    "algebra": (0.5, 800_000),
    "exhaustion": (4, 0),
    "refinement": (4, 0),
}
PROVERS_ONLY: Schedule = {"relaxation": (1, 0), "proofs": (1, 0)}
# The compiled search knows no durations, so here it comes to the rescue only.
DURATIVE_BOOLEAN = BOOLEAN | {"search": (1, 0), "compiled search": (2, 1_000_000), "plain search": (0.5, 200_000)}
BESIDE_SEARCH: Schedule = {"compiled search": (4, 30_000)}
# Search is also how small numeric state spaces are exhausted.
BESIDE_ONE_ENGINE: Schedule = {"relaxation": (1, 60_000), "plain search": (0.5, 200_000), "proofs": (0.5, 250_000)}
