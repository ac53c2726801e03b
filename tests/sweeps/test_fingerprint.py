import os
import runpy
import subprocess
import sys
import threading

import numba
import pytest
from scipy import stats

import motviz as mv
from motviz.sweeps.fingerprint import fingerprint

SCRIPT = """
import dataclasses, enum, functools, sys
from random import gauss
import networkx as nx, numba, numpy as np, pandas as pd
from scipy import stats
import motviz as mv
from motviz.sweeps.fingerprint import fingerprint

@dataclasses.dataclass
class Study:
    part: object
    def model(self, n):
        return self.part

def values(x):
    def scale(y):
        return x * y
    return [
        stats.norm(x),
        stats.poisson(x),
        stats.multivariate_normal([0, x]),
        stats.rv_discrete(values=([0, x], [0.5, 0.5])),
        stats.norm(x).ppf,
        numba.njit(scale),
        numba.vectorize(scale),
        functools.cache(scale),
        functools.singledispatch(scale),
        np.vectorize(scale),
        np.random.default_rng(x),
        enum.Enum("Size", {"LARGE": x, "SMALL": 0}).LARGE,
        {"north", "south", "east", "west", x},
        nx.path_graph(x),
        pd.DataFrame({"loss": [0, x]}),
        mv.DenseCost([[0, x]]),
        scale,
    ]

def digests(x):
    for value in values(x):
        yield from map(fingerprint, [lambda n: value, Study(value), Study(value).model])

print(fingerprint(gauss), *digests(2), *digests(3))
"""

LIBRARY = """
import threading
LOCK = threading.Lock()

def size(n):
    with LOCK:
        return n

def scaler(factor):
    return lambda n: factor * n
"""


def test_each_process_gives_the_same_digests_and_each_value_its_own(tmp_path):
    def digests(seed):
        script = tmp_path / f"study_{seed}.py"
        script.write_text("\n" * seed + SCRIPT)
        environment = os.environ | {"PYTHONHASHSEED": str(seed)}
        return subprocess.check_output([sys.executable, script], env=environment).split()

    first = digests(1)
    assert first == digests(2)
    assert len(set(first)) == len(first) > 100


def test_use_does_not_change_a_digest():
    losses, double = stats.lognorm(0.5), numba.njit(lambda x: 2 * x)
    before = fingerprint([losses, double])
    double(losses.rvs() + losses.ppf(0.3) + losses.mean())
    assert fingerprint([losses, double]) == before


@pytest.mark.parametrize("folder", ["site-packages", "dist-packages"])
def test_a_library_counts_by_name_and_by_what_it_was_given(tmp_path, folder):
    path = tmp_path / folder / "library.py"
    path.parent.mkdir()

    def digests(source):
        path.write_text(source)
        library = runpy.run_path(path, run_name="library")
        return [fingerprint(f) for f in (library["size"], *map(library["scaler"], (2, 3)))]

    first = digests(LIBRARY)
    assert len(set(first)) == 3
    assert digests(LIBRARY.replace("return n", "return int(n)")) == first


def test_what_cannot_be_identified_is_named():
    lock = threading.Lock()
    with pytest.raises(mv.InputError, match=r"journal cannot identify.*lock"):
        fingerprint(lambda n: lock)
