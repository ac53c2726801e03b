import numpy as np
import pytest
from scipy.special import logsumexp

import motviz as mv
from motviz.costs.graphical.matmul import matmul


def product(left, right, soft):
    (depth, rows), columns = left.shape, right.shape[1]
    buffer = np.concatenate([left.ravel(), right.ravel(), np.zeros(rows * columns)])
    x, a, b = np.arange(depth), np.arange(rows), np.arange(columns)
    starts = np.array([[0], [left.size], [left.size + right.size]])
    places = (starts[0], x * rows, a), (starts[1], x * columns, b), (starts[2], a * columns, b)
    matmul(buffer, *places, soft, np.zeros(1, dtype=bool))
    return buffer[starts[2, 0] :].reshape(rows, columns)


def spoil(table, flaw, rng):
    if flaw == "noise":
        table += table.std() * rng.normal(size=table.shape)
    elif flaw == "spikes":
        table[rng.random(table.shape) < 1e-3] = 5.0
    elif flaw == "holes":
        table[rng.random(table.shape) < 0.3] = -np.inf
    elif flaw == "band":
        table[table < np.quantile(table, 0.8)] = -np.inf
    elif flaw == "empty lines":
        table[rng.random(len(table)) < 0.1] = table[:, rng.random(table.shape[1]) < 0.1] = -np.inf
    elif flaw == "huge":
        table[rng.random(table.shape) < 0.02] = table[rng.integers(len(table))] = -1e300


@pytest.mark.parametrize("eta", [1, 3e3, 1e6])
@pytest.mark.parametrize("flaw", ["", "noise", "spikes", "holes", "band", "empty lines", "huge"])
def test_skipped_terms_change_nothing(eta, flaw):
    rng = np.random.default_rng(0)
    x = np.sort(rng.random(90))[:, None]
    left, right = (-eta * (x - np.sort(rng.random(n))) ** 2 for n in (163, 101))
    spoil(left, flaw, rng)
    spoil(right, flaw, rng)
    terms = left[:, :, None] + right[:, None]
    np.testing.assert_array_equal(product(left, right, False), terms.max(axis=0))
    expected = logsumexp(terms, axis=0)
    np.testing.assert_allclose(product(left, right, True), expected, rtol=1e-13, atol=1e-10)


@pytest.mark.parametrize("shape", [(300, 40), (33, 5, 270)])
def test_long_sums_agree_with_log_sum_exp(shape):
    tensor = np.random.default_rng(0).random(shape)
    tensor[1] = tensor[..., 2] = np.inf
    gibbs = mv.DenseCost(tensor).gibbs(900.0)
    for axis in range(len(shape)):
        expected = logsumexp(-900 * np.moveaxis(tensor, axis, 0).reshape(shape[axis], -1), axis=1)
        np.testing.assert_allclose(gibbs.log_marginal(axis), expected, atol=1e-11)


@pytest.mark.parametrize("eta", [3, 2000])
def test_draws_follow_the_tensor(eta):
    x, rng = np.arange(70) / 70, np.random.default_rng(0)
    first, second = (x[::10, None] - x) ** 2, (x[:, None] - x[::35]) ** 2
    first[:, 16:32] = np.inf
    cost = mv.GraphicalCost([7, 70, 2], {(0, 1): first, (1, 2): second})
    expected = np.exp(-eta * (first[:, :, None] + second))
    expected *= 100_000 / expected.sum()
    counts = np.zeros(expected.shape)
    np.add.at(counts, tuple(cost.gibbs(eta).sample(100_000, rng).T), 1)
    assert not counts[expected == 0].any()
    assert (np.abs(counts - expected) <= 5 * np.sqrt(expected) + 1).all()


@pytest.mark.parametrize("sizes", [(130, 7, 9), (9, 130, 7), (26, 27, 29), (5, 100, 100)])
def test_stacks_in_every_layout_agree_with_log_sum_exp(sizes):
    rng, sizes = np.random.default_rng(0), (3, *sizes)
    scopes = [(0, 1, 2), (0, 2, 3), (0, 1, 3)]
    tables = {scope: rng.random([sizes[v] for v in scope]) for scope in scopes}
    tensor = sum(np.expand_dims(table, 6 - sum(scope)) for scope, table in tables.items())
    gibbs = mv.GraphicalCost(sizes, tables).gibbs(900.0)
    for axis in range(4):
        expected = logsumexp(-900 * np.moveaxis(tensor, axis, 0).reshape(sizes[axis], -1), axis=1)
        np.testing.assert_allclose(gibbs.log_marginal(axis), expected, atol=1e-10)
