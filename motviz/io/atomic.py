"""Writing a file so that it is either whole, or as it was."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from motviz.core import InputError


def writable(path: str | os.PathLike[str]) -> Path:
    """The file that `path` names, if it is one that could be written."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the path of a file to write, not {type(path).__name__}.")
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if not os.path.isdir(target.parent):
        raise InputError(f"The folder of {os.fspath(path)!r} does not exist.")
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"Cannot write {os.fspath(path)!r}: it is not a plain file.")
    return target


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place only when all is on disk."""
    target = writable(path)
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(path)!r}: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
