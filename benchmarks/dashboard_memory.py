"""The server's memory over 50 visits to the home page, each opened, solved and closed."""

import asyncio
import subprocess
from collections.abc import Iterator

from benchmarks.dashboard_tools import WARM, Served, Visitor, served
from benchmarks.rows import Row

WARM_VISITS, VISITS = 6, 50
FLAT_MEGABYTES = 25
SHORT_LIVES = ("--unused-session-lifetime", "1000", "--check-unused-sessions", "500")


def rows() -> Iterator[Row]:
    with served(*SHORT_LIVES) as server:
        server.wait_for(WARM)
        sizes = [asyncio.run(_visit(server, n)) for n in (WARM_VISITS, VISITS // 2, VISITS // 2)]
    measured = "{:.0f} MB before, {:.0f} MB halfway, {:.0f} MB after".format(*sizes)
    flat = sizes[-1] - sizes[0] <= FLAT_MEGABYTES
    yield Row(f"memory over {VISITS} visits", measured, f"flat, to {FLAT_MEGABYTES} MB", flat)


async def _visit(server: Served, count: int) -> float:
    """The server's resident megabytes after `count` more visits."""
    for _ in range(count):
        visitor = await Visitor().open(server.url)
        await visitor.read("0.06425884")
        visitor.close()
    await asyncio.sleep(2.5)  # until Bokeh has dropped the last of them
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(server.pid)])) * 1024 / 1e6
