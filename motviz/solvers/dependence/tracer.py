"""Sinkhorn's plan is the best coupling within its own divergence, so eta traces the curve."""

import math
from typing import NamedTuple

import numpy as np

from motviz.core import ImplicitPlan, Problem
from motviz.core.arrays import Floats
from motviz.solvers.api import solve
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.options import Options
from motviz.solvers.dependence import tuning
from motviz.solvers.dependence.accounts import account, independence, log_factor
from motviz.solvers.dependence.envelope import Coupling, DependencePoint, Envelope
from motviz.solvers.dependence.mixture import divergence_of, most_divergence
from motviz.solvers.sinkhorn.rising_eta import largest_eta
from motviz.solvers.sinkhorn.rounding import round_scaling
from motviz.solvers.sinkhorn.scaling import Scaling


class Stage(NamedTuple):
    eta: float
    divergence: float
    tilts: Floats  # log scalings less log marginals


class Tracer:
    """Adds Sinkhorn's plans to an envelope, until that is tight where it is asked."""

    value, solved = 0.0, False  # as the goal of its `Budget`: it can stop at any time

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem, self._options = problem, options
        self._limits = Budget(self, options)
        self._form = form = StandardForm(problem.minimized_cost, problem.marginals)
        self._envelope = Envelope(*independence(form), form.cost.bounds())
        self._stages: list[Stage] = []
        self._largest_eta = largest_eta(form)
        self._has_optimum = False
        if self._envelope.independence.value == math.inf:
            self._add_optimum()  # which raises if there is no plan at all

    def point(self, budget: float) -> DependencePoint:
        """The answer at one budget, for the cost that is minimised."""
        if budget > 0 and budget >= most_divergence(self._form):
            self._add_optimum()
            return self._envelope.point(budget)
        for _ in range(tuning.MAX_STAGES):
            if budget == 0 or self._limits.interrupted() or self._is_tight(budget):
                break
            if (eta := self._next_eta(budget)) is None:
                break
            self._add_stage(eta)
        return self._envelope.point(budget)

    def reach(self) -> float:
        """About the least budget that buys nearly all that dependence can."""
        self._add_optimum()
        envelope, most = self._envelope, most_divergence(self._form)
        best = min(envelope.couplings, key=lambda known: known.value)
        while not self._limits.interrupted() and (eta := self._next_eta(most)):
            self._add_stage(eta)
            start = max(known.value for known in envelope.couplings if known.value < math.inf)
            last = envelope.couplings[-1]
            if start - last.value >= tuning.NEARLY * (start - best.value):
                return last.divergence
        return best.divergence

    def _is_tight(self, budget: float) -> bool:
        point, start = self._envelope.point(budget), self._envelope.independence.value
        if point.value == math.inf:
            return point.bound == math.inf
        tol = self._options.tol
        if tol is None:
            way = start - point.value if start < math.inf else self._form.scale
            tol = tuning.DEFAULT_TOL * min(way, self._form.scale)
        return point.value - point.bound <= tol + 8 * tuning.ROUNDING * abs(point.value)

    def _next_eta(self, budget: float) -> float | None:
        """Where the divergence should meet the budget, or None if no eta would help."""
        scale = self._form.scale
        if not self._stages:
            return min(tuning.FIRST_ETA / scale, self._largest_eta)
        below = [stage for stage in self._stages if stage.divergence <= budget]
        low = max((stage.eta for stage in below), default=0.0)
        high = min((stage.eta for stage in self._stages if stage.eta > low), default=math.inf)
        misses = sorted(
            (
                (math.log(stage.divergence / budget), math.log(stage.eta))
                for stage in self._stages
                if stage.divergence > 0
            ),
            key=lambda miss: abs(miss[0]),
        )[:3]
        if (misses and abs(misses[0][0]) < tuning.HIT) or high - low < tuning.HIT * low:
            return None
        if len(misses) == 1:  # near independence, the divergence grows like the square of eta
            misses.append((misses[0][0] + 2, misses[0][1] + 1))
        guess = math.inf
        if len({miss for miss, _ in misses}) == len(misses) > 1:
            at, logs = np.transpose(misses)
            guess = math.exp(min(float(_weights(at, 0.0) @ logs), 700.0))
        if high == math.inf:
            if self._is_flat() or low >= self._largest_eta:
                self._add_optimum()
            eta = min(guess if guess > low else math.inf, low * tuning.GROWTH, self._largest_eta)
            return eta if eta > low else None
        if not low:
            eta = max(guess if guess < high else 0.0, high / tuning.SHRINKING)
            return eta if high > tuning.LEAST_ETA / scale else None
        return guess if low < guess < high else math.sqrt(low) * math.sqrt(high)

    def _is_flat(self) -> bool:
        if len(self._stages) < 2:
            return False
        before, last = sorted(self._stages, key=lambda stage: stage.eta)[-2:]
        return last.divergence <= before.divergence * (last.eta / before.eta) ** tuning.FLAT

    def _add_optimum(self) -> None:
        if self._has_optimum:
            return
        self._has_optimum, options, left = True, self._options, self._limits.seconds_left
        limit = None if left == math.inf else max(left, 0.0)
        result = solve(self._problem, tol=options.tol, time_limit=limit, cancel=options.cancel)
        sign = -1.0 if self._problem.maximize else 1.0
        value = max(sign * end for end in result.value_interval or [result.value])
        divergence = min(divergence_of(result.plan, self._form), most_divergence(self._form))
        self._envelope.couplings.append(Coupling(divergence, value, math.inf, result.plan))
        self._envelope.floor = max(self._envelope.floor, sign * result.bound)

    def _predicted(self, eta: float) -> Floats:
        """The tilts at `eta`, from the nearest stages."""
        known = [Stage(0.0, 0.0, np.zeros(len(self._form.mass))), *self._stages]
        nearest = sorted(known, key=lambda stage: abs(stage.eta - eta))
        reach = abs(nearest[0].eta - eta)
        chosen = nearest[:1]
        for stage in nearest[1:]:  # stages that nearly coincide would magnify their errors
            if len(chosen) < 3 and min(abs(stage.eta - c.eta) for c in chosen) > reach / 4:
                chosen.append(stage)
        weights = _weights(np.array([stage.eta for stage in chosen]), eta)
        return weights @ np.array([stage.tilts for stage in chosen])

    def _add_stage(self, eta: float) -> None:
        form = self._form
        scaling = Scaling(form, Options(), eta, self._predicted(eta) / eta)
        rare = float(np.mean(1 - np.maximum.reduceat(form.mass, form.starts[:-1])))
        goal = max(tuning.ACCURACY * tuning.DEFAULT_TOL * rare, tuning.FINEST_ERROR)
        least, since = math.inf, 0
        for sweep in range(tuning.MAX_SWEEPS):
            error = scaling.accelerated_sweep()
            if error < tuning.PROGRESS * least:
                least, since = error, sweep
            if error <= goal or sweep > since + tuning.STUCK_SWEEPS or self._limits.interrupted():
                break
        gibbs = scaling.gibbs
        factor = log_factor(form, gibbs, eta)
        found = account(form, gibbs, eta, factor)
        tilts = scaling.log_scalings - np.log(form.mass)
        tilts -= np.repeat(
            np.add.reduceat(tilts * form.mass, form.starts[:-1]), np.diff(form.starts)
        )
        self._envelope.add_line(eta, found.height)
        self._stages.append(Stage(eta, found.divergence * (found.divergence > found.noise), tilts))
        rounded = round_scaling(scaling, self._limits)
        if rounded is None:
            return
        plan, divergence = rounded.plan, found.divergence + found.noise
        assert isinstance(plan, ImplicitPlan)
        if plan.remainder is not None:
            gibbs.rescale_all(plan.log_scalings)
            scaled = account(form, gibbs, eta, factor)
            divergence = plan.mass * (scaled.divergence + scaled.noise)
            divergence += (1 - plan.mass) * divergence_of(plan.remainder, form)
        value = rounded.value + (rounded.radius or 0.0)
        self._envelope.couplings.append(Coupling(divergence, value, eta, plan))


def _weights(nodes: Floats, at: float) -> Floats:
    """Lagrange's weights: of the values at `nodes`, in their polynomial's value `at` a place."""
    others = [np.delete(nodes, i) for i in range(len(nodes))]
    return np.array([np.prod((at - o) / (x - o)) for x, o in zip(nodes, others, strict=True)])
