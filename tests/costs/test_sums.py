import math

import numpy as np
import pytest

import motviz as mv
from motviz.core import Oracle
from tests.random_cases import random_case
from tests.structures import of_a_sum, random_marginals
from tests.truth import check_promises, outer_sum

FUNCTIONS = {
    "convex": lambda s: (s - 2.1) ** 2,
    "kink": lambda s: abs(s - 1.77),
    "step": lambda s: s >= 2.3,
    "wiggly": lambda s: math.sin(9 * s) + s / 3,  # takes no array
}


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_rounded_bounds_stay_true(name, maximize):
    rng, sizes = np.random.default_rng(3), (4, 5, 3, 4)
    values, marginals = [rng.random(n) for n in sizes], random_marginals(rng, sizes)
    case = of_a_sum(values, FUNCTIONS[name], marginals, 200, maximize=maximize)
    assert not case.cost.offers(Oracle.MIN)
    minimizer = case.cost.minimizer()
    for potentials in rng.normal(size=(50, sum(sizes))) / 4:
        least = (case.tensor - outer_sum(case.cost.split(potentials))).min()
        assert minimizer.argmin(potentials, 0.0).lower <= least + 1e-12
    for method in ("colgen", "sinkhorn", "mwu"):
        check_promises(case, mv.solve(case.problem, method, max_iter=8))


def test_a_dip_beside_the_least_sum_is_not_missed():
    values = [[0, 0.013, 1], [0, math.pi / 4, 0.9], [0, 0.5**0.5]]
    case = of_a_sum(values, lambda s: abs(s - 0.013), None, 1)
    assert not case.cost.offers(Oracle.MIN)
    assert case.cost.bounds()[0] <= case.tensor.min() == 0


def test_a_lattice_is_exact():
    rng = np.random.default_rng(0)
    values = [0.1 * rng.integers(5, size=4) - 7 for _ in range(4)]
    case = of_a_sum(values, np.cos, random_marginals(rng, [4] * 4), 50)
    assert case.cost.sums.step == pytest.approx(0.1)
    mv.check_cost(case.cost)
    check_promises(case, result := mv.solve(case.problem))
    assert result.status == "optimal"


def test_a_hundred_dice_can_always_total_350():
    cost = mv.SumCost([range(1, 7)] * 100, lambda s: abs(s - 350.3))
    result = mv.solve(mv.Problem(cost, [[1 / 6] * 6] * 100), max_iter=1)
    assert (result.value, result.bound) == pytest.approx((0.3, 0.3))


def test_many_reals_come_close_to_jensens_bound():
    values = np.random.default_rng(0).random((20, 50))
    cost = mv.SumCost(values, lambda s: (s - 10) ** 2)
    result = mv.solve(mv.Problem(cost, np.full((20, 50), 0.02)), max_iter=1)
    jensen = (values.mean(axis=1).sum() - 10) ** 2
    assert jensen - 1e-6 <= result.bound <= result.value <= jensen + 1e-4


def test_inputs_are_neither_changed_nor_kept():
    def doubled(sums):
        sums *= 2
        return sums

    values = np.array([[1, 2], [3, 5]], dtype=np.float32)
    cost = mv.SumCost(values, doubled)
    values[:] = 0
    assert mv.solve(mv.Problem(cost, [[0.5, 0.5]] * 2)).value == pytest.approx(11)


@pytest.mark.parametrize(
    ("values", "function", "cause"),
    [
        (3, abs, "a list"),
        ([1, 2], abs, "one number an atom"),
        ([[1, np.nan]], abs, "marginal 0"),
        ([[1, 2]], 3, "a function of the sum"),
        ([[1, 2]], lambda s: np.where(s > 1, np.inf, 0), "is inf at 2"),
        ([[1, 2, 3]], lambda s: [s, s], "one number for each sum"),
    ],
)
def test_mistakes_are_named(values, function, cause):
    with pytest.raises(mv.InputError, match=cause):
        mv.SumCost(values, function).bounds()


def test_a_dip_in_the_last_step_but_one_is_not_missed():
    mv.check_cost(random_case("rounded sums", 35773).cost, trials=6, seed=35773)


def test_the_work_on_whole_numbers_is_not_overrated():
    sums = mv.SumCost([range(16)] * 5, abs).sums
    assert sums.arrows == sum(layer.size for layer in sums.automaton[0].arrows)
