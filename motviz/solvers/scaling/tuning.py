"""The numbers that steer scaling. A *scale* is the usual difference between two costs."""

MAX_ETA = 1e9  # 1 / scales: past this, rounding in the exponent blurs the plan
MAX_SWEEPS = 50_000  # a run that needs more has stalled

# A safeguard, in log scalings. No model of the dual holds over a factor of exp(1000), and along a
# direction that changes nothing an unlimited step would pass every test.
LONGEST_STEP = 1e3

# Sweeps
HOPE, LEAST_HOPE = 1.3, 0.1  # factors on the estimated error at which the true one is looked at
PROGRESS, STUCK_SWEEPS = 0.99, 30  # so many sweeps that leave this much error have met rounding
ANDERSON_DEPTH = 32  # sweeps remembered: more gain little, and cost their square

# Newton steps
MAX_NEWTON_ROWS = 2_500  # the exact Hessian is dense
FIRST_SWEEPS = 20  # before the first exact step, however few the rows: most runs end sooner
IDLE_STEPS, BACKING_OFF = 3, 4  # sampled steps in vain, and how much longer the next ones wait
FIRST_DAMPING = 0.5  # times the error, on the diagonal
POOR_GAIN, GOOD_GAIN = 0.5, 0.8  # of the predicted gain: the damping rises below, and falls above
AFTER_POOR_GAIN, AFTER_LOSS = 3, 10  # factors on the damping, as in Levenberg-Marquardt
STEP_SECONDS, DRAWN_SECONDS = 8e-4, 1e-7  # of solving for a step: fixed, and for each drawn atom
PASSES_A_SWEEP = 1.5  # calls of all marginals that take as long as a sweep
DRAWING_SECONDS = 0.25  # between two looks at the limits
NEAR = 0.3  # L1 error: past it, Newton's quadratic model is no guide
NEWTON_GAIN = 5  # the factor by which a sampled step usually cuts the error
WATCHED = 1 / 8  # of a sampled step's time: little to lose on sweeps, if they do crawl
DRAWS = 10  # a row: enough to show the directions along which sweeps crawl
MAX_DRAWN_ATOMS = 5_000_000  # more would take longer than the sweeps that they save
STALE = 1.5  # draws are made again once the logarithms of their weights have spread this much
SECANTS = 6  # earlier steps that correct the draws; older ones describe another plan
DENSE_ROWS = 600  # up to here, factoring is quicker than conjugate gradients
CG_TOL, MAX_CG_STEPS = 0.05, 100  # relative residual and steps: the draws are no more accurate

# The first stages, on merged atoms
FAITHFUL = 0.1  # the largest eta × blur at which groups stand for their atoms
COARSE_ERROR, COARSE_STEPS = 3e-3, 40  # L1 error and steps of each: they are only a start

# A start from an earlier answer
RESUMED_GAIN = 6  # on the first eta: stages below it are quick, and settle the smooth directions
RESUMED_BLURS = 20  # eta × scale × the marginals' squared change: past it, stages are quicker
RESUMED_ERROR = 0.3  # the same for the L1 error that a first sweep meets
HOPELESS_ERROR = 0.8  # up to this one, they still serve at a smaller eta
