"""From whatever the user hands over to bytes, text and JSON, within the stated limits."""

import codecs
import gzip
import io
import json
import os
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from motviz.core.errors import InputError, TooLargeError
from motviz.core.limits import require_at_most
from motviz.io.reading import Caution

Source = str | os.PathLike[str] | bytes | bytearray | IO[bytes] | IO[str]

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_NESTING = 64
MAX_MEMBERS = 10_000
ZIP_MARK = b"PK\x03\x04"
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19]")
_STRAY_BYTES = "motviz-windows"
_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', re.DOTALL)
_SIGNS = {
    "a PDF document": rb"%PDF-\d",
    "an RTF document": rb"\{\\rtf",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP",
    "a Parquet table": rb"PAR1[\x00-\x1f]",
    "an Arrow or Feather table": rb"ARROW1\x00|FEA1\x00",
    "a Python pickle": rb"\x80[\x02-\x05]|c(networkx|copy_reg)[\w.]*\n",
    "a MATLAB .mat file": rb"MATLAB \d\.\d MAT-file",
    "HDF5 or NetCDF": rb"\x89HDF|CDF[\x01\x02\x05]",
    "a NumPy .npy array": rb"\x93NUMPY",
    "R data": rb"RD[XA][23]\n|X\n\x00\x00\x00",
    "a Stata or SPSS table": rb"<stata_dta>|\$FL[23]@",
    "an SQLite database or a GeoPackage": rb"SQLite format 3",
    "an Access database": rb"....Standard (Jet|ACE) DB",
    "a shapefile": rb"\x00\x00\x27\x0a",
    "a dBase table, as beside a shapefile": rb"\x03.[\x01-\x0c][\x01-\x1f].{8}\x00\x00",
    "OpenStreetMap PBF": rb".{6}OSMHeader",
    "an AutoCAD drawing": rb"AC10\d\d\x00",
    "graph-tool's binary format": rb"\xe2\x9b\xbe gt",
    "a tar archive": rb".{257}ustar[\x00 ]",
    "a bzip2, xz, Zstandard, 7z or RAR archive": (
        rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a"
    ),
}


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Read the bytes that another editor left in a UTF-8 file as Windows text."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return stray.decode("cp1252", "backslashreplace"), error.end


codecs.register_error(_STRAY_BYTES, _as_windows)


def load_bytes(source: Source, name: str | None = None) -> tuple[bytes, str]:
    """Return the content and the file's name. A gzip file is unpacked, and loses its `.gz`."""
    if isinstance(source, bytes | bytearray):
        name = name or "data"
        _require_size(len(source), name)
        content = bytes(source)
    elif isinstance(source, str | os.PathLike):
        name = name or Path(source).name
        content = _read_path(Path(source), name)
    elif hasattr(source, "read"):
        label = getattr(source, "name", None)
        name = name or (Path(label).name if isinstance(label, str) else "data")
        content = _read_stream(source, name)
    else:
        raise InputError(f"Give a path, bytes or an open file, not {type(source).__name__}.")
    if content.startswith(b"\x1f\x8b"):
        return _gunzip(content, name), re.sub(r"(?i)\.gz$", "", name)
    return content, name


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str, list[str]]:
    """The text, its encoding, and what was guessed. A byte-order mark outranks `encoding`."""
    if kind := binary_format(content):
        raise InputError(f"The file is {kind}, which is not read. Save its data as CSV or xlsx.")
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    codec = marked or encoding or _unmarked_encoding(content)
    guess = "" if encoding or codec.startswith("utf") else f"The code page, {codec}, is a guess."
    try:
        text = content.decode(codec)
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        if encoding or not codec.startswith("utf-8"):
            raise InputError(f"Line {line} is not {codec} text. Save the file as UTF-8.") from None
        text = content.decode(codec, _STRAY_BYTES)
        guess = f"Bytes that are not UTF-8, first in line {line}, were read as Windows-1252."
    except (LookupError, ValueError):
        raise InputError(f"There is no text encoding named {codec!r}.") from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if control := _CONTROLS.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"Line {line} holds the binary byte {control[0]!r}, so this is not text.")
    advice = "If names look wrong, set encoding or save the file as UTF-8."
    return text, codec.removesuffix("-sig"), [Caution(f"{guess} {advice}")] if guess else []


def parse_json(text: str) -> Any:
    """Parse, or say where the text goes wrong."""
    depth = 0
    for match in _BRACKET.finditer(text):
        first = text[match.start()]
        depth += (first in "[{") - (first in "]}")
        require_shallow(depth)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"The file is not valid JSON at {place}: {error.msg}.") from None
    except ValueError:
        raise InputError("The file holds a number with too many digits.") from None


def check_archive(archive: zipfile.ZipFile) -> None:
    """Refuse a zip archive that would unpack past the limits.

    `zipfile` yields no more than a member's declared size, so false sizes gain nothing as long as
    members are read in pieces of a stated length.
    """
    members = archive.infolist()
    require_at_most(len(members), MAX_MEMBERS, "The archive", "members")
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise _past_unpacked_limit("The archive")
    for member in members:
        if member.flag_bits & 1:
            raise InputError("The archive is protected by a password. Save it without one.")
        # The other methods unpack a whole piece at once, whatever it grows to.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("The archive uses a compression other than deflate.")


def require_shallow(depth: int) -> None:
    """Refuse a file that nests deeper than any real one."""
    if depth > MAX_NESTING:
        raise TooLargeError(f"The file is nested deeper than the limit of {MAX_NESTING} levels.")


def _require_size(size: int, name: str) -> None:
    if size > MAX_FILE_BYTES:
        raise TooLargeError(f"{name} is larger than the limit of {MAX_FILE_BYTES / 1e6:g} MB.")


def _past_unpacked_limit(name: str) -> TooLargeError:
    return TooLargeError(f"{name} unpacks to more than the limit, {MAX_UNPACKED_BYTES / 1e6:g} MB.")


def _read_path(path: Path, name: str) -> bytes:
    try:
        path = path.expanduser()
        if path.is_dir():
            raise IsADirectoryError
        _require_size(path.stat().st_size, name)
        stream = path.open("rb")
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name a file in it.") from None
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{name[:80]} cannot be opened: {cause}.") from None
    with stream:
        return _read_stream(stream, name)


def _read_stream(stream: IO[Any], name: str) -> bytes:
    pieces: list[bytes] = []
    size = 0
    try:
        while piece := stream.read(1 << 18):
            if isinstance(piece, str):  # the mark keeps it from being decoded in another way
                piece = piece.encode("utf-8" if pieces else "utf-8-sig")
            size += len(piece)
            _require_size(size, name)
            pieces.append(piece)
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {error}.") from None
    return b"".join(pieces)


def _gunzip(content: bytes, name: str) -> bytes:
    pieces, size = [], 0
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            while piece := stream.read(1 << 18):
                size += len(piece)
                if size > MAX_UNPACKED_BYTES:
                    raise _past_unpacked_limit(name)
                pieces.append(piece)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name} is a damaged or incomplete gzip file.") from None
    return b"".join(pieces)


def _unmarked_encoding(content: bytes) -> str:
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 16, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    valid = content.decode("utf-8", "ignore")
    stray = len(content) - len(valid.encode())
    if stray <= min(len(valid) - len(valid.encode("ascii", "ignore")), 10_000):
        return "utf-8"
    # Code pages differ only in how names are spelled: each keeps different names different.
    return "latin-1" if re.search(b"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"


def binary_format(content: bytes) -> str | None:
    """The binary format that the first bytes announce, if it is a known one."""
    return next((name for name, sign in _SIGNS.items() if re.match(sign, content, re.DOTALL)), None)
