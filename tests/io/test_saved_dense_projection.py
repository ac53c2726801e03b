"""A saved projection whose plan is not listed, which is format version 5."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import motviz as mv
from motviz.solvers.frank_wolfe import tuning
from tests.models.test_projection import dense_projection, instance, written_out

VERSION_5 = Path(__file__).parent / "format_5" / "clipped.motviz"  # this file never changes
CASE = instance(0, [6, 7, 5])


def test_only_a_plan_that_is_not_listed_needs_version_5(tmp_path, monkeypatch):
    for support, version in (50_000, 1), (40, 5):
        monkeypatch.setattr(tuning, "DEFAULT_SUPPORT", support)
        mv.save(mv.project(**CASE, max_support=None), path := tmp_path / f"{version}.motviz")
        with zipfile.ZipFile(path) as archive:
            assert json.loads(archive.read("manifest.json"))["version"] == version


def test_the_file_of_version_5_still_opens():
    result, tensor = mv.load(VERSION_5), written_out(**CASE)
    truth = dense_projection(tensor, CASE["marginals"])
    assert not isinstance(result.plan, mv.SparsePlan)
    assert result.plan.to_dense() == pytest.approx(truth, abs=1e-9)
    assert result.value == pytest.approx(np.sum((truth - tensor) ** 2), abs=1e-12)
    mv.verify(result)
