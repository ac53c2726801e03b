"""One server and one browser for all browser tests."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from benchmarks.dashboard_tools import QUIET, free_port
from motviz.ui.runtime import runner, sharing
from motviz.ui.runtime.store import Store
from tests.ui.helpers import Visit

APPS = Path(__file__).parents[2] / "apps"
BROWSERS = ("chromium", "chromium-browser")
# Of Bokeh's validation and Python's warnings, of HoloViews and Panel, and of Bokeh's protocol.
WARNING = re.compile(
    r".*(?:\b[WE]-1\d{3} |\wWarning: |WARNING:param|Dropping a patch|Failed sending).*"
)


@pytest.fixture(autouse=True)
def empty_stores(monkeypatch):
    """No test gets another's results from a server in this process."""
    monkeypatch.setattr(sharing, "RESULTS", Store(2**26))
    monkeypatch.setattr(runner, "PICTURES", Store(2**26))


@pytest.fixture
def show():
    """Opens pages without a browser, and closes them after the test."""
    pages = []

    def shown(page):
        pages.append(page)
        page.__panel__()
        return page

    yield shown
    for page in pages:
        page.close()


@pytest.fixture(scope="session")
def chromium():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("Browser tests need chromium on PATH.")
    return path


@pytest.fixture(scope="session")
def server(chromium, tmp_path_factory):
    port = free_port()
    log = tmp_path_factory.mktemp("server") / "log.txt"
    command = [sys.executable, "-m", "panel", "serve", str(APPS), "--address", "127.0.0.1"]
    command += ["--port", str(port), "--allow-websocket-origin", f"127.0.0.1:{port}"]
    package = log.with_name("relay-1.dist-info")  # installs the toy application
    package.mkdir()
    (package / "METADATA").write_text("Name: relay\nVersion: 1\n")
    entry = "[motviz.models]\nrelay = tests.models.toy_application:RELAY\n"
    (package / "entry_points.txt").write_text(entry)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [APPS.parent, log.parent]))}
    with log.open("w") as output:
        process = subprocess.Popen(
            command, stdout=output, stderr=subprocess.STDOUT, env=environment
        )
    try:
        deadline = time.monotonic() + 120
        while "Bokeh app running" not in log.read_text():
            if process.poll() is not None or time.monotonic() > deadline:
                pytest.fail(f"The server did not start:\n{log.read_text()}")
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()
    # Only tracebacks through our code count: Tornado logs one when a tab closes mid-message.
    assert f'File "{APPS.parent / "motviz"}' not in log.read_text(), log.read_text()
    assert not WARNING.findall(log.read_text())


@pytest.fixture(scope="module")
def browser(chromium):
    # For a module only: Playwright holds the thread's event loop, which other tests need.
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def visit(browser, server):
    """A fresh visitor. The test fails on any console error or outside request."""
    context = browser.new_context(
        viewport={"width": 1280, "height": 720}, permissions=["clipboard-read", "clipboard-write"]
    )
    visitor = Visit(context.new_page(), server)
    yield visitor
    context.close()
    assert visitor.faults == []


@pytest.fixture
def repeat(tmp_path, monkeypatch):
    """Runs a page's copied script, which must save its plots, and returns its results."""

    def run(page):
        monkeypatch.chdir(tmp_path)
        Path("solve.py").write_text(page.script())
        results = runpy.run_path("solve.py")["results"]
        assert Path("motviz.html").exists()
        return results

    return run
