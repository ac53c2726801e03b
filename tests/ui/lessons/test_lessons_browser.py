"""A lesson from `motviz publish`, in a browser with no network."""

import json

import pytest

import motviz as mv
from motviz.cli import main

HOSTILE = "</script><img src=x onerror='window.ran=1'> & $$x$$"
TOML = f"""
model = "euler"
sections = false
title = {json.dumps(HOSTILE)}
[grid]
view = ["flow", "pressure"]
n = [7, 5]
map = ["fold", "flip"]
[fixed]
k = 3
tol = "none"
"""
SEGMENTS = """() => [...Bokeh.documents.at(-1).all_models]
  .filter(model => model.type == "ColumnDataSource" && model.get_column("next_position"))
  .flatMap(source => [...source.get_column("position")]).filter(Number.isFinite)"""


@pytest.fixture(scope="module")
def flows(tmp_path_factory):
    toml = tmp_path_factory.mktemp("lesson") / "flows.toml"
    toml.write_text(TOML)
    assert main(["publish", str(toml), "--workers", "1"]) == 0
    return toml.with_suffix(".html")


@pytest.mark.parametrize(
    ("width", "scheme"), [(1280, "light"), pytest.param(390, "dark", marks=pytest.mark.slow)]
)
def test_sliders_work_offline(flows, browser, width, scheme):
    context = browser.new_context(
        viewport={"width": width, "height": 1400}, color_scheme=scheme, offline=True
    )
    tab, faults = context.new_page(), []
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
    tab.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))
    tab.goto(flows.as_uri())

    def check(name, n):
        tab.wait_for_function(
            "() => Bokeh.documents.length == 2 && document.querySelector('[aria-busy=false]')"
        )
        shown = float(tab.locator(".card .answer").last.inner_text())
        exact = mv.solve(mv.euler_flow(name, n=n, k=3), "lp")
        assert shown == pytest.approx(exact.value, rel=1e-3)
        positions = sorted(set(tab.evaluate(SEGMENTS)))
        assert positions == pytest.approx(exact.problem.points[:, 0], abs=1e-6)

    check("fold", 7)
    tab.locator("[name=n]").press("ArrowRight")
    check("fold", 5)
    tab.locator("[name=map]").select_option(index=1)
    check("flip", 5)
    tab.locator("[name=view]").select_option(index=1)
    tab.wait_for_selector("[aria-busy=false]")
    assert tab.evaluate(SEGMENTS) == []
    assert tab.locator("h1").inner_text() == tab.title() == HOSTILE
    assert tab.evaluate("() => [window.ran, document.documentElement.scrollWidth]") == [None, width]
    assert faults == []
    context.close()
