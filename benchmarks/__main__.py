"""Measure the suites named, or all: print their tables and rewrite them in docs/performance.md.

Exit with 1 if a target is missed or a suite fails.
"""

import argparse
import inspect
import sys
import time
import traceback
from importlib import import_module

from benchmarks import machine, report
from benchmarks.seeds import run_seed
from benchmarks.textbook_loop import yardstick

SUITES = (
    "formulas",
    "facts",
    "euler",
    "loops",
    "barycenters",
    "clouds",
    "reliability",
    "ducts",
    "risk",
    "tail_risk",
    "highs",
    "pot",
    "ott_jax",
    "independent",
    "shapes",
    "cliffs",
    "reading",
    "sweeps",
    "dashboard",
    "dashboard_launch",
    "dashboard_memory",
    "class_size",
    "lessons",
)


def measure(suite: str, preamble: str) -> tuple[str, bool]:
    """Print a suite's section as it grows. Return it, and whether all went well."""
    lines, headlines, passed, started = [], [], True, time.perf_counter()

    def say(text: str) -> None:
        print(text, flush=True)
        lines.append(text)

    say(f"## {suite}\n")
    try:
        module = import_module(f"benchmarks.{suite}")
        say(f"{inspect.getdoc(module)}\n\n{preamble}{report.TABLE_HEAD}")
        for row in module.rows():
            say(report.table_line(row))
            passed &= row.met is None or bool(row.met)
            headlines += [row] if row.headline else []
    except Exception as error:
        traceback.print_exc()
        # The message may hold a local path, so only its kind goes into the page.
        say(f"\n**This suite stopped early with {type(error).__name__}.**")
        passed = False
    print(f"\n({suite} took {time.perf_counter() - started:.0f} s)\n")
    return "\n".join([*lines, report.stored(headlines)]), passed


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", help=", ".join(SUITES))
    parser.add_argument("--seed", type=int, help="draw the instances of an earlier run again")
    options = parser.parse_args()
    suites = options.suites
    if unknown := set(suites) - set(SUITES):
        parser.error(f"There is no suite {unknown.pop()!r}. Choose from {', '.join(SUITES)}.")
    if (seed := run_seed(options.seed)) < 0:
        parser.error("The seed cannot be negative.")
    setting = f"{machine.hardware()}. **T = {yardstick():.3g} s.** Seed {seed}."
    print(f"{setting}\n", flush=True)
    if not suites:
        report.restart(f"{setting}\n\n{machine.versions()}.")
    preamble = f"Measured in a run of its own: {setting}\n\n" if suites else ""
    failed = False
    for suite in suites or SUITES:
        section, passed = measure(suite, preamble)
        report.update(suite, section, SUITES)
        failed |= not passed
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
