"""Bokeh's server hooks."""

import gc

from tornado.httputil import HTTPServerRequest


def on_server_loaded(server_context: object) -> None:
    gc.disable()  # until `prepare_process`
    from motviz import _head_start

    _head_start.begin()
    from motviz.ui.app.server import prepare_process

    prepare_process()


def process_request(request: HTTPServerRequest) -> dict[str, bool]:
    """For the session's token. Under `--num-procs`, another process may build the page."""
    # The socket's request comes here too, and must not overwrite what the page's has noted.
    return {"trailing_slash": True} if request.path.endswith("/") else {}
