"""The headline rows as bars on a logarithmic scale, in SVG."""

import itertools
import math
from collections.abc import Sequence
from html import escape

from benchmarks.rows import Row

WIDTH, LINE, MARGIN = 820, 24, 16  # pixels
LEFT, RIGHT = 450, 760  # the bars' room, which leaves some for a label on each side
AHEAD, BEHIND, INK = "#1a7fd0", "#d55e00", "#24292f"
HEADINGS = {
    True: ("Against a peer", "slower", "faster"),
    False: ("Against a target", "over it", "within it"),
}


def bars(rows: Sequence[Row]) -> str:
    """Rows of one kind must be together."""
    logs = [math.log10(row.ratio) for row in rows if row.ratio]
    low, high = min([-1, *logs]), max([1, *logs])
    decade = (RIGHT - LEFT) / (high - low)
    even, y, shapes = LEFT - low * decade, 0.0, []
    for peer, group in itertools.groupby(rows, lambda row: row.peer):
        heading, behind, ahead = HEADINGS[peer]
        top = y = y + 1.3 * LINE
        shapes += [
            _text(MARGIN, y, heading, weight="bold"),
            _text(even - 8, y, f"← {behind}", "end", BEHIND, "bold"),
            _text(even + 8, y, f"{ahead} →", "start", AHEAD, "bold"),
        ]
        for row in group:
            y += LINE
            shapes += [_text(MARGIN, y, row.headline), *_bar(even, y, row.ratio, decade)]
        shapes.append(f'<path d="M{even:.0f} {top - 12:.0f}V{y + 8:.0f}" stroke="{INK}"/>')
    size = f'width="{WIDTH}" height="{y + LINE:.0f}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {WIDTH} {y + LINE:.0f}" '
        'font-family="Helvetica, Arial, sans-serif" font-size="14">\n'
        + "\n".join([f'<rect {size} rx="6" fill="white"/>', *shapes, "</svg>\n"])
    )


def _bar(even: float, y: float, ratio: float | None, decade: float) -> list[str]:
    if ratio is None:
        return [_text(even - 8, y, "no result", "end", BEHIND)]
    end, times = even + decade * math.log10(ratio), max(ratio, 1 / ratio)
    colour, anchor, pad = (AHEAD, "start", 6) if ratio >= 1 else (BEHIND, "end", -6)
    return [
        f'<path d="M{even:.0f} {y - 5:.0f}H{end:.1f}" stroke="{colour}" stroke-width="15"/>',
        _text(end + pad, y, f"{times:.{int(times < 10)}f}×", anchor),
    ]


def _text(
    x: float, y: float, words: str, anchor: str = "start", fill: str = INK, weight: str = "normal"
) -> str:
    style = f'text-anchor="{anchor}" fill="{fill}" font-weight="{weight}"'
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'
