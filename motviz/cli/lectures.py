"""`motviz lectures`."""

import os
import shlex
import subprocess
import sys
from argparse import Namespace
from importlib.util import find_spec
from pathlib import Path

from motviz.cli import printable
from motviz.core import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
_FOLDERS = (_PACKAGE / "data" / "lectures", _PACKAGE.parent / "notebooks")  # installed, checkout
_NEEDED = ("jupyterlab", "jupyter_bokeh")  # the `lab` extra


def run(options: Namespace) -> int:
    folder = Path(options.folder).expanduser().absolute()
    lectures = sorted(path for home in _FOLDERS for path in home.glob("[0-9]*-*.ipynb"))
    if not lectures:
        raise InputError("This installation of motviz has no lectures. Install it again.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for lecture in lectures:
            print(f"{lecture.name}: {_copy(lecture, folder / lecture.name)}")
    except OSError as error:
        reason = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"Cannot copy the lectures to {folder}: {reason}.") from None
    print("\nTo open them:")
    if missing := [name for name in _NEEDED if not find_spec(name)]:
        _show_command("pip", "install", *missing)
    _show_command("jupyterlab", str(folder))
    return 0


def _copy(lecture: Path, copy: Path) -> str:
    """Copy a lecture unless its name is taken, and say what happened."""
    content = lecture.read_bytes()
    if os.path.lexists(copy):
        same = copy.is_file() and copy.read_bytes() == content
        return "already there" if same else "kept yours, which differs. Move it for a fresh copy"
    with copy.open("xb") as file:
        file.write(content)
    return "copied"


def _show_command(*words: str) -> None:
    """By this Python's full path, since another one on the PATH may lack motviz."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    print("  " + printable(join([sys.executable, "-m", *words])))
