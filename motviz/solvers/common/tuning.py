"""The numbers that steer every method. A *scale* is the usual difference between two costs."""

# Mass. Lighter atoms cannot change a sum of doubles, so plans leave them out; bounds count them.
NEGLIGIBLE_MASS = 1e-17
LIGHT_MASS = 1e-5  # an absolute tolerance may let a plan miss a noticeable share of a lighter atom
SLIVER = 1e-15  # mass: what rounding leaves of an atom is not worth a tuple
MARGINAL_DRIFT = 2e-11  # mass an atom: a guess that is this close needs no rounding

# Gaps, in scales
OPTIMAL_GAP = 1e-10  # the status "optimal" needs this, and `ANSWER_GAP`
ANSWER_GAP = 1e-9  # of the answer itself
TINY_ANSWER_GAP = 1e-6  # of an answer so small that the potentials' rounding is more than that
POTENTIAL_ROUNDING = 2e-13  # of a usual entry: what sums of many potentials may lose
FEW_POTENTIALS = 50  # so few lose at most half of that
ENTRY_ROUNDING = 1e-14  # of an entry's terms: what sums of them and of potentials may lose
ROUNDING_GAP = 1e-12  # two values this close are equal, but for rounding
PROHIBITIVE_COST = 1e4  # scales: a larger cost would swamp a solver's arithmetic
LEAST_SCALE = 1e-150  # in the cost's units: solvers divide by the scale, and square it

# Seconds. A stop must take effect within one, and progress must come every two.
GRACE = 0.6  # how long a method may take to round off its work, or to find a first plan
HEARTBEAT = 1.0  # the longest silence, after which the standing is reported again
POLL = 0.02  # how often the limits are looked at while a method runs

SUPERVISED_ATOMS = 1_000  # a larger problem has steps long enough to hold up Ctrl-C
REPLAYED_ITERATIONS = 100  # of a watched textbook run, each of which is reported
NARROW_CELLS = 10**7  # a plan with more atoms in all is held in the narrowest integers

# The restricted LP
COST_CEILING = 1e6  # units of the LP: HiGHS loses its tolerances on larger costs
MAX_REFINEMENTS = 4  # each makes the unit 100 times smaller, so more would pass double precision
MAX_DENSE_ROWS = 8_000  # a dense matrix of this order takes 0.5 GB
MAX_PIVOT_WORK = 3e9  # operations, about a second: the most that a vertex is worth without a proof
