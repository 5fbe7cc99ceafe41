"""Finding the headings and the rows in an instrument's text file."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from daq.errors import InputError
from daq.formats.casts.columns import Heading, names_a_cast, scans_of
from daq.formats.casts.scans import Scans
from daq.formats.tables.grid import Row
from daq.formats.tables.numbers import parse_degrees

SEPARATORS = ("\t", ";", ",", " ")
_LONGEST_HEADER = 2000
_LONGEST_HEADING_LINE = 4000
_DATA = re.compile(r'[\s",;]*[-+]?\.?\d')
_SPACED_HEADING = re.compile(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?")
_DECIMAL_COMMAS = re.compile(r".*[;\t].*|[^.]*\d,\d+ +[-+]?\d[^.]*")


def is_data(line: str) -> bool:
    """Whether a line begins with a number, a date or a time."""
    return bool(_DATA.match(line))


def split(line: str, separator: str) -> list[str]:
    cells = line.split() if separator == " " else line.split(separator)
    return [cell.strip().strip('"') for cell in cells]


def rows_from(lines: Sequence[str], first: int, separator: str | None = None) -> list[Row]:
    """The rows from a line on, without comments and the words after the last row.

    Without a separator, the cells are parted by spaces, semicolons or commas.
    """
    filled = [
        (number, line)
        for number, line in enumerate(lines[first:], first + 1)
        if line.strip(' \t,;"') and not line.lstrip().startswith(("#", "//", "*"))
    ]
    while filled and not is_data(filled[-1][1]):
        filled.pop()
    rows = [Row(n, split(line, separator) if separator else _apart(line)) for n, line in filled]
    if len(rows) > 1 and rows[-1].line == len(lines) and _ends_within_a_number(rows):
        rows[-1] = Row(rows[-1].line, [])
    return rows


def unheaded_scans(lines: Sequence[str], first: int, names: str, path: Path) -> Scans:
    """Rows whose format fixes their first columns, which `names` lists with commas between."""
    headings = [Heading.of(name) for name in names.split(",")]
    return scans_of(headings, rows_from(lines, first), path, more_columns=True)


def headed_scans(lines: Sequence[str], path: Path) -> Scans:
    """Rows under a line of names, and perhaps a line of units."""
    headings, first, separator = find_headings(lines, path)
    return scans_of(headings, rows_from(lines, first, separator), path)


def find_headings(lines: Sequence[str], path: Path) -> tuple[list[Heading], int, str]:
    """The columns, the index of the first line of data, and the separator."""
    filled = [at for at, line in enumerate(lines[:_LONGEST_HEADER]) if line.strip(' \t,;"')]
    for place, at in enumerate(filled):
        below = filled[place + 1 : place + 3]
        first = next((n for n in below if is_data(lines[n])), None)
        if first is None or is_data(lines[at]) or len(lines[at]) > _LONGEST_HEADING_LINE:
            continue
        for separator in SEPARATORS:
            headings = [Heading.of(name) for name in _names(lines[at], separator)]
            if len(headings) > 1 and names_a_cast(headings):
                units = _names(lines[below[0]], separator) if first != below[0] else []
                if names_a_cast([Heading.of(name) for name in units]):
                    break
                for column, unit in enumerate(units[: len(headings)]):
                    name, own = headings[column]
                    headings[column] = Heading(name, own or unit.strip("[]() "))
                return headings, first, separator
    raise InputError(
        f"{path}: no rows were found under headings of depth or pressure, and of sound speed or "
        "temperature. Export the cast again with those columns."
    )


def line_matching(lines: Sequence[str], pattern: str, path: Path) -> int:
    """The index of the first line that begins with a pattern, which the format must have."""
    wanted = re.compile(rf'[\s"]*+(?:{pattern})', re.IGNORECASE)
    for at, line in enumerate(lines):
        if wanted.match(line):
            return at
    raise InputError(f"{path} ends before its data begin. Export or copy the cast again.")


def latitude_in(lines: Sequence[str]) -> float:
    """The first latitude that a header gives, in degrees; else NaN."""
    header = "\n".join(lines[:_LONGEST_HEADER])
    pattern = r"(?<!default )\b(?:gps)?lat(?:itude|\.)?[ \t]*[:=|,][ \t]*([-\d][-\d .:°'\"]*[NS]?)"
    for found in re.finditer(pattern, header, re.IGNORECASE):
        text = " ".join(re.sub(r"(\.\d{6})\d+", r"\1", found[1]).split())
        if (degrees := parse_degrees(text)) and abs(degrees) <= 90:
            return degrees
    return math.nan


def _names(line: str, separator: str) -> list[str]:
    if separator == " ":
        return _SPACED_HEADING.findall(line)
    return split(line.rstrip(f" {separator}"), separator)


def _apart(line: str) -> list[str]:
    marks = r',?[\s;"]+' if _DECIMAL_COMMAS.fullmatch(line[:200]) else r'[\s;,"]+'
    return [cell for cell in re.split(marks, line) if cell]


def _ends_within_a_number(rows: Sequence[Row]) -> bool:
    """Whether a last line with no line end has fewer decimals there than every line above it."""
    column = len(rows[-1].cells) - 1
    cells = [row.cells[column] for row in rows[-20:] if 0 <= column < len(row.cells)]
    decimals = [len(re.split("[.,]", f"{cell}.")[1]) for cell in cells]
    return len(decimals) > 1 and decimals[-1] < min(decimals[:-1])
