import io
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import motviz as mv
from motviz.io.storage import archive
from tests.io.saved_examples import saved

FRAME = pd.DataFrame({"fire": [1.0, 7, 2, 2], "weight": [-3, 0, 4, 9]})
PARETOS = [stats.lomax(2)] * 3
MIXED = {"a": stats.norm(1, scale=2), "b": [0, 1, 5], "c": stats.binom(3, 0.2)}
EXAMPLES = {
    "dated": lambda: mv.value_at_risk(FRAME, 0.6),
    "equal": lambda: mv.value_at_risk(PARETOS, 0.99, tol=0.5),
    "mirrored": lambda: mv.value_at_risk(MIXED, 0.9, "best", tol=0.1),
    "shortfall": lambda: mv.expected_shortfall(PARETOS, 0.9, "best", tol=0.5),
    "probability": lambda: mv.tail_probability(MIXED, 7, tol=0.01),
    "infinite": lambda: mv.expected_shortfall([stats.lomax(1), [1, 2]], 0.9),
    "stopped": lambda: mv.value_at_risk(PARETOS, 0.99, time_limit=0),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_result_survives(name):
    result = EXAMPLES[name]()
    loaded = mv.load(saved(result))
    assert (type(loaded), type(loaded.plan)) == (type(result), type(result.plan))
    for field in ("value", "bound", "status", "route", "reason", "trace", "historical"):
        assert getattr(loaded, field) == getattr(result, field)
    for field in ("measure", "level", "case", "names", "labels"):
        assert getattr(loaded.problem, field) == getattr(result.problem, field)
    assert loaded.comonotone == pytest.approx(result.comonotone)
    pd.testing.assert_frame_equal(mv.plan_frame(loaded), mv.plan_frame(result))
    np.testing.assert_allclose(loaded.plan.pair(0, 1), result.plan.pair(0, 1), atol=1e-14)
    assert mv.potential_frame(loaded).empty
    assert mv.verify(loaded) == mv.verify(result)


def test_the_kept_file_opens():
    result = mv.load(Path(__file__).parent / "format_1" / "tail.motviz")
    # Two uniform losses, opposed within their top tenths, total 0.9 + 1.
    assert result.value <= 1.9 <= result.bound + 1e-9 < 2.01
    totals = np.sort(result.plan.draw(2000).sum(axis=1))
    assert totals[-150] >= result.value - 1e-9 > totals[-250]
    assert "afresh" in str(mv.verify(result))


@pytest.mark.parametrize(
    ("field", "change"),
    [
        ("starts", lambda starts: starts * 0.999),
        ("starts", lambda starts: starts[:, :2]),
        ("starts", lambda starts: starts * np.nan),
        ("weights", lambda weights: weights[::-1]),
        ("weights", lambda weights: -weights),
        ("shared", lambda shared: not shared),
    ],
)
def test_a_damaged_plan_is_refused(field, change):
    record = archive.read(saved(EXAMPLES["equal"]()), None)
    plan = record["result"]["plan"]
    plan[field] = change(plan[field])
    archive.write(record, file := io.BytesIO())
    with pytest.raises(mv.InputError, match="damaged"):
        mv.load(file.getvalue())


def test_a_result_must_fit_its_problem():
    result = EXAMPLES["dated"]()
    plain = mv.Problem(mv.DenseCost(np.zeros((4, 4))), result.problem.marginals)
    with pytest.raises(mv.InputError, match="not of its problem's kind"):
        mv.load(saved(replace(result, problem=plain)))


def test_a_tail_problem_refuses_a_plain_result():
    result = EXAMPLES["dated"]()
    common = {field.name: getattr(result, field.name) for field in fields(mv.Result)}
    plain = mv.Result(**common | {"potentials": [np.zeros(4)] * 2})
    with pytest.raises(mv.InputError, match="not of its problem's kind"):
        mv.load(saved(plain))


def test_a_distribution_of_ones_own_is_refused():
    own = stats.rv_histogram(([1, 2], [0, 1, 2]), density=False)()
    with pytest.raises(mv.UnsupportedError, match="holds no code"):
        saved(mv.value_at_risk([own, own], 0.5, max_iter=0))


def test_tables_hold_the_amounts():
    result = EXAMPLES["dated"]()
    frame, scenarios = mv.plan_frame(result), mv.scenario_frame(result)
    assert list(frame) == ["atom_0", "atom_1", "weight", "fire", "weight (2)"]
    assert list(frame["weight (2)"]) == list(FRAME.weight[frame.atom_1])
    assert list(scenarios.total) == list(frame.fire + frame["weight (2)"])
