"""A worker process, which `workers.Worker` starts.

It reads jobs from the process that started it, and answers in lines of JSON. While it works, it
reports the time of the build, and then of the solve, by which its parent knows when to kill it.
Neither counts compilation or imports, which only a worker's first cells would pay for.
"""

import builtins
import json
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any, BinaryIO

from motviz._numerics import notice
from motviz._numerics.clock import thread_clock
from motviz.sweeps.cells import solve_cell, without_answer

BEAT_SECONDS = 0.1


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    # The pipes are kept apart from whatever a model reads or prints.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    notice.silence()
    _stop_the_clock_for_imports()
    jobs: queue.Queue[Any] = queue.Queue()
    threading.Thread(target=_listen, args=(requests, jobs), daemon=True).start()
    while True:
        _work(jobs.get(), answers)


def _tell(answers: Any, news: object) -> None:
    try:
        print(json.dumps(news), file=answers)
    except BrokenPipeError:  # the parent is gone, and `_listen` has yet to notice
        os._exit(0)


def _stop_the_clock_for_imports() -> None:
    plain_import = builtins.__import__

    def untimed_import(*arguments: Any, **options: Any) -> Any:
        clock = thread_clock()
        clock.pause()
        try:
            return plain_import(*arguments, **options)
        finally:
            clock.resume()

    builtins.__import__ = untimed_import


def _listen(requests: BinaryIO, jobs: "queue.Queue[Any]") -> None:
    """End this process as soon as its parent is gone, even in the middle of a cell."""
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        os._exit(0)


def _work(job: tuple[list[str], str, bytes], answers: Any) -> None:
    paths, folder, payload = job
    sys.path[:] = [*paths, *(path for path in sys.path if path not in paths)]
    try:
        os.chdir(folder)
        model, cell, time_limit = pickle.loads(payload)
    except Exception as error:
        outcome = without_answer("failed", f"The worker could not load the model: {error}")
        _tell(answers, outcome)
        return
    clock, finished = thread_clock(), threading.Event()
    started = clock.now()

    def beat() -> None:
        while not finished.wait(BEAT_SECONDS):
            _tell(answers, {"elapsed": clock.now() - started})

    def restart() -> None:
        nonlocal started
        started = clock.now()

    _tell(answers, {"elapsed": 0.0})
    heart = threading.Thread(target=beat, daemon=True)
    heart.start()
    # Work that is no cell of a sweep, such as a lesson's, is a function that gives its outcome.
    outcome = model() if cell is None else solve_cell(model, cell, time_limit, restart)
    finished.set()
    heart.join()
    _tell(answers, outcome)
