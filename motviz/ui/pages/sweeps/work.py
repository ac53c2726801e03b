"""One visitor's sweeps, in the background. Nothing here touches the page."""

import logging
import shutil
import tempfile
import threading
import weakref
from pathlib import Path

from motviz.core import MotvizError
from motviz.sweeps.executors import cores
from motviz.sweeps.runner import sweep
from motviz.ui.pages.sweeps.design import Design, Row

logger = logging.getLogger(__name__)

MAX_WORKERS = 2  # leaves a large server's other cores to other visitors


class Bench:
    """Runs one sweep at a time, and remembers every cell, so that a change computes only news."""

    def __init__(self) -> None:
        self.turn = threading.Lock()
        folder = tempfile.mkdtemp(prefix="motviz-sweeps-")
        self.journal = Path(folder) / "cells.jsonl"
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)


class Work:
    """One attempt at a design. `rows` grows as cells end."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.rows: list[Row] = []
        self.error = ""
        self.cancel = threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def started(self) -> bool:
        return self._thread is not None

    @property
    def active(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def start(self, bench: Bench) -> None:
        self._thread = threading.Thread(target=self._run, args=[bench], daemon=True)
        self._thread.start()

    def join(self) -> None:
        if self._thread:
            self._thread.join()

    def _run(self, bench: Bench) -> None:
        with bench.turn:
            if self.cancel.is_set():
                return
            try:
                sweep(
                    **vars(self.design),
                    output=bench.journal,
                    retry=True,
                    workers=min(MAX_WORKERS, cores()),
                    progress=False,
                    callback=self.rows.append,
                    cancel=self.cancel,
                )
            except MotvizError as error:
                self.error = str(error)
            except Exception:
                logger.exception("A sweep failed")
                self.error = "The sweep failed; the server's log has the details."
