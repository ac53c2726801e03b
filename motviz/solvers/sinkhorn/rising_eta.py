"""Epsilon-scaling: raise eta in warm-started stages, until the gap or the given eta is met."""

import math

from motviz.solvers.common.budget import Budget
from motviz.solvers.common.earlier import EARLIER_ROUTE
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.options import Options
from motviz.solvers.common.trace import Trace
from motviz.solvers.scaling.coarse_start import start_scaling
from motviz.solvers.scaling.iterate import Scaling, largest_eta
from motviz.solvers.scaling.resuming import resume
from motviz.solvers.scaling.step_choice import converge
from motviz.solvers.sinkhorn import tuning
from motviz.solvers.sinkhorn.checkpoints import Checkpoints, marginal_goal
from motviz.solvers.sinkhorn.pieces_start import scale_pieces


def solve(best: Incumbent, budget: Budget, trace: Trace, options: Options) -> None:
    form, final = best.form, options.eta or math.inf
    largest = largest_eta(form)
    etas = _sure_stages(best, final)
    scaling = _first_scaling(best, budget, trace, options, etas)
    checkpoints = Checkpoints(scaling, best, budget, trace, options)

    def scale_to(goal: float, rough: bool = False) -> None:
        for error in (
            () if checkpoints.stop() else converge(scaling, budget.interrupted, goal, rough)
        ):
            checkpoints.after_sweep(error)
            if checkpoints.stop():
                return

    helpful_eta = gap = math.inf
    while True:
        last = scaling.eta * tuning.SAME_ETA >= final
        blurred = scaling.eta >= min(largest, tuning.IDLE_GROWTH * helpful_eta)
        if options.eta is not None and not (last or blurred):
            blur = 1 / (scaling.eta * form.scale)
            scale_to(min(tuning.STAGE_ERROR, tuning.STAGE_BLURS * blur), rough=True)
        else:
            scale_to(marginal_goal(options, scaling.eta, form.scale))
            if not checkpoints.stop() and not checkpoints.finish(last) and checkpoints.unroundable:
                scale_to(tuning.FEASIBLE)
                checkpoints.finish(last)
            if last or blurred:
                break
        if checkpoints.stop():
            break
        if best.gap < tuning.HELPED * gap and options.eta is None and not form.cost.exact_soft_min:
            helpful_eta, gap = scaling.eta, best.gap
        scaling.set_eta(min(_next_eta(best, scaling.eta, final), largest))
    checkpoints.certify()


def _first_scaling(
    best: Incumbent, budget: Budget, trace: Trace, options: Options, etas: list[float]
) -> Scaling:
    form = best.form
    if best.earlier:
        # For a `tol`, the earlier run knows the eta that is needed better than `etas` does.
        last = min(options.eta or tuning.ETA_GROWTH**2 * etas[-1], largest_eta(form))
        if scaling := resume(form, best.earlier.measured(form), options, etas[0], last):
            trace.stages.insert(-1, EARLIER_ROUTE)
            return scaling
    goal = marginal_goal(options, etas[-1], form.scale)
    return scale_pieces(form, budget, options, etas, goal) or start_scaling(
        form, budget, options, etas
    )


def _sure_stages(best: Incumbent, final: float) -> list[float]:
    """The first eta, and those after it that the run is sure to need."""
    form, growth, fixed = best.form, tuning.ETA_GROWTH, final < math.inf
    first = min(tuning.FIRST_ETA / form.scale, largest_eta(form))
    if fixed:
        first = final / growth ** max(math.floor(math.log(final / first, growth)), 0)
    # The blur usually costs about 1 / eta a marginal.
    last = min(final, len(form.axes) / 2 / max(best.target, 1e-300), largest_eta(form))
    etas = [first]
    while etas[-1] * growth <= last * tuning.SAME_ETA:
        etas.append(_next_eta(best, etas[-1], final) if fixed else etas[-1] * growth)
    return etas


def _next_eta(best: Incumbent, eta: float, final: float) -> float:
    if final < math.inf:
        grown = eta * tuning.ETA_GROWTH
        return final if grown * tuning.SAME_ETA >= final else grown
    # The gap falls like 1 / eta, so the last stage need not overshoot.
    needed = tuning.ETA_MARGIN * best.gap / max(best.target, 1e-300)
    return eta * min(tuning.ETA_GROWTH, max(tuning.LEAST_GROWTH, needed))
