"""Every pairwise marginal of a joint distribution, as one grid."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations
from typing import Any, Protocol

import holoviews as hv
import numpy as np
from bokeh.models import CustomJSHover, HoverTool

from motviz.core.arrays import Floats
from motviz.core.labels import UNLABELLED, Labels
from motviz.core.limits import require_at_most
from motviz.plots.labelling import AXIS_LENGTH, shortened, slant, ticks
from motviz.plots.style import NEUTRAL, fade_in, framed, styled

MAX_PIXELS = 4_000_000
TARGET_COLOUR = "#c49a00"
TALLEST_BAR = 0.92  # of a panel
GAP = np.full((1, 2), np.nan)
CELL_TOOLTIPS = [("across", "$x{atom}"), ("up", "$y{atom}"), ("mass", "@image{0.000000}")]


class Joint(Protocol):
    """A plan, or anything else that knows its marginals."""

    sizes: tuple[int, ...]

    def marginal(self, i: int) -> Floats: ...

    def pair(self, i: int, j: int) -> Floats: ...


def pairwise_marginals(
    joint: Joint,
    targets: Sequence[Floats | None] | None = None,
    *,
    colour: str = NEUTRAL,
    title: str = "",
    scale: Joint | None = None,
    labels: Labels = UNLABELLED,
) -> hv.Overlay:
    """Column i and row j show the mass of each pair of atoms. The diagonal shows the marginals.

    `targets` are outlined over the marginals. Grids with the same `scale` and `targets` share
    their shades and the heights of their bars.
    """
    sizes, scale = joint.sizes, scale or joint
    gutter = max(1, round(max(sizes) / 12))
    starts = np.cumsum([0, *(n + gutter for n in sizes)])
    side = int(starts[-1]) - gutter
    require_at_most(side**2, MAX_PIXELS, "The grid of pairwise marginals", "cells")
    spans = [(int(start), int(start) + n) for start, n in zip(starts[:-1], sizes, strict=True)]
    outlined = {i: target for i, target in enumerate(targets or ()) if target is not None}
    tallest = max(w.max() for w in [*map(scale.marginal, range(len(sizes))), *outlined.values()])

    def heights(i: int, weights: Floats) -> Floats:
        return spans[i][0] + sizes[i] * np.clip(TALLEST_BAR * weights / (tallest or 1.0), 0, 1)

    words = [""] * side  # for each row and column
    for i, span in enumerate(spans):
        marginal = labels.name(i) if labels.names else f"marginal {i}"
        words[slice(*span)] = [f"{marginal}: {atom}" for atom in labels.described(i, sizes[i])]
    bars = []
    for i, (start, end) in enumerate(spans):
        mass, left = joint.marginal(i), np.arange(start, end)
        columns = [left + 0.08, np.full(len(left), start), left + 0.92, heights(i, mass)]
        bars.append(np.column_stack([*columns, left - start, mass]))
    outlines = [np.empty((0, 2))]
    for i, target in outlined.items():  # one line with gaps, which draws quicker than several
        edges = np.arange(spans[i][0], spans[i][1] + 1).repeat(2)[1:-1]
        outlines += [np.column_stack([edges, heights(i, target).repeat(2)]), GAP]
    frames = [(x0, y0, x1, y1) for x0, x1 in spans for y0, y1 in spans]
    axes = ["column", "row"]
    corners = [*axes, "right", "top"]
    layers = [
        styled(
            hv.Image(_mosaic(joint, spans)[::-1], axes, ["mass"], bounds=(0, 0, side, side)),
            cmap=fade_in(colour),
            clim=(0, _darkest(scale)),
            hover_tooltips=CELL_TOOLTIPS,
        ),
        styled(
            hv.Rectangles(
                (*np.concatenate(bars).T, [*filter(None, words)]),
                corners,
                ["atom", "marginal", "called"],
            ),
            color=colour,
            line_color=None,
            hover_tooltips=[("atom", "@called"), ("mass", "@marginal{0.000000}")],
        ),
        styled(hv.Curve(np.concatenate(outlines), *axes), color=TARGET_COLOUR, line_width=2),
        styled(hv.Rectangles(frames, corners), fill_alpha=0, line_color=NEUTRAL, line_alpha=0.4),
    ]
    middles = [(start + end) / 2 for start, end in spans]
    names = ticks(middles, [labels.name(i) for i in range(len(spans))], most=len(spans))
    xlabel, ylabel = "marginal (atoms left to right)", "marginal (atoms upwards)"
    if (shared := labels.shared) and len(set(sizes)) == 1:
        extent = f"{labels.quantity} {shared[0]} to {shared[-1]}".strip()
        xlabel = ylabel = shortened(f"{extent} in each panel", AXIS_LENGTH)
    return framed(
        layers,
        title=title,
        hooks=[partial(_name_cells, words)],
        xticks=names,
        xrotation=slant(names),
        yticks=names,
        xlabel=xlabel,
        ylabel=ylabel,
        xlim=(0, side),
        ylim=(0, side),
    )


def _name_cells(words: list[str], plot: Any, _: object) -> None:
    """An image holds no text, so the browser looks up the atoms under the pointer."""
    for tool in plot.state.select(HoverTool):
        if look_up := tool.formatters.get("$x"):
            look_up.args = {"words": words}
        elif CELL_TOOLTIPS[0] in tool.tooltips:
            look_up = CustomJSHover(args={"words": words}, code="return words[Math.floor(value)]")
            tool.formatters = {"$x": look_up, "$y": look_up}


def _mosaic(joint: Joint, spans: Sequence[tuple[int, int]]) -> Floats:
    side = spans[-1][1]
    mosaic = np.full((side, side), np.nan)
    for i, j in combinations(range(len(spans)), 2):
        pair = joint.pair(i, j)
        mosaic[slice(*spans[i]), slice(*spans[j])] = pair
        mosaic[slice(*spans[j]), slice(*spans[i])] = pair.T
    return mosaic


def _darkest(joint: Joint) -> float:
    """The mass that gets the full colour. A few spikes must not wash out the rest."""
    pairs = [joint.pair(i, j).ravel() for i, j in combinations(range(len(joint.sizes)), 2)]
    masses = np.concatenate([np.zeros(1), *pairs])
    return float(np.quantile(masses, 0.98)) or float(masses.max()) or 1.0
