from dataclasses import replace

import pytest

import motviz as mv
from motviz.ui.runtime import pacing
from motviz.ui.runtime.jobs import Run, Task


@pytest.fixture
def clock(monkeypatch):
    class Clock:
        now = 100.0

        def monotonic(self):
            return self.now

    monkeypatch.setattr(pacing, "time", clock := Clock())
    return clock


@pytest.fixture(scope="module")
def solving():
    result = mv.solve(mv.euler_flow("fold", n=6, k=4), "colgen")
    return Run(Task("a", "", lambda: result.problem), "solving", best=result, trace=result.trace)


def test_a_quick_solve_is_drawn_once_and_a_slow_one_as_it_goes(clock, solving):
    pace = pacing.Pace()
    pace.begin()
    assert pace.next_slot([solving]) is None
    assert pace.next_slot([replace(solving, phase="done")]) == 0
    clock.now += 0.1
    assert pace.next_slot([replace(solving, trace=solving.trace[:1])]) is None
    assert pace.next_slot([solving]) == 0
    pace.note(0, solving, 0.01)
    progress = replace(solving)
    assert pace.next_slot([progress]) is None
    clock.now += 1
    assert pace.next_slot([progress]) == 0
    assert not pace.finished([progress])


@pytest.mark.parametrize("drawn", [True, False])
def test_the_lead_ends_with_the_first_picture_or_without_it(clock, solving, drawn):
    pace = pacing.Pace()
    pace.begin()
    if drawn:
        pace.note(0, solving, 0.01)
    clock.now += 0.1
    assert pace.leading != drawn
    clock.now += 0.2
    assert not pace.leading
