"""Makes plots display in a notebook, with no network."""

import sys
from collections.abc import Callable
from typing import Any

import holoviews as hv
import panel as pn


def in_notebook() -> bool:
    return hasattr(_shell(), "kernel")


def _shell() -> Any:
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def once_a_cell(action: Callable[[], None]) -> Callable[[], None]:
    """Make `action` do nothing outside a notebook, or if the running cell has done it already."""
    last_cell = None

    def guarded() -> None:
        nonlocal last_cell
        if in_notebook() and _shell().execution_count != last_cell:
            last_cell = _shell().execution_count
            action()

    return guarded


@once_a_cell
def send_plot_scripts() -> None:
    # Either one alone would fetch its scripts from the internet.
    pn.extension(inline=True)
    hv.extension("bokeh", inline=True, logo=False)
