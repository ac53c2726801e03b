"""A file's own words, from the reader to tables and saved files."""

import io
import json
import pickle
import zipfile

import numpy as np
import pytest

import motviz as mv
from motviz.core.labels import Labels

TOWNS = Labels(["Leeds", "York"], [["young", "old"]] * 2, "class")
TABLE = b"class,Leeds,York\nyoung,3,0\nold,1,2\n"
SWAP = mv.DenseCost(1 - np.eye(2))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (TABLE, TOWNS),
        (b"name,class,n\nLeeds,young,3\nYork,young,0\nLeeds,old,1\nYork,old,2\n", TOWNS),
        (b"name,young,old\nLeeds,3,1\nYork,0,2\n", Labels(TOWNS.names, TOWNS.atoms)),
        (b"name,bin,n\na,10,1\na,9,3\n", Labels(["a"], [[9, 10]], "bin")),
        (b"a,b\n1,2\n3,4\n", Labels(["a", "b"])),
        (b"bin,a,b\nx,1,2\ny,3,\n", Labels(["a", "b"], [["x", "y"], ["x"]], "bin")),
    ],
)
def test_each_layout_gives_its_words(text, expected):
    assert mv.read_marginals(text).labels == expected


def test_labels_follow_their_vectors():
    marginals = pickle.loads(pickle.dumps(mv.read_marginals(TABLE)))
    marginals.reverse()
    marginals[1] = None
    assert mv.Problem(SWAP, marginals).labels == Labels(
        ["York", ""], [["young", "old"], []], "class"
    )
    padded = mv.read_marginals(b"bin,a,b\nx,1,2\ny,3,\n").padded()
    assert (list(padded[1]), padded.labels.atoms[1]) == ([1, 0], ("x", "y"))


def test_tables_add_the_words_to_the_numbers():
    result = mv.solve(mv.Problem(SWAP, mv.read_marginals(TABLE)))
    plan = mv.plan_frame(result)
    assert list(plan) == ["atom_0", "atom_1", "weight", "Leeds: class", "York: class"]
    assert plan.groupby("Leeds: class").weight.sum().to_dict() == {"young": 0.75, "old": 0.25}
    last = mv.potential_frame(result).iloc[-1]
    assert (last["marginal"], last["name"], last["class"]) == (1, "York", "old")


def test_clashing_names_and_padded_numbers_survive():
    labels = Labels(["weight", "weight"], [["007", "008"], [-1, 2]])
    plan = mv.plan_frame(mv.solve(mv.Problem(SWAP, [[1, 0], [1, 0]], labels=labels)))
    assert plan.iloc[0, 2:].to_dict() == {"weight": 1, "weight (2)": "007", "weight (3)": -1}


def test_a_barycenter_skips_the_labels_of_empty_bins_and_its_file_keeps_them():
    result, file = mv.solve(mv.barycenter(mv.read_marginals(TABLE))), io.BytesIO()
    assert set(mv.plan_frame(result)["York: class"]) == {"old"}
    mv.save(result, file)
    assert mv.load(file.getvalue()).problem.labels == result.problem.labels
    manifest = json.loads(zipfile.ZipFile(file).read("manifest.json"))
    assert (manifest["version"], "labels" in manifest["problem"]["arguments"]) == (1, False)


@pytest.mark.parametrize(
    ("labels", "fault"),
    [
        (Labels(["a"]), "names for 1 marginals, not 2"),
        (Labels(atoms=[["x"], []]), "2 atoms, but 1 labels"),
        (["a", "b"], "must be a motviz Labels"),
    ],
)
def test_labels_that_do_not_fit_are_refused(labels, fault):
    with pytest.raises(mv.InputError, match=fault):
        mv.Problem(SWAP, [[1, 0], [1, 0]], labels=labels)
