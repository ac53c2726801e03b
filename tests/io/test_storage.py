import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import motviz as mv
from motviz.io.storage import archive
from tests.io.saved_examples import EXAMPLES, facts, structure

VERSION_1 = Path(__file__).parent / "format_1"  # these files never change


def assert_same(found, expected):
    assert found["words"] == expected["words"]
    np.testing.assert_allclose(found["numbers"], expected["numbers"], rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_result_survives(name, tmp_path):
    result = EXAMPLES[name]()
    mv.save(result, tmp_path / "result")
    assert_same(facts(mv.load(tmp_path / "result")), facts(result))


@pytest.mark.parametrize("name", json.loads((VERSION_1 / "facts.json").read_text()))
def test_files_of_version_1_still_open(name):
    expected = json.loads((VERSION_1 / "facts.json").read_text())[name]
    assert_same(facts(mv.load(VERSION_1 / f"{name}.motviz")), expected)


def test_a_problem_alone_in_memory():
    problem, file = mv.euler_flow("fold", n=6, k=3), io.BytesIO()
    mv.save(problem, file)
    assert mv.solve(mv.load(file.getvalue())).value == mv.solve(problem).value


def edited(name, change, folder=VERSION_1):
    """A saved file whose members were changed."""
    with zipfile.ZipFile(folder / f"{name}.motviz") as original:
        members = {member: original.read(member) for member in original.namelist()}
    manifest = json.loads(members["manifest.json"])
    change(manifest, members)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for member, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            copy.writestr(member, content)
    return file.getvalue()


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m, _: m.update(version=archive.VERSION + 1), "newer motviz"),
        (lambda m, _: m.pop("problem"), "'problem' is missing"),
        (lambda m, _: m["problem"].update(nodes=2), "out of range"),
        (lambda m, _: m["problem"].update(nodes=10**12), "the limit is"),
        (lambda m, f: f.update({m["problem"]["up"]["$array"]: npy(np.full(5, 0.5))}), "marginal 0"),
        (lambda m, f: f.update({"arrays/0.npy": npy(np.array([{}]))}), "array of numbers"),
        (lambda m, f: f.update({"arrays/0.npy": npy(np.ones(99))[:200]}), "array of numbers"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause(change, cause):
    with pytest.raises(mv.MotvizError, match=cause):
        mv.load(edited("reliability", change))


@given(data=st.data())
def test_damage_anywhere_gives_our_own_error_or_the_same_result(data):
    content = bytearray((VERSION_1 / "euler.motviz").read_bytes())
    value = mv.load(bytes(content)).value
    content[data.draw(st.integers(0, len(content) - 1))] ^= data.draw(st.integers(1, 255))
    try:
        loaded = mv.load(bytes(content))
    except mv.MotvizError:
        return
    assert loaded.value == value


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "kept.motviz"
    path.write_bytes(b"before")

    def run_out_of_disk(record, file):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(archive, "write", run_out_of_disk)
    with pytest.raises(mv.InputError, match="No space left"):
        mv.save(mv.euler_flow(n=3), path)
    assert path.read_bytes() == b"before"
    assert list(tmp_path.iterdir()) == [path]


def test_a_cost_made_of_functions_says_why_it_cannot_be_saved(tmp_path):
    with pytest.raises(mv.UnsupportedError, match="holds no code"):
        mv.save(structure("set"), tmp_path / "set.motviz")
    assert not list(tmp_path.iterdir())
