"""Where the histograms come from. The rest of the page sees only `Histograms`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motviz.core.arrays import Floats
from motviz.io.marginals import marginals_reading
from motviz.ui.components.editors import bar_heights
from motviz.ui.components.uploads import File, Upload, require_marginals
from motviz.ui.pages.barycenter.shapes import SHAPES, shape_cells

COUNT = 3
BINS = 48
MAX_COUNT, MAX_FILE_BINS = 8, 1000
PADDING = """bins = max(map(len, histograms))
histograms = [[*row, *[0] * (bins - len(row))] for row in histograms]"""

_SHAPE = f"({'|'.join(SHAPES)})"
SHAPES_PATTERN = rf"^{_SHAPE}(,{_SHAPE}){{{COUNT - 1}}}$"
_BARS = rf"(?!0{{{2 * BINS}}})[0-9]{{{2 * BINS}}}"
BARS_PATTERN = rf"^{_BARS}(-{_BARS}){{{COUNT - 1}}}$"


@dataclass(frozen=True, eq=False)
class Histograms:
    names: Sequence[str]
    masses: Floats  # one histogram or image along the first axis
    setup: str  # Python that assigns them to `histograms`
    setting: str  # a few words that tell them from others


def from_shapes(names: Sequence[str], grid: int) -> Histograms:
    images = np.array([shape_cells(name, grid) for name in names])
    lines = ["drawings = ["]
    for name, image in zip(names, images, strict=True):
        rows = ["".join(row) for row in np.where(image, "#", ".")]
        lines += [f"    [  # {name}", *(f'        "{row}",' for row in rows), "    ],"]
    lines += ["]", 'histograms = [[[c == "#" for c in row] for row in rows] for rows in drawings]']
    setting = f"{', '.join(names)}, {grid}×{grid}"
    return Histograms(names, images.astype(float), "\n".join(lines), setting)


def from_bars(bars: str) -> Histograms:
    heights = read_bars(bars)
    setup = "\n".join(["histograms = [", *(f"    {row}," for row in heights), "]"])
    names = [f"histogram {number}" for number in range(len(heights))]
    return Histograms(names, np.array(heights, dtype=float), setup, "histograms")


def from_file(file: File) -> Upload:
    upload = file.read(marginals_reading, "read_marginals", "histograms")
    sizes, setup, notes = list(map(len, upload.value)), upload.source, []
    require_marginals(sizes, MAX_COUNT, MAX_FILE_BINS)
    if len(set(sizes)) > 1:
        setup += f"\n{PADDING}"
        notes.append("The shorter histograms are filled up with empty bins at their ends.")
    masses = np.array([np.pad(row, (0, max(sizes) - len(row))) for row in upload.value])
    names = [f"histogram {number}" for number in range(len(masses))]
    return upload.holding(Histograms(names, masses, setup, file.name), *notes)


def read_bars(bars: str) -> list[list[int]]:
    return [[int(row[i : i + 2]) for i in range(0, len(row), 2)] for row in bars.split("-")]


def write_bars(heights: Sequence[Sequence[int]]) -> str:
    """Two digits a bar, and a dash between histograms."""
    return "-".join("".join(f"{height:02d}" for height in row) for row in heights)


def _bumps(width: float, *centres: float) -> list[int]:
    bells = np.exp(-0.5 * ((np.arange(BINS)[:, None] - centres) / width) ** 2).sum(axis=1)
    return bar_heights(bells, BINS)


FIRST_BARS = write_bars([_bumps(2.2, 7), _bumps(1.8, 15, 32), _bumps(2.6, 40)])
