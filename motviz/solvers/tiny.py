"""A tiny problem, which "auto" solves in one step: any method would spend its time setting up."""

from motviz.solvers.colgen import method as colgen
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.options import Options
from motviz.solvers.common.trace import Trace
from motviz.solvers.common.vertex import reduce_to_vertex

LEAST_MASS = 1e-7  # an LP's absolute tolerances would blur a lighter atom


def suits(form: StandardForm, options: Options) -> bool:
    """Whoever counts iterations, or asks for the textbook, wants rounds."""
    wants_rounds = options.textbook or options.max_iter is not None
    return not wants_rounds and form.cost.is_tiny(form.marginals) and form.mass.min() >= LEAST_MASS


def solve(best: Incumbent, budget: Budget, trace: Trace, options: Options) -> None:
    """Prove the cost's own answer with the oracle. Column generation closes any gap."""
    form = best.form
    # `budget.interrupted` would wait for a first plan, which column generation has at once.
    if hint := form.cost.solve_tiny(form.marginals, lambda: budget.limit() is not None):
        trace.begin(hint.route)
        best.take(hint, accuracy=0.0)
        if best.solved:
            reduce_to_vertex(best, budget.interrupted)  # if the plan had to be rounded
            trace.record()
            return
    colgen.solve(best, budget, trace, options)
