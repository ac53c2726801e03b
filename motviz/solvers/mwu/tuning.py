"""The numbers that steer multiplicative weights. A *scale* is the usual difference of two costs."""

DEFAULT_TOL = 1e-2  # scales: the work grows like 1 / tol²
DEFAULT_MAX_CALLS = 200_000  # of the oracle: a run that needs more has stalled
OVERFILL = 1e-2  # of `tol`: what it may cost to overfill all light atoms, which force tiny steps
NARROWING = 0.75  # of the gap: what one lambda must leave, or epsilon is halved
ROUNDING_GROWTH = 1.2  # of the mass between two roundings: each costs many steps

# The estimate of work
FEWEST_CALLS, TEXTBOOK_CALLS = 100, 300  # of the oracle: beside one an atom, and for each atom
CALL_SECONDS, CELL_SECONDS = 1e-4, 1e-7  # around each call: fixed, and for each of atoms × k

# Long steps
LONGEST_STEP, MAX_PENALTY = 5.0, 1e12  # of a penalty's logarithm, and over the cost's: no overflow
RECENCY = 4  # the mean potentials are about those of the last quarter of the calls
PROGRESS, SHRINKING = 0.7, 1.5  # a review that finds this much of the gap left divides the blocks
BLOCK_MASS = 0.3  # of a whole plan: larger blocks make the penalties oscillate
CALLS_A_BLOCK, MOST_CALLS = 4, 32  # oracle calls that balance a block: at first, and at most
BLOCKS_A_ROUNDING = 4  # rounding and certifying cost about as much as one block
FIRST_REVIEW = 256  # oracle calls after which slow progress makes the blocks smaller
