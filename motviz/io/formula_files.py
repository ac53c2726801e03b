"""A formula's TOML file, and the table whose columns its variables may be."""

import os
import re
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from motviz.core.errors import InputError
from motviz.formulas.given import fact_texts
from motviz.formulas.values import suggestion
from motviz.io.cells import is_number, listed
from motviz.io.reading import PREVIEW_ROWS, Reading, value_of
from motviz.io.source import Source, decode, load_bytes
from motviz.io.tables.numbers import read_numbers
from motviz.io.tables.opening import open_table
from motviz.io.tables.table import Table
from motviz.models.formula.notation import is_joint
from motviz.models.formula.questions import ATOMS, WrittenFormula

KINDS = {
    "formula": (str, "a text"),
    "title": (str, "a text"),
    "atoms": (int, "a whole number"),
    "data": (str, "the name of a file"),
    "given": (list, 'a list of texts, as in given = ["corr(a, b) >= 0.3"]'),
    "variables": (dict, "a heading, as [variables]"),
    "constants": (dict, "a heading, as [constants]"),
}


class Columns(dict[str, np.ndarray]):
    """Columns that have lost their empty cells, and so may no longer line up row by row."""

    gaps: dict[str, list[int]]  # the rows that each lacks


def formula_reading(
    source: Source, *, name: str | None = None, encoding: str | None = None
) -> Reading[WrittenFormula]:
    """A formula with its variables, constants and facts, from a TOML file. Nothing in it is run.

    Args:
        source: A path, bytes or an open file. If it refers to a table of data, it must be a path.
        name: The file's name in messages, if the source is bytes or a stream.
        encoding: A Python codec, such as "cp1251". By default it is detected.

    Returns:
        The question as it was written. Its `problem(maximize=False)` is a `Formula`, and
        `mv.model_spec("formula")` takes it as `file`.

    Example:
        >>> import motviz as mv
        >>> written = mv.read_formula(mv.sample_path("project.toml"))
        >>> written.variables["permit"], written.problem(maximize=True).k
        ('binomial(12, 0.5)', 5)
    """
    content, name = load_bytes(source, name)
    text, _, notes = decode(content, encoding)
    entries = _entries(text, name)
    variables = {key: _text(key, given) for key, given in entries["variables"].items()}
    written = WrittenFormula(
        entries["formula"].strip("\n"), variables, entries.get("constants", {}),
        entries.get("atoms", ATOMS), title=entries.get("title", ""),
        given=fact_texts([fact.strip() for fact in entries.get("given", ())]),
    )  # fmt: skip
    if "data" in entries and isinstance(source, str | os.PathLike):
        path = _beside(Path(source), entries["data"])
        table = columns_reading(path)
        written = replace(written, data=table.value, linked_files=(str(path),))
        notes = [*notes, *table.notes]
    preview = pd.DataFrame({"variable": list(variables), "is": list(variables.values())})
    return Reading(written, tuple(notes), preview)


def columns_reading(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Reading[dict[str, np.ndarray]]:
    r"""Each column of a table as a sample of its own, under its heading in the first row.

    Args:
        source: A path, bytes or an open file.
        name: The file's name in messages, if the source is bytes or a stream.
        encoding: A Python codec, such as "cp1251". By default it is detected.
        sheet: Which of a workbook's sheets to read.
        delimiter: "comma", "semicolon", "tab", "bar", "space" or "none". By default it is detected.
        decimal: The decimal mark, "." or ",". Set it if the file does not show whether 1.234 is
            about one or about a thousand.

    Returns:
        An array of numbers or of texts for each column, without its empty cells.

    Example:
        >>> import motviz as mv
        >>> mv.read_columns(b"days,weather\n3,sun\n4.5,rain\n")["days"].tolist()
        [3.0, 4.5]
    """
    table = open_table(*load_bytes(source, name), encoding, sheet, delimiter, decimal, True)
    if all(map(is_number, filter(None, table.rows[0]))):
        raise InputError(f"{table.name} needs a first row with the name of each column.")
    table.start_at(0, header=True)
    table.require_headed()
    table.drop_total_row()
    columns: dict[str, np.ndarray] = {}
    gaps: dict[str, list[int]] = {}
    for index in range(table.width):
        if (label := table.label(index)) in columns:
            raise InputError(f"{table.name} has two columns called {label[:60]!r}. Rename one.")
        if len(sample := _sample(table, index)):
            columns[label] = sample
        if 0 < len(sample) < len(table.rows):
            gaps[label] = _gaps(table, index, sample)
    if gaps:
        table.warn(f"Empty cells were left out of {listed(list(gaps))}.")
    # Where all lack the same rows, or differ in length, the lengths tell whether they line up.
    if len({tuple(rows) for rows in gaps.values()}) > len({len(rows) for rows in gaps.values()}):
        columns = Columns(columns)
        columns.gaps = gaps
    table.notes.append(f"Columns: {listed(columns, 12)}. Each is a sample of its own.")
    preview = pd.DataFrame({label: pd.Series(v[:PREVIEW_ROWS]) for label, v in columns.items()})
    return Reading(columns, tuple(table.notes), preview)


read_formula = value_of(formula_reading, "read_formula")
read_columns = value_of(columns_reading, "read_columns")


def _sample(table: Table, index: int) -> np.ndarray:
    """A column that is mostly numbers must be all numbers, or a typing error would make it text."""
    cells = list(filter(None, table.column(index)))
    if 2 * sum(map(is_number, cells)) <= len(cells):
        return np.array(cells, dtype=str)
    numbers = read_numbers(table, [index], gaps=True).ravel()
    return numbers[~np.isnan(numbers)]


def _gaps(table: Table, index: int, sample: np.ndarray) -> list[int]:
    if sample.dtype.kind == "U":
        return [row for row, cell in enumerate(table.column(index)) if not cell]
    return list(np.flatnonzero(np.isnan(read_numbers(table, [index], gaps=True))).tolist())


def _entries(text: str, name: str) -> dict[str, Any]:
    try:
        entries = tomllib.loads("\n".join(text.replace("\xa0", " ").splitlines()))
    except (ValueError, RecursionError) as error:
        advice = ' A family\'s name needs quotes, as in "x[10]".' if "] =" in text else ""
        if re.search(r"(?m)^\s*\w+ *,[\w ,]+=", text):
            advice = ' A joint table\'s names need quotes, as in "age, sex".'
        raise InputError(f"{name} is not valid TOML: {error}.{advice}") from None
    if isinstance(entries.get("given"), str):
        entries["given"] = entries["given"].splitlines()
    for key, value in entries.items():
        if key not in KINDS:
            advice = suggestion(key, KINDS) or f" The keys are {', '.join(KINDS)}."
            raise InputError(f"{name} has an unknown key {key[:60]!r}.{advice}")
        has_texts = key != "given" or (type(value) is list and all(type(v) is str for v in value))
        if type(value) is not KINDS[key][0] or not has_texts:
            raise InputError(f"In {name}, {key} must be {KINDS[key][1]}.")
    if "formula" not in entries or not entries.get("variables"):
        raise InputError(
            f'{name} needs formula = "...", above all headings, and a line for each variable '
            "under [variables]."
        )
    # TOML gives a line to the last heading above it.
    counts = [key.partition("[")[2] for key in entries["variables"]]
    laws = [law for key, law in entries["variables"].items() if key not in KINDS]
    used = set(re.findall(r"\w+", f"{entries['formula']} {counts} {laws} {entries.get('given')}"))
    for heading in ("variables", "constants"):
        if late := [key for key in entries.get(heading, {}) if key in KINDS.keys() - used]:
            raise InputError(f"{name} has {late[0]} under [{heading}]. Move it above all headings.")
    return entries


def _text(key: str, given: Any) -> str:
    """A list of numbers is a sample, and so is one of words. Other texts make a family."""
    parts = given if isinstance(given, list) else [given]
    if is_joint(key):
        return ", ".join(_cell(key, part) for part in parts)
    if all(isinstance(part, str) for part in parts):
        if all(re.fullmatch(r"[^\W\d][\w -]*", part) for part in parts):
            return ", ".join(parts)
        return " | ".join(part.replace("\n", " ").strip() for part in parts)
    if all(type(part) in (int, float) for part in parts):
        return ", ".join(map(str, parts))
    raise InputError(
        f'The variable {key[:60]!r} must be a text, such as "gamma(6)" or "2: 0.5, 5: 0.5", a '
        "list of such texts, or a list of numbers."
    )


def _cell(key: str, given: Any) -> str:
    """A text as it is, but for its lines, or else a row such as ["young", "f", 120]."""
    if isinstance(given, str):
        return ", ".join(filter(None, (line.strip(" \t,") for line in given.split("\n"))))
    is_row = isinstance(given, list) and len(given) > 1 and type(given[-1]) in (int, float)
    if not is_row or not all(type(value) in (str, int, float) for value in given):
        raise InputError(
            f'The table {key[:60]!r} must be a text, such as "(young, f): 0.2, (old, f): 0.8", or '
            'a list of rows that end in a chance or a count, such as ["young", "f", 120].'
        )
    return f"({', '.join(map(_written, given[:-1]))}): {given[-1]}"


def _written(value: str | float) -> str:
    if not isinstance(value, str):
        return str(value)
    return f"'{value}'" if '"' in value else f'"{value}"'


def _beside(file: Path, name: str) -> Path:
    """A file that someone sent must not read others, elsewhere on the disk."""
    name = name.replace("\\", "/")  # as Windows writes a path
    if Path(name).anchor or ".." in Path(name).parts:
        raise InputError(f"In {file.name}, data must name a file in the same folder, or below it.")
    return file.expanduser().parent / name
