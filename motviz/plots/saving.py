"""Pictures as files for print."""

import io
import math
import os
from numbers import Real
from pathlib import Path
from typing import Any

import holoviews as hv

from motviz.core import InputError
from motviz.io.atomic import replacing, writable

#: For each format, the metadata to leave out so that the same picture gives the same file.
FORMATS: dict[str, dict[str, None]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
    "png": {},
}
MIN_INCHES, MAX_INCHES = 1, 100
MIN_DPI, MAX_DPI = 30, 2400
MAX_PIXELS = 100_000_000


def save(
    picture: hv.core.Dimensioned,
    path: str | os.PathLike[str],
    *,
    size: tuple[float, float] | None = None,
    dpi: float = 300,
) -> Path:
    """Write a picture as PDF, SVG or PNG, with its labels, colours, legend and scales.

    No browser is needed. Text is literal: a `$` does not start mathematics.

    Args:
        picture: What a function of `plots` returned, or several of them joined by `+`.
        path: The file. Its suffix is the format: .pdf, .svg or .png.
        size: The width and the height, in inches. Text stays at about 9 points.
        dpi: The dots per inch of a PNG, and of the heat maps within a PDF or an SVG.

    Returns:
        The path of the file.

    Example:
        >>> import tempfile
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.euler_flow("flip", n=5, k=3))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     file = plots.save(plots.trajectories(result), f"{folder}/flow.pdf", size=(4, 3))
        ...     file.read_bytes()[:4]
        b'%PDF'
    """
    kind = figure_format(path)
    if not isinstance(picture, hv.core.Dimensioned):
        raise InputError(
            f"save needs a picture, such as plots.plot(result), not {type(picture).__name__}."
        )
    if size is not None and not (
        isinstance(size, tuple | list)
        and len(size) == 2
        and all(_is_within(side, MIN_INCHES, MAX_INCHES) for side in size)
    ):
        raise InputError(
            f"size must be a width and a height of {MIN_INCHES} to {MAX_INCHES} inches, "
            f"not {size!r}."
        )
    if not _is_within(dpi, MIN_DPI, MAX_DPI):
        raise InputError(f"dpi must be from {MIN_DPI} to {MAX_DPI}, not {dpi!r}.")
    # Matplotlib takes a while to import, and most programs never need it.
    from motviz.plots.painter.figure import paint
    from motviz.plots.painter.lettering import PIXELS_PER_INCH, house_style

    content = io.BytesIO()
    with house_style():
        painting = paint(picture, size and (size[0] * PIXELS_PER_INCH, size[1] * PIXELS_PER_INCH))
        if painting.missing:
            raise InputError(
                f"save cannot draw part of this picture: {', '.join(painting.missing)}."
            )
        if (pixels := math.prod(painting.figure.get_size_inches() * dpi)) > MAX_PIXELS:
            raise InputError(
                f"The figure would have {pixels:,.0f} pixels, and the limit is {MAX_PIXELS:,}. "
                "Lower dpi or size."
            )
        painting.figure.savefig(content, format=kind, dpi=dpi, metadata=FORMATS[kind])
    with replacing(path) as file:
        file.write(content.getvalue())
    return Path(path).expanduser()


def figure_format(path: str | os.PathLike[str]) -> str:
    """The format that a figure's file is to have, if it can be written."""
    writable(path)
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(
            f"A figure's name must end in .pdf, .svg or .png, unlike {os.fspath(path)!r}."
        )
    return kind


def _is_within(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and low <= float(value) <= high
