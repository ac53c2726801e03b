import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import motviz as mv
from tests.structures import listed_set, random_marginals
from tests.truth import check_promises
from tests.variants import check_solves


def random_set(seed, **settings):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 4, size=4).tolist()
    members = rng.random(sizes) < rng.choice([0, 0.1, 0.3, 1])
    marginals = random_marginals(rng, sizes)
    marginals[0] = np.eye(sizes[0])[0] if seed % 3 == 0 else marginals[0]
    return listed_set(members, marginals, *rng.normal(size=2), **settings)


@pytest.mark.parametrize("variant", ["colgen", "mwu"])
@given(seed=st.integers(0, 2**32))
def test_any_set_with_any_two_values(variant, seed):
    check_solves(random_set(seed), variant)


@pytest.mark.parametrize("method", ["colgen", "mwu"])
@given(seed=st.integers(0, 2**32))
def test_an_approximate_oracle_still_proves_its_bound(method, seed):
    case = random_set(seed, approximate=True)
    result = mv.solve(case.problem, method, tol=0.01)
    check_promises(case, result)
    assert result.gap <= 0.01


def test_without_a_soft_min_sinkhorn_declines():
    reason = mv.why_not(random_set(1, soft=False).problem, "sinkhorn")
    assert "no soft_min" in reason
    assert "colgen or mwu" in reason


def test_the_wrong_direction_leaves_only_the_lp():
    case = random_set(4)
    case.maximize = not case.maximize
    assert "complement" in mv.why_not(case.problem, "colgen")
    result = mv.solve(case.problem)
    assert result.method == "lp"
    check_promises(case, result)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [([0], "one atom a marginal"), ([0, 2], "one atom"), ("ab", "one atom"), ([0, 1], "rejects")],
)
def test_a_wrong_oracle_is_named(answer, cause):
    cost = mv.SetCost([2, 2], lambda j: j[0] == j[1], lambda w: answer)
    with pytest.raises(mv.OracleError, match=cause):
        mv.solve(mv.Problem(cost, [[0.5, 0.5]] * 2))
