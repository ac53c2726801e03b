"""What the manual shows besides the dashboard's own pages, served from this process."""

import ast
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import panel as pn

import motviz as mv
from benchmarks.dashboard_tools import free_port
from motviz import ui

DOCS = Path(__file__).parents[1] / "docs"


def widget() -> Any:
    problem = mv.euler_flow("shift", n=21, k=6)
    return ui.Player(problem, ["sinkhorn", "colgen"], eta=1000, marginal_tol=1e-3, at=70)


def application() -> Any:
    mv.register(_example("applications.md", "RELAY"))
    return ui.dashboard()


def tutorial() -> Any:
    return pn.pane.HoloViews(_example("tutorial.md", "picture"))


def _example(page: str, name: str) -> Any:
    """Run a page of the manual until it has defined `name`."""
    blocks = re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    names: dict[str, Any] = {"print": lambda *_: None}
    for statement in ast.parse("".join(blocks)).body:
        exec(ast.unparse(statement), names)
        if name in names:
            break
    return names[name]


@contextmanager
def served_scenes() -> Iterator[str]:
    """The address under which each scene has its function's name."""
    port = free_port()
    thread = pn.serve(
        {scene.__name__: scene for scene in (widget, application, tutorial)},
        address="127.0.0.1", port=port, websocket_origin=f"127.0.0.1:{port}", threaded=True,
        show=False, verbose=False,
    )  # fmt: skip
    try:
        yield f"http://127.0.0.1:{port}"
    finally:
        thread.stop()
