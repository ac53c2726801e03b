"""A sweep's table as lines or as a heat map. A row without numbers keeps its place on the axes."""

from collections.abc import Iterable
from functools import partial
from itertools import cycle
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import CustomJS, DataRange1d, TapTool
from bokeh.models.annotations.legends import Legend
from bokeh.models.labeling import NoOverlap
from bokeh.palettes import Viridis256

from motviz.core import InputError
from motviz.plots.style import METHOD_COLOURS, NEUTRAL, VARIANT_COLOURS, framed, styled
from motviz.plots.traces import SMALLEST_GAP

LABELS = {
    "seconds": "time (s)",
    "gap": "gap to the bound",
    "oracle_calls": "oracle calls",
    "non_zeros": "non-zeros",
}
FLOORS = {"seconds": 1e-4, "gap": SMALLEST_GAP, "oracle_calls": 1, "non_zeros": 1}  # of log scales
DASHES = ("solid", "6 3", "2 4", "7 2 2 2", "11 2")
# Their number shares no factor with that of the dashes, so 35 lines pass before a style repeats.
MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "star", "plus")
CROSS = {"marker": "x", "size": 13, "line_width": 3}
LEGEND_COLUMNS, LEGEND_LETTERS = 4, 60  # in one row, at the most
MARKS = {"time_limit": "time-out"} | {
    status: status for status in ("refused", "infeasible", "failed", "crashed")
}
# Words in smaller cells would overlap.
MAX_LEVEL_COLUMNS, MAX_LEVEL_ROWS = 4, 12
MAX_UPRIGHT_COLUMNS, MAX_UPRIGHT_ROWS = 12, 6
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
        by: A second parameter, whose values get dash patterns and markers.
        logy: By default, true for times, gaps and counts.
        options: HoloViews options, such as `title` and `ylabel`.

    Returns:
        A HoloViews `Overlay`.

    Example:
        >>> import pandas as pd
        >>> from motviz import plots
        >>> frame = pd.DataFrame({"k": [2, 3], "seconds": [0.1, 0.4], "status": "optimal"})
        >>> picture = plots.sweep_plot(frame.assign(method="colgen"), "k")
        >>> picture.opts["ylabel"]
        'time (s)'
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
    shapes = dict(zip(groups.unique(), cycle(MARKERS)))
    points["shape"] = groups.map(shapes)

    # Every layer holds every row, so that the plot keeps its shape while a sweep fills it in.
    def markers(shown: pd.Series, **look: Any) -> hv.Points:
        data = points.assign(height=points["height"].where(shown))
        layer = hv.Points(data, ["place", "height"], ["colour", "shape", *DETAILS])
        return styled(layer, color="colour", hover_tooltips=TOOLTIPS, **look)

    series = points.assign(method=frame["method"], group=groups, dash=groups.map(dashes))
    late = frame["status"] == "time_limit"
    layers = [
        *(_median_lines(rows, str(dash)) for dash, rows in series.groupby("dash", sort=False)),
        markers(~late, size=10, marker="shape"),
        markers(late, **CROSS),
    ]
    keys = {str(method): (colour, "solid", "") for method, colour in colours.items()}
    keys |= {
        f"{by} = {group}": (NEUTRAL, dash, shapes[group]) for group, dash in dashes.items() if by
    }
    look = {"xlabel": x, "ylabel": LABELS.get(y, y), "logy": logy, "show_grid": True}
    look["min_height"] = 320  # with room for the legend
    if logy and points["height"].nunique() < 2:
        look["ylim"] = (1, 10)  # stands in until `_follow_heights`, or HoloViews pads below 0
    hooks = [_follow_heights, _open_on_tap, partial(_add_legend, keys)]
    hooks.append(partial(_list_time_outs, bool(late.any())))
    return framed(layers, hooks=hooks, shared_axes=False, **(axis | look | options))


def sweep_heatmap(
    frame: pd.DataFrame,
    x: str,
    y: str,
    colour: str = "seconds",
    method: str | None = None,
    **options: Any,
) -> hv.Overlay:
    """One method's median of column `colour` over parameters `x` and `y`.

    Args:
        frame: What `sweep` returned.
        x: A parameter of the grid.
        y: Another one.
        colour: A column of numbers. Its scale spans all methods, so that their maps compare.
        method: By default the first.
        options: HoloViews options, such as `title`.

    Returns:
        A HoloViews `Overlay`.

    Example:
        >>> import pandas as pd
        >>> from motviz import plots
        >>> frame = pd.DataFrame({"k": [2, 3], "n": 5, "seconds": [0.1, 0.4], "status": "optimal"})
        >>> type(plots.sweep_heatmap(frame.assign(method="colgen"), "k", "n")).__name__
        'Overlay'
    """
    _require_columns(frame, x, y, colour)
    method = frame["method"].iloc[0] if method is None else method
    if not (frame["method"] == method).any():
        raise InputError(f"The table has no method {method!r}.")
    columns, across = pd.factorize(frame[x], use_na_sentinel=False)  # None is a setting too
    rows, upward = pd.factorize(frame[y], use_na_sentinel=False)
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
    bright = scale(cells["level"]) > 0.4 * scale(low) + 0.6 * scale(high)
    text, angle = _cell_words(cells, len(across), len(upward))
    cells = cells.assign(
        left=cells["column"] - 0.48, right=cells["column"] + 0.48,
        bottom=cells["row"] - 0.48, top=cells["row"] + 0.48,
        ink=np.select([cells["level"].isna(), bright], [NEUTRAL, "#111111"], "#ffffff"),
        text=text,
    )  # fmt: skip
    tiles = styled(
        hv.Rectangles(cells, ["left", "bottom", "right", "top"], ["level", *DETAILS]),
        color="level", cmap=list(Viridis256), clim=(low, high), logz=logarithmic, line_alpha=0,
        clipping_colors={"NaN": "#88888822"}, colorbar=True, clabel=" ", hover_tooltips=TOOLTIPS,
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
    plot = tiles * styled(labels, text_color="ink", text_font_size="11px", angle=angle)
    return framed(plot, hooks=[_open_on_tap], shared_axes=False, **(look | options))


def _cell_words(cells: pd.DataFrame, columns: int, rows: int) -> tuple[pd.Series, int]:
    """Each cell's mark and number, as far as they fit, and their angle in degrees."""
    marks, known = cells["mark"], cells["level"].notna()
    numbers = cells["level"].map("{:.3g}".format).where(known, "")
    if columns <= MAX_LEVEL_COLUMNS and rows <= MAX_LEVEL_ROWS:
        return (marks + "\n" + numbers).str.strip(), 0
    if columns <= MAX_UPRIGHT_COLUMNS and rows <= MAX_UPRIGHT_ROWS:
        return marks.where(marks != "", numbers), 90
    return marks.where(marks == "", "×"), 0


def _median_lines(points: pd.DataFrame, dash: str) -> hv.Segments:
    """One layer for all lines of a dash pattern, because each layer slows a live update."""
    line = ["method", "group", "colour"]
    ends = points.groupby([*line, "place"], as_index=False)["height"].median()
    following = ends.groupby(line)[["place", "height"]].shift(-1)
    ends = ends.assign(next_place=following["place"], next_height=following["height"])
    layer = hv.Segments(ends, ["place", "height", "next_place", "next_height"], "colour")
    return styled(layer, color="colour", line_dash=dash, line_width=2)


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
        if label in VARIANT_COLOURS:
            colours[label] = VARIANT_COLOURS[label]
        elif named := next((name for name in free if name in str(label).lower()), None):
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
        plot.state.yaxis.ticker.desired_num_ticks = 10  # or a short log axis has but two
        plot.state.yaxis.major_label_policy = NoOverlap(min_distance=2)


def _add_legend(keys: dict[str, tuple[str, str, str]], plot: Any, _: object) -> None:
    """`keys` maps labels to a colour, a dash pattern and any marker."""
    figure, nowhere = plot.state, ([np.nan], [np.nan])
    if figure.legend:
        return
    # HoloViews empties the first legend at every update, and refilling one is slow on a page.
    figure.add_layout(Legend(visible=False), "below")
    items = []
    for label, (colour, dash, marker) in keys.items():
        glyphs = [
            figure.line(*nowhere, color=colour, line_dash=dash, line_width=2 if marker else 3)
        ]
        if marker:
            glyphs.append(figure.scatter(*nowhere, color=colour, marker=marker))
        items.append((label, glyphs))
    items.append(
        ("time-out", [figure.scatter(*nowhere, color=NEUTRAL, marker="x", line_width=1.5)])
    )
    columns = min(len(items), LEGEND_COLUMNS, LEGEND_LETTERS // max(map(len, keys)) or 1)
    legend = Legend(items=items, orientation="horizontal", ncols=columns)
    legend.update(
        location="center", background_fill_alpha=0, border_line_alpha=0, margin=0, padding=0,
        glyph_width=32, glyph_height=30, spacing=0, label_standoff=0,
    )  # fmt: skip
    figure.add_layout(legend, "below")


def _list_time_outs(any_late: bool, plot: Any, _: object) -> None:
    """The entry is hidden and not removed, since a running sweep may come to need it."""
    plot.state.legend[-1].items[-1].visible = any_late


def _open_on_tap(plot: Any, _: object) -> None:
    figure = plot.state
    if any(isinstance(tool, TapTool) for tool in figure.tools):
        return
    cells = [layer for layer in figure.renderers if "link" in layer.data_source.data]
    for layer in cells:
        layer.nonselection_glyph = None
    figure.add_tools(TapTool(renderers=cells, callback=CustomJS(code=OPEN_LINK), visible=False))
