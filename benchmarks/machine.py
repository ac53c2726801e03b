"""The hardware and the versions that a run measures."""

import os
import platform
import re
from importlib import metadata
from pathlib import Path

PACKAGES = (
    "motviz numpy scipy numba highspy panel bokeh POT ott-jax jax graphillion "
    "rearrangement-algorithm playwright"
)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    processor = model[1].strip() if model else platform.processor() or "Unknown processor"
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    return f"{processor}, {cores} cores, {memory:.0f} GB, {platform.system()} {platform.machine()}"


def versions() -> str:
    found = [f"Python {platform.python_version()}"]
    for package in PACKAGES.split():
        try:
            found.append(f"{package} {metadata.version(package)}")
        except metadata.PackageNotFoundError:
            found.append(f"no {package}")
    return ", ".join(found)
