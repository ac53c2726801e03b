"""The numbers that steer column generation. A *scale* is the usual difference between two costs."""

# Where the oracle is not exact the gap may close only slowly, so there are defaults.
SMALL_ROWS = 200  # up to here the finer gap is reached in about a second
SMALL_TOL, LARGE_TOL = 2e-6, 1e-4  # scales
APPROXIMATE_WORK = 20_000  # iterations × rows: later rounds gain next to nothing
APPROXIMATE_ROUNDS = 30  # at the least: the first ones gain most, at any size

# The estimate of work, as measured on flows and networks
ROUNDS = (1, 16), (7, 37)  # marginals, and the rounds that they take; more take no more
CALLS_A_ROUND = 20  # of MIN, for the time of finding columns and proving a bound
CELL_SECONDS, CELL_BYTES = 2e-6, 60  # of a round, for each of rows × k
FACTOR_SECONDS = 4e-11  # of a round, for each of rows³
SIMPLEX_SECONDS = 2e-9  # of a whole textbook solve, for each of rows⁴
WRITING_SECONDS = 5e-9  # of a direct solution, for each cell of its plan
ATOM_BYTES = 3000  # of a direct solution's own LP
ROUNDING_OFF = 0.15  # of its work: making a plan of an unfinished answer, and checking it

# The textbook's loop, and its first list
GAP_TO_ORACLE_ERROR = 10  # an approximate oracle then hides little of the gap
MAX_DEGENERACY = 8  # a basis's size over a start's: up to here, that start is soon left
FIRST_BASES = 3  # tuples, in bases: from twice the dimension, random vectors surround a point

# The simplex master
SMOOTHING = 0.8  # the weight of the best potentials in the question; the LP's own swing wildly
FEW_ROWS = 24  # up to here, a start by multiplicative weights costs more than it saves
WEIGHT_CALLS = 3  # oracle calls a row in that start, which then has met most useful tuples
WEIGHT_TOL = 1e-4  # scales: multiplicative weights crawl below this gap

# The box step
MIN_ROWS, MAX_ROWS = 12, 8_000  # on fewer the simplex method is done first; more fill the memory
NEW_COLUMNS, KEPT_COLUMNS = 4, 10  # a row, at the least: fewer cost rounds, more cost time in each
# Columns a round grow with the square of the atoms a marginal, as a factor then dwarfs their work.
BATCH_ATOMS, BATCHES = 55, (1.7, 6)  # atoms that get the numbers above; least and most multiples
MAX_OVERFLOW = 3  # times as many may stay while they are in use, as they are where costs tie
KEPT_GROWTH, MOST_KEPT = 1.5, 40  # of those kept after a useless round, and the most a row
ROUGH = 0.02  # of the master's gain: more accuracy is wasted while columns still arrive
SHARPENING = 30  # the factor on that accuracy after a round in which none was missing
MASTER_GAP = 1e-6  # scales: however loose `tol` is, the master goes on to a tenth of this
FAIR_GAIN, POOR_GAIN = 0.3, 0.01  # of the predicted gain: the box may grow above, and shrinks below
BOX_GROWTH, BOX_SHRINKING = 2, 3  # factors on its radius, as in any trust region
FAR, BOX_LEAP = 0.5, 8  # L1 error at which the box holds back half of the plan, and its growth then
CLOSE = 1e-3  # L1 error: from here on the weights are near enough to a plan to seek its vertex
IN_USE = 1e-3  # of the error a row: a lighter tuple holds only the interior point's trace
VERTEX_RETRY, VERTEX_ROUNDS = 100, 5  # a failed search waits for this gain; it costs these rounds
FACE_GAP, FACE_ERROR = 1e-4, 1e-5  # scales and L1 error: from here on the optimal face often shows
FACE_SLACK = 1e-2  # scales: the slack that weighs as much as an atom's whole mass in guessing it
FACE_DUST = 1e-11  # of a tuple's lightest atom: what the projection's rounding leaves on it
VERTEX_GAP = 1e-8  # scales: from here on the columns in use hold an optimal vertex
TRACE_OF_MASS = 1e-8  # of a tuple's lightest atom: what an interior point leaves on unused tuples
MANY_MARGINALS = 8  # past this the best tuples are too alike, and random ones are added
DRAWING_ETA = 5  # 1 / radius: such draws stay about as tight as the box can make them
MAX_DRAWING_ETA = 1e10  # 1 / scales: past this, rounding in the exponent decides the draws
VERTEX_WORK = 5  # rows³: the master's factors took as long, so a vertex is worth that much
PATIENCE = 25  # rounds without a better bound, before the simplex master takes over

# Following one central path
CALLS_A_FACTOR = 1  # it pays while the oracle's call takes no longer than this many factors
PATH_RADIUS = 16  # times 1 / eta. A box that binds ends the path, and a wider one lengthens it
PATH_COLUMNS = 4  # a row and batch, while some are violated. More only dilute the barrier
FIRST_PRICING_FALL, PRICING_FALL = 8, 3  # of the gap, before the first call and the next ones
CLEAN_PRICING_FALL = 30  # that fall grows so much after each call that found none violated
HARMLESS = 1  # of the gap: a smaller violation is no reason to add tuples near the end
JOINING_MASS = 0.01  # of its lightest atom: the most that a central weight of a new tuple may be
JOINING_SHARE = 0.3  # of a central weight: what it starts with, since all of them overfill rows
GAP_A_VIOLATION = 0.4  # steps jam if the gap is smaller than this share of a violation
SHORT_STEP, JAMMED_STEPS = 0.1, 4  # so many steps in a row under this length mean a jam
SETTLED, SETTLED_GAP = 1.2, 1e-3  # the limit over the gain, or the gap in radii, of a rough optimum
BINDING = 3  # the box binds if it takes this many times the gap in mass
OFFERED_COLUMNS = 3  # a row, the heaviest: a plan that meets `tol` is then soon a vertex
PATH_ERROR = 3e-3  # L1: while the pool misses the marginals by more, plain rounds fill it sooner
PATH_FACE_GAP = 1e-10  # scales: from here on the optimal face nearly always shows
MAX_PATH_STEPS = 100  # a path that needs more has jammed too

# Its start by Sinkhorn
COLD_ROWS = 50  # up to here, a few more rounds cost less than that start
START_ETA = 12.5  # 1 / scales, for each marginal: a few sweeps converge here from nothing
START_MARGINALS = 6, 24  # between these, more marginals slow the master and earn a sharper start
STAGELESS_ROWS, START_STAGES = 22.6, (1, 5)  # each doubling of the rows earns a stage, within these
STAGES_A_DOUBLING = 1.5  # of the marginals
REPORTED_ROWS = 700  # a larger start takes long enough to report each stage
START_ETA_GROWTH = 2.5  # from stage to stage: little enough that each needs few sweeps
START_ERROR, START_STEPS = 7e-3, 25  # L1 error and sweeps of a stage; the box mends the rest
ROUGH_START_ERROR = 2e-2  # the same where the master is quick to mend it, which is up to:
ROUGH_START_ROWS, ROUGH_START_MARGINALS = 800, 7
FIRST_RADIUS = 4  # times 1 / eta, which is about the error of Sinkhorn's potentials

# Its interior-point method
MAX_NEWTON_STEPS = 40  # a method that needs more has jammed at the boundary
SINGLE_ROWS = 500  # from here on, single precision saves more than its refinement costs
MAX_CORRECTORS = 4  # Gondzio's, on one factor; each further one lengthens the step less
ROWS_A_CORRECTOR = 300  # the dearer the factor, the more correctors it pays for
LONGER = 1.01  # a corrector that lengthens the step by a smaller factor ends them
WARM_INSET = 1e-3, 0.05  # of the box: how far inside a warm start lies, lest it jam or start over
COLD_INSET = 0.05, 0.5  # the same without weights from a last round
BALANCING_SWEEPS = 6  # over the marginals, which bring a cold start's weights near to them
WARMTH = 0.9  # the share of the last round's weights in that start; the rest keeps it interior
PROGRESS = 0.8  # of the gap: an inexact step that leaves more ends the method
MAX_CG_STEPS = 6  # that refine a direction; if more are needed, double precision is quicker
STRIDE = 0.95  # the share of the way to the boundary that a step goes, so as to stay inside

# A problem in pieces. Each report glues them all.
GLUING_PAUSE = 0.5  # estimated seconds of work between two reports, at the least
GLUING_SECONDS = 2e-7  # more for each of rows × k, so that gluing stays a small share

# The splicing master
SPLICING_FIRST_ETA = 25  # 1 / scales: a few sweeps converge here from nothing
SPLICING_PATIENCE = 8  # rounds without new entries, each with a larger box, before it gives up
SPLICING_ERROR, SPLICING_STEPS = 1e-3, 60  # L1 error and steps of a stage; the box mends the rest
SPLICING_AGREEMENT = 0.25  # the chance that two draws through an atom agree: about four partners
CHANCE_AGREEMENT, TIED_GROWTH = 0.02, 1.2  # above the one, less growth a stage means equal costs
SPLICING_GROWTH = 4  # of the box, after a round without new entries
SPLICED_DRAWS = 12  # through each atom: they then miss few of those partners
SPLICING_RADIUS = 30  # times 1 / eta. A box that binds costs a round, and a wide one costs little

# A start from an earlier answer
SAME_FACE_ERROR = 1e-7  # scales: with a larger one, a large plan's tuples are seldom still optimal
SAME_FACE_ROWS = 200  # up to here, trying them costs next to nothing
RESTARTED_DRAWS = 6  # through each atom, since they come from a plan that misses the marginals
RESTARTED_INSET = 1.5  # times 1 / eta: how far inside the tuples' constraints the master starts
RESTARTED_BLURS = 1  # its error × the last eta: under it, Sinkhorn's stages would add nothing
RESTARTED_CHANGE = 0.3  # L1, of a marginal: past it, a structure's own restart is slower than none
