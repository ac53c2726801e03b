"""The page's settings as the arguments of `project`, as text for a link, and as Python."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from motviz.core import InputError, Problem
from motviz.core.arrays import Floats
from motviz.models.projection import Mixture
from motviz.ui.components.editors import FULL_HEIGHT
from motviz.ui.components.uploads import Upload

MAX_N, MAX_K, MAX_COMPONENTS, MAX_CORRUPTIONS = 32, 6, 4, 8
MAX_FILE_N = 200
MAX_CORRUPTION = 10  # percent of the mass, so that all of them leave some to the mixture

# Rows of whole numbers, as in "3_10_85.2_90_15". These characters need no escape in a link.
_PLACE = rf"(_(100|[0-9]{{1,2}})){{{MAX_K}}}"
_COMPONENT = rf"[1-9][0-9]?_[1-9][0-9]?{_PLACE}"
_CORRUPTION = rf"(10|[0-9]){_PLACE}"
_DRAWING = rf"[0-{MAX_K - 1}](_[0-9]{{1,2}}){{2,{MAX_N}}}"
MIXTURE_PATTERN = rf"^{_COMPONENT}(\.{_COMPONENT}){{0,{MAX_COMPONENTS - 1}}}$"
CORRUPTIONS_PATTERN = rf"^(none|{_CORRUPTION}(\.{_CORRUPTION}){{0,{MAX_CORRUPTIONS - 1}}})$"
DRAWN_PATTERN = rf"^(none|{_DRAWING}(\.{_DRAWING}){{0,{MAX_K - 1}}})$"

SHAPES = {
    "bell": lambda x: np.exp(-0.5 * ((x - 0.5) / 0.22) ** 2),
    "uniform": lambda x: np.full(len(x), 0.6),
    "ramp": lambda x: x,
    "valley": lambda x: 0.1 + 3.6 * (x - 0.5) ** 2,
}

SOURCE = """import numpy as np

from motviz.plots.projection import after_projection, before_projection

{targets}
cells = [(np.arange(len(row)) + 0.5) / len(row) for row in marginals]
centres = np.array({centres}) / 100
widths = np.array({widths}) / 100
bumps = [np.exp(-0.5 * ((x[:, None] - at) / widths) ** 2) for x, at in zip(cells, centres)]
factors = [bump / bump.sum(axis=0) for bump in bumps]
weights = {weights}
sparse = {sparse}"""


def read_rows(text: str) -> list[list[int]]:
    return [] if text == "none" else [list(map(int, row.split("_"))) for row in text.split(".")]


def write_rows(rows: Iterable[Sequence[int]]) -> str:
    return ".".join("_".join(map(str, row)) for row in rows) or "none"


def new_component(row: int) -> list[int]:
    return [30, 10, *_fresh_place(row)]


def new_corruption(row: int) -> list[int]:
    return [2, *_fresh_place(row + MAX_COMPONENTS)]


def _fresh_place(row: int) -> list[int]:
    """Where a new component or corruption goes: well away from the one before."""
    return [10 + (31 * row + 47 * axis * (row + 1)) % 81 for axis in range(MAX_K)]


@dataclass(frozen=True)
class Study:
    """Gaussian bumps and spikes on a grid over the unit cube, and the target marginals."""

    n: int
    k: int
    mixture: str
    corruptions: str
    target: str
    drawn: str
    upload: Upload | None = None  # its marginals replace n, k and the targets

    @property
    def sizes(self) -> list[int]:
        return list(map(len, self.upload.value)) if self.upload else [self.n] * self.k

    def heights(self) -> list[list[int]]:
        """Each target before it is normalised. A drawing is stretched to n atoms."""
        shape = FULL_HEIGHT * SHAPES[self.target](_cells(self.n))
        drawn = {
            axis: np.interp(_cells(self.n), _cells(len(heights)), heights)
            for axis, *heights in read_rows(self.drawn)
        }
        return [drawn.get(axis, shape).round().astype(int).tolist() for axis in range(self.k)]

    def marginals(self) -> list[Floats]:
        if self.upload:
            return self.upload.value  # with its labels
        heights = self.heights()
        for axis, row in enumerate(heights):
            if not any(row):
                raise InputError(f"Target marginal {axis} has no mass: draw some, or reset it.")
        return [np.array(row) / sum(row) for row in heights]

    def arguments(self) -> dict[str, Any]:
        widths, centres = np.array(self._widths()) / 100, np.array(self._centres()) / 100
        bumps = [
            np.exp(-0.5 * ((_cells(n)[:, None] - centre) / widths) ** 2)
            for n, centre in zip(self.sizes, centres, strict=True)
        ]
        return {
            "factors": [bump / bump.sum(axis=0) for bump in bumps],
            "marginals": self.marginals(),
            "weights": self._weights(),
            "sparse": self._sparse(),
        }

    def problem(self) -> Problem:
        arguments = self.arguments()
        marginals = arguments.pop("marginals")
        return Problem(Mixture(**arguments).cost, marginals)

    def source(self) -> str:
        """Python that assigns the same `arguments`."""
        rows = "".join(f"    {row},\n" for row in self.heights())
        drawn = f"heights = [\n{rows}]\nmarginals = [np.array(row) / sum(row) for row in heights]"
        return SOURCE.format(
            targets=self.upload.source if self.upload else drawn,
            centres=self._centres(),
            widths=self._widths(),
            weights=self._weights(),
            sparse=self._sparse(),
        )

    def _widths(self) -> list[int]:
        return [row[1] for row in read_rows(self.mixture)]

    def _centres(self) -> list[list[int]]:
        rows = read_rows(self.mixture)
        return [[row[2 + axis] for row in rows] for axis in range(len(self.sizes))]

    def _weights(self) -> list[float]:
        shares = [row[0] for row in read_rows(self.mixture)]
        clean = 100 - sum(row[0] for row in read_rows(self.corruptions))
        return [clean * share / (100 * sum(shares)) for share in shares]

    def _sparse(self) -> dict[tuple[int, ...], float]:
        sparse: dict[tuple[int, ...], float] = {}
        for percent, *place in read_rows(self.corruptions):
            atoms = tuple(
                min(at * n // 100, n - 1) for at, n in zip(place, self.sizes, strict=False)
            )
            sparse[atoms] = sparse.get(atoms, 0.0) + percent / 100
        return sparse


def _cells(n: int) -> Floats:
    return (np.arange(n) + 0.5) / n
