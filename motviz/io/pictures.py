"""Masses on a grid from a PNG or JPEG picture."""

import io
import struct
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from PIL import Image, ImageOps, JpegImagePlugin, PngImagePlugin

from motviz.core.arrays import Floats, as_integer
from motviz.core.errors import InputError
from motviz.core.limits import require_at_most
from motviz.io.cells import check_option
from motviz.io.reading import Caution, Reading, value_of
from motviz.io.source import Source, binary_format, load_bytes

MASSES = {"ink": "Ink", "light": "Light"}
MAX_PIXELS = 50_000_000  # a phone's largest photograph
MAX_SIDE = 512  # cells; past it even Sinkhorn takes many seconds
EXACT_SIDE = 32  # cells; an exact barycenter still takes seconds
NOISE = 0.05  # of the way from black to white: the grain of paper, and JPEG's ripples
ROUNDING = 1e-6  # of single precision, and less than a step of 16 bits

_PNG, _JPEG = b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff"
_FAULTS = (OSError, SyntaxError, ValueError, EOFError, struct.error)  # Pillow's, on a bad file


@dataclass(frozen=True, eq=False)
class Picture:
    """A decoded picture, upright, and of at most `MAX_SIDE` pixels a side."""

    name: str
    pixels: tuple[int, int]  # the width and height that it was saved with
    light: Floats  # from 0 to 1, times the opacity
    opacity: Floats
    lossy: bool
    notes: tuple[str, ...]

    def masses(self, mass: str | None = None) -> Reading[Floats]:
        """The ink or the light of each pixel, above that of a plain background."""
        check_option("mass", mass, MASSES)
        guess, background = self._guess()
        chosen = mass or guess
        note = f"{MASSES[chosen]} is {'' if mass else 'guessed to be '}the mass."
        notes = [*self.notes, note if mass else Caution(note)]
        masses = self.opacity - self.light if chosen == "ink" else self.light
        if background is not None and chosen == guess:
            floor = 1 - background if chosen == "ink" else background
            above = masses - floor * self.opacity
            above[above <= (NOISE * above.max() if self.lossy else 0)] = 0
            if (masses - above).max() > ROUNDING:
                notes.append(Caution("The background's shade and grain count as empty."))
            masses = above
        masses = np.where(masses > ROUNDING, masses, 0.0)
        if np.ptp(masses) <= ROUNDING:
            raise InputError(f"{self.name} is blank: no {chosen} stands out in it.")
        facts = {"picture": self.name, "pixels": "{}×{}".format(*self.pixels), "mass": chosen}
        return Reading(masses / masses.sum(), tuple(notes), pd.DataFrame([facts]))

    def on_grid(self, mass: str | None, size: int | None) -> Reading[Floats]:
        """The masses in the middle of a square grid, which the longer side fills."""
        reading = self.masses(mass)
        masses, notes, longest = reading.value, list(reading.notes), max(self.pixels)
        if size is not None:
            height, width = (_overlaps(n, size, max(masses.shape)) for n in masses.shape)
            if masses.shape[0] != masses.shape[1]:
                notes.append(Caution("Empty cells pad it to a square."))
            masses = height @ masses @ width.T
        if (side := max(masses.shape)) != longest:
            way = "down" if side < longest else "up"
            notes.append(Caution(f"It is scaled {way} from {longest:,} to {side} cells across."))
        return Reading(masses, tuple(notes), reading.preview)

    def _guess(self) -> tuple[str, float | None]:
        """What stands out, and the background's lightness if the edges show a plain one."""
        visible = self.opacity > ROUNDING
        if not visible.any():
            return "ink", None
        shades = self.light / np.where(visible, self.opacity, 1)
        mean, edge = self.light.sum() / self.opacity.sum(), _edge(shades)
        if np.median(_edge(self.opacity)) < 0.5 or np.ptp(shades[visible]) <= ROUNDING:
            return "ink" if mean <= 0.5 else "light", None  # a figure on nothing
        background = float(np.median(edge))
        if np.quantile(np.abs(edge - background), 0.75) <= NOISE:
            return "ink" if mean < background else "light", background
        return "ink" if np.median(shades[visible]) >= 0.5 else "light", None


def is_picture(content: bytes) -> bool:
    """Whether the first bytes are those of an image, also of a format that is not read."""
    return binary_format(content) == "an image"


def open_picture(source: Source, name: str | None = None) -> Picture:
    """Decode a picture, unless its header shows too many pixels."""
    content, name = load_bytes(source, name)
    if not content.startswith((_PNG, _JPEG)):
        raise InputError(f"{name} is neither a PNG nor a JPEG picture. Save it as one of them.")
    lossy = content.startswith(_JPEG)
    damaged = InputError(f"{name} is a damaged or incomplete {'JPEG' if lossy else 'PNG'} file.")
    decoder = JpegImagePlugin.JpegImageFile if lossy else PngImagePlugin.PngImageFile
    try:
        image = decoder(io.BytesIO(content))
    except _FAULTS:
        raise damaged from None
    pixels, notes = image.size, []
    require_at_most(image.width * image.height, MAX_PIXELS, name, "pixels")
    if getattr(image, "is_animated", False):
        notes.append(Caution("Only its first frame is read."))
    try:
        image.draft(None, (2 * MAX_SIDE, 2 * MAX_SIDE))  # JPEG can skip the finest detail
        image.load()
    except _FAULTS:
        raise damaged from None
    stored = image.size
    with suppress(*_FAULTS, TypeError):  # a viewer also shows a picture whose EXIF is broken
        ImageOps.exif_transpose(image, in_place=True)
    light, opacity, flattened = _planes(image)
    pixels = pixels if image.size == stored else (pixels[1], pixels[0])
    return Picture(name, pixels, light, opacity, lossy, (*notes, *flattened))


def picture_reading(
    source: Source, *, name: str | None = None, mass: str | None = None, size: int | None = None
) -> Reading[Floats]:
    """The masses of a PNG or JPEG picture.

    Args:
        source: A path, bytes or an open file.
        name: The file's name in messages, if the source is bytes or a stream.
        mass: "ink" if darker is heavier, or "light". By default, whichever stands out from the
            background.
        size: Fit the picture to a square grid of this many cells a side, so that pictures of
            different sizes can be combined. By default each pixel is a cell, up to 512 a side.

    Returns:
        A matrix of masses that sum to 1, with the picture's top row first.

    Example:
        >>> import motviz as mv
        >>> import io
        >>> from PIL import Image
        >>> file = io.BytesIO()
        >>> Image.frombytes("L", (2, 2), bytes([0, 255, 255, 0])).save(file, "PNG")
        >>> mv.read_picture(file.getvalue(), mass="ink").tolist()
        [[0.5, 0.0], [0.0, 0.5]]
    """
    return open_picture(source, name).on_grid(mass, _as_size(size))


def pictures_reading(
    sources: Iterable[Source], *, mass: str | None = None, size: int | str | None = None
) -> Reading[list[Floats]]:
    """Several pictures on one square grid: by default the largest one's, up to `EXACT_SIDE`."""
    cells, pictures = _as_size(size), [open_picture(source) for source in sources]
    cells = cells or min(EXACT_SIDE, max(max(picture.pixels) for picture in pictures))
    return together(pictures, [picture.on_grid(mass, cells) for picture in pictures])


def together(
    pictures: Sequence[Picture], readings: Sequence[Reading[Floats]]
) -> Reading[list[Floats]]:
    """One reading, in which each note comes once, after the pictures that it is about."""
    names: dict[str, list[str]] = {}
    for picture, reading in zip(pictures, readings, strict=True):
        for note in reading.notes:
            names.setdefault(note, []).append(picture.name)
    notes = (
        type(note)(f"{'Each picture' if len(some) == len(pictures) else ', '.join(some)}: {note}")
        for note, some in names.items()
    )
    previews = pd.concat([reading.preview for reading in readings], ignore_index=True)
    return Reading([reading.value for reading in readings], tuple(notes), previews)


read_picture = value_of(picture_reading, "read_picture")
read_pictures = value_of(pictures_reading, "read_pictures")


def parse_size(size: int | str) -> int:
    """The option `size`, which a flag gives as text."""
    return as_integer(int(size) if isinstance(size, str) and size.isdecimal() else size, "size", 1)


def _as_size(size: int | str | None) -> int | None:
    if size is None:
        return None
    cells = parse_size(size)
    require_at_most(cells, MAX_SIDE, "A picture's grid", "cells a side")
    return cells


def _planes(image: Image.Image) -> tuple[Floats, Floats, list[str]]:
    """The light and the opacity, scaled down to `MAX_SIDE`, and what that flattens."""
    notes: list[str] = []
    opacity = None
    if image.mode.startswith("I"):  # 16 bits, which `convert` would clip to 8
        levels = np.asarray(image)
        light = levels / np.float32(2**16 - 1)
        if "transparency" in image.info:
            opacity = (levels != image.info["transparency"]).astype(np.float32)
    else:
        coloured = image.convert("RGBA" if image.has_transparency_data else "RGB")
        light = np.asarray(coloured.convert("L")) / np.float32(255)
        channels = np.asarray(coloured)
        if (channels[..., 1:3] != channels[..., :1]).any():
            notes.append(Caution("Colours are flattened to greys."))
        if coloured.mode == "RGBA":
            opacity = channels[..., 3] / np.float32(255)
    if opacity is None or opacity.min() == 1:
        small = _shrunk(light)
        return small, np.ones_like(small), notes
    light *= opacity
    return _shrunk(light), _shrunk(opacity), [*notes, Caution("What is transparent is empty.")]


def _shrunk(plane: np.ndarray) -> Floats:
    scale = min(1, MAX_SIDE / max(plane.shape))
    height, width = (max(1, round(scale * n)) for n in plane.shape)
    small = Image.fromarray(plane).resize((width, height), Image.Resampling.BOX)
    return np.asarray(small, dtype=np.float64)


def _overlaps(pixels: int, cells: int, longest: int) -> Floats:
    """The share of each pixel that lies in each cell, when `longest` pixels fill the cells."""
    edges = np.arange(cells + 1) * longest / cells - (longest - pixels) / 2
    return np.diff(np.clip(edges[:, None] - np.arange(pixels), 0, 1), axis=0)


def _edge(plane: Floats) -> Floats:
    return np.concatenate([plane[0], plane[-1], plane[:, 0], plane[:, -1]])
