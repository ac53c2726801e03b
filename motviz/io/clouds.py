"""Point clouds from tables and pictures."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from motviz.core.arrays import Floats, Ints, as_finite
from motviz.core.errors import InputError
from motviz.io.account import offer
from motviz.io.array_files import NPY_MARK, read_npy, read_npz
from motviz.io.cells import check_option, is_text, key, listed, shown
from motviz.io.pictures import MASSES, Picture, is_picture, open_picture, parse_size
from motviz.io.reading import PREVIEW_ROWS, Caution, Reading, value_of
from motviz.io.source import ZIP_MARK, Source, load_bytes
from motviz.io.tables.headers import find_header
from motviz.io.tables.opening import open_table
from motviz.io.tables.points import LAYOUTS, ROLES, Points, side_by_side, table_clouds
from motviz.io.tables.roles import Roles, StatedRoles
from motviz.io.tables.table import Table
from motviz.io.tables.workbooks import sheet_titles
from motviz.models.checks import as_points
from motviz.models.free_barycenter import axis_names

PICTURE_POINTS = 150  # an exact barycenter of a few such clouds takes seconds
_MASSES = re.compile(r"(?i)(|.+?)[ _.]?(?:mass|masses|weights?)")


class Clouds(NamedTuple):
    r"""Point clouds by name, for `free_barycenter(clouds.points, clouds.masses)`.

    Attributes:
        points: For each cloud, an array of shape (n, d).
        masses: For each cloud, the masses of its points, which sum to 1.
        axes: The names of the d coordinates, with their units, as the file has them.

    Example:
        >>> import motviz as mv
        >>> clouds = mv.read_clouds(b"cloud,x (km),y (km)\na,0,0\nb,2,2\n")
        >>> list(clouds.points), clouds.axes
        (['a', 'b'], ('x (km)', 'y (km)'))
    """

    points: dict[str, Floats]
    masses: dict[str, Floats]
    axes: tuple[str, ...]


def clouds_reading(
    source: Source | Sequence[Source],
    *,
    name: str | None = None,
    columns: str | None = None,
    size: int | str | None = None,
    mass: str | None = None,
    encoding: str | None = None,
    header: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    roles: StatedRoles = None,
    totals: str | None = None,
    layout: str | None = None,
) -> Reading[Clouds]:
    r"""Point clouds from tables, NumPy files, or PNG and JPEG pictures.

    A table has a row for each point: its coordinates, perhaps a mass, and the name of its cloud.
    Without such names, each file or sheet is a cloud. A picture is a cloud that stands upright in
    the middle of the unit square, which its longer side fills.

    Args:
        source: A path, bytes or an open file, or a list of them.
        name: The file's name in messages, if the source is bytes or a stream.
        columns: What each column holds, such as "cloud,x,y,mass,skip". By default the header
            decides.
        size: The most points that a picture becomes, by default 150. Neighbouring pixels are merged
            at their centre of mass.
        mass: For a picture, "ink" if dark pixels are heavy, or "light" if bright ones are. By
            default the mass is whatever differs from the background.
        encoding: A Python codec, such as "cp1251". By default it is detected.
        header: "yes" or "no": whether the first row holds names.
        sheet: Which of a workbook's sheets to read.
        delimiter: "comma", "semicolon", "tab", "bar", "space" or "none". By default it is detected.
        decimal: The decimal mark, "." or ",". Set it if the file does not show whether 1.234 is
            about one or about a thousand.
        roles: The roles of some columns, as in "town=labels,people=weights". A role is "values" (a
            coordinate), "weights", "groups" (the clouds' names), "labels" or "unused".
        totals: "keep" reads a row even if it is the sum of others.
        layout: "beside" if each cloud has its own columns, or "points" if each row is one point.

    Returns:
        `Clouds`, with the fields `points`, `masses` and `axes`.

    Example:
        >>> import motviz as mv
        >>> clouds = mv.read_clouds(b"cloud,x,y,mass\na,0,0,1\na,4,0,3\nb,2,2,1\n")
        >>> clouds.points["b"].tolist(), clouds.masses["a"].tolist()
        ([[2.0, 2.0]], [0.25, 0.75])
    """
    check_option("mass", mass, MASSES)
    offer("layout", is_kind=True)
    check_option("layout", layout, LAYOUTS)
    most = PICTURE_POINTS if size is None else parse_size(size)
    sources: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("Give at least one file of clouds.")
    parts: list[tuple[str, list[Points], list[str]]] = []
    for each in sources:
        content, file = load_bytes(each, name)
        stem = PurePath(file).stem or file
        if is_picture(content):
            parts.append((stem, *_picture_cloud(open_picture(content, file), stem, mass, most)))
            continue
        if re.match(rb"ply\r?\n", content):
            raise InputError(f"{file} is a PLY file, which is not read. Save its points as CSV.")
        arrays = {stem: read_npy(content, file)} if content.startswith(NPY_MARK) else {}
        if arrays := arrays or (read_npz(content, file) if content.startswith(ZIP_MARK) else {}):
            parts.append((stem, _array_clouds(arrays, file), []))
            continue
        titles = sheet_titles(content) if sheet is None and content.startswith(ZIP_MARK) else []
        for title in titles if len(titles) > 1 else [None]:
            place = f"{file}, sheet {shown(title)}" if title else file
            table = open_table(content, place, encoding, title or sheet, delimiter, decimal)
            _find_header(table, header)
            found = []
            beside = side_by_side(table, layout) if columns is None else {}
            for cloud, part in (beside or {title or stem: table}).items():
                alone = len(sources) == 1 and not (title or beside)
                found += table_clouds(_roles(part, roles, totals), cloud, columns, alone)
            offer("layout", in_effect="beside" if beside else "points")
            parts.append((title or stem, found, table.notes))
    notes = _joined_notes([(title, notes) for title, _, notes in parts])
    clouds = _gathered([(title, cloud) for title, found, _ in parts for cloud in found], notes)
    return Reading(clouds, tuple(notes), _preview(clouds))


read_clouds = value_of(clouds_reading, "read_clouds")


def _find_header(table: Table, header: str | None) -> None:
    """Also take numpy's `# x y mass`, and the 0, 1, 2 that pandas puts over unnamed columns."""
    find_header(table, header)
    if table.header is None and header is None:
        counted = [str(column) for column in range(table.width)]
        if len(table.comment) == table.width and all(map(is_text, table.comment)):
            if {"x", "lon", "longitude"} & set(map(key, table.comment)):
                table.header = table.comment
                table.notes.append("The opening comment is the header.")
        elif table.width > 1 and table.rows[0] == counted and len(table.rows) > 1:
            table.warn(
                f"Row {table.lines[0]} is read as a point. If it numbers the columns, set header "
                "to 'yes'."
            )


def _roles(table: Table, stated: StatedRoles, totals: str | None) -> Roles:
    roles = Roles(table, ROLES, stated)
    roles.skip_notes()
    roles.refuse_lists()
    # Only masses are summed, and only a row with a word or a gap for a coordinate is no point.
    numeric = [column for column in range(table.width) if roles.is_numeric(column)]
    summed = [c for c in numeric if not np.isnan(roles.numbers(c)).any()]
    if len(summed) < len(numeric) or not roles.is_numeric(0):
        roles.skip_total_rows(summed or numeric, 0, totals)
    return roles


def _array_clouds(arrays: dict[str, np.ndarray], file: str) -> list[Points]:
    """Each array is a cloud, and one called `a_mass` or `a_weights` holds the masses of `a`."""
    masses = {m[1]: arrays[name] for name in arrays if (m := _MASSES.fullmatch(name))}
    named = {name: array for name, array in arrays.items() if not _MASSES.fullmatch(name)}
    if len(named) == 1 and "" in masses:
        masses = {next(iter(named)): masses[""]}
    if orphans := masses.keys() - named.keys():
        raise InputError(f"{file} has masses, but no points, for {listed(sorted(orphans))}.")
    clouds = []
    for name, array in named.items():
        stack = (
            {f"{name} {i}": a for i, a in enumerate(array, 1)} if array.ndim == 3 else {name: array}
        )
        for place, (title, rows) in enumerate(stack.items()):
            points = as_points(rows, f"The array {shown(name)} of {file}")
            weights = masses.get(name, np.ones(len(points)))
            weights = as_finite(weights[place] if weights.ndim == 2 else weights, "The masses")
            if weights.shape != (len(points),) or weights.min() < 0:
                raise InputError(
                    f"{shown(title)} needs a mass of 0 or more for each of its points."
                )
            clouds.append(Points(title, points, weights, tuple(axis_names((), points.shape[1]))))
    if not clouds:
        raise InputError(f"{file} has no array of points.")
    return clouds


def _picture_cloud(
    picture: Picture, name: str, mass: str | None, most: int
) -> tuple[list[Points], list[str]]:
    """The pixels with mass, merged on a grid that is about the finest to leave `most` points."""
    reading = picture.masses(mass)
    (height, width), (rows, across) = reading.value.shape, np.nonzero(reading.value)
    longest, masses, notes = max(height, width), reading.value[rows, across], list(reading.notes)
    points = 0.5 + np.stack([across - (width - 1) / 2, (height - 1) / 2 - rows], axis=1) / longest

    def cells(side: int) -> Ints:
        grid = (points * side).astype(np.int64)
        return np.unique(grid[:, 0] * side + grid[:, 1], return_inverse=True)[1]

    if len(points) > most:
        cell = cells(bisect_right(range(1, longest), most, key=lambda n: cells(n).max() + 1))
        moments = [np.bincount(cell, masses * axis) for axis in points.T]
        masses = np.bincount(cell, masses).astype(float)
        points = np.stack(moments, axis=1) / masses[:, None]
        notes.append(Caution(f"Pixels are merged into at most {most:,} points. Set size for more."))
    return [Points(name, points, masses, ("x", "y"))], notes


def _joined_notes(parts: list[tuple[str, list[str]]]) -> list[str]:
    """Each note once, after the files or sheets that it is about, unless it is about all."""
    about: dict[str, list[str]] = {}
    for title, notes in parts:
        for note in dict.fromkeys(notes):
            about.setdefault(note, []).append(title)
    return [
        note if len(titles) == len(parts) else type(note)(f"{listed(titles)}: {note}")
        for note, titles in about.items()
    ]


def _gathered(found: list[tuple[str, Points]], notes: list[str]) -> Clouds:
    """The clouds of all files and sheets, under names that differ."""
    first, uses = found[0][1], Counter(cloud.name for _, cloud in found)
    clouds = Clouds({}, {}, first.axes)
    for title, cloud in found:
        if len(cloud.axes) != len(first.axes):
            raise InputError(
                f"The cloud {shown(cloud.name)} is in dimension {len(cloud.axes)} "
                f"({listed(cloud.axes)}), but {shown(first.name)} is in dimension "
                f"{len(first.axes)} ({listed(first.axes)})."
            )
        if not cloud.masses.any():
            raise InputError(f"The cloud {shown(cloud.name)} has no mass.")
        shared = uses[cloud.name] > 1 and title != cloud.name
        name = base = f"{title}: {cloud.name}" if shared else cloud.name
        copies = 1
        while name in clouds.points:
            copies += 1
            name = f"{base} ({copies})"
        scaled = cloud.masses / cloud.masses.max()  # so that the total is finite
        clouds.points[name], clouds.masses[name] = cloud.points, scaled / scaled.sum()
    if unlike := [c for _, c in found if list(map(key, c.axes)) != list(map(key, first.axes))]:
        subject = f"The coordinates {listed(unlike[0].axes)} of {shown(unlike[0].name)}"
        notes.append(
            Caution(f"{subject} are taken for {listed(first.axes)}. No unit is converted.")
        )
    sizes = ", ".join(f"{len(cloud.points):,}" for _, cloud in found[:12])
    if len(found) > 12:
        sizes += ", …"
    notes.append(f"Clouds: {len(found):,}. Their points: {sizes}. Each cloud's masses sum to 1.")
    return clouds


def _preview(clouds: Clouds) -> pd.DataFrame:
    each = max(1, PREVIEW_ROWS // len(clouds.points))
    rows = [
        [name, *point, mass]
        for name in list(clouds.points)[:PREVIEW_ROWS]
        for point, mass in zip(clouds.points[name][:each], clouds.masses[name][:each], strict=True)
    ]
    return pd.DataFrame(rows, columns=["cloud", *clouds.axes, "mass"])
