import threading

import numpy as np
import pytest
import scipy.optimize
from hypothesis import given
from hypothesis import strategies as st

from motviz import InputError, TooLargeError
from motviz.models.projection import Mixture, project


def instance(seed, sizes, rank=2, corruptions=2):
    rng = np.random.default_rng(seed)
    return {
        "factors": [rng.dirichlet(np.full(n, 0.7), rank).T for n in sizes],
        "marginals": [rng.dirichlet(np.full(n, 2.0)) for n in sizes],
        "weights": rng.dirichlet(np.ones(rank)),
        "sparse": {tuple(rng.integers(sizes)): rng.normal(0, 0.1) for _ in range(corruptions)},
    }


def written_out(factors, weights, sparse, **_):
    tensor = weights
    for factor in factors:
        tensor = tensor[..., None, :] * factor
    tensor = tensor.sum(axis=-1)
    for atoms, value in sparse.items():
        tensor[atoms] += value
    return tensor


def constraints(shape, marginals):
    atoms = np.indices(shape).reshape(len(shape), -1)
    fixed = [i for i, target in enumerate(marginals) if target is not None]
    matrix = np.concatenate([np.eye(shape[i])[:, atoms[i]] for i in fixed])
    return matrix, np.concatenate([marginals[i] for i in fixed])


def dense_projection(tensor, marginals):
    """The full quadratic program, by Dykstra's alternating projections."""
    matrix, totals = constraints(tensor.shape, marginals)
    inverse, point, owed = np.linalg.pinv(matrix), tensor.ravel(), 0.0
    for _ in range(200_000):
        level = point + inverse @ (totals - matrix @ point)
        point = np.maximum(level + owed, 0.0)
        owed = level + owed - point
        if np.abs(point - level).max() < 1e-14:
            return point.reshape(tensor.shape)
    raise AssertionError("The reference did not converge.")


def check_promises(result, case):
    """Return the plan and the true projection, both written out."""
    tensor, marginals = written_out(**case), case["marginals"]
    plan = np.zeros(tensor.shape)
    plan[tuple(result.plan.tuples.T)] = result.plan.weights
    matrix, totals = constraints(tensor.shape, marginals)
    assert result.plan.weights.min() > 0
    assert matrix @ plan.ravel() == pytest.approx(totals, abs=1e-9)
    assert result.distance**2 == pytest.approx(((plan - tensor) ** 2).sum(), abs=1e-13)
    truth = dense_projection(tensor, marginals)
    assert result.bound - 1e-11 <= ((truth - tensor) ** 2).sum() <= result.value + 1e-11
    gradient = 2 * (plan - tensor).ravel()
    vertex = scipy.optimize.linprog(gradient, A_eq=matrix, b_eq=totals).x
    assert gradient @ (plan.ravel() - vertex) <= result.frank_wolfe_gap + 1e-11
    return plan, truth


@given(
    seed=st.integers(0, 10**6),
    sizes=st.lists(st.integers(1, 5), min_size=1, max_size=4),
    rank=st.integers(1, 3),
    corruptions=st.integers(0, 3),
    free=st.booleans(),
    empty=st.booleans(),
)
def test_it_agrees_with_the_dense_program(seed, sizes, rank, corruptions, free, empty):
    case = instance(seed, sizes, rank, corruptions)
    if empty and sizes[0] > 1:
        case["marginals"][0][:2] = 0, case["marginals"][0][:2].sum()
    if free and len(sizes) > 1:
        case["marginals"][-1] = None
    result = project(**case)
    plan, truth = check_promises(result, case)
    assert result.status in ("optimal", "converged")
    assert plan == pytest.approx(truth, abs=1e-9)


@pytest.mark.parametrize("textbook", [False, True])
@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"max_iter": 1}, "iteration_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"max_support": 60}, "support_limit"),
        ({"callback": lambda snapshot: snapshot.iteration == 1}, "cancelled"),
        ({"tol": 0.9}, "converged"),
    ],
)
def test_an_early_end_keeps_every_promise(limit, status, textbook):
    case = instance(1, [9, 10, 11])
    result = project(**case, **limit, textbook=textbook)
    check_promises(result, case)
    assert result.status == status
    assert result.plan.support_size <= limit.get("max_support", 990)
    assert (result.trace[-1].value, result.trace[-1].bound) == (result.value, result.bound)


def test_a_cancel_before_the_start_leaves_a_plan():
    case, cancel = instance(2, [4, 4, 4]), threading.Event()
    cancel.set()
    result = project(**case, cancel=cancel)
    check_promises(result, case)
    assert result.status == "cancelled"


def test_a_feasible_mixture_is_its_own_projection():
    case = instance(3, [8, 9, 10], corruptions=0)
    case["marginals"] = [factor @ case["weights"] for factor in case["factors"]]
    result = project(**case)
    assert (result.status, result.relative_gap) == ("optimal", 0)
    assert result.distance < 1e-8


def test_a_tensor_too_large_to_write_out_meets_the_support_limit():
    case = instance(4, [6] * 12)
    result = project(**case, max_support=500)
    assert result.status == "support_limit"
    assert 0 <= result.bound < result.value < result.trace[0].value
    for i, target in enumerate(case["marginals"]):
        assert result.plan.marginal(i) == pytest.approx(target, abs=1e-9)


def test_a_mixture_knows_its_marginals():
    case = instance(5, [3, 4, 5])
    tensor, mixture = written_out(**case), Mixture(case["factors"], case["weights"], case["sparse"])
    assert mixture.pair(2, 0) == pytest.approx(tensor.sum(axis=1).T)
    assert mixture.marginal(1) == pytest.approx(tensor.sum(axis=(0, 2)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"weights": [1.0]}, "each of the 2 components"),
        ({"weights": [2, -1]}, "weights has a negative entry"),
        ({"factors": [-np.ones((3, 2))] * 2}, "marginal 0 is negative"),
        ({"sparse": {(0, 0): np.inf}}, "finite"),
        ({"sparse": {(0, 3): 1}}, "outside"),
        ({"marginals": [None, None]}, "not free"),
        ({"marginals": [[1, 1, 1], None]}, "sums to 3"),
        ({"max_support": 2}, "at least 5"),
        ({"tol": -1}, "tol"),
    ],
)
def test_bad_input_gets_a_sentence(change, words):
    with pytest.raises(InputError, match=words):
        project(**instance(6, [3, 3]) | change)


def test_a_huge_support_is_refused():
    with pytest.raises(TooLargeError, match="max_support"):
        project(**instance(7, [10] * 12), max_support=10**10)
