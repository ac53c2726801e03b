import os

import pytest

# Before NumPy loads. When every core is busy, BLAS's threads mostly wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    from tests.lanes import FromBothEnds

    return FromBothEnds(config, log) if config.getvalue("dist") == "loadfile" else None


@pytest.fixture(autouse=True)
def _examples_register_nothing_for_good(request, monkeypatch):
    from motviz.models import registry

    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.setattr(registry, "_registered", dict(registry._registered))
