import threading
from types import SimpleNamespace

import pytest

from motviz.models.spec import WarmUp
from motviz.ui.runtime import warmup


@pytest.fixture
def events(monkeypatch):
    """What a warm-up of the applications "a" and "b" does, in order."""
    events = []

    def spec(name):
        return SimpleNamespace(warm_up=WarmUp(lambda: events.append(name)))

    monkeypatch.setattr(warmup, "BUILT_IN", ["a", "b"])
    monkeypatch.setattr(warmup, "model_spec", spec)
    monkeypatch.setattr(warmup._head_start, "wait", lambda: events.append("wait"))
    monkeypatch.setattr(warmup, "time", SimpleNamespace(sleep=lambda _: events.append("pause")))
    return events


def test_the_home_page_goes_first_and_no_group_races_the_head_start(events):
    done = threading.Event()
    warmup.warm_up(done.set, first="b")
    assert done.wait(120)
    assert events == ["wait", "b", "wait", "a"]


@pytest.mark.parametrize("visited", [False, True])
def test_the_warm_up_pauses_only_after_a_group_that_a_visitor_waited_for(events, visited):
    kernels = warmup.Kernels(lambda: visited and kernels.compile())
    kernels.take_turn()
    kernels.take_turn()
    assert events == (["pause"] if visited else [])
