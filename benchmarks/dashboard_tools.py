"""A server, a browser and a light visitor, all on loopback."""

import asyncio
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

APPS = Path(__file__).parents[1] / "apps"
PATIENCE = 120  # seconds
WARM = "The solvers are ready"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


class Served(NamedTuple):
    url: str
    pid: int
    launched: float  # by `time.perf_counter`
    log: Path

    def wait_for(self, line: str) -> None:
        """Wait until the server has logged `line`."""
        deadline = time.perf_counter() + PATIENCE
        while line not in self.log.read_text():
            if time.perf_counter() > deadline:
                raise RuntimeError(f"The server never said {line!r}:\n{self.log.read_text()}")
            time.sleep(0.02)


@contextmanager
def served(*options: str, **environment: str) -> Iterator[Served]:
    """Run `panel serve` on a free port."""
    port = free_port()
    command = [sys.executable, "-m", "panel", "serve", str(APPS), "--address", "127.0.0.1"]
    command += ["--port", str(port), "--allow-websocket-origin", f"127.0.0.1:{port}", *options]
    with _running(command, f"http://127.0.0.1:{port}/apps", environment) as server:
        server.wait_for("Bokeh app running")
        yield server


@contextmanager
def served_by_motviz(*options: str) -> Iterator[Served]:
    """Run `motviz serve` on a free port. It may not answer yet."""
    port = free_port()
    command = [sys.executable, "-m", "motviz", "serve", "--no-browser", "--port", str(port)]
    with _running([*command, *options], f"http://127.0.0.1:{port}/", {}) as server:
        yield server


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def _running(command: list[str], url: str, environment: dict[str, str]) -> Iterator[Served]:
    with tempfile.NamedTemporaryFile() as output:
        log, launched = Path(output.name), time.perf_counter()
        process = subprocess.Popen(
            command, stdout=output, stderr=output, env=os.environ | environment
        )
        try:
            yield Served(url, process.pid, launched, log)
        finally:
            process.terminate()
            try:
                process.wait(10)
            finally:
                process.kill()


@contextmanager
def browser_tab() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        raise RuntimeError("This suite needs chromium on PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        tab = browser.new_page(viewport={"width": 1280, "height": 720})
        tab.set_default_timeout(PATIENCE * 1000)
        yield tab
        browser.close()


class Visitor:
    """Speaks Bokeh's protocol as a browser does, but draws nothing, so that many fit at once."""

    def __init__(self) -> None:
        self.cards = ""  # the last message that held the answer cards
        self._news = asyncio.Event()
        self._socket: Any = None

    async def open(self, url: str) -> "Visitor":
        page = await AsyncHTTPClient().fetch(
            url, connect_timeout=PATIENCE, request_timeout=PATIENCE
        )
        token = re.findall(r'"token":"([^"]+)"', page.body.decode())[0]
        address = url.split("?")[0].rstrip("/").replace("http", "ws", 1) + "/ws"
        self._socket = await websocket_connect(
            address, subprotocols=["bokeh", token], on_message_callback=self._hear
        )
        await asyncio.wait_for(self._news.wait(), PATIENCE)  # the server's greeting
        await self._send("PULL-DOC-REQ", {})
        await self.read("")
        await self._event("document_ready")
        return self

    async def change(self, model: str, value: object) -> None:
        """Set the value of the widget whose Bokeh model has this id."""
        await self._patch(kind="ModelChanged", model={"id": model}, attr="value", new=value)

    async def read(self, text: str) -> None:
        """Wait until the cards say `text`."""
        async with asyncio.timeout(PATIENCE):
            while not self.cards or text not in self.cards:
                self._news.clear()
                await self._news.wait()

    def close(self) -> None:
        if self._socket:
            self._socket.close()

    def _hear(self, message: str | bytes | None) -> None:
        if isinstance(message, str) and "class=&quot;cards&quot;" in message:
            self.cards = message
        self._news.set()

    async def _event(self, name: str, **values: object) -> None:
        entries = {"entries": list(values.items())} if values else {}
        event = {"type": "event", "name": name, "values": {"type": "map", **entries}}
        await self._patch(kind="MessageSent", msg_type="bokeh_event", msg_data=event)

    async def _patch(self, **event: object) -> None:
        await self._send("PATCH-DOC", {"events": [event]})

    async def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(time.monotonic_ns()), "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))
