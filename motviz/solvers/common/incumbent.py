"""The best plan and the best bound so far. A method only offers; what is kept is proven here."""

import copy
import math

import numpy as np

from motviz.core import InfeasibleError, Plan, SparsePlan
from motviz.core.arrays import Floats, Ints
from motviz.core.oracles import Minimum
from motviz.core.shortcuts import Hint, Tightener
from motviz.solvers.common import light_atoms, optimality, tuning
from motviz.solvers.common.earlier import Earlier
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.rounding import made_feasible, north_west_corner
from motviz.solvers.common.trace import Standing


class Incumbent:
    """All its numbers are those of the minimised cost.

    Another thread may copy it at any time, so what belongs together changes in one statement.
    """

    def __init__(self, form: StandardForm, tol: float | None = None) -> None:
        self.form, self.tol = form, tol
        self.plan: Plan | None = None
        self.value = math.inf
        self.radius: float | None = None  # set when the value is an estimate
        self.holds_vertex = False
        self.potentials = np.zeros(len(form.mass))
        self.bound = -math.inf
        #: Set by a method that meets a stopping rule of its own.
        self.converged = False
        #: A plan and its value that took no oracle, to stand in until the method has one.
        self.reserve: tuple[Plan, float] | None = None
        #: A guess's potentials, which say more of atoms without mass than safe ones do.
        self.hinted: Floats | None = None
        #: The answer to a similar problem, which a method may start from.
        self.earlier: Earlier | None = None
        #: Whether to aim past the potentials' usual rounding, where the answer is that small.
        self.is_refined = False
        #: Whether all has been tried. For a large problem, another solve is not worth it.
        self.is_final = len(form.mass) > tuning.FEW_POTENTIALS
        #: Potentials that lose more than this to rounding are of no use, even as a start.
        self.most_rounding = math.inf
        self._rounding: tuple[Plan | None, float] = None, 0.0

    @property
    def gap(self) -> float:
        return self.value + (self.radius or 0.0) - self.bound

    @property
    def _spread(self) -> float:
        """The scale, or the value's height above the cheapest tuple where that is larger."""
        return max(self.form.scale, self._height)

    @property
    def _height(self) -> float:
        return self.value - self.form.cheapest.lower

    def _is_mere_rounding(self, gap: float) -> bool:
        """Whether `gap` is within the target at any scale, which then need not be sampled."""
        low, high = self.form.cost.bounds()
        spread = min(self._height, high - low)
        negligible = optimality.relative_gap(self.value, spread)
        return gap <= min(4 * tuning.ROUNDING_GAP * spread, negligible / 2)

    def _exceeds_negligible(self, gap: float) -> float | None:
        """The negligible gap, if `gap` is wider. The plan is only looked at where that decides."""
        low, high = self.form.cost.bounds()
        negligible = optimality.relative_gap(self.value, min(self._spread, high - low))
        if gap > negligible and (plan := self.plan) is not None:
            if self._rounding[0] is not plan:
                self._rounding = (
                    plan,
                    optimality.rounding_gap(self.form, plan, self.value, self.is_final),
                )
            negligible += self._rounding[1]
        return negligible if gap > negligible else None

    @property
    def tie(self) -> float:
        """Two values this close count as equal."""
        if self.value == math.inf:
            return 0.0
        usual = tuning.ROUNDING_GAP * (self._spread + 1e-3 * abs(self.value))
        negligible = self._exceeds_negligible(8 * usual)
        if negligible is None:
            return usual
        noise = 0.0 if self.is_refined else tuning.POTENTIAL_ROUNDING * self.form.entry_sizes.usual
        return min(usual, max(negligible / 8, noise / 4))

    @property
    def target(self) -> float:
        """The gap to aim for: `tol`, or what double precision allows."""
        return max(self.tol or 0.0, 4 * self.tie)

    @property
    def solved(self) -> bool:
        """Whether the gap has reached its target."""
        gap = self.gap
        return self.value < math.inf and (self._is_mere_rounding(gap) or gap <= self.target)

    @property
    def closed(self) -> bool:
        """Whether the gap is small enough to be called optimal."""
        gap = self.gap
        return gap < math.inf and (
            self._is_mere_rounding(gap) or self._exceeds_negligible(gap) is None
        )

    def finalise(self) -> None:
        """From now on, the potentials' rounding excuses a gap."""
        self.is_final, self._rounding = True, (None, 0.0)

    def copy_now(self) -> "Incumbent":
        """A copy that has a bound, and a plan if there is one in reserve. It calls no oracle."""
        now = copy.copy(self)
        if now.plan is None and now.reserve:
            now.adopt_plan(*now.reserve)
        if now.plan is not None and now.bound == -math.inf:
            now.offer_answer(now.potentials, now.form.cost.bounds()[0])
        return now

    def standing(self, sign: float = 1.0) -> Standing | None:
        """What a trace records. With `sign` -1 it is that of the maximised problem."""
        now, form = self.copy_now(), self.form
        if now.plan is None:
            return None
        return Standing(
            now.plan,
            sign * now.value + 0.0,
            sign * min(now.bound, now.value + (now.radius or 0.0)) + 0.0,
            form.oracle_calls,
            lambda: form.cost.split(sign * form.full_potentials(now.potentials)),
        )

    # Plans

    def adopt_plan(self, plan: Plan, value: float, radius: float | None = None) -> None:
        """Keep a feasible plan, better or not."""
        self._keep(*self._with_light_atoms(plan, value, radius))

    def offer_plan(self, plan: Plan, value: float, radius: float | None = None) -> None:
        """Keep a feasible plan if it is the best so far."""
        plan, value, radius = self._with_light_atoms(plan, value, radius)
        if self.plan is None or value + (radius or 0.0) <= self.value + (self.radius or 0.0):
            self._keep(plan, value, radius)

    def offer_tuples(self, tuples: Ints, weights: Floats) -> None:
        """Offer a feasible sparse plan."""
        tuples, weights, value = self._valued(tuples, weights)
        if self.plan is None or value < self.value - self.tie:
            self._keep(SparsePlan(self.form.cost.sizes, tuples, weights), value)

    def offer_vertex(self, tuples: Ints, weights: Floats) -> None:
        """Offer a vertex, which is preferred to a plan that is as good but for rounding."""
        tuples, weights, value = self._valued(tuples, weights)
        if value <= self.value + self.tie:
            self._keep(SparsePlan(self.form.cost.sizes, tuples, weights), value)
            self.holds_vertex = True

    def include_rowless_atoms(self) -> None:
        """At the end, give even the lightest atoms their mass, if that changes the value."""
        plan = self.plan
        if not (
            isinstance(plan, SparsePlan) and light_atoms.can_repair(self.form, len(plan.weights))
        ):
            return
        if mended := light_atoms.repair(self.form, plan.tuples, plan.weights, self.value, True):
            self._keep(SparsePlan(plan.sizes, mended.tuples, mended.weights), mended.value)

    def _keep(self, plan: Plan, value: float, radius: float | None = None) -> None:
        self.plan, self.value, self.radius, self.holds_vertex = plan, value, radius, False

    def _valued(self, tuples: Ints, weights: Floats) -> tuple[Ints, Floats, float]:
        value = float(weights @ self.form.cost.evaluate(tuples))
        return light_atoms.repair(self.form, tuples, weights, value) or (tuples, weights, value)

    def _with_light_atoms(
        self, plan: Plan, value: float, radius: float | None
    ) -> tuple[Plan, float, float | None]:
        """A sparse plan is mended. A dense one cannot be, so its value gets a wider interval."""
        form = self.form
        if not form.has_light_atoms:
            return plan, value, radius
        if not isinstance(plan, SparsePlan):
            marginals = np.concatenate([plan.marginal(i) for i in range(form.cost.k)])
            missed = light_atoms.missed_cost(form, marginals, value)
            return plan, value, (radius or 0.0) + missed if missed else radius
        if light_atoms.can_repair(form, plan.support_size) and (
            mended := light_atoms.repair(form, plan.tuples, plan.weights, value)
        ):
            return SparsePlan(plan.sizes, mended.tuples, mended.weights), mended.value, radius
        return plan, value, radius

    # Bounds

    def offer_feasible(self, potentials: Floats) -> None:
        """Keep dual feasible potentials if they prove the best bound so far."""
        form = self.form
        # Large potentials carry large rounding errors, which must not pass for a better bound.
        tops = np.abs(np.maximum.reduceat(potentials, form.starts[:-1]))
        sizes = np.maximum(np.abs(potentials), tops.repeat(form.counts))
        if self.bound == -math.inf or 4e-16 * float(sizes @ form.mass) <= self.most_rounding:
            self.offer_proven(potentials - 4e-16 * sizes)

    def offer_proven(self, potentials: Floats) -> None:
        """The same, for potentials that already allow for their rounding."""
        form = self.form
        bound = float(potentials @ form.mass)
        if bound > self.bound:
            self.potentials, self.bound = potentials, bound
            highest = form.cost.bounds()[1] if form.cost.forbids else math.inf
            if bound > highest and bound > highest + 1e-6 * (abs(highest) + form.scale):
                raise InfeasibleError

    def offer_answer(self, potentials: Floats, lower: float) -> None:
        """Any potentials prove a bound: their mean plus MIN, which is at least `lower`."""
        if lower == math.inf:
            raise InfeasibleError
        self.offer_feasible(self.form.lowered(potentials, lower))

    def ask_oracle(self, potentials: Floats, accuracy: float | None = None) -> Minimum:
        """Call the MIN oracle, and keep the bound that it proves."""
        form = self.form
        if accuracy is None:
            accuracy = max(self.target / 2, min(self.gap, form.scale) / 10)
        form.oracle_calls += 1
        minimum = form.minimizer.argmin(form.expand(potentials), accuracy)
        self.offer_answer(potentials, minimum.lower)
        return minimum

    def certify(self, potentials: Floats, accuracy: float | None = None) -> None:
        """Prove the best bound that can be had cheaply from nearly feasible potentials."""
        form = self.form
        if isinstance(form.minimizer, Tightener):
            form.oracle_calls += 1
            potentials = form.minimizer.tighten(form.expand(potentials), form.axes)[form.atoms]
        self.ask_oracle(potentials, accuracy)

    # Starts

    def start_bound(self) -> None:
        """Begin with the bound of zero potentials: the cheapest tuple."""
        self.form.oracle_calls += 1
        self.offer_answer(np.zeros(len(self.form.mass)), self.form.cheapest.lower)

    def start(self) -> Ints:
        """Begin with that bound and the north-west corner plan, whose tuples are returned."""
        self.start_bound()
        tuples, weights = north_west_corner(self.form, self.form.mass)
        self.offer_vertex(tuples, weights)
        return tuples

    def take(self, guess: Hint, accuracy: float | None = None) -> None:
        """Check a structure's guess, and keep what is good in it."""
        tuples, weights = made_feasible(self.form, guess.tuples, guess.weights)
        offer = self.offer_vertex if guess.vertex and tuples is guess.tuples else self.offer_tuples
        offer(tuples, weights)
        self.take_bound(guess, accuracy)

    def take_bound(self, hint: Hint, accuracy: float | None = None) -> None:
        """Keep the bound that a guess's potentials prove, hoping for a small share of the gap."""
        potentials, before = hint.potentials[self.form.atoms], self.bound
        if hint.proven:
            self.offer_feasible(potentials)
            return
        if accuracy is None:
            accuracy = max(self.target / 8, min(self.gap, self.form.scale) / 1e5)
        self.ask_oracle(potentials, accuracy)
        if self.bound > before and not self.form.usable.all():
            self.hinted = hint.potentials
