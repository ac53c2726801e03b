"""The container: manifest.json, and one .npy member for each array that it refers to."""

import io
import json
import math
import os
import zipfile
from typing import Any, BinaryIO

import numpy as np

from motviz.core import InputError
from motviz.core.limits import require_memory
from motviz.io.source import MAX_FILE_BYTES, Source, load_bytes, parse_json

FORMAT, VERSION = "motviz", 5
MANIFEST = "manifest.json"

Record = dict[str, Any]


def is_data(value: Any) -> bool:
    """Whether a file can hold it, and give it back."""
    if isinstance(value, list | tuple):
        return all(map(is_data, value))
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.kind in "iuf"
    return value is None or isinstance(value, str | int | float)


def write(record: Record, file: BinaryIO) -> None:
    """Write a record of plain values, lists, dicts and arrays."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:

        def stored(value: Any) -> Any:
            if isinstance(value, np.ndarray):
                member = f"arrays/{len(archive.filelist)}.npy"
                with archive.open(member, "w", force_zip64=True) as entry:
                    np.lib.format.write_array(entry, np.array(value, order="C"), (1, 0), False)
                return {"$array": member}
            if isinstance(value, dict):
                return {key: stored(item) for key, item in value.items()}
            if isinstance(value, list | tuple):
                return [stored(item) for item in value]
            if isinstance(value, float) and not math.isfinite(value):
                return {"$float": str(value)}
            return value.item() if isinstance(value, np.generic) else value

        manifest = stored({"format": FORMAT, **record})
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1))


def read(source: Source, name: str | None) -> Record:
    """Read a record back. Sizes are checked before anything is unpacked."""
    # A file that motviz wrote may be larger than an upload, so a path is read in place.
    if isinstance(source, str | os.PathLike):
        source = os.path.expanduser(source)
    on_disk = isinstance(source, str) and os.path.isfile(source)
    file: Any = source if on_disk else io.BytesIO(load_bytes(source, name)[0])
    if not zipfile.is_zipfile(file):
        raise InputError("This is not a file that motviz saved, or it was cut short.")
    with zipfile.ZipFile(file) as archive:
        if MANIFEST not in archive.namelist():
            raise InputError(f"This zip file was not saved by motviz: it has no {MANIFEST}.")
        require_memory(
            2 * sum(entry.file_size for entry in archive.filelist), "This file, unpacked,"
        )
        if archive.getinfo(MANIFEST).file_size > MAX_FILE_BYTES:
            raise InputError(f"The file is damaged: its {MANIFEST} is too large.")
        with archive.open(MANIFEST) as entry:  # a bare read may unpack past the declared size
            manifest = parse_json(entry.read(archive.getinfo(MANIFEST).file_size).decode())
        _check_version(manifest)
        unread = set(archive.namelist())

        def restored(value: Any) -> Any:
            if isinstance(value, list):
                return [restored(item) for item in value]
            if not isinstance(value, dict):
                return value
            if "$array" in value:
                unread.remove(value["$array"])  # once each, so that the size check holds
                return _array(archive, value["$array"])
            if "$float" in value:
                return float(value["$float"])
            return {key: restored(item) for key, item in value.items()}

        return restored(manifest)


def _check_version(manifest: Any) -> None:
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise InputError("This zip file was not saved by motviz.")
    if int(manifest["version"]) > VERSION:
        raise InputError(
            f"The file has format version {manifest['version']}, from a newer motviz. "
            f"This one reads up to version {VERSION}; upgrade it to open the file."
        )


def _array(archive: zipfile.ZipFile, member: str) -> np.ndarray:
    with archive.open(member) as entry:
        np.lib.format.read_magic(entry)
        shape, _, dtype = np.lib.format.read_array_header_1_0(entry)
        size = math.prod(shape) * dtype.itemsize
        if dtype.kind not in "iuf" or size != archive.getinfo(member).file_size - entry.tell():
            raise ValueError(f"{member} is not the array of numbers that its header describes")
        return np.frombuffer(bytearray(entry.read(size)), dtype).reshape(shape)


def version_of(record: Record) -> int:
    """The lowest format version that can hold `record`, so that older releases open it."""
    problem = record["problem"]
    if "result" in record and record["result"]["plan"]["type"] == "clipped":
        return 5
    formula = problem["arguments"] if problem["type"] == "formula" else {}
    if "facts" in problem or formula.keys() & {"given", "tables"}:
        return 4
    if "duals" in record.get("result", ()):
        return 4
    network = problem.get("cost", problem)
    if network["type"] in ("network_reliability", "connectivity"):
        several = len(network["terminals"] or ()) > 2
        if several or not network.keys().isdisjoint(("arcs", "failing_nodes", "groups")):
            return 3
    return 2 if "result" in record and record["result"]["plan"]["type"] == "runs" else 1
