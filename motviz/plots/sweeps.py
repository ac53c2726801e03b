"""A sweep's table as lines or as a heat map. A row without numbers keeps its place on the axes."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import CustomJS, DataRange1d, TapTool
from bokeh.palettes import Viridis256

from motviz.core import InputError
from motviz.plots.style import METHOD_COLOURS, NEUTRAL, framed, styled
from motviz.plots.traces import SMALLEST_GAP

LABELS = {
    "seconds": "time (s)",
    "gap": "proven gap",
    "oracle_calls": "oracle calls",
    "non_zeros": "non-zeros",
}
FLOORS = {"seconds": 1e-4, "gap": SMALLEST_GAP, "oracle_calls": 1, "non_zeros": 1}  # of log scales
DASHES = ("solid", "dashed", "dotted", "dotdash", "dashdot")
MARKS = {"time_limit": "×", "refused": "refused", "failed": "failed", "crashed": "crashed"}
MAX_WRITTEN_CELLS = 48  # numbers in smaller cells would overlap
DETAILS = ["cell", "outcome", "link"]
TOOLTIPS = [("cell", "@cell"), ("outcome", "@outcome")]
OPEN_EVENT = "motviz-open"

# A listener may take the link for itself, as the page does in a notebook.
OPEN_LINK = f"""
const {{data, selected}} = cb_data.source
const link = data.link[selected.indices[0]]
selected.indices = []
const offer = new CustomEvent("{OPEN_EVENT}", {{detail: link, cancelable: true}})
if (link && window.dispatchEvent(offer) && /^(\\?|https?:)/.test(link)) window.open(link)
"""


def sweep_plot(
    frame: pd.DataFrame,
    x: str,
    y: str = "seconds",
    by: str | None = None,
    *,
    logy: bool | None = None,
    **options: Any,
) -> hv.Overlay:
    """Column `y` against parameter `x`: a point a row, and a line a method through the medians.

    Args:
        frame: What `sweep` returned. If it has a `link` column, a click opens a point's link.
        x: A parameter of the grid.
        y: A column of numbers. A cross marks a cell that ran out of time.
        by: A second parameter, whose values get dash patterns.
        logy: By default, true for times, gaps and counts.
        options: HoloViews options, such as `title` and `ylabel`.
    """
    _require_columns(frame, x, y, *([by] if by else []))
    logy = y in FLOORS if logy is None else logy
    places, axis = _x_axis(frame[x])
    colours = _colours(frame["method"].unique())
    points = _details(frame, [x, *([by] if by else [])], y).assign(
        place=places,
        height=_numbers(frame, y, logy),
        colour=frame["method"].map(colours),
    )
    groups = frame[by].map(_text) if by else pd.Series("", frame.index)
    dashes = dict(zip(groups.unique(), cycle(DASHES)))
    kdims = [hv.Dimension("place", label=x), hv.Dimension("height", label=y)]

    def line(data: Any, colour: str, dash: str, label: str = "") -> hv.Curve:
        curve = hv.Curve(data, kdims[0], kdims[1], label=label)
        return styled(curve, color=colour, line_dash=dash, line_width=2, show_legend=bool(label))

    # Every layer holds every row, so that the plot keeps its shape while a sweep fills it in.
    def markers(shown: pd.Series, **look: Any) -> hv.Points:
        data = points.assign(height=points["height"].where(shown))
        layer = hv.Points(data, kdims, ["colour", *DETAILS])
        return styled(layer, color="colour", show_legend=False, hover_tooltips=TOOLTIPS, **look)

    layers = []
    for (method, group), rows in points.groupby([frame["method"], groups], sort=False):
        medians = rows.groupby("place", as_index=False)["height"].median()
        layers.append(line(medians, colours[method], dashes[group]))
    layers += [line([], colour, "solid", str(method)) for method, colour in colours.items()]
    layers += [line([], NEUTRAL, dash, f"{by} = {group}") for group, dash in dashes.items() if by]
    late = frame["status"] == "time_limit"
    cross = {"marker": "x", "size": 13, "line_width": 3}
    layers += [
        markers(~late, size=9),
        markers(late, **cross),
        styled(hv.Points([], kdims, label="out of time"), color=NEUTRAL, **cross),
    ]
    look = {
        "ylabel": LABELS.get(y, y),
        "logy": logy,
        "show_grid": True,
        "show_legend": True,
        "legend_position": "bottom",
        "legend_cols": 4,
        "legend_opts": {"background_fill_alpha": 0, "border_line_alpha": 0, "click_policy": "none"},
    }
    hooks = [_follow_heights, _open_on_tap]
    return framed(hv.Overlay(layers), hooks=hooks, **(axis | look | options))


def sweep_heatmap(
    frame: pd.DataFrame,
    x: str,
    y: str,
    colour: str = "seconds",
    method: str | None = None,
    **options: Any,
) -> hv.Overlay:
    """One method's median of column `colour` over parameters `x` and `y`.

    `method` is by default the first. The colour scale spans all methods, so their maps compare.
    """
    _require_columns(frame, x, y, colour)
    method = frame["method"].iloc[0] if method is None else method
    if not (frame["method"] == method).any():
        raise InputError(f"The table has no method {method!r}.")
    (columns, across), (rows, upward) = pd.factorize(frame[x]), pd.factorize(frame[y])
    logarithmic = colour in FLOORS
    cells = _details(frame, [x, y], colour).assign(
        column=columns,
        row=rows,
        level=_numbers(frame, colour, logarithmic),
        mark=frame["status"].map(MARKS).fillna(""),
    )
    low, high = _colour_limits(cells["level"])
    summary = {"level": "median", "mark": "max", **dict.fromkeys(DETAILS, "first")}
    cells = cells[frame["method"] == method].groupby(["column", "row"], as_index=False).agg(summary)

    scale = np.log if logarithmic else np.asarray
    bright = scale(cells["level"]) > (scale(low) + scale(high)) / 2
    written = cells["level"].notna() & (len(cells) <= MAX_WRITTEN_CELLS)
    cells = cells.assign(
        left=cells["column"] - 0.48, right=cells["column"] + 0.48,
        bottom=cells["row"] - 0.48, top=cells["row"] + 0.48,
        ink=np.select([cells["level"].isna(), bright], [NEUTRAL, "#111111"], "#ffffff"),
        text=(cells["mark"] + cells["level"].map(" {:.2g}".format).where(written, "")).str.strip(),
    )  # fmt: skip
    tiles = styled(
        hv.Rectangles(cells, ["left", "bottom", "right", "top"], ["level", *DETAILS]),
        color="level", cmap=list(Viridis256), clim=(low, high), logz=logarithmic, line_alpha=0,
        clipping_colors={"NaN": "#88888822"}, colorbar=True, hover_tooltips=TOOLTIPS,
        colorbar_opts={"width": 12, "background_fill_alpha": 0},
    )  # fmt: skip
    labels = hv.Labels(cells, ["column", "row"], ["text", "ink"])
    look = {
        "title": f"{method}: {LABELS.get(colour, colour)}",
        "xlabel": x,
        "ylabel": y,
        "xticks": _ticks(across),
        "yticks": _ticks(upward),
        "xlim": (-0.5, len(across) - 0.5),
        "ylim": (-0.5, len(upward) - 0.5),
    }
    plot = tiles * styled(labels, text_color="ink", text_font_size="11px")
    return framed(plot, hooks=[_open_on_tap], **(look | options))


def _require_columns(frame: pd.DataFrame, *names: str) -> None:
    for name in (*names, "method", "status"):
        if name not in frame:
            known = ", ".join(map(str, frame.columns))
            raise InputError(f"The table has no column {name!r}. It has {known}.")
    if frame.empty:
        raise InputError("The table has no rows.")


def _text(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _ticks(values: Iterable[object]) -> list[tuple[int, str]]:
    return list(enumerate(map(_text, values)))


def _numbers(frame: pd.DataFrame, name: str, logarithmic: bool) -> pd.Series:
    """What an axis can show of a column, with NaN for the rest."""
    if frame[name].map(lambda value: isinstance(value, str)).any():
        raise InputError(f"Column {name!r} does not hold numbers.")
    numbers = frame[name].astype(float)
    if logarithmic:
        numbers = numbers.clip(lower=FLOORS.get(name))
        numbers = numbers.where(numbers > 0)
    return numbers.where(np.isfinite(numbers))


def _x_axis(values: pd.Series) -> tuple[np.ndarray, dict[str, Any]]:
    """Where each row stands, and the options of the axis."""
    if values.dtype.kind not in "iuf" or values.nunique() == 1 or values.isna().any():
        places, names = pd.factorize(values.map(_text))
        return places, {"xticks": _ticks(names), "xlim": (-0.5, len(names) - 0.5)}
    low, high = values.min(), values.max()
    if low > 0 and high >= 100 * low:
        spread = (high / low) ** 0.05
        return values.to_numpy(float), {"logx": True, "xlim": (low / spread, high * spread)}
    margin = 0.05 * (high - low)
    return values.to_numpy(float), {"xlim": (low - margin, high + margin)}


def _colours(labels: Iterable[str]) -> dict[str, str]:
    """Each method's own colour. A variant such as "textbook colgen" shares it only if alone."""
    labels = list(labels)
    free, colours = dict(METHOD_COLOURS), {}
    for label in sorted(labels, key=lambda label: len(str(label))):
        if named := next((name for name in free if name in str(label).lower()), None):
            colours[label] = free.pop(named)
    spare = cycle([*reversed(free.values()), NEUTRAL])
    return {label: colours.get(label) or next(spare) for label in labels}


def _colour_limits(levels: pd.Series) -> tuple[float, float]:
    low, high = (levels.min(), levels.max()) if levels.notna().any() else (1.0, 10.0)
    return low, high if high > low else low + (abs(low) or 1)


def _details(frame: pd.DataFrame, parameters: list[str], shown: str) -> pd.DataFrame:
    """The words that a point shows on hover, and its link."""
    cells, outcomes = [], []
    for row in frame.to_dict("records"):
        settings = (f"{name} = {_text(row[name])}" for name in parameters)
        cells.append(", ".join([str(row["method"]), *settings]))
        number = "" if pd.isna(row[shown]) else f", {shown} {_text(row[shown])}"
        outcomes.append(f"{row['status']}{number}".replace("_", " "))
    details = {"cell": cells, "outcome": outcomes, "link": frame.get("link", "")}
    return pd.DataFrame(details, frame.index)


def _follow_heights(plot: Any, _: object) -> None:
    """Bokeh's own range follows new points, and holds still once the reader has zoomed."""
    if not isinstance(plot.state.y_range, DataRange1d):
        plot.state.y_range = DataRange1d()


def _open_on_tap(plot: Any, _: object) -> None:
    figure = plot.state
    if any(isinstance(tool, TapTool) for tool in figure.tools):
        return
    cells = [layer for layer in figure.renderers if "link" in layer.data_source.data]
    for layer in cells:
        layer.nonselection_glyph = None
    figure.add_tools(TapTool(renderers=cells, callback=CustomJS(code=OPEN_LINK), visible=False))
