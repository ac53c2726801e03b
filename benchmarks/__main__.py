"""Print a Markdown table for each suite named, or for all. Exit with 1 if a target is missed."""

import sys
from importlib import import_module

from benchmarks.harness import yardstick

SUITES = ("euler", "reliability", "risk", "reading", "sweeps")


def main(suites: list[str]) -> int:
    if unknown := set(suites) - set(SUITES):
        sys.exit(f"There is no suite {unknown.pop()!r}. Choose from {', '.join(SUITES)}.")
    print(f"T = {yardstick():.3g} s")
    missed = False
    for suite in suites or SUITES:
        print(f"\n## {suite}\n\n| Case | Measured | Target | Met |\n|---|---|---|---|")
        for row in import_module(f"benchmarks.{suite}").rows():
            verdict = "" if row.met is None else "yes" if row.met else "**no**"
            print(f"| {row.case} | {row.measured} | {row.target} | {verdict} |", flush=True)
            missed |= row.met is not None and not row.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
