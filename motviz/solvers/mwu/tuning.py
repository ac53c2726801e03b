"""The numbers that steer multiplicative weights. A *scale* is the usual difference of two costs."""

DEFAULT_TOL = 1e-2  # scales: the work grows like 1 / tol²
DEFAULT_MAX_CALLS = 200_000  # of the oracle: a run that needs more has stalled
OVERFILL = 1e-2  # of `tol`: what it may cost to overfill all light atoms, which force tiny steps

# Long steps
BLOCK_MASS = 0.3  # of a whole plan: larger blocks make the penalties oscillate
CALLS_A_BLOCK, MOST_CALLS = 4, 32  # oracle calls that balance a block: at first, and at most
BLOCKS_A_ROUNDING = 4  # rounding and certifying cost about as much as one block
FIRST_REVIEW = 256  # oracle calls after which slow progress makes the blocks smaller
