"""The command line's arguments. Nothing heavy is imported here, so that --help is quick."""

import inspect
from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Callable
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from motviz.sweeps.presets import PRESETS

METHODS = ("auto", "colgen", "sinkhorn", "mwu", "ellipsoid", "lp")
TABLE_OPTIONS = ("encoding", "header", "sheet", "delimiter")
CASES = ("worst", "best")
KINDS = ("prices", "returns", "gross", "percent", "log", "yields")


def _version() -> str:
    try:
        return version("motviz")
    except PackageNotFoundError:
        return "(not installed)"


def parser() -> ArgumentParser:
    """The parser of all commands. Each is the module of its name."""
    top = ArgumentParser("motviz", description="Multimarginal optimal transport, with proofs.")
    top.add_argument("--version", action="version", version=f"motviz {_version()}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )

    serve = command("serve", "open the dashboard")
    serve.add_argument("--port", type=int, default=5006)
    serve.add_argument("--address", default="127.0.0.1", help="default: this machine only")
    serve.add_argument(
        "--allow-origin", action="append", default=[], metavar="HOST:PORT",
        help="a further name under which visitors reach the server",
    )  # fmt: skip
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")

    solve = command("solve", "solve a saved problem, or a cost table")
    _file(solve, "a .motviz file, or a cost as CSV, .npy or .npz", "layout", "missing", "array")
    solve.add_argument("--marginals", metavar="FILE", help="for a cost table; default: uniform")
    for name in (*TABLE_OPTIONS, "decimal", "layout", "normalize"):
        solve.add_argument(f"--marginals-{name}", help=SUPPRESS)  # named when a file needs them
    solve.add_argument("--maximize", action="store_true", help="for a cost table")

    euler = command("euler", "solve an Euler flow")
    maps = euler.add_mutually_exclusive_group()
    maps.add_argument("map", nargs="?", help="shift (default), fold, flip, or a permutation's file")
    maps.add_argument("--map", dest="map_flag", metavar="MAP", help="the same, as an option")
    euler.add_argument("-n", "--n", type=int, help="particles; default: 51")
    euler.add_argument("-k", "--k", type=int, default=6, help="time steps; default: 6")
    _reading(euler)

    network = command("reliability", "bound a network's chance of being connected")
    _file(network, "an edge list or a graph file", "unit", "spellings", "arcs", "part")
    network.add_argument("--up", help="every link's availability; default: the file's, else 0.99")
    network.add_argument("--terminals", nargs=2, metavar="NODE", help="default: all nodes")
    network.add_argument("--probability", metavar="COLUMN", help="where the probabilities are")
    network.add_argument(
        "--meaning", choices=("availability", "failure", "none"), help="what they are"
    )
    network.add_argument("--undirected", action="store_true", help="read arcs as two-way links")

    risk = command("risk", "bound a portfolio's expected wealth")
    _file(
        risk,
        "prices or returns, one column an asset",
        "column",
        "layout",
        "order",
        "date-order",
        "missing",
    )
    risk.add_argument("--periods", "-k", type=int, default=12, help="default: 12")
    risk.add_argument("--atoms", "-n", type=int, default=10, help="returns a period; default: 10")
    risk.add_argument("--holdings", type=float, nargs="+", help="default: equal, with total 1")
    risk.add_argument("--kind", choices=KINDS, help="what the file holds")

    sweep = command("sweep", "run a model over a grid of parameters")
    sweep.add_argument("file", nargs="?", metavar="FILE", help="a TOML file")
    sweep.add_argument("--preset", help="in place of a file: " + ", ".join(PRESETS))
    sweep.add_argument(
        "--output", "-o", metavar="CSV", help="write the table, and a journal beside it"
    )
    sweep.add_argument("--journal", metavar="FILE", help="where finished cells are kept, to resume")
    sweep.add_argument("--retry", action="store_true", help="run failed cells again")
    sweep.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each cell")
    sweep.add_argument("--workers", type=int, metavar="N", help="default: one a core")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="run on Dask")
    sweep.add_argument("--json", action="store_true", help="print JSON")

    for both_cases in (network, risk):
        both_cases.add_argument(
            "--case", choices=CASES, default="worst", help="the plan to show and save"
        )
    for solving in (solve, euler, network, risk):
        _solving(solving)
    return top


def _file(command: ArgumentParser, kinds: str, *own_options: str) -> None:
    command.add_argument("file", metavar="FILE", help=kinds)
    _reading(command, "decimal", *own_options)


def _reading(command: ArgumentParser, *own_options: str) -> None:
    group = command.add_argument_group(
        "reading", "Rarely needed: an ambiguous file names its flag."
    )
    for name in (*TABLE_OPTIONS, *own_options):
        group.add_argument(f"--{name}", metavar="TEXT")


def _solving(command: ArgumentParser) -> None:
    add: Any = command.add_argument_group("solving").add_argument
    add("--method", choices=METHODS, default="auto", help="default: auto")
    add("--tol", type=float, help="the gap to reach")
    add("--eta", type=float, help="Sinkhorn's regularisation")
    add("--max-iter", type=int, metavar="N", help="stop with the best plan so far")
    add("--time-limit", type=float, metavar="SECONDS", help="the same, for each solve")
    add("--seed", type=int, default=0, help="default: 0")
    add("--json", action="store_true", help="print JSON")
    add(
        "--output", "-o", metavar="FILE", help="the plan as .csv, the JSON as .json, else a .motviz"
    )


def cases(options: Namespace) -> list[str]:
    """Both cases, the chosen one first."""
    return sorted(CASES, key=lambda case: case != options.case)


def reading_options(
    options: Namespace, reader: Callable[..., object], prefix: str = ""
) -> dict[str, str]:
    """The flags given that are, after `prefix`, arguments of `reader`."""
    flags = {
        name: vars(options).get(prefix + name) for name in inspect.signature(reader).parameters
    }
    return {name: value for name, value in flags.items() if value is not None}
