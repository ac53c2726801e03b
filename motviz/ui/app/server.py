"""Serving the dashboard from any folder."""

import gc
import logging
import signal
import sys
import webbrowser
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
from tornado.websocket import WebSocketClosedError

from motviz._serving.site import READY, Site
from motviz.ui._compat import accept_ipv6_hosts, allow_origins, remember_defaults
from motviz.ui.app.shell import HOME, build_dashboard
from motviz.ui.app.tabs import Tabs
from motviz.ui.runtime.fair_queue import LONG_SOLVES
from motviz.ui.runtime.warmup import warm_up


def prepare_process(on_ready: Callable[[], None] = lambda: print(READY, flush=True)) -> None:
    """Set up a process that serves the dashboard."""
    sys.setswitchinterval(switch_interval())
    # Bokeh collects garbage whenever a visitor leaves. Searching the imported modules and the
    # compiled kernels for it would stall every page for a third of a second.
    gc.freeze()
    gc.enable()  # the launchers import without it, which saves half a second
    accept_ipv6_hosts()
    remember_defaults()
    LONG_SOLVES.enabled = True
    for name in ("bokeh.server.views.ws", "panel.io.document", "asyncio"):
        logging.getLogger(name).addFilter(is_news)

    def ready() -> None:
        gc.collect()
        gc.freeze()
        on_ready()

    warm_up(ready, first=HOME)


def switch_interval() -> float:
    """The seconds that a thread may keep the GIL while another waits.

    A solver must win it back after every kernel. At the default of 5 ms a turn, it crawls whenever
    a page is being drawn. Windows waits in whole milliseconds, so less would be a busy wait there.
    """
    return 0.001 if sys.platform == "win32" else 0.0002


def is_news(record: logging.LogRecord) -> bool:
    """A visitor who leaves while updates are on their way is no fault, and is not logged."""
    error = record.exc_info[1] if record.exc_info else None
    unsent = record.getMessage().startswith("Failed sending message as connection was closed")
    return not (unsent or isinstance(error, WebSocketClosedError))


def tabs_of(site: Site, max_tabs: int) -> Tabs:
    return Tabs(partial(build_dashboard, site.class_link), max_tabs)


def make_server(tabs: Tabs, site: Site) -> Any:
    """It listens already, and answers at / once it runs."""
    server = pn.serve(
        {"/": lambda: tabs.answer()},  # Panel calls only what is a plain function
        address=site.address,
        port=site.port,
        websocket_origin=[pattern for pattern in site.origins if not pattern.startswith("[")],
        title="motviz",
        show=False,  # Bokeh's URL would lack an IPv6 address's brackets
        check_unused_sessions_milliseconds=3000,  # a closed tab's solves run until this check
        start=False,
        verbose=False,
    )
    allow_origins(server, site.origins)
    return server


def serve(site: Site, max_tabs: int, show: bool = True) -> None:
    """Serve from this process until interrupted."""
    server = make_server(tabs_of(site, max_tabs), site)
    if show:
        server.io_loop.add_callback(webbrowser.open, site.own_link, new=2)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    print(site.announcement(), flush=True)
    prepare_process()
    server.run_until_shutdown()
