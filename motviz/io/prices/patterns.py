"""Columns that belong to one asset, told by their numbers where the headers do not tell."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from motviz.core.arrays import Floats, Ints
from motviz.io.cells import parse_number
from motviz.io.tables.table import Table

MAX_COLUMNS, MAX_STEPS = 300, 100
ENOUGH_STEPS = 20  # unrelated assets do not keep so close and in order for this long
WIDEST_BAR = 4  # in usual steps of the price; a random walk's bars are 2 steps wide


class Steps(NamedTuple):
    """The numbers of some rows, and those of the same asset one period later."""

    before: dict[int, Floats]
    after: dict[int, Floats]


class Bar(NamedTuple):
    """The columns of an open, a high, a low and a close. If not `sure`, they may be assets."""

    columns: list[int]
    close: int
    sure: bool


def sample_steps(table: Table, columns: list[int], successive: Ints) -> Steps:
    """`successive` has a row's number and the next one's in each row. Text becomes NaN."""
    pairs = successive[:MAX_STEPS]
    steps = Steps({}, {})
    marks = table.decimal or (",." if table.delimiter == "semicolon" else ".,")
    for column in columns if len(columns) <= MAX_COLUMNS else ():
        cells = [table.rows[row][column] for row in pairs.ravel()]
        values = np.array([parse_number(cell, marks[0]) for cell in cells], dtype=float)
        if np.isnan(values).any():
            other = np.array([parse_number(cell, marks[-1]) for cell in cells], dtype=float)
            values = min(values, other, key=lambda numbers: np.isnan(numbers).sum())
        values[~(np.abs(values) < 1e100)] = np.nan
        steps.before[column], steps.after[column] = values.reshape(-1, 2).T
    return steps


def find_bars(steps: Steps) -> list[Bar]:
    """The bars, whether the columns are grouped by asset or by field."""
    columns = list(steps.after)
    count = len(columns)
    for stride in [1, *(count // fields for fields in (4, 5, 6, 7) if count % fields == 0)]:
        bars = [bar for first in range(stride) for bar in _scan(steps, columns[first::stride])]
        if bars and 12 * len(bars) >= count:
            return bars
    return []


def find_changes(steps: Steps) -> list[int]:
    """The columns that only restate how another one moves."""
    changes = set()
    for price, other in permutations(steps.after, 2) if len(steps.after) <= 8 else ():
        before, after = steps.before[price], steps.after[price]
        known = (before > 1e-100) & (after > 1e-100)
        if known.sum() < 3:
            continue
        before, after = before[known], after[known]
        gain = after / before - 1
        for stated in (steps.after[other][known], steps.before[other][known]):
            for move in (after - before, gain, 100 * gain):
                agree = np.abs(stated - move) < 0.05 * np.abs(move).mean()
                if agree.mean() > 0.9 and len(set(move.round(9))) > 1:
                    changes.add(other)
    return sorted(changes)


def _scan(steps: Steps, columns: list[int]) -> list[Bar]:
    volumes = [c for c in columns if _movement(steps, c) > 0.12]
    bars: list[Bar] = []
    for place in range(len(columns) - 3):
        # A volume may stand among the four.
        near = columns[place : place + 5]
        for four in (near[:4], [c for c in near if c not in volumes]):
            free = len(four) == 4 and not (bars and set(four) & set(bars[-1].columns))
            beside = set(columns[max(place - 1, 0) : place + 6]) - set(four)
            if free and (bar := _bar(steps, four, [c for c in volumes if c in beside])):
                bars.append(bar)
    return bars


def _bar(steps: Steps, four: list[int], volumes: list[int]) -> Bar | None:
    before, after = (np.array([side[c] for c in four]) for side in steps)
    known = ((before > 1e-100) & (after > 1e-100)).all(axis=0)
    before, after = before[:, known], after[:, known]
    if known.sum() < 2:
        return None
    rows = np.c_[before[:, :1], after]
    low, one, two, high = np.argsort(rows.sum(axis=1), kind="stable")
    one, two = sorted((one, two))
    ordered = (rows[low] == rows.min(axis=0)) & (rows[high] == rows.max(axis=0))
    step = np.abs(np.log(after / before))[[one, two]].mean()
    width = np.log(rows[high] / rows[low]).mean()
    traded = any(_is_volume(steps, c, step, rows.max()) for c in volumes)
    if ordered.mean() < 0.95 or not 0 < width <= WIDEST_BAR * step * (2 if traded else 1):
        return None
    sure = traded or known.sum() >= ENOUGH_STEPS
    rebased = np.ptp(rows[:, 0]) == 0
    if not sure and (rebased or abs(high - low) > 1 or rows[low].max() <= rows[high].min()):
        return None
    # A period opens near the last close. If that does not show, the close usually stands last.
    swapped = np.abs(after[two] - before[one]).sum() < 0.6 * np.abs(after[one] - before[two]).sum()
    return Bar(four, four[one if swapped else two], bool(sure))


def _is_volume(steps: Steps, column: int, step: float, price: float) -> bool:
    """A volume moves far more than the price, and is a count or is of another size."""
    values = steps.after[column][~np.isnan(steps.after[column])]
    unlike = (values == values.round()).all() or values.mean() > 100 * price
    return bool(unlike) and _movement(steps, column) > 3 * step


def _movement(steps: Steps, column: int) -> float:
    """The usual step as a share of the value, or 0 for a column that is not positive."""
    before, after = steps.before[column], steps.after[column]
    known = (before > 1e-100) & (after > 1e-100)
    if not known.any() or (after < 0).any():
        return 0.0
    return float(np.abs(np.log(after[known] / before[known])).mean())
