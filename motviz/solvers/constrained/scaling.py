"""The plan exp(-eta C + what the scalings pay), and the steps that make it keep its rows.

A table is rescaled as a marginal is, which is iterative proportional fitting. Other rows take
Newton's steps on the dual, whose Hessian is the covariance of the rows under the plan.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse

from motviz._numerics.halting import halt_if_told
from motviz._numerics.lazy import cached_property
from motviz.core.arrays import Flags, Floats, Ints
from motviz.solvers.constrained import passes
from motviz.solvers.constrained.interior_point import cholesky
from motviz.solvers.constrained.oracle import Candidate, TrellisOracle
from motviz.solvers.constrained.program import Program

LONGEST_STEP = 30.0  # in the logarithm of a scaling
LEAST_DAMPING, FIRST_DAMPING = 1e-12, 1e-3
HALVINGS, ACTIVE_SET_ROUNDS = 25, 4


class Partition(NamedTuple):
    """The rows of a marginal or a table. Each arc of one stage adds to one of them."""

    rows: Ints
    arcs: slice
    places: Ints  # among `rows`, for each of those arcs


class Scaling:
    def __init__(self, program: Program, oracle: TrellisOracle, eta: float) -> None:
        self.program, self._oracle, self._trellis, self.eta = program, oracle, oracle.trellis, eta
        self._matrix = scipy.sparse.csr_array(program.selection @ oracle.trellis.matrix.tocsr())
        self._damping = FIRST_DAMPING
        self.partitions = {
            block.owner: self._partition(rows)
            for block in program.blocks
            if block.is_partition and len(rows := program.rows_of(block.owner))
        }
        self.move_to(np.zeros(program.count))

    def _partition(self, rows: Ints) -> Partition:
        own = self._matrix[rows]
        first, places = int(own.indices.min()), np.empty(own.nnz, dtype=np.int64)
        places[own.indices - first] = np.arange(len(rows)).repeat(np.diff(own.indptr))
        return Partition(rows, slice(first, first + own.nnz), places)

    def move_to(self, logs: Floats) -> None:
        """`logs` has the logarithm of each row's scaling."""
        halt_if_told()
        trellis, totals = self._trellis, np.zeros(self._trellis.nodes)
        self.logs, self._chances = logs, self._matrix.T @ logs - self.eta * trellis.costs
        passes.normalize(trellis.firsts, trellis.target, self._chances, totals)
        self._dual = float(self.program.limits @ logs - totals[0])
        self.flows = trellis.flows(self._chances)
        self._means = self._matrix @ self.flows

    def start_at(self, eta: float, solved: list[tuple[float, Floats]]) -> None:
        """From the scalings at smaller etas. In the end they grow in a straight line with eta."""
        self.eta, self._damping = eta, FIRST_DAMPING
        last_eta, last = solved[-1]
        guesses = [last, last * (eta / last_eta)]
        for earlier_eta, earlier in solved[-2:-1]:
            slope = (last - earlier) / (last_eta - earlier_eta)
            guesses.append(self.program.signed(last + (eta - last_eta) * slope))

        def dual_at(logs: Floats) -> float:
            self.move_to(logs)
            return self._dual

        self.move_to(max(guesses, key=dual_at))

    @property
    def residual(self) -> Floats:
        """The dual's slope. An inequality that has room and no scaling is as it should be."""
        slope = self.program.limits - self._means
        return np.where(self._is_idle(slope), 0.0, slope)

    def _is_idle(self, slope: Floats) -> Flags:
        return ~self.program.is_equation & (self.logs <= 0) & (slope <= 0)

    def candidate(self) -> Candidate:
        return self._oracle.measured(self._trellis.chain(self._chances), self.flows)

    def potentials(self) -> list[Floats]:
        """Those of the marginals that the scalings stand for. An atom without one has NaN."""
        program = self.program
        logs = program.multipliers(self.logs)
        found = [np.full(size, np.nan) for size in self._trellis.sizes]
        for block in program.blocks:
            if isinstance(axis := block.owner, int):
                atoms = program.origins[program.rows_of(axis)] - block.rows.start
                found[axis][atoms] = (
                    logs[block.rows][atoms] - np.log(block.lower[atoms])
                ) / self.eta
        return found

    def fit(self, partitions: list[Partition], sweeps: int = 1) -> None:
        """Make each one's chances right, in turn."""
        trellis, logs, chances, flows = (
            self._trellis,
            self.logs.copy(),
            self._chances.copy(),
            self.flows,
        )
        for rows, arcs, places in partitions * sweeps:
            halt_if_told()
            with np.errstate(divide="ignore"):
                steps = np.log(
                    self.program.limits[rows] / np.bincount(places, flows[arcs], len(rows))
                )
            steps = steps.clip(-LONGEST_STEP, LONGEST_STEP)
            logs[rows] += steps
            chances[arcs] *= np.exp(steps)[places]
            passes.renormalize(trellis.firsts, trellis.target, chances, np.ones(trellis.nodes))
            flows = chances if len(trellis.stages) == 1 else trellis.flows(chances)
        self.move_to(logs)

    def newton(self, among: Ints) -> bool:
        """One damped step on these rows. False means that none helps."""
        slope, start = self.program.limits - self._means, self.logs
        rows = among[~self._is_idle(slope)[among]]
        if not slope[rows].any():
            return False
        step, dual, error = np.zeros(len(start)), self._dual, np.abs(self.residual[among]).sum()
        step[rows] = self._direction(rows, slope[rows])
        noise = 1e-14 * (1 + abs(dual) + np.abs(start) @ np.abs(self.program.limits))
        for halving in range(HALVINGS):
            self.move_to(self.program.signed(start + step / 2**halving))
            expected = slope @ (self.logs - start)
            # Near the end the dual's gain is below its rounding, and only the residual tells.
            is_closer = self._dual - dual > -noise and np.abs(self.residual[among]).sum() < error
            if (is_closer and expected < 100 * noise) or (
                expected >= noise and self._dual - dual >= 1e-4 * expected
            ):
                self._damping = float(np.clip(self._damping * 3.0**halving / 8, LEAST_DAMPING, 1e3))
                return True
        self.move_to(start)
        self._damping, had_room = min(1e3 * self._damping, 1e3), self._damping < 1
        return had_room

    def _direction(self, rows: Ints, slope: Floats) -> Floats:
        """Scalings of inequalities that would pass zero are held there, and the rest adapt."""
        hessian = self._covariance(rows)
        # A row that never varies has only rounding for its variance.
        floor = 1e-3 * (self._squares[rows] @ self.flows) + 1e-200
        scales = 1 / np.sqrt(hessian.diagonal().clip(0) + np.abs(slope) + floor)
        hessian *= scales[:, None] * scales
        slope = slope * scales
        least = np.where(self.program.is_equation[rows], -np.inf, -self.logs[rows] / scales)
        step, free, found = least.clip(0), np.ones(len(rows), dtype=bool), None
        for _ in range(ACTIVE_SET_ROUNDS):
            step = np.where(free, 0.0, least)
            factor = cholesky(hessian if free.all() else hessian[np.ix_(free, free)], self._damping)
            step[free] = scipy.linalg.cho_solve(
                factor, (slope - hessian @ step)[free], check_finite=False
            )
            if found is None or slope @ np.maximum(step, least) > 0:
                found = step
            if (step >= least).all() or not (free := free & (step >= least)).any():
                break
        assert found is not None
        return scales * found

    @cached_property
    def _squares(self) -> scipy.sparse.csr_array:
        return self._matrix.power(2)

    def _covariance(self, rows: Ints) -> Floats:
        """Backwards, with the mean that each row still gains from each state."""
        trellis, matrix = self._trellis, self._matrix[rows].T.tocsr()
        weighted = scipy.sparse.csr_array(scipy.sparse.diags(self.flows) @ matrix)
        half = (matrix.T @ weighted).toarray() / 2
        ahead, widths = np.zeros((1, len(rows))), np.diff(trellis.node_starts)
        for number, stage in reversed(list(enumerate(trellis.stages))):
            halt_if_told()
            arcs, count = slice(*trellis.arc_starts[number : number + 2]), len(stage.source)
            ends = np.ones(count), stage.target, np.arange(count + 1)
            entering = scipy.sparse.csr_array(ends, (count, len(ahead)))
            firsts = np.searchsorted(stage.source, np.arange(widths[number] + 1))
            leaving = scipy.sparse.csr_array(
                (self._chances[arcs], np.arange(count), firsts), (widths[number], count)
            )
            own = scipy.sparse.csr_array(weighted[arcs].T @ entering)
            active = np.flatnonzero(np.diff(own.indptr))
            half[active] += own[active] @ ahead
            ahead = (leaving @ matrix[arcs]).toarray() + (leaving @ entering) @ ahead
        return half + half.T - np.outer(ahead[0], ahead[0])
