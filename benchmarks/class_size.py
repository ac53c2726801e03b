"""What a visitor costs the server, for docs/serving.md: `python -m benchmarks.class_size`.

Only the server's process is counted, from one rest to the next.
"""

import asyncio
import statistics
import time

import psutil

from benchmarks.dashboard import SLIDER_KEYS, SLIDERS
from benchmarks.dashboard_tools import WARM, Visitor, browser_tab, served

REST_SECONDS, REST_CPU_SECONDS = 1.5, 0.025  # so little work for so long counts as rest
TABS = 8
PAGES = ("euler", "reliability", "risk")


def main() -> None:
    with served() as server:
        server.wait_for(WARM)
        process = psutil.Process(server.pid)
        print(f"An open tab: {asyncio.run(_megabytes_a_tab(server.url, process)):.0f} MB")
        with browser_tab() as tab:
            for name in PAGES:
                for _ in range(2):  # the first visit also imports the page
                    before = _cpu_at_rest(process)
                    tab.goto(f"{server.url}?page={name}")
                    tab.get_by_role("application", name="Proven gap.").wait_for()
                loaded, moves = _cpu_at_rest(process), []
                latest, boxes = loaded, tab.locator(".MuiFormControl-root, .MuiBox-root")
                box = boxes.filter(has_text=SLIDERS[name], visible=True)
                for key in SLIDER_KEYS:
                    box.get_by_role("slider").first.press(key)
                    moves.append(_cpu_at_rest(process) - latest)
                    latest += moves[-1]
                move = statistics.median(moves)
                print(f"{name}: load {loaded - before:.2f} s, move {move:.2f} s", flush=True)


def _cpu_at_rest(process: psutil.Process) -> float:
    now, earlier = sum(process.cpu_times()[:2]), -1.0
    while now - earlier > REST_CPU_SECONDS:
        time.sleep(REST_SECONDS)
        now, earlier = sum(process.cpu_times()[:2]), now
    return now


async def _megabytes_a_tab(url: str, process: psutil.Process) -> float:
    visitors, sizes = [], []
    for _ in range(1 + TABS):
        visitors.append(await Visitor().open(url))
        await visitors[-1].read("0.06425884")
        await asyncio.to_thread(_cpu_at_rest, process)
        sizes.append(process.memory_info().rss / 1e6)
    for visitor in visitors:
        visitor.close()
    return (sizes[-1] - sizes[0]) / TABS


if __name__ == "__main__":
    main()
