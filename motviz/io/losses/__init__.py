"""Samples of losses, from a table of them or from a history of prices with holdings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from motviz.core.errors import InputError
from motviz.io.account import offer
from motviz.io.cells import check_option, listed
from motviz.io.losses import samples
from motviz.io.losses.holdings import Holdings, position_losses
from motviz.io.losses.layout import LAYOUTS, find_roles
from motviz.io.losses.samples import Losses
from motviz.io.prices import kinds, returns_reading
from motviz.io.reading import PREVIEW_ROWS, Reading, value_of
from motviz.io.source import Source, load_bytes
from motviz.io.tables.dates import DATE_ORDERS
from motviz.io.tables.opening import open_table
from motviz.io.tables.roles import StatedRoles
from motviz.models.tail_risk.weighted import WeightedLosses

PREVIEW_COLUMNS = 50


def losses_reading(
    source: Source,
    *,
    name: str | None = None,
    prices: bool = False,
    holdings: Holdings | None = None,
    encoding: str | None = None,
    kind: str | None = None,
    column: str | Sequence[str] | None = None,
    by: str | None = None,
    layout: str | None = None,
    order: str | None = None,
    date_order: str | None = None,
    missing: str | None = None,
    header: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    roles: StatedRoles = None,
    totals: str | None = None,
    years: int | str | None = None,
) -> Reading[Losses]:
    r"""Losses for a tail risk, from a table. A gain is a negative loss. No outlier is trimmed.

    Args:
        source: A path, bytes or an open file.
        name: The file's name in messages, if the source is bytes or a stream.
        prices: Whether the file is a history of prices or returns. It is then read as
            `read_returns` reads it, and turned into the loss of each holding in each period.
        holdings: The money in each asset: a list in the assets' order, a dict, a text such as
            "stocks=600,bonds=400", or a file of names and amounts. It implies `prices`. By default
            the holdings are equal, and sum to 1.
        encoding: A Python codec, such as "cp1251". By default it is detected.
        kind: What the numbers are: "losses", "gains" (profit and loss), or any `kind` of
            `read_returns`.
        column: The heading of the column to read, or several headings.
        by: In a long table, the column that says to which loss each row belongs, or "none".
        layout: "columns" if each column is a loss, or "rows" if each row is.
        order: "oldest" or "newest": which comes first in a history without dates.
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/03.
        missing: "drop" leaves an empty cell out of its sample, and "zero" reads it as no loss.
            "keep" reads a code such as -999 as a number.
        header: "yes" or "no": whether the first row holds names.
        sheet: Which of a workbook's sheets to read.
        delimiter: "comma", "semicolon", "tab", "bar", "space" or "none". By default it is detected.
        decimal: The decimal mark, "." or ",". Set it if the file does not show whether 1.234 is
            about one or about a thousand.
        roles: The roles of some columns, as in "Limit=unused,Rate=weights". A role is "values",
            "times", "labels", "groups" (the losses' names in a long table), "weights" (of the
            rows), "chances" (probabilities, whose remainder is that of no loss), "periods" or
            "exceedance" (an exceedance curve's return periods or probabilities), or "unused".
        totals: "keep" reads a row even if it is the sum of others.
        years: The number of years that a table of events covers. The events of each year are then
            summed. "none" keeps each row as an observation.

    Returns:
        A DataFrame if each row is a joint observation of all losses, and otherwise a dict of
        samples. If the rows are not equally likely, a `WeightedLosses`.

    Example:
        >>> import motviz as mv
        >>> mv.read_losses(b"fire,flood\n24.5,5.5\n7.5,36\n3,12\n")["flood"].tolist()
        [5.5, 36.0, 12.0]
    """
    check_option("kind", kind, samples.KINDS | kinds.KINDS)
    offer("kind", is_kind=True)
    splitting: dict[str, Any] = {"sheet": sheet, "delimiter": delimiter, "decimal": decimal}
    if prices or holdings is not None or kind in kinds.KINDS:
        if kind in samples.KINDS or by is not None:
            option = "by" if by is not None else f"kind {kind!r}"
            raise InputError(f"{option} is for a table of losses, and not for prices or holdings.")
        try:
            returns = returns_reading(
                source, name=name, encoding=encoding, kind=kind, column=column, layout=layout,
                order=order, date_order=date_order, missing=missing, header=header, roles=roles,
                totals=totals, **splitting,
            )  # fmt: skip
        finally:
            offer("kind", samples.KINDS | kinds.KINDS)  # it may still hold losses
        notes = list(returns.notes)
        return _reading(position_losses(returns.value, holdings, notes, decimal), notes)
    check_option("layout", layout, LAYOUTS)
    check_option("date_order", date_order, DATE_ORDERS)
    check_option("missing", missing, samples.MISSING)
    if order is not None:
        raise InputError("order is for prices. The order of losses does not matter.")
    table = open_table(*load_bytes(source, name), encoding, **splitting, one_column=True)
    samples.warn_of_currencies(table)
    found = find_roles(table, header, layout, roles, by, column, totals)
    losses = samples.read(found, kind, missing, date_order, years)
    return _reading(losses, table.notes)


read_losses = value_of(losses_reading, "read_losses")


def _reading(losses: Losses, notes: list[str]) -> Reading[Losses]:
    if isinstance(losses, pd.DataFrame):
        notes.append(f"Losses: {listed(losses, 12)}, observed together in {len(losses):,} rows.")
        return Reading(losses, tuple(notes), losses.head(PREVIEW_ROWS))
    sizes = np.array([len(sample) for sample in losses.values()])
    span = f"{sizes.min():,} to {sizes.max():,}" if np.ptp(sizes) else f"{sizes.min():,}"
    form = "weighted" if isinstance(losses, WeightedLosses) else "separate"
    notes.append(f"Losses: {listed(losses, 12)}, as {form} samples of {span} values.")
    first = list(losses.items())[:PREVIEW_COLUMNS]
    preview = pd.DataFrame({title: pd.Series(sample[:PREVIEW_ROWS]) for title, sample in first})
    return Reading(losses, tuple(notes), preview)
