import pytest

from motviz.models import registry


@pytest.fixture(autouse=True)
def _examples_register_nothing_for_good(request, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.setattr(registry, "_registered", dict(registry._registered))
