"""Sinkhorn's scaling step, and the accelerations around it. All of it works on logarithms."""

import numpy as np

from motviz.core.arrays import Floats, Ints
from motviz.core.compiled import kernel
from motviz.core.oracles import Gibbs
from motviz.solvers.anderson import Anderson
from motviz.solvers.run import Run, infeasible

# No model of the dual holds over a factor of exp(1000). Along a direction that changes nothing, an
# unlimited step would pass every test, and leave scalings too large to have any digits.
LONGEST_STEP = 1e3


def trusted(step: Floats) -> Floats:
    """An accelerated step in the log scalings, cut to a length that keeps their precision."""
    length = float(np.abs(step).max())
    if not np.isfinite(length):
        return np.zeros(len(step))
    return step if length <= LONGEST_STEP else step * (LONGEST_STEP / length)


class Scaling:
    """The scaled tensor exp(-eta C) ⊙ (d_1 ⊗ ... ⊗ d_k), with one log scaling a row."""

    def __init__(self, run: Run, eta: float, potentials: Floats | float = 0.0) -> None:
        self._run = run
        task = self._task = run.task
        self._rng = np.random.default_rng(run.options.seed)
        self._log_mass = np.log(task.mass)
        self._targets = task.cost.split(np.where(task.usable, task.atom_mass, 0.0))
        self._earlier: tuple[float, Floats] | None = None
        self._restart(eta, self._log_mass + eta * potentials)
        #: The given marginals, in the order that suits the oracle.
        self.axes = [axis for axis in self.gibbs.order if task.marginals[axis] is not None]
        self._residual_weights = task.mass.copy()
        if run.options.order == "cyclic":
            # A sweep overwrites the first scaling, so a change there is no residual.
            first = np.searchsorted(task.axes, self.axes[0])
            self._residual_weights[task.starts[first] : task.starts[first + 1]] = 0.0

    def _restart(self, eta: float, log_scalings: Floats) -> None:
        self.eta = eta
        self.gibbs: Gibbs = self._task.cost.gibbs(eta)
        self.move_to(log_scalings)

    @property
    def log_scalings(self) -> Floats:
        return self.gibbs.log_scalings[self._task.atoms]

    @property
    def potentials(self) -> Floats:
        """The dual solution that the scalings stand for, up to a constant."""
        rounding = self.gibbs.model_error()[self._task.atoms]
        return (self.log_scalings - self._log_mass) / self.eta + rounding

    def move_to(self, log_scalings: Floats) -> None:
        """Jump to other scalings, and forget the sweeps so far."""
        self.gibbs.rescale_all(self._task.expand(log_scalings))
        self._anderson = Anderson(len(log_scalings))
        self._objective = -np.inf
        self._next: Floats | None = None

    def set_eta(self, eta: float) -> None:
        """Change eta. Log scalings tend to a line in eta, so the last two stages predict them."""
        now = self.log_scalings
        earlier_eta, earlier = self._earlier or (0.0, self._log_mass)
        slope = (now - earlier) / (self.eta - earlier_eta)
        self._earlier = self.eta, now
        # Constants that cancel between marginals change nothing, but cost digits as they grow.
        starts, guess = self._task.starts, now + slope * (eta - self.eta)
        means = np.add.reduceat(guess * self._task.mass, starts[:-1])
        self._restart(eta, guess - np.repeat(means - means.mean(), np.diff(starts)))

    def scale(self, axis: int) -> float:
        """Lines 5 and 6 of Algorithm 3: make one marginal right. Return its error before."""
        gibbs = self.gibbs
        if self._run.options.textbook:
            gibbs.forget()
        self._run.oracle_calls += 1
        error = _match(gibbs.log_scaling(axis), gibbs.log_marginal(axis), self._targets[axis])
        if error < 0:
            raise infeasible()
        gibbs.changed(axis)
        return error

    def marginals(self) -> Floats:
        """The mass that the normalised tensor puts on each row."""
        self._run.oracle_calls += len(self.axes)
        return self.gibbs.marginals()[self._task.atoms]

    def errors(self) -> Floats:
        """The L1 error of each given marginal."""
        return np.add.reduceat(np.abs(self.marginals() - self._task.mass), self._task.starts[:-1])

    def sample(self, size: int) -> Ints:
        """Draw tuples from the normalised tensor."""
        return self.gibbs.sample(size, self._rng)

    def sweep(self, and_back: bool = True) -> float:
        """Scale k times or more in the chosen order (Remark 4.22). Return the largest error met."""
        axes, order = self.axes, self._run.options.order
        if order == "greedy":
            errors = [self.scale(int(self._task.axes[self.errors().argmax()])) for _ in axes]
        elif order == "random":
            errors = [self.scale(axis) for axis in self._rng.permutation(axes).tolist()]
        else:
            errors = [self.scale(axis) for axis in axes]
            if and_back and not self._run.options.textbook and len(axes) > 2:
                # Messages must travel back anyway, so scaling on the way costs almost nothing.
                errors += map(self.scale, axes[-2:0:-1])
        # The first step only undoes what an extrapolation did to its own marginal.
        return max(errors[1:], default=0.0)

    def accelerated_sweep(self) -> float:
        """A sweep from the point that Anderson mixing proposes, unless that proves worse."""
        task = self._task
        plain = start = self.log_scalings
        if self._next is not None:
            start = plain + trusted(self._next - plain)
            self.gibbs.rescale_all(task.expand(start))
        error = self.sweep()
        end = self.log_scalings
        # After a step the total mass is 1, so this is the dual objective, which sweeps raise.
        objective = float(end @ task.mass)
        if self._next is not None and not objective >= self._objective - 1e-14 * abs(objective):
            self.move_to(plain)
            return np.inf
        self._objective = objective
        self._next = self._anderson.propose(start, end, self._residual_weights)
        return error


@kernel
def _match(log_scaling: Floats, log_marginal: Floats, target: Floats) -> float:
    """Rescale in place. Return the L1 error before, or -1 if no tuple can reach some atom."""
    top, total, error, weights = -np.inf, 0.0, 0.0, np.empty(len(target))
    for atom in range(len(target)):
        top = max(top, log_marginal[atom])
    for atom in range(len(target)):
        weights[atom] = np.exp(log_marginal[atom] - top)
        total += weights[atom]
    for atom in range(len(target)):
        if target[atom] > 0:
            if log_marginal[atom] == -np.inf:
                return -1.0
            log_scaling[atom] += np.log(target[atom]) - log_marginal[atom]
            error += abs(weights[atom] / total - target[atom])
    return error
