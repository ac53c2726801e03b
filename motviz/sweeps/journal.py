"""Finished cells on disk, one JSON line each, so that a sweep can resume.

The journals in `tests/sweeps` must resume in every release, so a change to the keys needs a new
version. `released_names.py` keeps the keys the same when motviz's functions move.
"""

import hashlib
import json
import math
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from motviz.core import InputError
from motviz.models.spec import Parameter
from motviz.sweeps.cells import NUMBERS, Cell, Outcome
from motviz.sweeps.fingerprint import early_fingerprint, fingerprint

HEADER = {"format": "motviz-sweep", "version": 1}


class Journal:
    """Reads what is there, and appends. A line that was cut short is passed over."""

    def __init__(
        self, path: str | os.PathLike[str], model: object, parameters: Sequence[Parameter] = ()
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"output must be a path, not {type(path).__name__}.")
        self._path, self._model = Path(os.path.expanduser(path)), fingerprint(model)
        self._parameters = parameters
        self._digests: dict[str, str] = {}
        if self._path.suffix.lower() in (".csv", ".xlsx") and not self._path.exists():
            warnings.warn(
                f"{self._path.name} will be a journal in JSON lines. For a spreadsheet, "
                "pass the sweep's table to write_csv.",
                stacklevel=3,
            )
        try:
            content = self._path.read_bytes() if self._path.exists() else b""
            lines = [_parsed(line) for line in content.splitlines() if line.strip()]
            self._check_header(lines[0] if lines else HEADER)
            self._append("" if content.endswith(b"\n") or not content else "\n")
            self._append("" if lines else json.dumps(HEADER) + "\n")
        except OSError as error:
            raise InputError(f"Cannot use {os.fspath(path)!r}: {error.strerror}.") from None
        complete = {"key", "status", "error", "time_limit", *NUMBERS}
        self._known = {line["key"]: line for line in lines if complete <= line.keys()}
        self._early_model = early_fingerprint(model) if self._known else None

    def _check_header(self, header: Mapping[str, Any]) -> None:
        name = os.fspath(self._path)
        if header.get("format") != HEADER["format"]:
            raise InputError(
                f"{name!r} exists and is not a sweep's journal. Choose another output."
            )
        if header.get("version") != HEADER["version"]:
            raise InputError(f"{name!r} was written by a newer motviz. Upgrade to resume it.")

    def _key(self, cell: Cell) -> str:
        return fingerprint([self._model, cell.arguments, cell.options])

    def _files(self, cell: Cell) -> list[str]:
        """A digest of each file that the cell reads, as it was when the sweep first looked."""
        paths: list[str] = []
        for p in self._parameters:
            if p.reader and p.is_path(given := cell.arguments.get(p.name)):
                paths += map(str, given if isinstance(given, list | tuple) else [given])
        for path in set(paths) - self._digests.keys():
            self._digests[path] = _digest(path)
        return [self._digests[path] for path in paths]

    def find(self, cell: Cell, time_limit: float | None, retry: bool) -> Outcome | None:
        """A cell's earlier outcome, unless it deserves another try."""
        line, files = self._known.get(self._key(cell)), self._files(cell)
        if line is None and self._early_model:
            early_key = early_fingerprint([self._early_model, cell.arguments, cell.options])
            line = self._known.get(early_key)
        if line is None or (retry and line["status"] in ("failed", "crashed")):
            return None
        if line.get("files", files) != files:  # they are not in the key, which early lines share
            return None
        if line["status"] == "time_limit" and _seconds(time_limit) > _seconds(line["time_limit"]):
            return None
        if line["status"] == "iteration_limit" and _has_no_iteration_limit(cell):
            return None  # an earlier release stopped it short
        route = line.get("route", "")  # early lines have none
        numbers = {name: float(line[name]) for name in NUMBERS}
        return {**numbers, "status": line["status"], "error": line["error"], "route": route}

    def add(self, cell: Cell, outcome: Outcome, time_limit: float | None) -> None:
        line = {"key": self._key(cell), "time_limit": time_limit, **outcome}
        line |= {name: str(line[name]) for name in NUMBERS if not math.isfinite(line[name])}
        line |= {"files": files} if (files := self._files(cell)) else {}
        labels = {name: _plain(value) for name, value in cell.labels.items()}
        self._append(json.dumps({**line, "cell": labels}) + "\n")

    def _append(self, text: str) -> None:
        with self._path.open("a", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())


def _digest(path: str) -> str:
    """It is empty where there is no file to read. The cell will say why."""
    try:
        file = Path(os.path.expanduser(path))
        return hashlib.sha256(file.read_bytes()).hexdigest()[:32] if file.is_file() else ""
    except OSError:
        return ""


def _has_no_iteration_limit(cell: Cell) -> bool:
    options = cell.options
    by_the_book = options["method"] == "colgen" and bool(options.get("textbook"))
    return by_the_book and options.get("max_iter") is None


def _seconds(limit: float | None) -> float:
    return math.inf if limit is None else limit


def _plain(value: Any) -> Any:
    return value if value is None or isinstance(value, str | int | float) else repr(value)[:200]


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}
