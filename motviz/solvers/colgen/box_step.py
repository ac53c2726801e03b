"""Column generation with a box-stabilised interior-point master.

Simplex potentials are extreme, and invite useless columns. Here the restricted dual is solved
only roughly, inside a box around the best potentials so far. Without the box it diverges, since
the restricted LP has no interior. A projection ends it exactly, or else HiGHS does.
"""

import math

import numpy as np

from motviz._numerics.normal import row_sums
from motviz.core import Oracle, SparsePlan
from motviz.core.arrays import Flags, Floats, Ints
from motviz.core.shortcuts import ColumnSource, Interrupted
from motviz.solvers.colgen import central_path, optimal_face, sinkhorn_start, tuning
from motviz.solvers.colgen.interior_point import BoxedDual
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.pool import Pool
from motviz.solvers.common.restricted_lp import RestrictedLP
from motviz.solvers.common.rounding import round_sparse
from motviz.solvers.common.trace import Trace


def suits(form: StandardForm) -> bool:
    """Whether the dense normal matrix pays. On tiny problems the simplex method is done first."""
    return (
        tuning.MIN_ROWS <= len(form.mass) <= tuning.MAX_ROWS
        and len(form.axes) > 1
        and isinstance(form.minimizer, ColumnSource)
    )


def solve(best: Incumbent, budget: Budget, trace: Trace, seed: int | None) -> Ints:
    """Improve the incumbent until it is solved or stalls. Return the tuples last in use."""
    form, source = best.form, best.form.minimizer
    assert isinstance(source, ColumnSource)
    size, k = len(form.mass), len(form.axes)
    batches = np.clip((size / k / tuning.BATCH_ATOMS) ** 2, *tuning.BATCHES) if k > 2 else 1
    batch = round(size * batches)
    kept = tuning.KEPT_COLUMNS * batch
    pool, rng = Pool(form), np.random.default_rng(seed)
    # A soft-min that only approximates the cost is too dear, and too blunt, for a warm start.
    soft = size > tuning.COLD_ROWS and form.cost.offers(Oracle.SMIN) and form.cost.exact_soft_min
    soft = soft and form.cost.effort.soft <= form.cost.effort.marginals
    on_path = path_pays = soft and central_path.pays(form)
    radius, predicted = min(best.gap, form.scale) / k, math.inf
    if soft:
        start = sinkhorn_start.start(best, budget, trace, rng, seed)
        pool.add(start.tuples)
        radius = (tuning.PATH_RADIUS if on_path else tuning.FIRST_RADIUS) / start.eta
        radius = max(radius, start.drift)
        predicted = tuning.RESTARTED_INSET / start.eta if start.is_earlier else math.inf
    elif isinstance(best.plan, SparsePlan):
        pool.add(best.plan.tuples[form.cost.evaluate(best.plan.tuples) < np.inf])
    first_batches = tuning.NEW_COLUMNS if predicted < math.inf else 2 * tuning.NEW_COLUMNS
    pool.add(source.columns(form.expand(best.potentials), first_batches * batch))
    active, accuracy, idle = pool.tuples[:0], tuning.ROUGH, 0
    vertex_at = max(best.target, tuning.VERTEX_GAP * form.scale)
    while idle < tuning.PATIENCE and not budget.done():
        trace.begin("column generation with an interior-point master")
        centre, bound = best.potentials, best.bound
        box = central_path.Box(centre, radius)
        hoped = min(best.gap, predicted) / radius
        if on_path:
            dual = BoxedDual(pool.rows, box.slack(pool), form.mass, pool.weights, hoped)
            extra = round(tuning.PATH_COLUMNS * batch)
            on_path = central_path.follow(best, budget, trace, pool, dual, box, extra)
            if best.solved:
                break
        slack = box.slack(pool)
        if not on_path:
            enough = min(best.target, tuning.MASTER_GAP * form.scale) / radius / 10
            dual = _solve_in_box(
                pool, slack, form.mass, hoped, accuracy, enough, budget.interrupted
            )
        pool.weights = dual.weights
        point, predicted = centre + radius * dual.step, radius * dual.limit

        error = form.largest_error(row_sums(pool.rows, dual.weights, size))
        used = (dual.weights > tuning.IN_USE * min(error, tuning.CLOSE) / size) & (slack < 2 * k)
        active, weights = pool.tuples[used], dual.weights[used]
        best.offer_tuples(*round_sparse(form, active, weights))

        sharpness = max(best.target / 4, predicted / 10)
        best.ask_oracle(point, sharpness)
        found = source.columns(form.expand(point), tuning.NEW_COLUMNS * batch)
        best.certify(point, sharpness)
        if best.bound - bound < predicted / 2:
            best.certify((centre + point) / 2, sharpness)
        gained = best.bound - bound
        idle = 0 if gained > best.target else idle + 1
        left = min(predicted, best.gap) if best.gap <= tuning.VERTEX_GAP * form.scale else predicted
        near = predicted <= tuning.FACE_GAP * form.scale and error < tuning.FACE_ERROR
        ended = near and not budget.interrupted() and optimal_face.project(best, pool, point)
        if left <= vertex_at and error < tuning.CLOSE and not (ended or budget.interrupted()):
            _find_vertex(best, budget.interrupted, active, weights, radius)
            vertex_at, idle = left / tuning.VERTEX_RETRY, idle + tuning.VERTEX_ROUNDS
        if budget.iterations_left != 0:  # the path may have used them up
            budget.iteration += 1
        trace.record(error)

        on_path = path_pays and error < tuning.PATH_ERROR
        fair = tuning.FAIR_GAIN * predicted
        binding = radius * error * k > fair
        if binding and gained > fair:
            far = error >= tuning.FAR and gained >= predicted
            radius *= tuning.BOX_LEAP if far else tuning.BOX_GROWTH
        elif gained < tuning.POOR_GAIN * predicted:
            radius /= tuning.BOX_SHRINKING
            # The tuples that spoiled the step may be ones that were dropped.
            kept = min(round(tuning.KEPT_GROWTH * kept), tuning.MOST_KEPT * batch)
        accuracy = tuning.ROUGH if binding or gained < fair else accuracy / tuning.SHARPENING
        if len(slack) > kept:
            pool.keep(most_useful(pool.weights, used, pool.slack(point), kept))
        pool.add(found)
        if soft and k > tuning.MANY_MARGINALS:
            pool.add(_drawn_near(form, point, tuning.DRAWING_ETA / radius, rng))
    return active


def most_useful(weights: Floats, used: Flags, slack: Floats, count: int) -> Ints:
    """The tuples in use, and the tightest others up to `count`.

    Where costs tie, more than `count` are in use, and dropping any of them undoes a round's work.
    """
    count = int(np.clip(used.sum(), count, tuning.MAX_OVERFLOW * count))
    return np.lexsort((np.where(used, -weights, slack), ~used))[:count]


def _solve_in_box(
    pool: Pool,
    slack: Floats,
    mass: Floats,
    hoped: float,
    accuracy: float,
    enough: float,
    interrupted: Interrupted,
) -> BoxedDual:
    """Start from the last round's weights, and from the middle if that jams at the boundary."""
    for earlier in (pool.weights, np.zeros(len(slack))):
        dual = BoxedDual(pool.rows, slack, mass, earlier, hoped if earlier is pool.weights else 1.0)
        for _ in range(tuning.MAX_NEWTON_STEPS):
            if not dual.iterate() or interrupted():
                break
            if dual.limit - dual.gain <= max(accuracy * dual.limit, enough):
                return dual
        if dual.gain >= (1 - 2 * tuning.ROUGH) * dual.limit or not earlier.any() or interrupted():
            break
    return dual


def _drawn_near(
    form: StandardForm, potentials: Floats, eta: float, rng: np.random.Generator
) -> Ints:
    """Random good tuples. The best ones through each atom share most of their coordinates."""
    eta = min(eta, tuning.MAX_DRAWING_ETA / form.scale)
    gibbs = form.cost.gibbs(eta)
    gibbs.rescale_all(eta * form.expand(potentials))
    return gibbs.sample_through_atoms(rng)


def _find_vertex(
    best: Incumbent, interrupted: Interrupted, active: Ints, weights: Floats, radius: float
) -> None:
    """Try the heavy tuples first: an interior point leaves a trace on all, which slows HiGHS."""
    form = best.form
    heavy = weights > tuning.TRACE_OF_MASS * form.mass[form.rows(active)].min(axis=1)
    heavy[np.argsort(-weights)[tuning.NEW_COLUMNS * len(form.mass) :]] = False
    for chosen in (heavy, np.ones_like(heavy)):
        lp = RestrictedLP(form, best.potentials, interrupted, unit=radius)
        lp.add_distinct(active[chosen], form.cost.evaluate(active[chosen]))
        lp.start_near(weights[chosen])
        if lp.solve():
            best.offer_vertex(*lp.vertex())
            best.ask_oracle(lp.potentials)
            return
        if chosen.all() or interrupted():
            return
