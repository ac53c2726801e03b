"""How work learns that nobody waits for it any more.

Each thread has a flag, which another thread may set. It is an array so that kernels can read it.
"""

import threading

import numpy as np

from motviz._numerics.types import Flags


class Halted(BaseException):
    """Unwinds a thread whose flag is set. It is no `Exception`, so that nothing swallows it."""


class _Thread(threading.local):
    def __init__(self) -> None:
        self.flag = np.zeros(1, dtype=bool)


_thread = _Thread()


def halt_flag() -> Flags:
    """This thread's flag. A long kernel returns early if it is set; call `halt_if_told` after."""
    return _thread.flag


def obey(flag: Flags) -> None:
    """Make `flag` this thread's flag."""
    _thread.flag = flag


def halt_if_told() -> None:
    """Raise `Halted` if this thread's flag is set."""
    if _thread.flag[0]:
        raise Halted
