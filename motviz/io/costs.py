"""A cost from a matrix, a long table of indices and costs, or NumPy arrays."""

import math
import re

import numpy as np
import pandas as pd

from motviz.core.arrays import Floats
from motviz.core.errors import InputError
from motviz.core.labels import Labels
from motviz.core.limits import MAX_TABLE_ENTRIES, require_at_most
from motviz.costs.dense import DenseCost
from motviz.costs.graphical.cost import GraphicalCost
from motviz.io.array_files import NPY_MARK, read_npy, read_npz
from motviz.io.cells import check_option, is_number, is_text, key, listed, mentions, shown
from motviz.io.reading import PREVIEW_ROWS, AmbiguousError, Reading, ask, value_of
from motviz.io.source import ZIP_MARK, Source, load_bytes
from motviz.io.tables.headers import find_header, header_question
from motviz.io.tables.numbers import read_numbers
from motviz.io.tables.opening import open_table
from motviz.io.tables.table import Table, is_count

LAYOUTS = {"matrix": "a matrix of costs", "long": "one row a tuple: its indices, then its cost"}
FILLS = {"forbid": "tuples that are not listed are forbidden", "zero": "they cost 0"}

_COSTS = ("cost", "costs", "kosten", "cout", "value", "distance", "dist", "price")
_INDICES = ("index", "id", "row", "atom", "from", "i")


def cost_reading(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    layout: str | None = None,
    missing: str | None = None,
    array: str | None = None,
    header: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Reading[GraphicalCost]:
    r"""A cost from a table, or from an .npy or .npz file.

    Args:
        source: A path, bytes or an open file.
        name: The file's name in messages, if the source is bytes or a stream.
        encoding: A Python codec, such as "cp1251". By default it is detected.
        layout: "matrix", or "long" if each row holds a tuple's indices and then its cost.
        missing: "forbid" or "zero": what an empty cell or an unlisted tuple means.
        array: Which array of an .npz file to read.
        header: "yes" or "no": whether the first row holds names.
        sheet: Which of a workbook's sheets to read.
        delimiter: "comma", "semicolon", "tab", "bar", "space" or "none". By default it is detected.
        decimal: The decimal mark, "." or ",". Set it if the file does not show whether 1.234 is
            about one or about a thousand.

    Returns:
        A `DenseCost`, or a `GraphicalCost` if the arrays are named by their marginals, like `0,1`.
        Its `labels` hold a table's names, by which a `Problem` matches its marginals.

    Example:
        >>> import motviz as mv
        >>> mv.read_cost(b"0.5,2.5,4\n2,0.5,1.5\n").sizes
        (2, 3)
    """
    check_option("layout", layout, LAYOUTS)
    check_option("missing", missing, FILLS)
    content, name = load_bytes(source, name)
    cost: GraphicalCost
    if content.startswith(NPY_MARK):
        cost, notes = DenseCost(read_npy(content, name)), ["Read as a NumPy array."]
    elif content.startswith(ZIP_MARK) and (arrays := read_npz(content, name)):
        cost, notes = _from_arrays(arrays, name, array), ["Read as a NumPy archive."]
    else:
        table = open_table(content, name, encoding, sheet, delimiter, decimal)
        cost, notes = _from_table(table, layout, missing, header), table.notes
    notes.append(f"The cost has {' × '.join(map(str, cost.sizes))} entries.")
    return Reading(cost, tuple(notes), _preview(cost))


read_cost = value_of(cost_reading, "read_cost")


def _from_arrays(arrays: dict[str, np.ndarray], name: str, chosen: str | None) -> GraphicalCost:
    check_option("array", chosen, arrays)
    if chosen is not None:
        return DenseCost(arrays[chosen])
    if all(re.fullmatch(r"[(\[]?\d{1,6}([ ,_-]+\d{1,6})*,?[)\]]?", title) for title in arrays):
        scopes = {title: tuple(map(int, re.findall(r"\d+", title))) for title in arrays}
        if len(arrays) > 1 or all(len(scopes[t]) == arrays[t].ndim > 1 for t in arrays):
            return _from_factors(arrays, scopes, name)
    if len(arrays) > 1:
        raise AmbiguousError(
            f"{name} holds {len(arrays)} arrays. Set array to the one that is the cost: "
            f"{listed(arrays)}.",
            "array",
            {title: f"shape {values.shape}" for title, values in arrays.items()},
        )
    return DenseCost(next(iter(arrays.values())))


def _from_factors(
    arrays: dict[str, np.ndarray], scopes: dict[str, tuple[int, ...]], name: str
) -> GraphicalCost:
    sizes: dict[int, int] = {}
    factors = {}
    for title, scope in scopes.items():
        where, table = f"{name}, array {shown(title)}", arrays[title]
        if table.ndim != len(scope):
            raise InputError(f"{where} has {table.ndim} axes, but names {len(scope)} marginals.")
        if scope in factors:
            raise InputError(f"{where} names the same marginals as another array.")
        for marginal, size in zip(scope, table.shape, strict=True):
            if sizes.setdefault(marginal, size) != size:
                raise InputError(
                    f"{where} gives marginal {marginal} {size} atoms, "
                    f"but another array gives it {sizes[marginal]}."
                )
        factors[scope] = table
    if absent := set(range(len(sizes))) - set(sizes):
        raise InputError(f"{name} has no array for marginal {min(absent)}. They count from 0.")
    return GraphicalCost([sizes[marginal] for marginal in sorted(sizes)], factors)


def _from_table(
    table: Table, layout: str | None, missing: str | None, header: str | None
) -> DenseCost:
    find_header(table, header)
    table.require_headed()
    if (layout or _layout(table)) == "long":
        return _long(table, missing)
    first = table.rows[0]
    counting = table.width > 2 and first[0] == "0" and is_count(first)
    # The distances from the first of evenly spaced points also run 0, 1, 2.
    doubtful = counting and not is_count(table.column(0))
    if header is None and table.header is None and doubtful:
        raise header_question(table, 0, "the row 0, 1, 2… may number the columns, or hold costs")
    cells, corner = table.column(0), table.names[0]
    labelled = table.width > 1 and (
        (any(map(is_text, cells)) and not any(map(is_number, cells)))
        or (table.header is not None and key(corner) in ("", "unnamed 0"))
        or (is_text(corner) and all(map(is_number, table.names[1:])))
        or (mentions(corner, _INDICES) and len(cells) > 1 and is_count(cells))
    )
    if labelled:
        table.notes.append("The first column holds labels, not costs.")
        table.drop_totals()
        across, down = table.names[1:], table.column(0)
        if across != down and sorted(across) == sorted(down):
            table.warn("Rows and columns have the same names in another order, which was kept.")
    columns = table.data_columns(range(labelled, table.width))
    empty = [c for c in range(labelled, table.width) if table.names[c] and not any(table.column(c))]
    columns = sorted(columns + empty)
    between = set(range(columns[0], columns[-1])) - set(columns)
    if blank := [c for c in sorted(between) if not table.names[c]]:
        table.warn(f"Empty columns were skipped: {table.quoted(*blank)}.")
    atoms = [table.column(0) if labelled else [], [table.names[c] for c in columns]]
    labels = Labels(atoms=[names if any(names) else () for names in atoms])
    return DenseCost(_costs(table, columns, missing), labels=labels)


def _costs(table: Table, columns: list[int], missing: str | None) -> Floats:
    values = read_numbers(table, columns, gaps=True)
    for row, column in np.argwhere(gaps := np.isnan(values))[:1]:
        values[gaps] = _fill(table, missing, table.place(row, columns[column]))
    return values


def _layout(table: Table) -> str:
    if table.width < 2:
        return "matrix"
    if any(key(title) in _COSTS for title in table.names[2:]):
        return "long"
    costly = [
        mentions(title, _COSTS) or (key(title) == "c" and key(table.names[0]) == "i")
        for title in table.names
    ]
    labelled = all(map(is_text, table.column(0))) or all(map(is_number, table.names[1:]))
    if sum(costly) == 1 and (costly[-1] or (costly[0] and not labelled)):
        return "long"
    tuples = {tuple(row[:-1]) for row in table.rows}
    axes = [set(table.column(c)) for c in range(table.width - 1)]
    indices = all(
        all(map(is_text, axis))
        or any(axis == set(map(str, range(s, s + len(axis)))) for s in (0, 1))
        for axis in axes
    )
    if table.width < 3 or not indices or not len(tuples) == len(table.rows) > table.width:
        return "matrix"
    if len(tuples) == math.prod(map(len, axes)):
        return "long"
    raise ask(f"{table.name} may be a matrix, or a list of indices and costs", "layout", LAYOUTS)


def _long(table: Table, missing: str | None) -> DenseCost:
    price, columns = _long_columns(table)
    if not 1 <= len(columns) <= 32:
        raise InputError(f"{table.name} needs from 1 to 32 columns of indices beside the cost.")
    numbered = [c for c in columns if 2 * sum(map(is_number, table.column(c))) > len(table.rows)]
    numbers = read_numbers(table, numbered)
    whole = (numbers >= 0) & (numbers < 1e12) & (numbers == np.round(numbers))
    table.require(whole, numbered, "is not an index: a whole number from 0 or from 1")
    first = int(numbers.min(initial=1))
    axes = []
    for column in columns:
        if column in numbered:
            axes.append(numbers[:, numbered.index(column)].astype(np.int64) - first)
        else:
            cells = table.full_column(column, "should name an atom")
            axes.append(pd.factorize(np.array(cells, dtype=object))[0])
    atoms = [() if c in numbered else tuple(dict.fromkeys(table.column(c))) for c in columns]
    orders = set(filter(None, atoms))
    if len(set(map(frozenset, orders))) < len(orders):
        table.warn("The same names appear in another order in each column, so their atoms differ.")
    shape = tuple(int(axis.max()) + 1 for axis in axes)
    require_at_most(math.prod(shape), MAX_TABLE_ENTRIES // 4, table.name, "entries")
    places = np.ravel_multi_index(axes, shape)
    repeated = pd.Index(places).duplicated()
    table.require(~repeated, columns[:1], "begins a tuple that is listed twice")
    costs = _costs(table, [price], missing)[:, 0]
    table.notes.append(f"Each row is a tuple, and {table.quoted(price)} is its cost.")
    table.notes.append(f"Indices count from {first}; names, in the order of first appearance.")
    fill = 0.0
    if absent := math.prod(shape) - len(places):
        fill = _fill(table, missing, f"{table.name}, {absent:,} of {math.prod(shape):,} tuples")
    tensor = np.full(shape, fill)
    tensor.flat[places] = costs
    labels = Labels([table.names[c] for c in columns], atoms) if orders else None
    return DenseCost(tensor, labels=labels)


def _long_columns(table: Table) -> tuple[int, list[int]]:
    """The column of the costs, and those of the indices."""
    keys = [key(title) for title in table.names]
    price = max(
        range(table.width),
        key=lambda c: (keys[c] in ("cost", "costs"), mentions(keys[c], _COSTS), c),
    )
    indexed = table.header is not None and not table.header[0] and is_count(table.column(0))
    others = [c for c in range(indexed, table.width) if c != price and any(table.column(c))]
    # Two columns are indices whatever they are called. Later ones may be other quantities.
    columns = others[:2] + [c for c in others[2:] if keys[c] not in _COSTS]
    before = [c for c in columns if c < price]
    tuples = {tuple(row[c] for c in before) for row in table.rows}
    if len(before) > 1 and len(tuples) == len(table.rows):
        columns = before
    table.leave_out(c for c in others if c not in columns)
    return price, columns


def _fill(table: Table, missing: str | None, where: str) -> float:
    if missing is None:
        raise ask(f"{where}: the cost is missing", "missing", FILLS, "Give it")
    note = f"A missing cost is {'forbidden' if missing == 'forbid' else '0'}."
    if note not in table.notes:
        table.notes.append(note)
    return math.inf if missing == "forbid" else 0.0


def _preview(cost: GraphicalCost) -> pd.DataFrame:
    if not isinstance(cost, DenseCost):
        factors = [(s, np.asarray(t)) for s, t in list(cost.factors.items())[:PREVIEW_ROWS]]
        rows = [(str(scope), str(t.shape), t.min(), t.max()) for scope, t in factors]
        return pd.DataFrame(rows, columns=["marginals", "shape", "least", "greatest"])
    tensor, labels = cost.tensor, cost.labels
    if tensor.ndim == 2:
        corner = tensor[:PREVIEW_ROWS, :PREVIEW_ROWS]
        down, across = (labels.of_atoms(i, n)[:n] for i, n in enumerate(corner.shape))
        frame = pd.DataFrame(corner, columns=across)
        if labels.atom_names(0):
            frame.insert(0, "", down, allow_duplicates=True)
        return frame
    places = np.unravel_index(np.arange(min(PREVIEW_ROWS, tensor.size)), tensor.shape)
    axes = {
        f"marginal {i}": np.take(labels.atom_names(i), axis) if labels.atom_names(i) else axis
        for i, axis in enumerate(places)
    }
    return pd.DataFrame({**axes, "cost": tensor[places]})
