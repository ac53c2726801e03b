"""Sinkhorn at one eta, as far as it is asked to go."""

from itertools import islice

import numpy as np

from motviz.core import ImplicitPlan
from motviz.core.arrays import Floats
from motviz.core.entropic import log_factor
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.options import Options
from motviz.solvers.dependence import tuning
from motviz.solvers.dependence.envelope import Coupling
from motviz.solvers.dependence.evaluation import Evaluation, evaluate
from motviz.solvers.dependence.mixture import divergence_of
from motviz.solvers.scaling.iterate import Scaling
from motviz.solvers.scaling.step_choice import converge
from motviz.solvers.sinkhorn.rounding import round_scaling


class Trial(Scaling):
    """A scaled tensor that knows its divergence. Tilts are log scalings less log marginals."""

    def __init__(self, form: StandardForm, eta: float, tilts: Floats, limits: Budget) -> None:
        super().__init__(form, Options(), eta, tilts / eta)
        self._limits, self._targets = limits, form.atom_mass * form.usable
        self._factor = log_factor(form.cost, self.gibbs, eta, form.cheapest.atoms)
        #: Whether the marginals resisted, as they then would at any larger eta.
        self.stalled = False

    @property
    def tilts(self) -> Floats:
        return self.form.centred(self.log_scalings - self._log_mass)

    def sweep(self, and_back: bool = True) -> float:
        met = self.gibbs.match_all(self._targets)
        if met is None:
            return super().sweep(and_back)
        errors = np.add.reduceat(np.abs(met - self._targets), self.form.cost.offsets[:-1])
        errors[self.axes[0]] = 0.0  # it only undoes what an extrapolation did
        return float(errors.max())

    def scaled_to(self, goal: float) -> Evaluation:
        """Go on until the L1 error of each marginal is about `goal`."""
        steps = converge(self, self._limits.interrupted, goal, rough=True)
        for step, _ in enumerate(islice(steps, tuning.MAX_SWEEPS), 1):
            self.stalled = step == tuning.MAX_SWEEPS
            if self._limits.interrupted():
                break
        return self._evaluate()

    def _evaluate(self) -> Evaluation:
        return evaluate(self.form, self.gibbs, self.eta, self._factor)

    def rounded(self, found: Evaluation) -> Coupling | None:
        """The feasible plan, unless forbidden tuples prevent one. This ends the trial."""
        if (rounded := round_scaling(self, self._limits)) is None:
            return None
        plan, divergence = rounded.plan, found.divergence + found.noise
        assert isinstance(plan, ImplicitPlan)
        if plan.remainder is not None:
            self.gibbs.rescale_all(plan.log_scalings)
            scaled = self._evaluate()
            divergence = plan.mass * (scaled.divergence + scaled.noise)
            divergence += (1 - plan.mass) * divergence_of(plan.remainder, self.form)
        return Coupling(divergence, rounded.value + (rounded.radius or 0.0), self.eta, plan)
