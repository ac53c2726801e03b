"""Finished cells on disk, one JSON line each, so that a sweep can resume."""

import dis
import functools
import hashlib
import json
import math
import os
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from motviz.core import InputError
from motviz.sweeps.cells import NUMBERS, Cell, Outcome

HEADER = {"format": "motviz-sweep", "version": 1}
_GLOBAL_LOADS = ("LOAD_GLOBAL", "LOAD_NAME")


class Journal:
    """Reads what is there, and appends. A line that was cut short is passed over."""

    def __init__(self, path: str | os.PathLike[str], model: object) -> None:
        self._path, self._model = Path(path), fingerprint(model)
        self._known: dict[str, dict[str, Any]] = {}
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

    def _check_header(self, header: Mapping[str, Any]) -> None:
        name = os.fspath(self._path)
        if header.get("format") != HEADER["format"]:
            raise InputError(
                f"{name!r} exists and is not a sweep's journal. Choose another output."
            )
        if header.get("version") != HEADER["version"]:
            raise InputError(f"{name!r} was written by a newer motviz. Upgrade to resume it.")

    def _key(self, cell: Cell) -> str:
        return fingerprint([self._model, cell.arguments, cell.settings])

    def find(self, cell: Cell, time_limit: float | None, retry: bool) -> Outcome | None:
        """A cell's earlier outcome, unless it deserves another try."""
        line = self._known.get(self._key(cell))
        if line is None or (retry and line["status"] in ("failed", "crashed")):
            return None
        if line["status"] == "time_limit" and _seconds(time_limit) > _seconds(line["time_limit"]):
            return None
        numbers = {name: float(line[name]) for name in NUMBERS}
        return {**numbers, "status": line["status"], "error": line["error"]}

    def add(self, cell: Cell, outcome: Outcome, time_limit: float | None) -> None:
        line = {"key": self._key(cell), "time_limit": time_limit, **outcome}
        line |= {name: str(line[name]) for name in NUMBERS if not math.isfinite(line[name])}
        labels = {name: _plain(value) for name, value in cell.labels.items()}
        self._append(json.dumps({**line, "cell": labels}) + "\n")

    def _append(self, text: str) -> None:
        with self._path.open("a", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())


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


def fingerprint(value: object) -> str:
    """A digest that is the same in another process, and changes when the value does."""
    return hashlib.sha256(repr(_canonical(value, frozenset())).encode()).hexdigest()[:32]


def _canonical(value: Any, parents: frozenset[int]) -> Any:
    if value is None or isinstance(value, str | bytes | int | complex):
        return value
    if isinstance(value, float | np.generic):
        number = np.asarray(value).item()
        return int(number) if isinstance(number, float) and number.is_integer() else number
    if isinstance(value, types.ModuleType | type) or id(value) in parents:
        return getattr(value, "__name__", "...")
    inner = functools.partial(_canonical, parents=parents | {id(value)})
    if isinstance(value, np.ndarray) and value.dtype.kind != "O":
        return value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, Mapping):
        return sorted(((inner(k), inner(v)) for k, v in value.items()), key=repr)
    if isinstance(value, set | frozenset):
        return sorted(map(inner, value), key=repr)
    if isinstance(value, list | tuple | range | np.ndarray):
        return [inner(item) for item in value]
    if isinstance(value, functools.partial):
        return inner([value.func, value.args, value.keywords])
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_names, inner(value.co_consts)
    if isinstance(value, types.FunctionType):
        return _function(value, inner)
    if hasattr(value, "adj") and hasattr(value, "is_multigraph"):  # a graph, without its caches
        return inner([list(value.nodes(data=True)), list(value.edges(data=True))])
    return hashlib.sha256(cloudpickle.dumps(value)).hexdigest()


def _function(function: types.FunctionType, inner: Any) -> Any:
    """A library's function is known by name. A user's counts with all that it refers to."""
    module = function.__module__ or ""
    if module.partition(".")[0] == "motviz" or "site-packages" in function.__code__.co_filename:
        return module, function.__qualname__
    known = function.__globals__
    used = {name: known[name] for name in _names(function.__code__) if name in known}
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    return inner(
        [function.__code__, function.__defaults__, function.__kwdefaults__, used, enclosed]
    )


def _names(code: types.CodeType) -> set[str]:
    nested = (_names(const) for const in code.co_consts if isinstance(const, types.CodeType))
    loads = (step for step in dis.get_instructions(code) if step.opname in _GLOBAL_LOADS)
    return {step.argval for step in loads}.union(*nested)
