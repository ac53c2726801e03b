"""The numbers that steer the projection."""

# Shares of |P|² + |Q|²
CLOSED = 1e-12  # a Frank-Wolfe gap this small counts as closed
NOISE = 4e-15  # the objective's rounding error

DEFAULT_SUPPORT = 50_000  # tuples: with more, a step takes longer than the whole dual problem

LINEAR_ITERATIONS = 200  # of a textbook step's LP: an approximate oracle may never close its gap
TIGHTENING_ITERATIONS = 8  # of the LP that sharpens the last bound; more barely help

MAX_ROWS = 3000  # Newton's method factors a dense matrix of this order
FIRST_BATCH = 256  # tuples from each source: fewer would waste a factorisation
SWAPPED_SHARE = 0.1  # of a full support, in one step: more would push out the whole plan
MAX_STALLS = 3  # steps at the support limit that gain less than LEAST_GAIN, before it gives up
LEAST_GAIN = 1e-2  # of the objective

MAX_NEWTON_STEPS = 200  # of one fit; it usually takes a few, so this only ends a cycle
LONGEST_STEP = 1e6  # times Newton's own: past it the direction is rounding

# The dual problem over all tuples
MAX_DUAL_STEPS = 150  # it usually takes a dozen
REACH = 1000  # the longest move of a potential, over what the neediest row would take by itself
EXACT_ERROR, FEASIBLE_ERROR = 1e-14, 1e-11  # L1, of a marginal: the aim, and what will do
BOUND_ERROR = 1e-6  # will do for the bound alone, whose error is about its square
HOPELESS = 2  # times the support limit: a projection this dense makes one stall enough
BOUND_TUPLES = 6000  # times the support limit: with more, the dual takes longer than the steps
