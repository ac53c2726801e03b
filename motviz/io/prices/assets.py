"""Which columns of a history are read, and what their assets are called."""

from collections.abc import Sequence

from motviz.core.arrays import Ints
from motviz.core.errors import InputError
from motviz.io.cells import key, mentions
from motviz.io.prices.headings import PRICES, VOLUMES, Heading, field_of
from motviz.io.prices.kinds import PRICE_WORDS, RETURN_WORDS
from motviz.io.prices.patterns import Bar, find_bars, find_changes, sample_steps
from motviz.io.reading import ask
from motviz.io.tables.headers import column_question
from motviz.io.tables.table import Table

LAYOUTS = {
    "quotes": "they are one asset's open, high, low and close",
    "assets": "each column is an asset",
}

Assets = dict[int, str]  # a column, and its asset's name


def requested(table: Table, headings: list[Heading], wanted: Sequence[str]) -> Assets:
    """The columns with these headers, or these fields of every asset. Empty if one is neither."""
    assets: Assets = {}
    for name in wanted:
        if (column := table.position(name)) is not None:
            assets[column] = table.label(column)
            continue
        if any(heading.asset == name for heading in headings):
            return {}
        fields = {
            c: heading.asset
            for c, heading in enumerate(headings)
            if heading.field
            and heading.field == field_of(name)
            and key(name) in key(table.names[c])
        }
        if not fields:
            return {}
        assets |= fields
    return assets


def choose_assets(
    table: Table,
    headings: list[Heading],
    columns: list[int],
    successive: Ints,
    layout: str | None,
    kind: str | None,
) -> Assets:
    """One of `columns` for each asset. `successive` pairs each row with the next in time."""
    assets = {c: table.label(c) for c in columns}
    if layout == "assets" or len(columns) == 1:
        return assets
    of_levels = kind in (None, "prices", "yields")
    if quotes := _quotes_by_header(table, headings, columns):
        changes = [c for c in columns if headings[c].field == "change"]
        if changes and not of_levels:
            raise column_question(table, "has both prices and returns", changes)
        return quotes
    steps = sample_steps(table, columns if of_levels else [], successive)
    if bars := find_bars(steps):
        four = table.quoted(*bars[0].columns)
        if layout is None and not any(bar.sure for bar in bars):
            doubt = f"{four} may be the open, high, low and close of one asset"
            raise ask(f"{table.name}: {doubt}", "layout", LAYOUTS)
        if layout is None:
            note = f"By their numbers, {four} are the open, high, low and close of one asset."
            table.warn(f"{note} If they are four, set layout to 'assets'.")
        return dict(_price_of(table, headings, bar) for bar in bars)
    if layout == "quotes":
        raise InputError(f"{table.name} has no columns of open, high, low and close.")
    volumes = [c for c in columns if mentions(table.names[c], VOLUMES.split("|"))]
    extras = {*volumes, *find_changes(steps)}
    assets = {c: name for c, name in assets.items() if c not in extras} or assets
    returns = {c for c in assets if mentions(table.names[c], RETURN_WORDS)}
    if returns and any(mentions(table.names[c], PRICE_WORDS) for c in assets if c not in returns):
        raise column_question(table, "has both prices and returns", assets)
    if len({headings[c].field for c in assets}) == 1 and headings[min(assets)].field in PRICES[:3]:
        return {c: headings[c].asset or name for c, name in assets.items()}
    return assets


def _quotes_by_header(table: Table, headings: list[Heading], columns: list[int]) -> Assets:
    """Each asset's best price, if some asset has several fields."""
    groups: dict[str, dict[str, list[int]]] = {}
    owners = {headings[c].asset for c in columns if headings[c].field}
    for column in columns:
        asset, field = headings[column]
        if asset and not field and asset in owners:  # KIWI, beside KIWI Volume
            field = "price"
        groups.setdefault(asset if field else "", {}).setdefault(field, []).append(column)
    unknown = groups.get("", {}).pop("", [])
    best = {asset: next((f for f in PRICES if f in has), "") for asset, has in groups.items()}
    # `Value` is also a style of investing.
    quoted = [
        asset
        for asset, has in groups.items()
        if best[asset] and len(has) > 1 and (best[asset] != "value" or not unknown)
        if best[asset] != "value" or has.keys() & {"change", "volume", "open"}
    ]
    if not quoted:
        if not {"open", "high", "low"} <= {key(table.names[c]) for c in columns}:
            return {}
        if len(unknown) != 1:
            raise column_question(table, "has an open, a high and a low, but no close", columns)
        return {unknown[0]: table.label(unknown[0])}
    alone = [] if "" in quoted else [asset for asset in groups if best[asset] in PRICES[:4]]
    chosen = {c: asset for asset in (*quoted, *alone) for c in groups[asset][best[asset]]}
    if "" not in quoted and not any(has.keys() & {"open", "range"} for has in groups.values()):
        chosen |= dict.fromkeys(unknown, "")  # no vendor's table, so these are assets too
    # pandas numbers a repeated header, as in `Close.1`.
    unnamed = {"", *map(str, range(100))}
    return {c: table.label(c) if chosen[c] in unnamed else chosen[c] for c in sorted(chosen)}


def _price_of(table: Table, headings: list[Heading], bar: Bar) -> tuple[int, str]:
    """The column of the close, and the words that the bar's headers share."""
    close = next((c for c in bar.columns if headings[c].field in PRICES), bar.close)
    titles = [table.names[c].replace("_", " ").split() for c in bar.columns]
    shared = " ".join(word for word in titles[0] if all(word in title for title in titles))
    return close, shared or table.label(bar.close)
