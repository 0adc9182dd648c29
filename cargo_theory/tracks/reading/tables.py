"""Read a table with a row for each spot, as TrackMate, trackpy, Mosaic and spreadsheets write it.

The careful reader of `measurements` settles the layout from the first rows, and pandas reads the
rest. Only a column that pandas cannot read as numbers goes back to the careful reader.
"""

import io
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from ...measurements.cells import SPACES, Cell, Sheet, cell_of, splittings
from ...measurements.columns import COMMENT, Table, body_of, read_numbers
from ...measurements.headings import plain
from ...support.progress import tick
from .headers import Header, Layout, find_header
from .spots import MISSING, Spots, check_count, track_numbers

_FIRST_LINES = 500
_CHUNK = 100_000  # rows
_LABELS = ("cluster", "track")
_FILM = ("frame_time", "exposure", "n_frames", "min_frames", "bleaching_rate", "noise")


def from_text(path: Path, text: str, layout: Layout) -> Spots:
    """The spots in delimited text."""
    first = re.match(rf"(?:.*\n?){{0,{_FIRST_LINES}}}", text)
    assert first
    header = find_header(splittings(path, first[0]), layout)
    decimal = layout.decimal or _decimal_mark(header)
    above = header.sheet.rows[: header.start]
    lines = header.start + sum(str(cell).count("\n") for row in above for cell in row)
    rest = "".join(text.split("\n", lines)[lines:])
    if "#" in rest:
        rest = re.sub(f"(?m)^{COMMENT}.*", "", rest)
    cells = _parsed(header, rest, decimal)
    return _spots(header, cells, layout, "," if decimal == "," else layout.decimal)


def from_workbook(sheets: Iterable[Sheet], layout: Layout) -> Spots:
    """The spots in the one sheet that holds some."""
    header = find_header(sheets, layout)
    body = body_of(header.sheet, header.start)
    cells = pd.DataFrame(body.values(), list(body), range(len(header.sheet.rows[0])))
    return _spots(header, cells, layout, layout.decimal)


def from_frame(frame: pd.DataFrame, layout: Layout) -> Spots:
    """The spots in a DataFrame. One from this package keeps its units and its film."""
    check_count("the table", len(frame))
    attrs = frame.attrs
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    if levels and not layout.by_place:
        frame = frame.reset_index(levels)
    rows = [[cell_of(str(name)) if isinstance(name, str) else "" for name in frame.columns]]
    first = frame.head(5).astype(object)  # which may hold TrackMate's units
    rows += [[cell_of(value) for value in row] for row in first.where(first.notna(), "").to_numpy()]
    header = find_header([Sheet("the table", rows, None)], layout)
    cells = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1))
    spots = _spots(header, cells.iloc[header.start - 1 :], layout, layout.decimal)
    spots.film = {name: attrs[name] for name in _FILM if attrs.get(name) is not None}
    if "frame_time" in spots.film:
        spots.units["t"] = spots.units.get("t") or "s"
    spots.units["x"] = spots.units["x"] or attrs.get("length_unit") or ""
    return spots


def _decimal_mark(header: Header) -> str:
    body = body_of(header.sheet, header.start)
    cells = {
        role: {n: row[at[0]] for n, row in body.items() if row[at[0]] not in MISSING}
        for role, at in header.places.items()
        if role not in _LABELS
    }
    return read_numbers(header.table, cells, None, header.sheet.separator)


def _parsed(header: Header, text: str, decimal: str) -> pd.DataFrame:
    """The wanted columns, by place, and indexed by the rows' numbers in the file."""
    separator, width = header.sheet.separator, header.width
    # One more column than the header has shows any row that is too long.
    names = (" " if separator == SPACES else str(separator)).join(map(str, range(width + 1)))
    wanted = {i for at in header.places.values() for i in at} | {width - 1, width}
    chunks = []
    try:
        with pd.read_csv(
            io.BytesIO(f"{names}\n{text}".encode()), sep=separator, usecols=sorted(wanted),
            dtype={str(i): object for role in _LABELS for i in header.places.get(role, [])},
            decimal=decimal, na_values=MISSING, keep_default_na=False, index_col=False,
            skip_blank_lines=False, skipinitialspace=True, low_memory=False, chunksize=_CHUNK,
        ) as reader:  # fmt: skip
            for chunk in reader:
                chunks.append(chunk)
                check_count(header.table.name, count := sum(map(len, chunks)))
                tick(f"{count:,} rows")
    except pd.errors.ParserError as error:
        raise ValueError(
            f"{header.table.name} cannot be split into cells ({error}); look for a quotation mark "
            "that is never closed."
        ) from error
    cells = pd.concat(chunks, ignore_index=True).rename(columns=int)
    cells.index += header.start + 1
    misfit = cells[width].notna()
    if separator == SPACES:  # there, a missing cell moves those after it
        lines = text.split("\n")
        for row in cells.index[cells[width - 1].isna()]:
            misfit[row] = 0 < len(lines[row - header.start - 1].split()) < width
    if misfit.any():
        raise header.table.error(
            int(misfit.idxmax()),
            f"this row does not have the table's {width} cells; mend it, and separate columns by "
            "semicolons if decimals have commas.",
        )
    return cells


def _spots(header: Header, cells: pd.DataFrame, layout: Layout, decimal: str | None) -> Spots:
    table, places = header.table, header.places
    columns = {role: cells[at[0]] for role, at in places.items() if role not in _LABELS}
    values = _numbers(table, columns, decimal, header.sheet.separator)
    values = values[values.notna().any(axis=1)]
    spots = Spots(table.name, values, table.units)
    if "track" in places:
        labels = cells.loc[values.index, [i for role in _LABELS for i in places.get(role, [])]]
        spots.table = values.assign(track=track_numbers(labels))
    else:
        spots.table = values.assign(track=0.0)
        _check_one_track(spots, layout, unread=header.width > len(places))
    if plain(table.headings.get("frame", "")).startswith("slice") and values.frame.min() >= 1:
        spots.table["frame"] -= 1  # ImageJ counts slices from 1
    if "radius" in values:
        spots.radius = float(spots.table.pop("radius").median())
    return spots


def _check_one_track(spots: Spots, layout: Layout, unread: bool) -> None:
    if "track" in layout.columns:
        return
    cure = "name it with columns={'track': ...}, or pass None there for one track"
    clock = spots.table["frame" if "frame" in spots.table else "t"]
    if clock.dropna().duplicated().any():
        raise spots.error(f"times repeat, but no column is known to tell the tracks apart; {cure}")
    if unread and not layout.by_place:
        spots.notes.append(f"No column is known to label tracks, so this is read as one; {cure}")


def _numbers(
    table: Table, columns: dict[str, pd.Series], decimal: str | None, separator: str | None
) -> pd.DataFrame:
    cells: dict[str, dict[int, Cell]] = {}
    for role, column in columns.items():
        if column.dtype.kind not in "iuf":
            filled = column.dropna()
            each = zip(filled.index.tolist(), map(cell_of, filled.tolist()), strict=True)
            cells[role] = {row: cell for row, cell in each if cell not in MISSING}
    read_numbers(table, cells, decimal, separator)
    values = pd.DataFrame(index=columns["x"].index)
    for role, column in columns.items():
        if role in cells:
            values[role] = pd.Series(table.values[role], list(cells[role]), dtype=float)
        else:
            values[role] = column.to_numpy(float, na_value=np.nan)
        if (endless := np.isinf(values[role])).any():
            cause = f"{table.headings[role]} is infinite; mend or delete the row."
            raise table.error(int(endless.idxmax()), cause)
    return values
