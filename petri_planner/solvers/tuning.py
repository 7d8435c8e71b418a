"""How long a solver may go on. Work is in the units of an `Attempt`, about a microsecond each.

These bear on the `numeric` and `unsolvable` suites; none is known to be the best. Tolerances, and the rates at which a
solver's own counts become work, stay beside the code that they describe.
"""

WORK_PER_RUN = 30_000  # One run of the simplex method, before it yields.
LONGEST_RUN = 5  # How many times that the runs of one solve grow to.
LONG_SETUP = 30_000  # Work to start a run, past which it gets a thread, so that a cancel need not wait for it.
MOST_IDLE_ROWS = 256  # Rows that no solve uses, past which they are deleted.
WORK_TO_LOAD_NUMPY = 60_000  # Charged in advance, so that an easy task is answered first.
WORK_TO_LOAD_Z3 = 50_000  # Likewise.
MOST_ELIMINATION_WORK = 5_000_000  # To make a dual ray exact.
FIRST_RLIMIT = 200_000  # In z3's own units, to find a certificate in rationals. It doubles while z3 is unfinished.
LAST_RLIMIT = 10_000_000  # Past this, z3 gives up on that.
MOST_WARM_NODES = 60  # Nodes of branching on the warm relaxation, before HiGHS's own branch and cut.
MOST_NEW_WEIGHTS = 500  # New coefficients, past which loading the relaxation anew is preferred.
EFFORT_PER_PROBE = 30_000  # Work for one step of the bisection by which z3 minimises.
MOST_DESCENT_WORK = 300_000  # For all its steps together.
