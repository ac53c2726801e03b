"""Saved problems and results with facts, which are format version 4."""

import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import motviz as mv
from tests.io.saved_examples import facts, saved
from tests.io.test_storage import assert_same, edited, npy

VERSION_4 = Path(__file__).parent / "format_4"  # these files never change
PRICES = [[90, 110], [80, 100, 120], [60, 80, 100, 120, 140]]
COUNTS = np.array([[1, 4], [3, 2]])


def plain(second=((2, 2), (1, 5))):
    cost = mv.DenseCost(np.random.default_rng(0).random((2, 2, 2, 2)))
    agree = mv.GraphicalCost(cost.sizes, {(0, 2): np.eye(2), (3,): np.array([0.0, 0.1])})
    return mv.Problem(
        cost, {(0, 1): COUNTS, (1, 2): second}, True, labels=mv.Labels(list("abcd")),
        constraints=[mv.Constraint(agree, 0.5, 0.6, name="agreement")],
    )  # fmt: skip


def option():
    variables = {
        "x": PRICES,
        ("mood", "x[0]"): {("calm", 90): 0.2, ("wild", 90): 0.3, ("calm", 110): 0.5},
    }
    given = ["martingale(x)", "E(abs(x[2] - x[1]) | mood) <= 25", "P(x[2] > x[0]) >= 0.35"]
    return mv.formula("max(x) - x[2]", variables, given=given, maximize=True)


def stopped():
    problem = mv.formula("a * b + c", dict.fromkeys("abc", range(6)), given=["E(a * c) == 4.2"])
    return mv.solve(problem, "sinkhorn", max_iter=0)


EXAMPLES = {
    "constraints": lambda: mv.solve(plain()),
    "constraints_dense": lambda: mv.solve(plain(), eta=3),
    "martingale": lambda: mv.solve(option()),
    "martingale_lp": lambda: mv.solve(option(), "lp"),
    "martingale_dense": lambda: mv.solve(option(), eta=0.1),
    "stopped": stopped,
}


@pytest.mark.parametrize(
    "copy", [lambda r: mv.load(saved(r)), lambda r: pickle.loads(pickle.dumps(r))]
)
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_result_survives_whole_and_verifies(name, copy):
    result = EXAMPLES[name]()
    loaded = copy(result)
    assert_same(facts(loaded), facts(result))
    assert (loaded.violation, loaded.remarks) == (result.violation, result.remarks)
    assert bool(result.violation) == (name == "stopped")
    tables = [lambda r: mv.multiplier_frame(r, tables=True)]
    for table in [*tables, *([mv.hedge_frame] if "martingale" in name else [])]:
        pd.testing.assert_frame_equal(table(loaded), table(result))
    mv.verify(loaded)


@pytest.mark.parametrize("build", [plain, option])
def test_a_problem_alone_keeps_its_facts_and_needs_version_4(build):
    content = saved(build())
    assert json.loads(zipfile.ZipFile(io.BytesIO(content)).read("manifest.json"))["version"] == 4
    assert mv.solve(mv.load(content)).value == pytest.approx(mv.solve(build()).value, rel=1e-12)


def test_a_formula_without_facts_stays_in_version_1():
    content = saved(mv.solve(mv.formula("a * b", {"a": [0, 1], "b": [0, 1]})))
    assert json.loads(zipfile.ZipFile(io.BytesIO(content)).read("manifest.json"))["version"] == 1


def test_tables_whose_totals_differ_still_contradict_each_other():
    with pytest.raises(mv.InfeasibleError, match="totals are 10 and 20") as error:
        mv.solve(mv.load(saved(plain([[4, 4], [2, 10]]))))
    assert error.value.facts == ("the table of (a, b)", "the table of (b, c)")


def test_a_constraint_made_of_functions_is_named():
    own = mv.SumCost([[0, 1], [0, 1]], np.square)
    known = [mv.Constraint(own, upper=2, name="spread")]
    with pytest.raises(mv.UnsupportedError, match="`spread` cannot be saved"):
        saved(mv.Problem(mv.DenseCost(np.eye(2)), [[0.5, 0.5]] * 2, constraints=known))


@pytest.mark.parametrize("name", ["constraints", "martingale_dense", "stopped"])
def test_files_of_version_4_still_open(name):
    result = mv.load(VERSION_4 / f"{name}.motviz")
    assert_same(facts(result), json.loads((VERSION_4 / "facts.json").read_text())[name])
    mv.verify(result)


def changed(path, function):
    """A change to the array that these keys of the result's record lead to."""

    def change(manifest, members):
        record = manifest["result"]
        for key in path:
            record = record[key]
        members[record["$array"]] = npy(function(np.load(io.BytesIO(members[record["$array"]]))))

    return change


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m, _: m["result"].pop("duals"), "0 multipliers for 4 facts"),
        (lambda m, _: m["problem"]["arguments"]["given"].pop(), "4 multipliers for 3 facts"),
        (lambda m, _: m["result"]["plan"]["stages"].pop(), "each marginal once"),
        (lambda m, _: m["result"].update(violation=0.1), "although its plan misses"),
        (changed(["duals", 0], np.ravel), "multipliers of `the table of"),
        (changed(["duals", 1, "arrows", 0], lambda a: a + 5), "hedge's"),
        (changed(["duals", 1, "positions", 1], lambda a: a[:1]), "hedge's positions"),
        (changed(["duals", 2], lambda a: a * np.nan), "not finite"),
        (changed(["plan", "stages", 0, "atoms"], lambda a: a + 9), "atoms are out of range"),
        (changed(["plan", "stages", 0, "target"], lambda a: a - 9.0), "states are out of range"),
        (changed(["plan", "stages", 0, "chances"], lambda a: 2 * a), "a distribution"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(change, cause):
    with pytest.raises(mv.InputError, match=f"damaged: .*{cause}"):
        mv.load(edited("martingale_dense", change, VERSION_4))


def test_an_edited_hedge_opens_but_does_not_verify():
    change = changed(["duals", 1, "positions", 1], lambda a: a + 1)
    with pytest.raises(mv.ProofError, match="prove only"):
        mv.verify(mv.load(edited("martingale_dense", change, VERSION_4)))
