"""Inputs that transport libraries tend to get wrong, on every method."""

import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import motviz as mv
from tests.structures import dense, random_marginals
from tests.truth import Case, full_lp, sum_of_tables
from tests.variants import VARIANTS, check_solves, run

pytestmark = pytest.mark.parametrize("variant", VARIANTS)

RNG = np.random.default_rng(3)
SIZES = (4, 5, 4)
TENSOR = RNG.random(SIZES)
MARGINALS = random_marginals(RNG, SIZES)


def with_entry(value, index=(0, 0, 0)):
    tensor = TENSOR.copy()
    tensor[index] = value
    return tensor


AWKWARD = {
    "point masses": lambda: dense(TENSOR, [[0, 1, 0, 0], MARGINALS[1], [0, 0, 0, 1]]),
    "only point masses": lambda: dense(TENSOR, [np.eye(n)[1] for n in SIZES]),
    "1e-300": lambda: dense(TENSOR, [[1e-300, 0.5, 0.25, 0.25], *MARGINALS[1:]]),
    "1e-13": lambda: dense(TENSOR, [[1e-13, 0.5, 1e-16, 0.5], *MARGINALS[1:]]),
    "1e-8": lambda: dense(TENSOR, [[1e-8, 0.5, 1e-10, 0.5], *MARGINALS[1:]]),
    "float32": lambda: dense(TENSOR.astype("f4"), [w.astype("f4") for w in MARGINALS]),
    "integer lists": lambda: dense((9 * TENSOR).astype(int).tolist(), [*map(list, MARGINALS)]),
    "one atom": lambda: dense(TENSOR[:, :1], [MARGINALS[0], [1], MARGINALS[2]]),
    "one tuple": lambda: dense([[[2.5]]], [[1], [1], [1]]),
    "k = 1": lambda: dense(TENSOR[0, 0], MARGINALS[2:]),
    "k = 2": lambda: dense(TENSOR[0], MARGINALS[1:]),
    "negative": lambda: dense(TENSOR - 5, MARGINALS),
    "constant": lambda: dense(np.full(SIZES, -3.0), MARGINALS),
    "zero": lambda: dense(np.zeros(SIZES), MARGINALS),
    "scaled by 1e-9": lambda: dense(TENSOR * 1e-9, MARGINALS, unit=1e-9),
    "scaled by 1e9": lambda: dense(TENSOR * 1e9, MARGINALS, unit=1e9),
    "offset by 1e6": lambda: dense(TENSOR + 1e6, MARGINALS),
    "one forbidden": lambda: dense(with_entry(np.inf), MARGINALS),
    "one forbidden, maximised": lambda: dense(with_entry(np.inf), MARGINALS, maximize=True),
    "-inf, maximised": lambda: dense(with_entry(-np.inf), MARGINALS, maximize=True),
    "a forbidden atom without mass": lambda: dense(
        with_entry(np.inf, 0), [[0, 0.5, 0.25, 0.25], *MARGINALS[1:]]
    ),
    "all free": lambda: dense(TENSOR, [None] * 3),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_input(name, variant):
    check_solves(AWKWARD[name](), variant)


@pytest.mark.parametrize("huge", [1e6, 1e12, 1e30, 1e300])
def test_one_huge_entry_is_avoided_at_full_precision(huge, variant):
    optimum = full_lp(with_entry(np.inf), MARGINALS)
    check_solves(dense(with_entry(huge), MARGINALS), variant, optimum)


def test_a_huge_entry_that_cannot_be_avoided(variant):
    case = dense([[1e12, 1], [2, 3]], [[0.75, 0.25], [0.75, 0.25]], unit=1e12)
    check_solves(case, variant, optimum=0.5e12 + 0.75)


def test_marginals_that_leave_allowed_tuples_empty(variant):
    if variant == "sinkhorn-textbook":
        pytest.skip("plain scaling converges like 1/t here")
    tensor = np.where(np.triu(np.ones((4, 4))) > 0, TENSOR[0, :4], np.inf)
    check_solves(dense(tensor, [[0.25] * 4] * 2), variant)


@pytest.mark.parametrize(
    "case",
    [
        dense(with_entry(np.inf, 0), MARGINALS),
        dense(np.full(SIZES, np.inf), MARGINALS),
        dense([[0, np.inf], [np.inf, 0]], [[0.5, 0.5], [0.5 + 1e-6, 0.5 - 1e-6]]),
    ],
)
def test_infeasible(case, variant):
    with pytest.raises(mv.InfeasibleError, match="forbidden"):
        run(case, variant)


def test_inputs_are_not_modified_or_shared(variant):
    tensor, marginals = TENSOR.copy(), copy.deepcopy(MARGINALS)
    case = dense(tensor, marginals)
    value = run(case, variant).value
    assert (tensor == TENSOR).all()
    assert all((a == b).all() for a, b in zip(marginals, MARGINALS, strict=True))
    tensor += 1
    assert run(case, variant).value == value


def random_factor_graph(seed, maximize, forbid):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 6, size=rng.integers(1, 6)).tolist()
    holes = rng.choice([0, 0, 0.15]) * forbid
    factors = {}
    for _ in range(rng.integers(6)):
        scope = tuple(rng.permutation(len(sizes))[: rng.integers(1, 4)].tolist())
        table = rng.normal(size=[sizes[v] for v in scope]).round(rng.choice([0, 9]))
        factors[scope] = np.where(rng.random(table.shape) < holes, np.inf, table)
    marginals = []
    for n in sizes:
        weights = rng.integers(0, 4, n) + np.eye(n)[0] if seed % 2 else rng.random(n) ** 4
        marginals.append(None if rng.random() < 0.15 else weights / weights.sum())
    return Case(
        mv.GraphicalCost(sizes, factors), sum_of_tables(sizes, factors), marginals, maximize
    )


@given(seed=st.integers(0, 2**32), maximize=st.booleans())
def test_random_factor_graphs(variant, seed, maximize):
    case = random_factor_graph(seed, maximize, forbid=variant != "sinkhorn-textbook")
    if case.optimum is None:
        with pytest.raises(mv.InfeasibleError):
            run(case, variant)
    else:
        check_solves(case, variant)


def test_a_light_but_costly_atom_is_filled(variant):
    check_solves(dense([[0, 2], [1, 3]], [None, [0.997, 0.003]]), variant)


def test_huge_entries_on_the_diagonal_where_solvers_start(variant):
    tensor, even = TENSOR[:, :4].copy(), [[0.25] * 4] * 3
    tensor[range(4), range(4), range(4)] = np.inf
    optimum = full_lp(tensor, even)
    check_solves(dense(tensor.clip(max=1e15), even), variant, optimum)


def test_a_huge_gain_on_an_atom_without_mass(variant):
    marginals = [[0, 0.5, 0.25, 0.25], *MARGINALS[1:]]
    check_solves(dense(with_entry(-1e5), marginals), variant, full_lp(TENSOR, marginals))
