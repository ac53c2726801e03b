"""Recordings as a file, from a script."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from motviz.core import InputError, Result
from motviz.io.atomic import replacing, writable
from motviz.plots import plot
from motviz.plots.style import styled
from motviz.solvers.replay import Frame, Recording
from motviz.ui.components.animation.frames import Side
from motviz.ui.components.animation.gif import animation_gif
from motviz.ui.components.animation.webpage import animation_html

WRITERS = {".gif": animation_gif, ".html": animation_html}


def save_animation(
    recordings: Recording | Sequence[Recording] | Mapping[str, Recording],
    path: str | os.PathLike[str],
    *,
    picture: Callable[[Result], Any] = plot,
    title: str = "",
    by: str = "iteration",
) -> Path:
    """Write up to four runs, side by side over the plot of their gaps, as an animation for slides.

    Args:
        recordings: What `record` returned, as a list or a dict. A run is labelled by its key, or
            else by its method.
        path: A .gif that loops, or an .html player that needs no network.
        picture: A function from a result to its picture, such as `plots.plan_pairs`.
        title: The slide's heading.
        by: Whether the runs are aligned by "iteration" or by "oracle_calls".

    Returns:
        The path of the file.

    Example:
        >>> import tempfile
        >>> import motviz as mv
        >>> from motviz import ui
        >>> recording = mv.record(mv.euler_flow("flip", n=5, k=3), "colgen", max_iter=2)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     file = ui.save_animation(recording, f"{folder}/flip.gif", title="A flip")
        ...     file.read_bytes()[:3]
        b'GIF'
    """
    writable(path)
    if (write := WRITERS.get(Path(path).suffix.lower())) is None:
        raise InputError(
            f"An animation's name must end in .gif or .html, unlike {os.fspath(path)!r}."
        )
    if not callable(picture):
        raise InputError("picture must be a function of a result, such as plots.plan_pairs.")
    sides = [
        Side(label, recording, partial(_draw, picture, recording))
        for label, recording in _labelled(recordings)
    ]
    content = write(str(title), sides, by)
    with replacing(path) as file:
        file.write(content)
    return Path(path).expanduser()


def _labelled(recordings: Any) -> list[tuple[str, Recording]]:
    if isinstance(recordings, Mapping):
        pairs = list(recordings.items())
    else:
        runs = recordings if isinstance(recordings, list | tuple) else [recordings]
        pairs = [(getattr(run, "method", ""), run) for run in runs]
    for _, run in pairs:
        if not isinstance(run, Recording):
            raise InputError(f"An animation needs what record returns, not {type(run).__name__}.")
    return [(str(label), run) for label, run in pairs]


def _draw(picture: Callable[[Result], Any], recording: Recording, frame: Frame) -> Any:
    drawn = picture(recording.result_at(frame.iteration))
    # The slide gives the label and the numbers, with the digits that the gap supports.
    return styled(drawn, title="") if picture is plot else drawn
