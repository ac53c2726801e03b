"""Compile the solvers' kernels once a process, so that no solve's clock counts it."""

import threading
import time
from collections.abc import Callable
from functools import cache, partial
from itertools import chain

from motviz import _head_start
from motviz._numerics.clock import on_compiler_event
from motviz._released import moved_names
from motviz.models.registry import BUILT_IN, model_spec
from motviz.models.spec import Function, ModelSpec, resolve

__getattr__ = moved_names(__name__)

THREAD_NAME = "motviz-warm-up"
MAX_PAUSE_SECONDS = 4.0
MAX_NAPS, NAP_SECONDS = 500, 0.02  # in all, or a stream of requests would stall it for ever
FIRST_ANSWER_SECONDS = 3.0  # to solve and draw a page's opening problem


class _Throttle:
    """Pauses the warm-up between the compiler's steps, since it holds the GIL through most."""

    until, naps = 0.0, 0

    def nap(self) -> None:
        if threading.current_thread().name == THREAD_NAME:
            while time.monotonic() < self.until and self.naps < MAX_NAPS:
                self.naps += 1
                time.sleep(NAP_SECONDS)


_throttle = _Throttle()
on_compiler_event("numba:run_pass", _throttle.nap)
on_compiler_event("numba:compiler_lock", _throttle.nap)


def give_way() -> None:
    """Let a page load first: pause the warm-up until `go_on`, or for a few seconds."""
    _throttle.until = time.monotonic() + MAX_PAUSE_SECONDS


def go_on() -> None:
    _throttle.until = 0.0


class Kernels:
    """The kernels that some tiny solves use. A task waits only for the group that it names."""

    def __init__(self, exercise: Callable[[], None]) -> None:
        self.ready = threading.Event()
        self._exercise = exercise
        self._claim = threading.Lock()
        self._awaited = False

    def compile(self) -> None:
        """For a visitor: start compiling in the background, unless that has begun already."""
        self._awaited |= not self.ready.is_set()
        self._start()

    def wait(self) -> None:
        """Return once they are compiled."""
        self.compile()
        self.ready.wait()

    def take_turn(self) -> None:
        """Compile them, and then leave the process to any visitor who has waited for them."""
        if not self.ready.is_set():
            self._start()
            self.ready.wait()
            if self._awaited:
                time.sleep(FIRST_ANSWER_SECONDS)

    def _start(self) -> None:
        if self._claim.acquire(blocking=False):
            _in_background(self._work)

    def _work(self) -> None:
        try:
            self._exercise()
        finally:
            self.ready.set()


NOTHING = Kernels(lambda: None)  # for a problem of any structure, which compiles as it goes


@cache
def kernels_of(exercise: Function | None) -> Kernels:
    """The group that one function of a `WarmUp` compiles."""
    return Kernels(partial(_run, exercise)) if exercise else NOTHING


def _run(exercise: Function) -> None:
    _head_start.wait()  # or this process would compile the same kernels again
    resolve(exercise)()


def kernels_for(spec: ModelSpec, method: str = "auto") -> Kernels:
    """The group that a solve of this application waits for."""
    automatic, named, _ = spec.warm_up
    return kernels_of(automatic if method == "auto" else named or automatic)


def warm_up(done: Callable[[], None], first: str = "") -> None:
    """Compile every built-in group in the background, and call `done`.

    The application named `first` goes first, and every method "auto" before the other methods.
    """

    def in_turn() -> None:
        names = sorted(BUILT_IN, key=lambda name: name != first)
        warm_ups = [model_spec(name).warm_up for name in names]
        automatic, named, background = zip(*warm_ups, strict=True)
        for exercise in (*automatic, *named, *chain(*background)):
            kernels_of(exercise).take_turn()
        done()

    _in_background(in_turn)


def _in_background(work: Callable[[], None]) -> None:
    threading.Thread(target=work, name=THREAD_NAME, daemon=True).start()
