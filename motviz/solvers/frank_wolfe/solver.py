"""The solver that a projection's problem names."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from motviz.core import InputError, Problem, Result, UnsupportedError, Verification, Work
from motviz.core.limits import require_at_most, require_memory
from motviz.solvers.common.driver import drive
from motviz.solvers.common.options import Options
from motviz.solvers.common.tuning import NEGLIGIBLE_MASS
from motviz.solvers.frank_wolfe import corrective, textbook, tuning
from motviz.solvers.frank_wolfe.descent import Descent, Projection
from motviz.solvers.frank_wolfe.proof import verify_projection
from motviz.solvers.frank_wolfe.tensor import Tensor
from motviz.solvers.frank_wolfe.tuning import DEFAULT_SUPPORT
from motviz.solvers.frank_wolfe.work import estimate_projection

DEFAULT_TOL, DEFAULT_STEPS = 1e-9, 100
TUPLE_BYTES = 400  # the most that a step takes for each atom of a tuple that it holds


@dataclass(frozen=True)
class FrankWolfe:
    """`tensor_of` gives the tensor to project, which a problem holds as its cost."""

    name: str
    tensor_of: Callable[[Problem], Tensor]
    max_support: int = DEFAULT_SUPPORT

    def work(self, problem: Problem, method: str, options: Options) -> Work:
        if method != "auto" or options.sinkhorn_settings():
            raise UnsupportedError(
                "Only Frank-Wolfe projects. Use auto, without Sinkhorn's options."
            )
        _require_room(problem, options, self.max_support)
        return estimate_projection(
            problem,
            max_iter=_steps(options),
            max_support=self.max_support,
            textbook=options.textbook,
        )

    def solve(self, problem: Problem, options: Options) -> Projection:
        tol = DEFAULT_TOL if options.tol is None else options.tol
        options = replace(options, tol=tol, max_iter=_steps(options))
        return self.project(problem, options, self.max_support)

    def project(self, problem: Problem, options: Options, max_support: int | None) -> Projection:
        """As `solve`, but an option that is None sets no limit."""
        _require_room(problem, options, max_support or DEFAULT_SUPPORT)
        method = textbook if options.textbook else corrective
        descent = Descent(self.tensor_of(problem), problem, method.NAME, options, max_support)
        return drive(descent, lambda: method.descend(descent))

    def verify(self, result: Result) -> Verification:
        return verify_projection(self.tensor_of(result.problem), result.problem, result)


def _steps(options: Options) -> int:
    return DEFAULT_STEPS if options.max_iter is None else options.max_iter


def _require_room(problem: Problem, options: Options, max_support: int) -> None:
    given = [weights for weights in problem.marginals if weights is not None]
    if not given:
        raise InputError("A projection needs at least one marginal that is not free.")
    size = TUPLE_BYTES * problem.k * min(max_support, problem.variables)
    require_memory(size, "A plan of max_support")
    if not options.textbook:
        atoms = sum(int(np.count_nonzero(weights >= NEGLIGIBLE_MASS)) for weights in given)
        require_at_most(atoms, tuning.MAX_ROWS, "The projection", "atoms of positive mass")
