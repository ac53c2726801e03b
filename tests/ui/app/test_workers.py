"""`motviz serve --workers`, with real processes on loopback."""

import asyncio
import json
import re
import signal
import socket
import subprocess
import sys
from collections import Counter

import psutil
import pytest
from bokeh.util.token import generate_jwt_token
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

from benchmarks.dashboard_tools import free_port
from motviz._serving import dispatcher
from motviz._serving.routing import FILE, PAGE, SOCKET, Load, Report, Request, choose, read_request
from motviz.cli import main

UPGRADE = "GET /ws HTTP/1.1\r\nupgrade: WebSocket\r\nSec-WebSocket-Protocol: bokeh, {}\r\n\r\n"
# A real worker, whose page only says who built it. It compiles nothing.
WORKER = """
import os, sys
import panel as pn
from motviz.cli import worker
from motviz.ui.app import server

def build(class_link):
    os.write(1, f"built by {os.getpid()}\\n".encode())
    return pn.pane.Str(f"built by {os.getpid()}")

server.build_dashboard, server.warm_up = build, lambda done, first: None
worker._head_start.begin = lambda: None
worker.main(sys.argv[1])
"""
SERVE = f"""
import sys
from motviz._serving import dispatcher
from motviz.cli import main
dispatcher.WORKER = [sys.executable, "-c", {WORKER!r}]
sys.exit(main())
"""


@pytest.mark.parametrize("key", [None, b"k" * 32])
def test_a_sockets_session_is_read_from_bokehs_token(key):
    for name in ("a", "ab", "abc"):  # each padding of base64
        token = generate_jwt_token(name, key, signed=bool(key), extra_payload={"headers": {}})
        assert read_request(UPGRADE.format(token).encode()) == Request(SOCKET, name)


@pytest.mark.parametrize(
    ("head", "kind"),
    [
        ("GET /?page=risk HTTP/1.1\r\n\r\n", PAGE),
        ("GET /static/a.js HTTP/1.1\r\n\r\n", FILE),
        ("\x16\x03\n\n", FILE),
        *((UPGRADE.format(token), SOCKET) for token in ("", "x", "____", "W10")),
    ],
)
def test_other_requests_belong_to_no_session(head, kind):
    assert read_request(head.encode()) == Request(kind)


def test_a_rush_is_spread_before_any_page_is_built():
    starting, fuller, emptier = Load(), Load(), Load()
    fuller.note(Report(room=10))
    emptier.note(Report(room=14))
    chosen = Counter(choose([starting, fuller, emptier], Request(PAGE)) for _ in range(10))
    assert chosen == {fuller: 3, emptier: 7}


@pytest.mark.parametrize(
    ("options", "reason"),
    [(["--workers", "0"], "at least 1"), (["--workers", "3", "--max-tabs", "2"], "at least 3")],
)
def test_bad_numbers_are_refused(options, reason, capsys):
    assert main(["serve", *options]) == 1
    assert reason in capsys.readouterr().err


def test_a_platform_that_cannot_pass_sockets_says_so(monkeypatch, capsys):
    monkeypatch.delattr(socket, "send_fds")
    assert main(["serve", "--workers", "2"]) == 1
    assert "needs Linux or macOS" in capsys.readouterr().err


def test_a_worker_that_cannot_start_ends_the_server(monkeypatch, capsys):
    monkeypatch.setattr(dispatcher, "WORKER", [sys.executable, "-c", "raise SystemExit(3)"])
    assert main(["serve", "--workers", "2", "--port", str(free_port()), "--no-browser"]) == 1
    assert "exit code 3 as it started" in capsys.readouterr().err


async def fetch_token(port):
    page = await AsyncHTTPClient().fetch(f"http://127.0.0.1:{port}/", request_timeout=120)
    return re.findall(r'"token":"([^"]+)"', page.body.decode())[0]


async def open_tab(port, token):
    """Its socket, and the process that built its page. That is None if it was refused."""
    tab = await websocket_connect(f"ws://127.0.0.1:{port}/ws", subprotocols=["bokeh", token])

    async def ask(kind, content):
        for part in ({"msgid": kind, "msgtype": kind}, {}, content):
            await tab.write_message(json.dumps(part))

    for _ in range(3):  # the greeting
        await tab.read_message()
    await ask("PULL-DOC-REQ", {})
    while '"roots"' not in (document := await tab.read_message()):
        pass
    ready = {"type": "event", "name": "document_ready", "values": {"type": "map"}}
    event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": ready}
    await ask("PATCH-DOC", {"events": [event]})
    builder = re.search(r"built by (\d+)", document)
    assert builder or "this server is full" in document
    return tab, builder and int(builder[1])


async def hold_class(server, port):
    tokens = await asyncio.gather(*(fetch_token(port) for _ in range(4)))
    tabs = [await open_tab(port, token) for token in reversed(tokens)]
    assert sorted(Counter(builder for _, builder in tabs).values()) == [2, 2]

    async def next_builder():
        tab, builder = await open_tab(port, await fetch_token(port))
        tabs.append((tab, builder))
        return builder

    async def once_admitted():
        while not (builder := await next_builder()):
            await asyncio.sleep(0.5)
        return builder

    assert await next_builder() is None
    (leaver, first), *others = tabs[:4]
    leaver.close()
    assert await once_admitted() == first

    workers = {child.pid: child for child in psutil.Process(server.pid).children()}
    workers.pop(first).kill()
    (second,) = workers
    assert await once_admitted() not in (first, second)
    survivor = next(tab for tab, builder in others if builder == second)
    assert not survivor.protocol.stream.closed()
    for tab, _ in tabs:
        tab.close()


def test_workers_build_each_page_once_refuse_past_the_limit_and_are_replaced():
    port = free_port()
    command = [sys.executable, "-c", SERVE, "serve", "--port", str(port), "--no-browser"]
    command += ["--workers", "2", "--max-tabs", "4"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert f"127.0.0.1:{port}" in server.stdout.readline()
            asyncio.run(asyncio.wait_for(hold_class(server, port), 240))
            workers = psutil.Process(server.pid).children()
            server.send_signal(signal.SIGINT)
            assert server.wait(60) == 0
        finally:
            server.kill()
        assert len(workers) == 2
        assert not any(worker.is_running() for worker in workers)
        printed = server.stdout.read()
    assert printed.count("built by") == 6
    assert "ended with signal 9, and starts again" in printed
