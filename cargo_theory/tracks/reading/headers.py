"""Find where a table of spots starts, which column is which, and their units."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ...measurements.cells import SPACES, Cell, Sheet, tidy
from ...measurements.columns import (
    HEADER_ROWS,
    Table,
    body_of,
    is_number,
    note_unit,
    unnamed_columns,
    width_of,
)
from ...measurements.headings import LENGTHS, TIMES, plain, split
from .spots import unit_in

# For each column, the headings that are tried, in order. Case and punctuation do not count.
NAMES = {
    "track": (
        *("track", "track id", "track index", "track number", "track no", "track nr", "track n"),
        *("particle", "particle id", "trajectory", "trajectory id", "traj", "tid", "molecule"),
    ),
    "frame": ("frame", "frames", "frame number", "frame no", "frame index", "slice", "slice n"),
    "t": ("t", "time", "position t"),
    "x": ("x", "position x", "x position", "pos x", "x pos", "position", "distance"),
    "y": ("y", "position y", "y position", "pos y", "y pos"),
    "tip": ("tip",),
}
_UNITS = (*LENGTHS, *TIMES, "pixel", "frame")
_OTHER_TABLES = {
    "trackduration": "holds TrackMate's statistics of tracks, with no positions; export its table "
    "of spots, or for dwell times pass the durations to fit_dwell_times, which takes such a table",
    "spotsourceid": "holds TrackMate's links, not its spots; export its table of spots",
}


class Layout(NamedTuple):
    """What the call says of a table. A role's `columns` are headings or places, or there are none.

    `names` are tried for the roles that it does not mention.
    """

    columns: dict[str, list[Any]]
    decimal: str | None
    names: Mapping[str, tuple[str, ...]] = NAMES | {"radius": ("radius",), "cluster": ("cid",)}

    @classmethod
    def checked(cls, columns: Any, decimal: str | None) -> "Layout":
        """The call's options, or an error."""
        if decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
        if columns is not None and not (isinstance(columns, Mapping) and {*columns} <= {*NAMES}):
            raise ValueError(f"columns must be a dict with keys among {[*NAMES]}, not {columns!r}.")
        lists = {
            role: list(value) if role == "track" and isinstance(value, list | tuple) else [value]
            for role, value in (columns or {}).items()
        }
        layout = cls({role: [v for v in lists[role] if v is not None] for role in lists}, decimal)
        values = [value for each in layout.columns.values() for value in each]
        places = all(type(value) is int and value >= 0 for value in values)
        if not (places or all(isinstance(value, str) for value in values)):
            raise TypeError(f"columns must give only headings, or only places, not {columns!r}.")
        if len(set(values)) < len(values) or (layout.by_place and not _enough(layout.columns)):
            raise ValueError(f"columns must tell x, and t or frame, apart; it is {columns!r}.")
        return layout

    @property
    def by_place(self) -> bool:
        """Whether columns are counted, not named."""
        return any(isinstance(value, int) for each in self.columns.values() for value in each)


class Header(NamedTuple):
    """The `places` of each role, in rows of `width` cells that begin at the index `start`."""

    sheet: Sheet
    table: Table  # with the headings and units
    places: dict[str, list[int]]
    start: int
    width: int


def find_header(sheets: Iterable[Sheet], layout: Layout) -> Header:
    """The header of the first way to split a text that has one, or of the only such sheet."""
    found, tried = [], []
    for sheet in sheets:
        tried.append(sheet)
        if header := (_by_place if layout.by_place else _by_name)(sheet, layout):
            if sheet.separator:
                return header
            found.append(header)
    if len(found) > 1:
        names = " and ".join(header.sheet.name for header in found)
        raise ValueError(f"{names} each hold tracks; choose one with sheet=.")
    if not found:
        raise ValueError(_why_not(tried, layout))
    return found[0]


def _enough(places: Mapping[str, Any]) -> bool:
    return bool(places.get("x") and (places.get("t") or places.get("frame")))


def _by_place(sheet: Sheet, layout: Layout) -> Header | None:
    places = {role: at for role, at in layout.columns.items() if at}
    numeric = [at[0] for role, at in places.items() if role != "track"]
    last = max(max(at) for at in places.values())
    for start, row in enumerate(sheet.rows[:HEADER_ROWS]):
        if last < width_of(row) and all(is_number(row[i]) for i in numeric):
            table = Table(sheet.name, headings={r: f"column {at[0]}" for r, at in places.items()})
            above: list[Cell] = sheet.rows[start - 1] if start else [""] * len(row)
            units = {role: _split(str(above[at[0]]))[1] for role, at in places.items()}
            table.units = {role: unit if unit in _UNITS else "" for role, unit in units.items()}
            width = max(width_of(row), width_of(above)) if sheet.separator != SPACES else 0
            return Header(sheet, table, places, start, width or width_of(row))
    return None


def _by_name(sheet: Sheet, layout: Layout) -> Header | None:
    for index, row in enumerate(sheet.rows[:HEADER_ROWS]):
        headings = _rejoined(row) if sheet.separator == SPACES else row
        places = _locate(headings, layout)
        if _enough(places) and all(role in places for role, at in layout.columns.items() if at):
            return _headed(sheet, index, headings, places, layout)
    return None


def _rejoined(row: list[Cell]) -> list[Cell]:
    """Headings that were split at spaces: a unit is no column, nor is NumPy's ``#``."""
    headings: list[Cell] = []
    for cell in row[1:] if row[0] == "#" else row:
        if headings and str(cell).startswith(("(", "[")):
            headings[-1] = f"{headings[-1]} {cell}"
        else:
            headings.append(cell)
    return headings


def _split(heading: str) -> tuple[str, str]:
    """As `split`, but ``t_ms`` and ``t/ms`` are times too."""
    timed = re.fullmatch(r"(.+?)(?:\s+in\s+|[\s_,/]+)(\w+)", heading[:200])
    if timed and unit_in(timed[2]) in (*TIMES, "frame"):
        return plain(timed[1]), unit_in(timed[2])
    name, unit = split(heading)
    return name, unit_in(unit)


def _locate(row: list[Cell], layout: Layout) -> dict[str, list[int]]:
    free = {i: c for i, c in enumerate(row) if isinstance(c, str) and c and not is_number(c)}
    forms = {i: (_split(text)[0], plain(text)) for i, text in free.items()}

    def take(name: str) -> list[int]:
        exact = [i for i, text in free.items() if text == tidy(name)]
        places = exact or [i for i in free if plain(name) in forms[i]]
        for i in places:
            del free[i]
        return places

    found = {}
    for role, names in layout.columns.items():
        if names and all(each := [take(name) for name in names]):
            found[role] = [i for places in each for i in places]
    for role, tried in layout.names.items():
        if role not in layout.columns and (places := next(filter(None, map(take, tried)), None)):
            found[role] = places
    return found


def _headed(
    sheet: Sheet, index: int, headings: list[Cell], places: dict[str, list[int]], layout: Layout
) -> Header:
    table = Table(sheet.name)
    for role, at in places.items():
        if len(at) > len(layout.columns.get(role, [role])):
            raise table.error(
                index + 1,
                f"the columns {[headings[i] for i in at]} could each be {role}; rename one, or "
                f"choose with columns={{{role!r}: its heading}}.",
            )
        table.headings[role] = str(headings[at[0]])
        table.units[role] = _split(table.headings[role])[1]
    # TrackMate repeats its headings twice, and then has a row of units.
    start = index + 1
    for row in sheet.rows[start : start + HEADER_ROWS]:
        if any(map(is_number, row)):
            break
        start += 1
        for role, at in places.items():
            text = str(row[at[0]])
            if unit_in(text) in _UNITS or text.startswith(("(", "[")):
                note_unit(table, role, start, unit_in(text))
    shift = unnamed_columns(table, sheet.separator, headings, body_of(sheet, start))
    places = {role: [i + shift for i in at] for role, at in places.items()}
    return Header(sheet, table, places, start, width_of(headings) + shift)


def _why_not(sheets: list[Sheet], layout: Layout) -> str:
    rows = [(s.name, row) for s in sheets for row in s.rows[:HEADER_ROWS] if width_of(row)]
    if not rows:
        return f"{sheets[0].name if sheets else 'the file'} is empty; it needs a row for each spot."
    for name, row in rows:
        for heading in map(plain, map(str, row)):
            if heading in _OTHER_TABLES:
                return f"{name} {_OTHER_TABLES[heading]}."
    name, row = max(rows, key=lambda each: (len(_locate(each[1], Layout({}, None))), len(each[1])))
    wanted = f"the columns {layout.columns}" if layout.columns else "x, and frame or t"
    return (
        f"{name} does not show {wanted}: the likeliest row has {row[: min(width_of(row), 12)]}. "
        "Name them, as in columns={'track': 'id', 't': 'when', 'x': 'where'}, or with no header "
        "count them from 0, as in columns={'t': 0, 'x': 1}."
    )
