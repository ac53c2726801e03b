"""`publish`: a page over a grid of settings, solved by the sweeps' workers."""

import math
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

from motviz.core import InputError, MotvizError
from motviz.core.arrays import as_integer, as_number
from motviz.sweeps import executors
from motviz.sweeps.cells import Outcome
from motviz.sweeps.runner import progress_bar
from motviz.ui.lessons.document import assets, lesson_html
from motviz.ui.lessons.grid import Grid, fixed_settings, grid_of, value_text
from motviz.ui.lessons.scenes import Staging
from motviz.ui.lessons.source import Paths, Source, source_of

MAX_MEGABYTES = 50.0  # a phone still opens that
LEAST_SCENE_BYTES = 1000  # the cards alone take as much
TIME_LIMIT = 60.0


def publish(
    model: Any,
    grid: Mapping[str, Any],
    path: str | os.PathLike[str],
    *,
    fixed: Mapping[str, Any] | None = None,
    files: Paths = (),
    title: str = "",
    player: bool = False,
    sections: bool = True,
    max_megabytes: float = MAX_MEGABYTES,
    time_limit: float | None = TIME_LIMIT,
    workers: int | None = None,
    progress: bool = True,
    cancel: threading.Event | None = None,
) -> Path:
    """Write a lesson: one HTML file with a page's cards and plots, and sliders that work offline.

    Args:
        model: An application's name or `ModelSpec`, or its page. A page keeps its present settings
            and its upload.
        grid: The values of each slider, by the name of a page's setting. Every combination is
            solved, and the lesson opens on the first values.
        path: The file to write.
        fixed: Settings that do not vary.
        files: A file of data, or several, read as the page reads an upload.
        title: A heading above the page's question.
        player: Also hold up to 16 iterations of each run, with Play, Step and a scrubber.
        sections: False keeps only the first cards and plots, and drops the sections below them.
        max_megabytes: A lesson that is estimated to be larger is refused.
        time_limit: Seconds for the solves of one setting, which then keep their best plans.
        workers: The number of local processes. By default, one for each core.
        progress: Show a progress bar in a terminal or a notebook.
        cancel: An event that stops the work. No file is written then.

    Returns:
        The file's path.

    Example:
        >>> from motviz import ui
        >>> grid = {"n": [11, 21], "eta": [100, 2000]}
        >>> ui.publish("euler", grid, "lesson.html", fixed={"k": 5}).name  # doctest: +SKIP
        'lesson.html'
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name the file to write, and not be {type(path).__name__}.")
    path = Path(path).expanduser()
    if path.is_dir() or not path.parent.is_dir():
        reason = "it is a folder" if path.is_dir() else "its folder does not exist"
        raise InputError(f"Cannot write {path}: {reason}.")
    lesson = plan_lesson(
        model, grid, fixed=fixed, files=files, title=title, player=player, sections=sections,
        max_megabytes=max_megabytes, time_limit=time_limit,
    )  # fmt: skip
    workers = executors.cores() if workers is None else as_integer(workers, "workers", 1)
    with progress_bar(progress, 0, lesson.grid.solves) as bar:
        content = lesson.make(workers, cancel or threading.Event(), bar.update)
    path.write_bytes(content)
    return path


@dataclass(frozen=True)
class Lesson:
    """A lesson whose arguments are checked, and of which nothing is solved yet."""

    source: Source
    grid: Grid
    order: Sequence[str]  # of the sliders on screen
    fixed: Mapping[str, Any]
    title: str
    player: bool
    sections: bool
    max_bytes: float
    time_limit: float | None

    def make(self, workers: int, cancel: threading.Event, advance: Callable[[], object]) -> bytes:
        """The file. The first, middle and last settings go first, and give its estimated size."""
        count, overhead = self.grid.solves, sum(map(len, assets()))
        self._require_room(overhead + self.grid.scenes * LEAST_SCENE_BYTES, "at least")
        outcomes: dict[int, Outcome] = {}
        blobs: dict[str, str] = {}

        def solve(todo: Sequence[int]) -> None:
            with closing(executors.locally(todo, self._payload, None, workers, cancel)) as finished:
                for index, outcome in finished:
                    if outcome is None:
                        break
                    if outcome["error"]:
                        raise MotvizError(f"{self._where(index)}: {outcome['error']}")
                    blobs.update(outcome.pop("blobs"))
                    outcomes[index] = outcome
                    advance()
                    if overhead + sum(map(len, blobs.values())) > self.max_bytes:
                        self._require_room(estimate(), "about")
            if cancel.is_set():
                raise MotvizError("The lesson was stopped before its end, so there is no file.")

        def estimate() -> float:
            return overhead + sum(map(len, blobs.values())) * count / len(outcomes)

        # With a worker each, a small grid is solved sooner than its size is estimated.
        solve(range(count) if count <= 2 * workers else sorted({0, count // 2, count - 1}))
        self._require_room(estimate(), "about")
        solve([index for index in range(count) if index not in outcomes])
        if not any(outcome["answered"] for outcome in outcomes.values()):
            raise MotvizError(f"No setting gave an answer. {outcomes[0]['reason']}".strip())
        scenes = [scene for index in range(count) for scene in outcomes[index]["scenes"]]
        content = self._html(scenes, dict(sorted(blobs.items())))
        self._require_room(len(content), "about")
        return content

    def _payload(self, index: int) -> bytes:
        settings = {**self.fixed, **self.grid.settings(index)}
        staging = Staging(
            self.source, settings, self.grid.views(), self.player, self.sections, self.time_limit
        )
        try:
            return bytes(cloudpickle.dumps((staging, None, None)))
        except Exception as error:
            raise InputError(f"The page cannot be sent to a worker: {error}") from None

    def _where(self, index: int) -> str:
        settings = ", ".join(f"{n} = {value!r}" for n, value in self.grid.settings(index).items())
        return f"The lesson could not be made at {settings}" if settings else "The lesson failed"

    def _require_room(self, size: float, certainty: str) -> None:
        if size > self.max_bytes:
            advice = "Give fewer values" + (", or leave out the player." if self.player else ".")
            raise InputError(
                f"A lesson of {self.grid.scenes:,} settings would take {certainty} "
                f"{size / 1e6:,.1f} MB, and the limit is {self.max_bytes / 1e6:,g} MB. {advice}"
            )

    def _html(self, scenes: Sequence[Any], blobs: Mapping[str, str]) -> bytes:
        sliders = [*self.grid.solving, *self.grid.viewing]
        sizes = [len(slider.values) for slider in sliders]
        strides = {slider.name: math.prod(sizes[i + 1 :]) for i, slider in enumerate(sliders)}
        sliders.sort(key=lambda slider: self.order.index(slider.name))
        page = self.source.page({**self.fixed, **self.grid.settings(0)})
        return lesson_html(page, self.title, self._note(page), sliders, strides, scenes, blobs)

    def _note(self, page: Any) -> str:
        """What was set that has no slider, and what was done to any file of data."""
        parameters = self.source.page_class.param
        settings = [
            f"{parameters[name].label}: {value_text(parameters[name], value)}."
            for name in page.settings
            if name not in self.order
            and (value := getattr(page, name)) != ""
            and (name in self.fixed or value != parameters[name].default)
        ]
        upload = self.source.upload
        data = [f"Data: {upload.name}.", *map(str, upload.reading.notes)] if upload else []
        return " ".join([*settings, *data])


def plan_lesson(
    model: Any,
    grid: Mapping[str, Any],
    *,
    fixed: Mapping[str, Any] | None = None,
    files: Paths = (),
    title: str = "",
    player: bool = False,
    sections: bool = True,
    max_megabytes: float = MAX_MEGABYTES,
    time_limit: float | None = TIME_LIMIT,
) -> Lesson:
    """Check the arguments, which are those of `publish`."""
    source, fixed = source_of(model), {} if fixed is None else fixed
    if not isinstance(grid, Mapping) or not isinstance(fixed, Mapping):
        raise InputError("grid and fixed must be dicts, such as {'n': [11, 21]} and {'k': 5}.")
    if not isinstance(title, str):
        raise InputError(f"title must be text, not {type(title).__name__}.")
    for name, flag in {"player": player, "sections": sections}.items():
        if not isinstance(flag, bool):
            raise InputError(f"{name} must be True or False, not {flag!r}.")
    if player and not source.page_class.playable:
        raise InputError("This page has no player.")
    has_cases = getattr(getattr(source.page_class, "spec", None), "cases", None)
    if player and has_cases and not sections and "textbook" in source.names:
        raise InputError("This page's player is in a further section, so it needs sections.")
    max_bytes = 1e6 * _positive(max_megabytes, "max_megabytes")
    time_limit = None if time_limit is None else _positive(time_limit, "time_limit")
    sliders, fixed = grid_of(source, grid, fixed), fixed_settings(source, fixed)
    if files:
        source = source.with_files(files, {**fixed, **sliders.settings(0)})
    return Lesson(
        source, sliders, list(grid), fixed, title, player, sections, max_bytes, time_limit
    )


def _positive(value: Any, name: str) -> float:
    if not (number := as_number(value, name)) > 0:
        raise InputError(f"{name} must be positive, not {value!r}.")
    return number
