import numpy as np
import pytest
import scipy.linalg

from motviz._numerics import cholesky
from motviz._numerics.threads import solving


def factored(matrix, threads):
    copy = matrix.copy()
    with solving(threads):
        has_factor = cholesky.cholesky_in_place(copy)
    return np.triu(copy) if has_factor else None


@pytest.mark.parametrize("blocked_order", [20, 10**6])
@pytest.mark.parametrize(("dtype", "digits"), [(np.float32, 1e-4), (np.float64, 1e-12)])
@pytest.mark.parametrize("order", [20, 61, 300])
def test_the_factor_is_scipys_on_any_number_of_cores(
    order, dtype, digits, blocked_order, monkeypatch
):
    monkeypatch.setattr(cholesky, "BLOCKED_ORDER", blocked_order)
    root = np.random.default_rng(order).normal(size=(order, 2 * order))
    matrix = (root @ root.T).astype(dtype)
    alone = factored(matrix, 1)
    assert alone == pytest.approx(scipy.linalg.cholesky(matrix), abs=digits * order)
    assert np.array_equal(alone, factored(matrix, 2))
    matrix[-1, -1] = 0.0
    assert factored(matrix, 2) is None
