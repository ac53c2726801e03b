"""NumPy's .npy and .npz files, without pickle and without trusting a header."""

import io
import math
import tokenize
import zipfile
import zlib

import numpy as np

from motviz.core.errors import InputError, MotvizError
from motviz.core.limits import MAX_TABLE_ENTRIES, require_at_most, require_memory
from motviz.io.cells import shown
from motviz.io.source import check_archive

NPY_MARK = b"\x93NUMPY"


def read_npy(content: bytes, name: str) -> np.ndarray:
    """A view of `content`, so nothing is allocated on the header's word."""
    stream, formats = io.BytesIO(content), np.lib.format
    try:
        old = formats.read_magic(stream) == (1, 0)
        read = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
        shape, fortran, dtype = read(stream)
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError, tokenize.TokenError):
        raise InputError(f"{name} is not a valid .npy file.") from None
    if dtype.kind not in "biuf":
        held = "pickled objects, which are never loaded" if dtype.hasobject else "no real numbers"
        raise InputError(f"{name} holds {held}. Save an array of floats.")
    if len(shape) > 32 or any(size < 1 for size in shape):
        raise InputError(f"{name} needs at most 32 axes, and at least one entry on each.")
    count = math.prod(shape)
    require_at_most(count, MAX_TABLE_ENTRIES, name, "entries")
    require_memory(16 * count, name)
    if count * dtype.itemsize != len(content) - stream.tell():
        raise InputError(f"{name} is damaged: its size does not match its shape, {shape}.")
    flat = np.frombuffer(content, dtype, count, stream.tell())
    return flat.reshape(tuple(map(int, shape)), order="F" if fortran else "C")


def read_npz(content: bytes, name: str) -> dict[str, np.ndarray]:
    """The arrays of a zip archive by name. A workbook has none."""
    arrays = {}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_archive(archive)
            for member in archive.infolist():
                title = member.filename.removesuffix(".npy")
                if title in arrays:
                    raise InputError(f"{name} has two arrays named {shown(title)}.")
                if title != member.filename and not title.startswith("__MACOSX/"):
                    with archive.open(member) as stream:
                        data = stream.read(member.file_size)
                    arrays[title] = read_npy(data, f"{name}, array {shown(title)}")
    except MotvizError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError):
        raise InputError(f"{name} is a damaged or incomplete archive.") from None
    require_at_most(
        sum(array.size for array in arrays.values()), MAX_TABLE_ENTRIES, name, "entries"
    )
    return arrays
