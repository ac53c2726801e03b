"""The user's own words, cut to the room that a plot has for them."""

import math
from collections.abc import Sequence

TICK_LENGTH = 14  # characters; more would take the plot's own room
AXIS_LENGTH = 36  # characters across the narrowest plot


def shortened(name: str, length: int) -> str:
    """Without its middle, since the names of a series differ at their ends."""
    return (
        name if len(name) <= length else f"{name[: (length - 1) // 3]}…{name[-(2 * length // 3) :]}"
    )


def ticks(places: Sequence[float], labels: Sequence[str], most: int) -> list[tuple[float, str]]:
    """Evenly chosen ticks. They always have texts, or a live plot would keep its earlier ones."""
    pairs = list(zip(places, labels, strict=True))[:: math.ceil(len(labels) / most)]
    return [(place, shortened(label, TICK_LENGTH)) for place, label in pairs]


def slant(shown: Sequence[tuple[float, str]]) -> int:
    """The angle, in degrees, at which the ticks of a horizontal axis stay apart."""
    return 40 if len(shown) * max(len(label) + 1 for _, label in shown) > AXIS_LENGTH else 0
