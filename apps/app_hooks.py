"""Bokeh's server hooks."""

from motviz.ui.server import prepare_process


def on_server_loaded(server_context: object) -> None:
    prepare_process()
