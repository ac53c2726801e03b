"""A bound is only as true as the oracle behind it, so `check_cost` compares it with enumeration."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce

import numpy as np
from scipy.special import logsumexp

from motviz.core import Cost, InputError, Oracle, OracleError, UnsupportedError
from motviz.core.arrays import Floats, Ints, as_integer
from motviz.core.limits import require_at_most
from motviz.core.oracles import Gibbs, Minimizer, normalized
from motviz.core.shortcuts import (
    Coarsener,
    ColumnSource,
    DirectSolver,
    Hint,
    ProductMean,
    Restarter,
    Splitter,
    Tightener,
    WarmStart,
)

MAX_TUPLES, MAX_AXES = 100_000, 32
TOLERANCE = 1e-8  # of a probability, and of the sizes of the costs and potentials in a sum


def check_cost(cost: Cost, trials: int = 12, seed: int | None = 0) -> None:
    """Compare every oracle and shortcut of a small cost with enumeration of `cost.evaluate`.

    Both directions are checked, where the cost can be maximised too.

    Args:
        cost: A cost with at most 100,000 tuples.
        trials: How many random potentials, scalings and marginals each oracle is asked about.
        seed: Seeds those questions.

    Returns:
        None, if all agree.

    Raises:
        OracleError: It names the first disagreement, and the question that showed it.
        TooLargeError: The cost has too many tuples to enumerate.

    Example:
        >>> import motviz as mv
        >>> mv.check_cost(mv.DenseCost([[0, 1], [1, 0]]))
    """
    if not isinstance(cost, Cost):
        raise InputError(f"cost must be a motviz cost, not {type(cost).__name__}.")
    require_at_most(cost.variables, MAX_TUPLES, "Checking it by enumeration", "tuples")
    require_at_most(cost.k, MAX_AXES, "Checking it by enumeration", "marginals")
    trials, rng = as_integer(trials, "trials", 1), np.random.default_rng(seed)
    plain = _Comparison(cost, type(cost).__name__, rng)
    plain.check(trials)
    try:
        negative = _Comparison(cost.negated(), f"{plain.name}, negated", rng)
    except UnsupportedError:
        return
    expected = np.where(plain.tensor < np.inf, -plain.tensor, np.inf)
    plain.agree("negated()", negative.tensor, expected, plain.slack())
    negative.check(trials)


class _Comparison:
    """One cost beside its tensor."""

    def __init__(self, cost: Cost, name: str, rng: np.random.Generator) -> None:
        self.cost, self.name, self.rng = cost, name, rng
        self.tuples = np.indices(cost.sizes).reshape(cost.k, -1).T
        self.question = ""
        self.restarted: Hint | None = None
        entries = np.asarray(cost.evaluate(self.tuples), dtype=float)
        self.require(entries.shape == (cost.variables,), "evaluate must give one number a tuple")
        self.require((entries > -np.inf).all(), "evaluate gives NaN or -inf")
        self.tensor = entries.reshape(cost.sizes)
        self.allowed = entries[entries < np.inf]
        self.size = float(np.abs(self.allowed).max(initial=0.0)) or 1.0
        self.width = (float(np.ptp(self.allowed)) if len(self.allowed) else 0.0) or self.size

    def check(self, trials: int) -> None:
        self.check_entries()
        cost = self.cost
        if cost.offers(Oracle.AMIN):
            minimizer = cost.minimizer()  # one for all trials, since it may remember
            for potentials in self.potentials(trials):
                self.check_minimum(minimizer, potentials)
                self.check_columns(minimizer, potentials)
        if cost.offers(Oracle.SMIN):
            for sharpness in (0.5, 5, 200)[:trials]:
                self.check_gibbs(min(sharpness / self.width, cost.largest_eta), trials // 4)
        for marginals in self.marginals(trials):
            self.check_shortcuts(marginals)

    # Verdicts

    def require(self, holds: object, complaint: str) -> None:
        if not holds:
            raise OracleError(f"{self.name}: {complaint}{self.question}.")

    def agree(self, subject: str, answer: object, truth: object, slack: float) -> None:
        answer, truth = np.asarray(answer, float), np.asarray(truth, float)
        self.require(
            answer.shape == truth.shape, f"{subject} has shape {answer.shape}, not {truth.shape}"
        )
        wrong = ~np.isclose(answer, truth, rtol=0, atol=slack)
        if wrong.any():
            place = tuple(np.argwhere(wrong)[0].tolist())
            at = f" at {list(place)}" if place else ""
            said = f"{answer[place]:.12g}{at}, and enumeration gives {truth[place]:.12g}"
            self.require(False, f"{subject} gives {said}")

    def slack(self, potentials: Floats | None = None) -> float:
        finite = 0.0 if potentials is None else np.abs(potentials[potentials > -np.inf]).sum()
        return TOLERANCE * self.width + 1e-12 * (self.size + float(finite))

    def as_tuples(self, subject: str, rows: Ints) -> tuple[Ints, ...]:
        """Checked rows, as an index into the tensor."""
        rows = np.asarray(rows)
        valid = rows.ndim == 2 and rows.shape[1] == self.cost.k and rows.dtype.kind in "iu"
        self.require(
            valid and ((rows >= 0) & (rows < self.cost.sizes)).all(),
            f"{subject} must give one atom of each marginal, as integers",
        )
        return tuple(rows.T)

    # Questions

    def ask(self, subject: str, parts: Sequence[Floats | None]) -> None:
        shown = [None if part is None else part.tolist() for part in parts]
        self.question = f", for the {subject} {shown}"

    def potentials(self, trials: int) -> Iterator[Floats]:
        """Zeros, then small and large ones of either sign, with ties and atoms ruled out."""
        cost, rng = self.cost, self.rng
        for trial in range(trials):
            flat = rng.normal(size=cost.offsets[-1]) * (trial > 0)
            flat = np.round(flat) if trial % 4 == 2 else flat
            flat *= self.width * rng.choice([0.03, 0.3, 0.3, 3])
            for of_axis in cost.split(flat) if trial % 3 == 2 else ():
                of_axis[
                    rng.permutation(len(of_axis))[: rng.integers(len(of_axis)) * rng.integers(2)]
                ] = -np.inf
            self.ask("potentials", cost.split(flat))
            yield flat

    def marginals(self, trials: int) -> Iterator[list[Floats | None]]:
        """Even and uneven weights, with empty atoms and free marginals."""
        rng = self.rng
        for trial in range(trials):
            marginals: list[Floats | None] = []
            for n in self.cost.sizes:
                weights = rng.dirichlet(np.ones(n)) if trial else np.ones(n)
                weights[rng.permutation(n)[1:]] *= rng.random(n - 1) > 0.3 * (trial % 2)
                marginals.append(weights / weights.sum())
            if trial % 3 == 2 and self.cost.k > 1:
                marginals[rng.integers(self.cost.k)] = None
            self.ask("marginals", marginals)
            yield marginals

    def along(self, flat: Floats) -> Floats:
        """The sum of a flat vector along every tuple."""
        return reduce(np.add.outer, self.cost.split(flat))

    def others(self, *axes: int) -> tuple[int, ...]:
        return tuple(axis for axis in range(self.cost.k) if axis not in axes)

    # Checks

    def check_entries(self) -> None:
        cost, (low, high), slack = self.cost, self.cost.bounds(), self.slack()
        inside = ((self.allowed >= low - slack) & (self.allowed <= high + slack)).all()
        self.require(inside, f"bounds() gives {low:g} to {high:g}, and an entry lies outside")
        unflagged = len(self.allowed) < cost.variables and not cost.forbids
        self.require(not unflagged, "evaluate gives inf, but forbids is False")
        for row in self.tuples[self.rng.integers(len(self.tuples), size=4)]:
            alone = cost.evaluate(row[None])[0]
            self.agree(f"evaluate of {row.tolist()} alone", alone, self.tensor[tuple(row)], slack)
        if cost.parts:
            self.check_sum("parts", cost.parts)

    def check_sum(self, subject: str, parts: Sequence[tuple[Ints, Cost]]) -> None:
        total = np.sum([part.evaluate(self.tuples[:, axes]) for axes, part in parts], axis=0)
        self.agree(
            f"the sum of {subject}", total.reshape(self.cost.sizes), self.tensor, self.slack()
        )

    def check_minimum(self, minimizer: Minimizer, potentials: Floats) -> None:
        reduced, slack = self.tensor - self.along(potentials), self.slack(potentials)
        least, exact = float(reduced.min()), self.cost.offers(Oracle.MIN)
        accuracy = 0.0 if exact else 0.02 * self.width
        lower, atoms = minimizer.argmin(potentials.copy(), accuracy)
        if exact:
            self.agree("MIN", lower, least, slack)
        self.require(
            lower <= least + slack,
            f"AMIN gives the lower bound {lower:.12g}, but a tuple reaches {least:.12g}",
        )
        if least < np.inf:
            # A soft minimum whose eta is limited can be only so sharp.
            blur = 0.0 if exact else 2 * math.log(self.cost.variables + 1) / self.cost.largest_eta
            blur += 0.0 if exact else getattr(minimizer, "blur", 0.0)  # and so can a fixed lattice
            reached = float(reduced[self.as_tuples("argmin", np.asarray(atoms)[None])][0])
            self.require(
                reached <= lower + 2 * accuracy + blur + slack,
                f"argmin gives the bound {lower:.12g}, but its tuple {np.asarray(atoms).tolist()} "
                f"has the reduced cost {reached:.12g}, and enumeration gives {least:.12g}",
            )

    def check_columns(self, minimizer: Minimizer, potentials: Floats) -> None:
        cost, slack = self.cost, self.slack(potentials)
        reduced = self.tensor - self.along(potentials)
        # Where the oracles approximate the cost, these only guide the search.
        sharp = cost.offers(Oracle.MIN) and cost.exact_soft_min
        axis = int(self.rng.integers(cost.k))
        if isinstance(minimizer, ColumnSource):
            for subject, rows in (
                ("columns", minimizer.columns(potentials.copy(), 5)),
                ("best_through", minimizer.best_through(potentials.copy(), axis)),
            ):
                index = self.as_tuples(subject, rows)
                self.require((reduced[index] < np.inf).all(), f"{subject} gives a ruled-out tuple")
                if sharp:
                    best = np.full(cost.sizes[axis], np.inf)
                    np.minimum.at(best, index[axis], reduced[index])
                    through = reduced.min(axis=self.others(axis))
                    self.agree(f"{subject}, through marginal {axis},", best, through, slack)
        if isinstance(minimizer, Tightener) and sharp:
            tight = minimizer.tighten(potentials.copy(), np.array([axis]))
            least = (self.tensor - self.along(tight)).min(axis=self.others(axis))
            least = least[least < np.inf]
            self.agree(f"the slack after tighten on marginal {axis}", least, 0 * least, slack)

    def check_gibbs(self, eta: float, changes: int) -> None:
        cost, rng = self.cost, self.rng
        gibbs = cost.gibbs(eta)
        kernel = -eta * self.tensor if cost.exact_soft_min else self.rounded_kernel(gibbs)
        log_scalings = 3 * rng.normal(size=cost.offsets[-1])
        gibbs.rescale_all(log_scalings)
        for change in range(changes + 1):
            if change:  # one axis at a time, which shows stale messages
                axis = int(rng.integers(cost.k))
                log_scaling = cost.split(log_scalings)[axis]
                log_scaling[:] = 3 * rng.normal(size=len(log_scaling))
                log_scaling[rng.permutation(len(log_scaling))[1 : 1 + change % 2]] = -np.inf
                gibbs.rescale(axis, log_scaling)
            self.ask(f"eta {eta!r} and the log scalings", cost.split(log_scalings))
            log_weights = kernel + self.along(log_scalings)
            if log_weights.max() > -np.inf:
                self.check_distribution(gibbs, log_weights, TOLERANCE + 1e-14 * eta * self.size)

    def rounded_kernel(self, gibbs: Gibbs) -> Floats:
        """The log tensor that a rounded cost stands for, one row at a time."""
        kernel, last = np.empty(self.cost.sizes), self.cost.k - 1
        for prefix in np.ndindex(*self.cost.sizes[:-1]):
            for axis, atom in enumerate(prefix):
                if gibbs.log_scaling(axis)[atom] or not any(prefix[axis:]):
                    pin = np.where(np.arange(self.cost.sizes[axis]) == atom, 0.0, -np.inf)
                    gibbs.rescale(axis, pin)
            kernel[prefix] = gibbs.log_marginal(last)
        return kernel

    def check_distribution(self, gibbs: Gibbs, log_weights: Floats, slack: float) -> None:
        cost, plan = self.cost, normalized(log_weights)
        marginals = [plan.sum(axis=self.others(axis)) for axis in range(cost.k)]
        totals = []
        for axis in self.rng.permutation(cost.k).tolist():
            answer = np.asarray(gibbs.log_marginal(axis))
            self.agree(f"SMIN's marginal {axis}", normalized(answer), marginals[axis], slack)
            totals.append(logsumexp(answer))
        self.require(np.ptp(totals) <= 100 * slack, "SMIN's marginals have different totals")
        mean, margin = float(plan[plan > 0] @ self.tensor[plan > 0]), self.slack()
        low, high = gibbs.mean_cost_interval() or (gibbs.mean_cost(),) * 2
        self.agree("mean_cost", np.clip(mean, low, high), mean, margin + slack * self.width)
        first, second = self.rng.permutation(max(cost.k, 2))[:2].tolist()
        if cost.k > 1:
            pair = plan.sum(axis=self.others(first, second))
            pair = pair if first < second else pair.T
            self.agree(f"pair({first}, {second})", gibbs.pair(first, second), pair, slack)
            atom = int(marginals[first].argmax())
            given = cost.split(gibbs.given(first, atom))[second] * marginals[first][atom]
            self.agree(f"given({first}, {atom})", given, pair[atom], slack)
        for draws in (gibbs.sample(20, self.rng), gibbs.sample_through_atoms(self.rng)):
            possible = log_weights[self.as_tuples("sample", draws)] > -np.inf
            self.require(possible.all(), "sample draws a tuple that has no mass")
        # A true sample is this far from its mean less than once in 1e12 checks (Hoeffding).
        draws = gibbs.sample(400, self.rng)
        for axis, n in enumerate(cost.sizes):
            shares = np.bincount(draws[:, axis], minlength=n) / len(draws)
            self.agree(f"marginal {axis} of 400 draws", shares, marginals[axis], 0.19)

    def check_shortcuts(self, marginals: list[Floats | None]) -> None:
        cost = self.cost
        pairs = zip(cost.sizes, marginals, strict=True)
        factors = [np.full(n, 1 / n) if weights is None else weights for n, weights in pairs]
        if isinstance(cost, ProductMean):
            plan = reduce(np.multiply.outer, factors)
            with suppress(UnsupportedError):
                mean = plan[plan > 0] @ self.tensor[plan > 0]
                self.agree("product_mean", cost.product_mean(factors), mean, self.slack())
        if isinstance(cost, Coarsener) and (coarse := cost.coarsened(marginals)):
            self.agree("the groups of coarsened", list(map(len, coarse.groups)), cost.sizes, 0)
        given = [weights is not None for weights in marginals]
        if isinstance(cost, Splitter) and (pieces := cost.split_at(given, exact=False)):
            self.check_sum("split_at", pieces)
            seen: set[int] = set()
            for axes, _ in pieces:
                shared = seen & set(axes.tolist())
                separates = len(shared) <= 1 and all(given[axis] for axis in shared)
                self.require(separates, f"a piece of split_at shares the marginals {shared}")
                seen.update(axes.tolist())
        if not cost.offers(Oracle.AMIN):
            return
        if isinstance(cost, WarmStart) and (hint := cost.warm_start(marginals, lambda: False)):
            self.check_hint("warm_start", hint, marginals, optimal=False)
        if cost.is_tiny(marginals) and (hint := cost.solve_tiny(marginals, lambda: False)):
            self.check_hint("solve_tiny", hint, marginals, optimal=False)
        if isinstance(cost, Restarter):
            self.check_restart(cost, marginals)
        if isinstance(cost, DirectSolver):
            hint = cost.solve_directly(marginals, lambda: False)
            self.check_hint("solve_directly", hint, marginals, optimal=True)

    def check_restart(self, cost: Restarter, marginals: list[Floats | None]) -> None:
        """From random potentials without a plan, and then from the answer to the last question."""
        potentials = self.width * self.rng.normal(size=self.cost.offsets[-1])
        for earlier in (Hint(potentials, self.tuples[:0], np.empty(0)), self.restarted):
            if earlier and (hint := cost.restart(marginals, earlier, lambda: False)):
                self.check_hint("restart", hint, marginals, optimal=False)
                finite = np.nan_to_num(hint.potentials, neginf=0.0)
                self.restarted = Hint(finite, hint.tuples, hint.weights)

    def check_hint(
        self, subject: str, hint: Hint, marginals: list[Floats | None], optimal: bool
    ) -> None:
        """A guess may be poor. What it claims must be true."""
        cost, index = self.cost, self.as_tuples(subject, hint.tuples)
        potentials, bound = np.array(hint.potentials, dtype=float), 0.0
        self.require(len(potentials) == cost.offsets[-1], f"{subject} needs a potential an atom")
        for axis, (of_axis, weights) in enumerate(
            zip(cost.split(potentials), marginals, strict=True)
        ):
            if weights is None:
                of_axis[:] = 0.0
                continue
            bound += float(of_axis[weights > 0] @ weights[weights > 0])
            of_axis[weights == 0] = -np.inf
            if optimal:
                reached = np.bincount(index[axis], hint.weights, len(weights))
                self.agree(f"marginal {axis} of {subject}'s plan", reached, weights, TOLERANCE)
        least = float((self.tensor - self.along(potentials)).min())
        if hint.proven:
            self.require(
                least >= -self.slack(potentials),
                f"{subject} calls its potentials proven, but they overpay a tuple by {-least:.3g}",
            )
        if hint.vertex:
            incidence = np.hstack([np.eye(n)[at] for n, at in zip(cost.sizes, index, strict=True)])
            self.require(
                np.linalg.matrix_rank(incidence) == len(incidence),
                f"{subject} calls its plan a vertex, but its tuples are dependent",
            )
        if optimal:
            value = float(hint.weights @ self.tensor[index])
            self.require(
                value - bound - least <= self.slack(potentials),
                f"{subject}'s plan costs {value:.12g}, but it proves only {bound + least:.12g}",
            )
