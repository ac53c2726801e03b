"""The numbers that steer the curve. A *scale* is the usual difference between two costs."""

DEFAULT_TOL = 1e-9  # of the distance from independence, so that rare events keep their digits
ROUNDING = 4e-16  # relative error of a sum of logarithms

# The search for a budget's eta
FIRST_ETA = 1.0  # 1 / scales: a few sweeps converge here from nothing
GROWTH = 2.0  # of eta, at most: little enough that earlier stages predict the next
SHRINKING = 1e3  # of eta, at most: towards independence, every start is good
LEAST_ETA = 1e-9  # 1 / scales: below this the divergence is lost in rounding
MAX_STAGES = 60  # for one budget; a search that needs more is going round in rounding errors
HIT = 1e-10  # relative distance from the budget at which no other eta would do better
FLAT = 0.05  # slope of log divergence in log eta, below which the optimum is near

# One stage
ACCURACY = 0.1  # a stage's relative error in the marginals, over the relative gap that it is for
FINEST_ERROR = 1e-15  # L1 error of a marginal: floating point can do no better
MAX_SWEEPS = 2_000  # a stage that needs more has stalled, and a larger eta would too
PROGRESS, STUCK_SWEEPS = 0.9, 40  # so many sweeps that leave this much error have stalled

# The default budgets
NEARLY = 0.99  # of the way from independence to the optimum, at the last
SPAN = 1e3  # the last over the first that is not 0
ROUGH_TOL = 1e-3  # enough to place them
