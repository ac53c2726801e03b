"""The numbers that steer column generation. A *scale* is the usual difference between two costs."""

# Where the oracle is not exact the gap may close only slowly, so there are defaults.
SMALL_ROWS = 200  # up to here the finer gap is reached in about a second
SMALL_TOL, LARGE_TOL = 2e-6, 1e-4  # scales
APPROXIMATE_WORK = 20_000  # iterations × rows: later rounds gain next to nothing

# The simplex master
SMOOTHING = 0.8  # the weight of the best potentials in the question; the LP's own swing wildly
FEW_ROWS = 24  # up to here, a start by multiplicative weights costs more than it saves
WEIGHT_CALLS = 3  # oracle calls a row in that start, which then has met most useful tuples
WEIGHT_TOL = 1e-4  # scales: multiplicative weights crawl below this gap

# The box step
MIN_ROWS, MAX_ROWS = 12, 8_000  # on fewer the simplex method is done first; more fill the memory
NEW_COLUMNS, KEPT_COLUMNS = 4, 10  # a row, at the least: fewer cost rounds, more cost time in each
MAX_OVERFLOW = 3  # times as many may stay while they are in use, as they are where costs tie
ROUGH = 0.02  # of the master's gain: more accuracy is wasted while columns still arrive
FACE_GAP, FACE_ERROR = 1e-4, 1e-5  # scales and L1 error: from here on the optimal face often shows
FACE_SLACK = 1e-2  # scales: the slack that weighs as much as an atom's whole mass in guessing it
FACE_DUST = 1e-11  # of a tuple's lightest atom: what the projection's rounding leaves on it
VERTEX_GAP = 1e-8  # scales: from here on the columns in use hold an optimal vertex
TRACE_OF_MASS = 1e-8  # of a tuple's lightest atom: what an interior point leaves on unused tuples
MANY_MARGINALS = 8  # past this the best tuples are too alike, and random ones are added
PATIENCE = 25  # rounds without a better bound, before the simplex master takes over

# Its start by Sinkhorn
COLD_ROWS = 50  # up to here, a few more rounds cost less than that start
START_ETA_GROWTH = 2.5  # from stage to stage: little enough that each needs few sweeps
START_ERROR, START_STEPS = 7e-3, 25  # L1 error and sweeps of a stage; the box mends the rest
FIRST_RADIUS = 4  # times 1 / eta, which is about the error of Sinkhorn's potentials

# Its interior-point method
MAX_NEWTON_STEPS = 40  # a method that needs more has jammed at the boundary
SINGLE_ROWS = 700  # from here on, single precision saves more than its refinement costs
MAX_CORRECTORS = 4  # Gondzio's, on one factor; each further one lengthens the step less
MAX_CG_STEPS = 6  # that refine a direction; if more are needed, double precision is quicker
STRIDE = 0.95  # the share of the way to the boundary that a step goes, so as to stay inside

GLUING_PAUSE = 0.25  # seconds between two reports of a problem in pieces: each glues them all

# The splicing master
SPLICING_FIRST_ETA = 25  # 1 / scales: a few sweeps converge here from nothing
SPLICING_PATIENCE = 8  # rounds without new entries, each with a larger box, before it gives up
SPLICING_ERROR, SPLICING_STEPS = 1e-3, 60  # L1 error and steps of a stage; the box mends the rest
SPLICING_AGREEMENT = 0.25  # the chance that two draws through an atom agree: about four partners
SPLICED_DRAWS = 12  # through each atom: they then miss few of those partners
SPLICING_RADIUS = 30  # times 1 / eta. A box that binds costs a round, and a wide one costs little
