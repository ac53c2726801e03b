"""`motviz sweep`."""

import tomllib
from argparse import Namespace
from pathlib import Path
from typing import Any

from motviz.cli import INTERRUPTED
from motviz.cli.answering import cancel_on_interrupt
from motviz.cli.text import printable
from motviz.core import InputError
from motviz.io.frames import write_csv
from motviz.io.source import decode, load_bytes
from motviz.sweeps.presets import PRESETS
from motviz.sweeps.runner import sweep

KEYS = (
    "model",
    "grid",
    "fixed",
    "methods",
    "seeds",
    "time_limit",
    "workers",
    "scheduler",
    "journal",
)


def run(options: Namespace) -> int:
    if (options.file is None) == (options.preset is None):
        raise InputError(f"Give a TOML file, or --preset with one of {', '.join(PRESETS)}.")
    arguments = _preset(options.preset) if options.preset else _from_toml(Path(options.file))
    flags = {
        name: getattr(options, name) for name in ("time_limit", "workers", "scheduler", "journal")
    }
    arguments |= {name: value for name, value in flags.items() if value is not None}
    journal = arguments.pop("journal", None)
    if options.output:
        if not Path(options.output).resolve().parent.is_dir():
            raise InputError(f"The folder of {options.output!r} does not exist.")
        journal = journal or f"{options.output}.jsonl"
    client = arguments.pop("scheduler", None)
    with cancel_on_interrupt() as cancel:
        table = sweep(
            **arguments, output=journal, retry=options.retry, client=client, cancel=cancel
        )
    if options.json:
        print(table.to_json(orient="records", double_precision=15))
    else:
        print(printable(table.to_string(index=False, max_colwidth=70)))
    if options.output:
        write_csv(table, options.output)
    return INTERRUPTED if cancel.is_set() else 0


def _preset(name: str) -> dict[str, Any]:
    if name not in PRESETS:
        raise InputError(f"There is no preset {name!r}. Choose from {', '.join(PRESETS)}.")
    return dict(PRESETS[name].arguments)


def _from_toml(path: Path) -> dict[str, Any]:
    try:
        settings = tomllib.loads("\n".join(decode(load_bytes(path)[0])[0].splitlines()))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid TOML: {error}.") from None
    for key in settings.keys() - KEYS:
        raise InputError(f"{path.name} has an unknown key {key!r}. The keys are {', '.join(KEYS)}.")
    if "model" not in settings:
        raise InputError(f'{path.name} must name its model, such as model = "euler".')
    if "journal" in settings:
        settings["journal"] = path.parent / str(settings["journal"])
    return {"grid": {}, **settings}
