"""Probability vectors from a table of weights or counts."""

import re

import numpy as np
import pandas as pd

from motviz.core.arrays import Floats
from motviz.core.errors import InputError
from motviz.core.labels import LabelledMarginals
from motviz.core.limits import MAX_ATOMS, require_at_most
from motviz.io.account import offer
from motviz.io.cells import check_option, is_gap, is_text, key, listed, shown
from motviz.io.reading import PREVIEW_ROWS, Reading, ask, value_of
from motviz.io.series import LAYOUTS, ROLES, find_series
from motviz.io.source import Source, load_bytes
from motviz.io.tables.dates import is_date
from motviz.io.tables.headers import find_header, header_question
from motviz.io.tables.keys import ATOM_WORDS
from motviz.io.tables.opening import open_table
from motviz.io.tables.roles import Roles, StatedRoles
from motviz.io.tables.table import Table, is_count

NORMALIZE = {"yes": "divide each marginal by its total"}


def marginals_reading(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    layout: str | None = None,
    normalize: str | None = None,
    header: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    roles: StatedRoles = None,
    totals: str | None = None,
    missing: str | None = None,
) -> Reading[LabelledMarginals]:
    r"""Probability vectors, which may differ in length, from a table of weights or counts.

    Args:
        source: A path, bytes or an open file.
        name: The file's name in messages, if the source is bytes or a stream.
        encoding: A Python codec, such as "cp1251". By default it is detected.
        layout: "columns" if each column is a marginal, or "rows" if each row is.
        normalize: "yes" accepts probabilities that do not sum to 1, and divides them by their
            total.
        header: "yes" or "no": whether the first row holds names.
        sheet: Which of a workbook's sheets to read.
        delimiter: "comma", "semicolon", "tab", "bar", "space" or "none". By default it is detected.
        decimal: The decimal mark, "." or ",". Set it if the file does not show whether 1.234 is
            about one or about a thousand.
        roles: The roles of some columns, as in "age=labels,code=unused". A role is "values",
            "labels", "groups" (the marginals' names in a long table), "times" or "unused".
        totals: "keep" reads a row even if it is the sum of others.
        missing: "zero" reads an empty cell as an atom without mass.

    Returns:
        A list of arrays that each sum to 1. Its `labels` hold the file's names for the marginals
        and their atoms.

    Example:
        >>> import motviz as mv
        >>> marginals = mv.read_marginals(b"supply,demand\n0.25,0.5\n0.75,0.5\n")
        >>> marginals[0].tolist(), marginals.labels.name(0)
        ([0.25, 0.75], 'supply')
    """
    table = open_table(*load_bytes(source, name), encoding, sheet, delimiter, decimal, True)
    return _reading(table, roles, totals, missing, layout, normalize, header, keeps_blanks=False)


def steps_reading(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    layout: str | None = None,
    normalize: str | None = None,
    header: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    roles: StatedRoles = None,
    totals: str | None = None,
    missing: str | None = None,
) -> Reading[LabelledMarginals]:
    r"""Histograms through time. It differs from `read_marginals` only in keeping blank steps.

    Args:
        source: A path, bytes or an open file.
        name: The file's name in messages, if the source is bytes or a stream.
        encoding: A Python codec, such as "cp1251". By default it is detected.
        layout: "columns" if each column is a time step, or "rows" if each row is.
        normalize: "yes" accepts probabilities that do not sum to 1, and divides them by their
            total.
        header: "yes" or "no": whether the first row holds names.
        sheet: Which of a workbook's sheets to read.
        delimiter: "comma", "semicolon", "tab", "bar", "space" or "none". By default it is detected.
        decimal: The decimal mark, "." or ",". Set it if the file does not show whether 1.234 is
            about one or about a thousand.
        roles: The roles of some columns, as in "age=labels,code=unused". A role is "values",
            "labels", "groups" (the marginals' names in a long table), "times" or "unused".
        totals: "keep" reads a row even if it is the sum of others.
        missing: "zero" reads an empty cell as an atom without mass.

    Returns:
        An array with total 1 for each step, or None for one that has a name and no numbers. The
        list's `labels` hold the file's names, and its `totals` the sum of each observed step.

    Example:
        >>> import motviz as mv
        >>> steps = mv.read_steps(b"place,Mon,Tue,Wed\nhall,30,,10\nyard,10,,30\n")
        >>> steps[1] is None, steps.totals
        (True, (40.0, 40.0))
    """
    table = open_table(*load_bytes(source, name), encoding, sheet, delimiter, decimal, True)
    return _reading(table, roles, totals, missing, layout, normalize, header, keeps_blanks=True)


read_marginals = value_of(marginals_reading, "read_marginals")
read_steps = value_of(steps_reading, "read_steps")


def _reading(
    table: Table,
    stated: StatedRoles,
    totals: str | None,
    missing: str | None,
    layout: str | None,
    normalize: str | None,
    header: str | None,
    keeps_blanks: bool,
) -> Reading[LabelledMarginals]:
    offer("layout", is_kind=True)
    check_option("layout", layout, LAYOUTS)
    check_option("missing", missing, {"zero": "an empty cell has no mass"})
    check_option("normalize", normalize, NORMALIZE)
    find_header(table, header)
    if table.header is None and header is None:
        _find_numbered_header(table)
    roles = Roles(table, ROLES, stated)
    if missing == "zero":
        _fill_with_zeros(roles, keeps_blanks)
    named, labels = find_series(roles, totals, layout, keeps_blanks)
    require_at_most(sum(len(weights) for _, weights in named), MAX_ATOMS, table.name, "atoms")
    given = [(title, weights) for title, weights in named if len(weights) or not keeps_blanks]
    shares = [_normalized(table, title, weights, normalize) for title, weights in given]
    sums = [float(weights.sum()) for _, weights in given]
    if any(abs(total - 1) > 1e-9 for total in sums):
        table.notes.append("Each marginal was divided by its total.")
    sizes = ", ".join(str(len(weights)) for weights in shares[:12])
    more = ", …" if len(shares) > 12 else ""
    table.notes.append(f"Marginals: {len(shares)}. Their atoms: {sizes}{more}.")
    if blanks := [n for n, (_, w) in zip(labels.names, named, strict=False) if not len(w)]:
        table.notes.append(f"Blank, and so unobserved: {listed(blanks)}.")
    each = iter(shares)
    marginals = [next(each) if len(weights) else None for _, weights in named]
    preview = pd.concat(
        [pd.Series([] if w is None else w[:PREVIEW_ROWS], dtype=float) for w in marginals[:50]],
        axis=1,
        sort=True,
    )
    preview.columns = pd.Index([str(title) for title, _ in named[:50]])
    if atoms := labels.shared:
        preview.insert(0, labels.quantity, list(atoms[: len(preview)]), allow_duplicates=True)
    return Reading(LabelledMarginals(marginals, labels, sums), tuple(table.notes), preview)


def _fill_with_zeros(roles: Roles, keeps_blanks: bool) -> None:
    numeric = [column for column in range(roles.table.width) if roles.is_numeric(column)]
    for row in roles.table.rows:
        if not keeps_blanks or any(row[column] for column in numeric[1:]):
            row[:] = ["0" if c in numeric and is_gap(cell) else cell for c, cell in enumerate(row)]


def _find_numbered_header(table: Table) -> None:
    """A first row such as 0, 1, 2 or 2019, 2020 may be names, or counts."""
    first, rest = table.rows[0], table.rows[1:]
    is_blank = [not any(row[column] for row in rest) for column in range(1, table.width)]
    is_dated = table.width > 1 and all(map(is_date, first[1:]))
    if rest and is_text(first[0]) and (is_dated or (len(rest) > 1 and any(is_blank[:-1]))):
        table.start_at(0, True)
        return
    if not rest or not all(cell.isdecimal() for cell in first[1:]) or table.width < 2:
        return
    corner = key(first[0])
    distinct = len(set(first)) == len(first)
    years = distinct and all(re.fullmatch(r"(19|20)\d\d", cell) for cell in first[1:])
    named = ATOM_WORDS.fullmatch(corner) or corner in ("marginal", "name", "histogram", "series")
    over_fractions = is_count(first) and any(re.search(r"[.,%]", c) for row in rest for c in row)
    if named or over_fractions:
        table.start_at(0, True)
    elif years or (table.width > 2 and "0" in first[:2] and is_count(first[first.index("0") :])):
        raise header_question(table, 0, "the row may name the columns, or hold counts")


def _normalized(table: Table, title: str, weights: Floats, normalize: str | None) -> Floats:
    total = float(weights.sum())
    if total == 0:
        raise InputError(f"{table.name}, {shown(title)}: the marginal has no mass.")
    fractions = weights.max() <= 1 and (weights != np.round(weights)).any()
    if fractions and normalize is None and abs(total - 1) > _rounding(weights):
        doubt = f"{table.name}, {shown(title)}: the probabilities sum to {total:.6g}, not 1"
        raise ask(doubt, "normalize", NORMALIZE, "Correct them")
    return weights / total


def _rounding(weights: Floats) -> float:
    """How far rounding to the digits shown can move the total."""
    digits = next((d for d in range(2, 9) if np.allclose(weights, weights.round(d), 0, 1e-12)), 9)
    return max(1e-6, min(0.05, len(weights) * 0.5 * 10.0**-digits + 1e-12))
