"""Sinkhorn under facts. With a cost of zero, its plan is the one of greatest entropy.

No rounding keeps the facts, so a plan counts only once the scalings have converged.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from motviz.core import MarkovPlan, Status, TooLargeError, UnsupportedError
from motviz.core.arrays import Floats
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.options import Options
from motviz.solvers.constrained.best import ALLOWED, Best
from motviz.solvers.constrained.oracle import Candidate, TrellisOracle
from motviz.solvers.constrained.program import Program
from motviz.solvers.constrained.scaling import Scaling

DEFAULT_TOL = 1e-3  # scales
MAX_ITERATIONS = 50_000
MAX_NEWTON_ROWS, MAX_NEWTON_CELLS = 6_000, 100_000_000  # the latter are rows times states
ETA_GROWTH, LARGEST_ETA = 4.0, 1e9  # the latter in inverse scales
LEAST_GROWTH = 1.3  # it shrinks after each eta at which the scalings do not converge
NEWTON_STEPS = 6  # that convergence usually takes
PATIENCE = {True: 40, False: 300}  # iterations without a halving, with Newton's steps and without
SWEEPS = 3  # of one iteration without them

#: Takes what makes the iterate, and the fact's name or the axis that a textbook step has enforced.
Watcher = Callable[[Callable[[], Candidate], str | int], None]
Steps = Iterator[tuple[str | int, float]]  # that, and the iterations to wait for progress


def require_soft_min(program: Program) -> TrellisOracle:
    if not isinstance(oracle := program.oracle, TrellisOracle):
        raise UnsupportedError(
            "It needs a sum over all tuples, and no automaton of a workable size follows both the "
            "cost and the facts."
        )
    if not program.in_partition.all() and not _can_take_newton(program, oracle):
        raise TooLargeError(
            f"Its Newton steps would have {program.count:,} rows in {oracle.layered.width:,} "
            f"states. The limits are {MAX_NEWTON_ROWS:,} rows, and {MAX_NEWTON_CELLS:,} rows times "
            "states."
        )
    return oracle


def _can_take_newton(program: Program, oracle: TrellisOracle) -> bool:
    widest = int(np.diff(oracle.trellis.node_starts).max())
    return program.count <= MAX_NEWTON_ROWS and program.count * widest <= MAX_NEWTON_CELLS


class Sinkhorn:
    def __init__(self, best: Best, budget: Budget, options: Options, watch: Watcher) -> None:
        self._best, self._budget, self._options, self._watch = best, budget, options, watch
        self._program, self._oracle = best.program, require_soft_min(best.program)
        #: That of the plan which `best` keeps.
        self.eta: float = options.eta or 1 / best.program.scale
        self.has_converged = False

    def run(self) -> Status | None:
        """Raise eta until the gap is small enough, or until it is the given one.

        Return what stopped it, if that was neither its goal nor its budget.
        """
        best, program, wanted = self._best, self._program, self._options.eta
        if self._budget.max_iter is None:
            self._budget.max_iter = MAX_ITERATIONS
        if not wanted and best.tol is None:
            best.tol = DEFAULT_TOL * program.scale
        if _has_unreachable_row(program, self._oracle):
            return Status.PRECISION_LIMIT
        eta = min(1 / program.scale, wanted or math.inf)
        scaling = Scaling(program, self._oracle, eta if program.spread else self.eta)
        best.is_final, growth = True, ETA_GROWTH
        solved: list[tuple[float, Floats]] = []
        while True:
            is_settled = self._converge(scaling)
            best.ask(scaling.logs / scaling.eta)
            self._offer(scaling, is_settled)
            if is_settled:
                solved = [*solved[-1:], (scaling.eta, scaling.logs)]
                self.has_converged = scaling.eta == wanted
                self._watch(scaling.candidate, "")
            else:
                growth = math.sqrt(growth)
            if self.has_converged or (not wanted and best.solved) or self._budget.limit():
                return None
            is_past_precision = not wanted and scaling.eta * program.scale > LARGEST_ETA
            if not solved or growth < LEAST_GROWTH or is_past_precision:
                return Status.PRECISION_LIMIT
            scaling.start_at(min(solved[-1][0] * growth, wanted or math.inf), solved)

    def _offer(self, scaling: Scaling, is_settled: bool) -> None:
        """The plan of a given eta is wanted even if it is no better than an earlier one."""
        candidate = scaling.candidate()
        assert isinstance(candidate.plan, MarkovPlan)
        candidate.plan.potentials = scaling.potentials()
        kept = self._best.offer_plan(candidate, is_settled)
        if self._options.eta and kept.violation <= ALLOWED:
            self._best.kept = kept
        if kept is self._best.kept:
            self.eta = scaling.eta

    def _converge(self, scaling: Scaling) -> bool:
        program, budget = self._program, self._budget
        units = program.units(abs(self._oracle.entries) @ scaling.flows)
        aim = min(ALLOWED, self._options.marginal_tol or ALLOWED)

        def error() -> float:
            errors = np.abs(scaling.residual) / units
            return float(max(errors.sum() / max(len(program.blocks), 1), errors.max(initial=0)))

        steps = (
            self._by_the_book(scaling) if self._options.textbook else self._quickly(scaling, error)
        )
        least, waited = math.inf, 0
        while (now := error()) > aim / 2:
            least, waited = (now, 0) if now < least / 2 else (least, waited + 1)
            if budget.limit() or (step := next(steps, None)) is None:
                return now <= ALLOWED
            name, patience = step
            if waited > patience:
                return now <= ALLOWED
            budget.iteration += 1
            if waited % 4 == 3:  # a stall may be a contradiction
                self._best.ask(scaling.logs / scaling.eta)
            if not self._best.has_plan and budget.iteration & (budget.iteration - 1) == 0:
                self._best.offer_plan(scaling.candidate(), is_settled=False)
            self._watch(scaling.candidate, name)
        return True

    def _quickly(self, scaling: Scaling, error: Callable[[], float]) -> Steps:
        """Sweeps alone, for as long as they promise to end sooner than Newton's steps would."""
        program, partitions = self._program, list(scaling.partitions.values())
        trellis, can_take_newton = self._oracle.trellis, _can_take_newton(program, self._oracle)
        sweep = len(partitions) * (len(trellis.costs) + 3_000)
        newton = program.count**3 / 300 + 30 * trellis.matrix.nnz + 100_000 * len(trellis.stages)
        is_sweeping = program.in_partition.all()
        while is_sweeping:
            before = error()
            scaling.fit(partitions, SWEEPS)
            yield "", PATIENCE[False]
            gained = math.log(max(before / max(error(), 1e-300), 1.0)) / SWEEPS
            needed = math.log(max(error() / ALLOWED, 1.0))
            is_sweeping = not can_take_newton or needed * sweep <= gained * NEWTON_STEPS * newton
        while True:
            scaling.fit(partitions)
            if not scaling.newton(np.arange(program.count)) and error() > ALLOWED:
                return
            yield "", PATIENCE[True]

    def _by_the_book(self, scaling: Scaling) -> Steps:
        """One marginal or one fact at a time."""
        names: dict[Any, None] = dict.fromkeys(
            b.owner if b.is_partition else b.name for b in self._program.blocks
        )
        rows = {name: self._program.rows_of(name) for name in names}
        while True:
            for name, own in rows.items():
                if name in scaling.partitions:
                    scaling.fit([scaling.partitions[name]])
                else:
                    for _ in range(NEWTON_STEPS):
                        if np.abs(scaling.residual[own]).sum() < ALLOWED / 10 or not scaling.newton(
                            own
                        ):
                            break
                yield getattr(name, "name", name), math.inf


def _has_unreachable_row(program: Program, oracle: TrellisOracle) -> bool:
    """Whether an atom or a cell with mass lies on no path."""
    entries = np.bincount(oracle.entries.indices, minlength=oracle.entries.shape[0])
    return bool((program.in_partition & (entries[program.origins] == 0)).any())
