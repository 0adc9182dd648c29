"""Find the wanted columns under a header, and read their cells as numbers.

The one real ambiguity is a number such as ``1,234``. Other numbers in the table usually show which
mark is the decimal one; where they do not, the reader asks rather than guesses.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .cells import SPACES, Cell, Sheet
from .headings import is_unit, plain, split, unit_of

HEADER_ROWS = 200  # how far down the header is looked for
COMMENT = r"#(?![A-Z/0]{3})"  # but #N/A is a gap
_NUMBER = re.compile(r"'?([+-]?[.,]?\d(?:[\d.,]|[ '’]\d{3}(?!\d))*)([eE][+-]?\d+)?\s*(.*)")
_GROUPED = r"[+-]?[1-9]\d{0,2}(?:[%s]\d{3})+"


@dataclass
class Table:
    """The wanted columns of one sheet, by role. `rows` are numbered as in the file."""

    name: str
    rows: list[int] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    values: dict[str, np.ndarray] = field(default_factory=dict)
    header_row: int = 0

    def error(self, row: int, cause: str) -> ValueError:
        """An error that names the file and the row."""
        return ValueError(f"{self.name}, row {row}: {cause}")


def read_columns(
    name: str, sheets: Iterable[Sheet], wanted: Mapping[str, Sequence[str]], decimal: str | None
) -> Table:
    """Read, for each role in `wanted`, the column with the first of its names that is present."""
    complete, bare = [], []
    nearest = (0, "", list(wanted))
    for sheet in sheets:
        for index, row in enumerate(sheet.rows[:HEADER_ROWS]):
            found = _locate(row, wanted)
            if len(found) == len(wanted):
                complete.append((sheet, index, found))
                break
            if (score := 1 + len(found)) > nearest[0] and any(cell != "" for cell in row):
                seen = f"{sheet.name}, row {index + 1} has {[c for c in row if c != ''][:12]}"
                nearest = (score, seen, [role for role in wanted if role not in found])
        if complete and sheet.separator:
            break
        if headed := _given_a_header(sheet, list(wanted)):
            bare.append(headed)
    complete = complete or bare[: 1 if bare and bare[0][0].separator else None]
    if len(complete) > 1:
        names = " and ".join(sheet.name for sheet, _, _ in complete)
        raise ValueError(f"{names} each hold such a table; choose one with sheet=.")
    if not nearest[0] and not complete:
        raise ValueError(f"{name} is empty; it needs a header and at least two rows of numbers.")
    if not complete:
        _, seen, missing = nearest
        raise ValueError(
            f"no header names the column {', '.join(repr(wanted[r][0]) for r in missing)}: {seen}. "
            f"Add a header, or pass {missing[0]}='its heading'; a number can stand for a rate. "
            f"A table with no header must have just the columns {', '.join(wanted)}."
        )
    return _read(*complete[0], decimal)


def _given_a_header(
    sheet: Sheet, roles: list[str]
) -> tuple[Sheet, int, dict[str, list[int]]] | None:
    """A sheet that starts with one number for each role, with a header put above that row."""
    for start, row in enumerate(sheet.rows[:HEADER_ROWS]):
        filled = [i for i, cell in enumerate(row) if cell != ""]
        numbers = [i for i in filled if is_number(row[i])]
        if str(row[0]).startswith(("#", "sep=")) or (len(filled) < len(roles) and not numbers):
            continue  # a comment or a title
        if numbers != filled or len(filled) != len(roles):
            return None
        places = dict(zip(filled, roles, strict=True))
        header: list[Cell] = [places.get(i, "") for i in range(len(row))]
        rows = [*sheet.rows[:start], header, *sheet.rows[start:]]
        found = {role: [i] for i, role in places.items()}
        return sheet._replace(rows=rows, added_rows=1), start, found
    return None


def is_number(cell: Cell) -> bool:
    """Whether a cell holds a number, perhaps with a unit."""
    if isinstance(cell, float):
        return True
    return bool((match := _NUMBER.fullmatch(cell)) and (not match[3] or is_unit(match[3])))


def _locate(row: list[Cell], wanted: Mapping[str, Sequence[str]]) -> dict[str, list[int]]:
    texts = {i: cell for i, cell in enumerate(row) if isinstance(cell, str) and cell}
    found = {}
    for role, names in wanted.items():
        for name in names:
            exact = [i for i, text in texts.items() if text == name and split(name)[1]]
            loose = [i for i, text in texts.items() if plain(name) in (split(text)[0], plain(text))]
            if loose:
                found[role] = exact or loose
                break
    return found


def _read(sheet: Sheet, start: int, found: dict[str, list[int]], decimal: str | None) -> Table:
    table, header = Table(sheet.name, header_row=start + 1), sheet.rows[start]
    for role, places in found.items():
        if len(places) > 1:
            rivals = [header[i] for i in places]
            raise table.error(start + 1, f"the columns {rivals} could each be {role}; rename one.")
        table.headings[role] = str(header[places[0]])
        table.units[role] = split(table.headings[role])[1]
    body = body_of(sheet, start + 1)
    shift = unnamed_columns(table, sheet.separator, header, body)
    cells = {role: {n: row[at[0] + shift] for n, row in body.items()} for role, at in found.items()}
    table.rows = list(body)
    if body:
        under = {role: str(column[table.rows[0]]).strip("-") for role, column in cells.items()}
        numeric = any(_NUMBER.match(text) and not is_unit(text) for text in under.values())
        dashes = all(column[table.rows[0]] == "-" for column in cells.values())
        if dashes or (any(map(is_unit, under.values())) and not numeric):  # a row of units
            first = table.rows.pop(0)
            for role, text in under.items():
                note_unit(table, role, first, text)
                del cells[role][first]
    if len(table.rows) < 2:
        raise table.error(start + 1, "a profile needs at least two rows of numbers below this.")
    read_numbers(table, cells, decimal, sheet.separator)
    return table


def read_numbers(
    table: Table, cells: dict[str, dict[int, Cell]], decimal: str | None, separator: str | None
) -> str:
    """Set the table's values from `cells`, by role and row. Returns the decimal mark."""
    parts = {role: _parts(table, role, column) for role, column in cells.items()}
    decimal = decimal or _decimal_mark(table, parts, separator)
    for role, column in parts.items():
        table.values[role] = np.array([_number(table, n, p, decimal) for n, p in column.items()])
    return decimal


def body_of(sheet: Sheet, start: int) -> dict[int, list[Cell]]:
    """The rows from the index `start` that are neither empty nor comments, by their number."""
    rows = enumerate(sheet.rows[start:], start + 1 - sheet.added_rows)
    return {n: row for n, row in rows if width_of(row) and not re.match(COMMENT, str(row[0]))}


def width_of(row: list[Cell]) -> int:
    """How many cells a row has, up to the last that is filled."""
    return max((i + 1 for i, cell in enumerate(row) if cell != ""), default=0)


def unnamed_columns(
    table: Table, separator: str | None, header: list[Cell], body: dict[int, list[Cell]]
) -> int:
    """How far the rows are shifted against the header; a row that does not fit it is an error."""
    if separator is None:
        return 0
    width = width_of(header)
    if separator != "," and {width_of(row) for row in body.values()} == {width + 1}:
        if [row[0] for row in body.values()] == [str(i + 1) for i in range(len(body))]:
            return 1  # R numbers the rows, and gives that column no heading
    for number, row in body.items():
        if width_of(row) > width or (separator == SPACES and width_of(row) < width):
            raise table.error(
                number,
                f"{width_of(row)} cells stand under {width} headings; give each column one heading "
                "and one value, and separate columns by semicolons if decimals have commas.",
            )
    return 0


def note_unit(table: Table, role: str, row: int, text: str) -> None:
    """Take a column's unit from one of its cells. It must agree with any that is known."""
    unit, known = unit_of(text), table.units[role]
    if unit and known and unit != known:
        raise table.error(row, f"mixed units: {role} is in {unit} here, but {known} above.")
    table.units[role] = known or unit


_Parts = float | tuple[str, str]  # a number already, or its digits and its exponent


def _parts(table: Table, role: str, column: dict[int, Cell]) -> dict[int, _Parts]:
    parts: dict[int, _Parts] = {}
    declared, bare = bool(table.units[role]), []
    for row, cell in column.items():
        match = _NUMBER.fullmatch(cell) if isinstance(cell, str) else None
        if isinstance(cell, float):
            parts[row] = cell
        elif match and (not match[3] or is_unit(match[3])):
            parts[row] = (match[1], match[2] or "")
        else:
            cause = f"is {cell!r:.40}, which is not a number" if cell else "is empty (a gap)"
            raise table.error(row, f"{table.headings[role]} {cause}; mend or delete the row.")
        if match and match[3]:
            note_unit(table, role, row, match[3])
        else:
            bare.append(row)
    if bare and table.units[role] and not declared:
        raise table.error(
            bare[0], f"mixed units: {role} has none here, but {table.units[role]} in other rows."
        )
    return parts


def _decimal_mark(table: Table, parts: dict[str, dict[int, _Parts]], separator: str | None) -> str:
    proof: dict[str, int] = {}  # for each mark, a row in which it can only be the decimal one
    doubts: dict[str, tuple[int, str]] = {}
    for column in parts.values():
        for row, part in column.items():
            if isinstance(part, tuple) and (marks := re.findall("[.,]", part[0])):
                if part[1] or not re.fullmatch(_GROUPED % marks[-1], part[0]):
                    proof.setdefault(marks[-1], row)
                else:
                    doubts.setdefault(marks[-1], (row, part[0]))
    if len(proof) == 2:
        first, second = sorted(proof.values())
        raise table.error(
            second, f"decimal points and commas are mixed (see row {first}); use one."
        )
    decimal = next(iter(proof), None if separator == ";" else ".")
    for mark, (row, digits) in doubts.items():
        if mark != decimal:
            raise table.error(
                row,
                f"in {digits!r}, {mark!r} may mark decimals or thousands; say which is the decimal "
                "mark with decimal='.' or decimal=','.",
            )
    return decimal or "."


def _number(table: Table, row: int, part: _Parts, decimal: str) -> float:
    if isinstance(part, tuple):
        whole, _, fraction = part[0].partition(decimal)
        grouping = " '’" + ("," if decimal == "." else ".")
        if not re.fullmatch(rf"([+-]?\d*|{_GROUPED % grouping})_\d*", f"{whole}_{fraction}"):
            raise table.error(row, f"{part[0]!r} is no number with the decimal mark {decimal!r}.")
        part = float(f"{re.sub(f'[{grouping}]', '', whole)}.{fraction}{part[1]}")
    if not math.isfinite(part):
        raise table.error(row, f"a cell holds {part}, or an error; give a finite number.")
    return part
