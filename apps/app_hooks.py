"""Bokeh's server hooks."""

import sys

from motviz.ui.warmup import warm_up


def on_server_loaded(server_context: object) -> None:
    # A solver must win the GIL back after every kernel. At the default of 5 ms a turn, it
    # crawls whenever a page is being drawn.
    sys.setswitchinterval(0.0002)
    warm_up()
