"""The numbers that steer the curve. A *scale* is the usual difference between two costs."""

DEFAULT_TOL = 1e-8  # of the distance from independence, so that rare events keep their digits
ROUNDING = 4e-16  # relative error of a sum of logarithms
UNSEEN = 0.05  # of an approximate oracle's error: nobody would see the gap narrow by less

# The search for a budget's eta
FIRST_ETA = 1.0  # 1 / scales: a few sweeps converge here from nothing
FIRST_DEPTH = 20  # most eta × (mean - least cost) at first, lest a rare tuple take over
LEAST_ETA = 1e-9  # 1 / scales: below this the divergence is lost in rounding
MAX_ETA = 1e6  # 1 / scales: and above this too, as its error grows like the square of eta
GROWTH = 2.0  # of eta, at most: little enough that earlier stages predict the next
SHRINKING = 1e3  # of eta, at most: towards independence, every start is good
SAME_ETA = 1e-10  # relative distance at which two are one
MAX_STAGES = 60  # for one budget; a search that needs more is going round in rounding errors
PATIENCE = 5  # stages, after which every other one halves the bracket: guesses crawl at a cliff
NEAR = 3e-4  # relative miss of the budget: the chord of two such plans loses about its square
OVERSHOOT = 0.3  # of such a miss, so that the next plan lands on the other side
FLAT = 0.05  # slope of log divergence in log eta, below which the optimum is near
NODES = 4  # stages to interpolate: more would magnify their errors
SPACING = 0.25  # their least distance from each other, over their distance from the goal

# One stage. Errors are in L1, of one marginal.
ROUGH_ERROR = 1e-5  # relative: enough to tell whether a stage is near its budget
SURVEY_ERROR = 1e-3  # relative: enough to place the default budgets
UNROUNDED = 2e-11  # safely below the error at which Sinkhorn's plans are rounded
ROUNDING_NATS = 10  # about what repairing a unit of error spends, for each marginal
FINEST_ERROR = 1e-15  # floating point can do no better
MAX_SWEEPS = 2_000  # a stage that needs more has stalled

# The default budgets
NEARLY = 0.95  # of the way from independence to the optimum, at the last: the rest is flat and slow
SPAN = 1e3  # the last over the first that is not 0
ROUGH_TOL = 1e-3  # scales: an optimum this close is enough to place them
