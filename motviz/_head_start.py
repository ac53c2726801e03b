"""At the first launch, compile the home page's kernels in another process while Panel loads.

They reach the server through the cache on disk. This lies outside `ui`, which imports Panel.
"""

import gc
import os
import subprocess
import sys
from contextlib import suppress

import motviz
from motviz._numerics.kernel_cache import missing_from_disk
from motviz.costs.graphical.messages import refresh

MAX_SECONDS = 120  # several times what a slow machine needs

_children: list[subprocess.Popen[bytes]] = []


def begin() -> None:
    """Start the process, unless the cache is filled already or cannot be."""
    if _children or not missing_from_disk(refresh):
        return
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    with suppress(OSError):
        _children.append(
            subprocess.Popen(command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet)
        )


def solve_tiny_flows() -> None:
    """Load the kernels of flows, and compile those that the other process has not."""
    for child in _children:
        try:
            child.wait(MAX_SECONDS)
        except subprocess.TimeoutExpired:
            child.kill()
    for method in ("sinkhorn", "colgen"):
        plan = motviz.solve(motviz.euler_flow("fold", n=7, k=4), method, max_iter=20).plan
        plan.pair(0, 2)
        plan.sample(2)
    motviz.solve(motviz.euler_flow("flip", n=20, k=5))  # degenerate enough to need the crossover


if __name__ == "__main__":
    gc.disable()  # the compiler makes millions of objects, and this process is short-lived
    solve_tiny_flows()
    os._exit(0)  # the server is waiting, and freeing them all takes long
