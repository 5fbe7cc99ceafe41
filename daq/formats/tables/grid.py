"""From a text file to headings and rows of cells: finding the separator and the header."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from daq.errors import InputError
from daq.formats import limits
from daq.formats.tables.numbers import is_empty, parse_degrees, parse_number
from daq.formats.tables.units import is_unit

_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE_LINES = 300
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|//|%)+")
_RULE = re.compile(r"[\s|+:,;=-]*")
_SPACED_CELL = re.compile(r'"[^"]*"|[^ \t]+(?:[ \t]+(?:\([^\d()][^()]*\)|\[[^\[\]]*\]))?')
_MOMENT = re.compile(r"\d+[-/:.]\d+[-/:.]\d+")
_NUMBERS_APART = re.compile(r"[-+]?\d*[.,]\d+( +[-+]?[\d.,]+)+")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Grid:
    headings: list[str]
    """Empty if the file has no header."""
    rows: list[Row]
    separator: str = ""
    notes: list[str] = field(default_factory=list)


def text_grid(lines: list[str], path: Path) -> Grid:
    declared = re.match(r'"?sep=(.)"?\W*$', lines[0], re.IGNORECASE)
    lines = ["", *lines[1:]] if declared else lines
    kept = [(n, line) for n, line in enumerate(lines, 1) if not _RULE.fullmatch(line)]
    plain = [(n, line) for n, line in kept if not _COMMENT.match(line)]
    if not plain:
        raise InputError(f"{path} holds no table. Export it again.")
    separators = [declared[1]] if declared else _SEPARATORS
    # NumPy and many scripts write the header as the last comment.
    above = [(n, _COMMENT.sub("", line, 1)) for n, line in kept if n < plain[0][0]][-1:]
    trials = [(chosen, mark) for chosen in (plain, above + plain) for mark in separators]
    chosen, separator = max(trials, key=lambda trial: _merit(trial[0][:_SAMPLE_LINES], trial[1]))
    if (
        sum(line.count(separator) + 1 for _, line in chosen if separator != " ")
        > limits.TABLE_CELLS
    ):
        raise InputError(f"{path} has over {limits.TABLE_CELLS:,} cells. Split it.")
    try:
        grid = grid_of(list(_split(chosen, separator)), separator)
    except csv.Error as error:
        raise InputError(f"{path}: {error}. Look for a quotation mark left open.") from error
    if separator == " ":
        _place_short_rows(grid, dict(chosen), path)
    else:
        grid.notes += _commented_rows(kept, plain[0][0], grid)
    return grid


def grid_of(rows: list[Row], separator: str = "") -> Grid:
    """Find the header among titles and notes, and join a row of units to it."""
    rows = [row for row in rows if any(row.cells)]
    at = _header_index(rows[:_SAMPLE_LINES])
    if at is None:
        first = next((n for n, row in enumerate(rows) if any(map(_is_value, row.cells))), len(rows))
        return Grid([], rows[first:], separator)
    names = headings = rows[at].cells
    body = rows[at + 1 :]
    if body and _is_unit_row(body[0].cells):
        units = [cell.strip("()[] ") for cell in body[0].cells]
        units += [""] * (len(names) - len(units))
        headings = [
            f"{name} ({unit})" if is_unit(unit) and not _ends_with(name, unit) else name
            for name, unit in zip(names, units, strict=False)
        ]
        body = [row for row in body if row.cells != body[0].cells]
    body = [row for row in body if row.cells != names]
    grid = Grid(headings, body, separator)
    while len(body) > 1 and len(headings) > 1 and _is_footnote(body[-1].cells):
        grid.notes.append(f"Line {body.pop().line} is taken for a footnote.")
    return grid


def _split(lines: Sequence[tuple[int, str]], separator: str) -> Iterator[Row]:
    if separator == " ":
        for number, line in lines:
            yield Row(number, [cell.strip('"').strip() for cell in _SPACED_CELL.findall(line)])
        return
    source = (f"{line}\n" for _, line in lines)
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    taken = 0
    for cells in reader:
        if reader.line_num - taken > 1 and (reader.line_num - taken > 20 or cells[-1][-1:] == "\n"):
            raise csv.Error(f"line {lines[taken][0]}: a cell runs on over the lines below")
        yield Row(lines[taken][0], [cell.strip() for cell in cells])
        taken = reader.line_num


def _commented_rows(lines: list[tuple[int, str]], first: int, grid: Grid) -> list[str]:
    """A row whose first cell is a name such as #5 cannot be told from one that is struck out."""
    rows = [
        str(n)
        for n, line in lines
        if n > first
        and _COMMENT.match(line)
        and line.count(grid.separator) == len(grid.headings) - 1 > 0
        and any(_is_value(cell.strip()) for cell in line.split(grid.separator))
    ]
    note = (
        f"Left out as comments: lines {', '.join(rows[:10])}. Quote a cell such as #5 to keep it."
    )
    return [note] if rows else []


def _merit(lines: Sequence[tuple[int, str]], separator: str) -> tuple[bool, bool, bool, float]:
    """A right separator gives several columns, a header as wide as the rows, and clean numbers."""
    rows: list[Row] = []
    try:
        rows.extend(_split(lines, separator))
    except csv.Error:
        rows = rows or [Row(0, [])]
    grid = grid_of(rows, separator)
    body = grid.rows or rows
    cells = [cell for row in body for cell in row.cells if re.search(r"\d", cell)]
    clean = sum(map(_is_value, cells)) / max(len(cells), 1)
    divided = 2 * sum(len(row.cells) > 1 for row in body) >= len(body)
    headed = sum(map(bool, grid.headings)) > 1
    # Spaces would part these cells too, and get cleaner numbers by cutting up names like Line 1.
    tabbed = separator == "\t" and headed and all(len(r.cells) <= len(grid.headings) for r in body)
    tabbed = tabbed and not any(_NUMBERS_APART.fullmatch(cell) for cell in cells)
    return divided and (clean > 0 or not cells), headed and clean > 0.3, tabbed, round(clean, 1)


def _is_value(cell: str) -> bool:
    return bool(parse_number(cell) or _MOMENT.match(cell) or parse_degrees(cell) is not None)


def _is_word(cell: str) -> bool:
    return not is_empty(cell) and not _is_value(cell)


def _is_unit_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_empty(cell)]
    return not any(map(_is_value, filled)) and 2 * sum(map(is_unit, filled)) >= max(len(filled), 1)


def _is_footnote(cells: list[str]) -> bool:
    remark = not any(cells[1:]) and len(re.findall(r"[^\W\d]{2,}", cells[0])) > 1
    return remark or bool(_SUMMARY.fullmatch(cells[0]))


def _ends_with(name: str, unit: str) -> bool:
    bare_name, bare_unit = (re.sub(r"[\W_]+", " ", text).strip().lower() for text in (name, unit))
    return bare_name.endswith(f" {bare_unit}")


def _header_index(rows: list[Row]) -> int | None:
    """The row with the most words above columns of numbers; of several together, the last."""
    if not rows:
        return None
    values = [{at for at, cell in enumerate(row.cells) if _is_value(cell)} for row in rows]
    numeric = set().union(*values[len(rows) // 2 :]) or set().union(*values)
    if not numeric:
        return max(range(len(rows)), key=lambda at: sum(map(bool, rows[at].cells)))
    fullest = max(map(len, values))
    end = next(at for at, found in enumerate(values) if len(found) == fullest)

    def score(at: int) -> int:
        cells = rows[at].cells
        return sum(_is_word(cell) for column, cell in enumerate(cells) if column in numeric)

    def filled(at: int) -> int:
        return sum(map(bool, rows[at].cells))

    names = [
        at
        for at in range(end)
        if score(at)
        and 2 * filled(at) > min(len(numeric), filled(end))
        and not (
            at
            and not values[at - 1]
            and filled(at - 1) >= filled(at)
            and _is_unit_row(rows[at].cells)
        )
    ]
    return max(names, key=lambda at: (score(at), not values[at], at), default=None)


def _place_short_rows(grid: Grid, lines: dict[int, str], path: Path) -> None:
    """With spaces for separators, only a cell's position can tell which one was left empty."""
    width = max((len(row.cells) for row in grid.rows), default=0)
    if len(grid.headings) > width > 0:
        header = next((line for n, line in reversed(lines.items()) if n < grid.rows[0].line), "")
        if len(wide := re.split(r"\s{2,}|\t", header.strip())) == width:
            grid.headings = wide
    width = max(width, len(grid.headings))
    short = [row for row in grid.rows if len(row.cells) < width]
    spans = {row.line: _spans(lines[row.line]) for row in grid.rows} if short else {}
    full = [found for found in spans.values() if len(found) == width]
    columns = [(min(a for a, _ in c), max(b for _, b in c)) for c in zip(*full, strict=True)]
    for row in short:
        hits = [
            [n for n, (a, b) in enumerate(columns) if a < z and y < b] for y, z in spans[row.line]
        ]
        if len(single := lines[row.line].split(" ")) == width:
            row.cells[:] = single
        elif all(len(hit) == 1 for hit in hits) and len({hit[0] for hit in hits}) == len(hits):
            placed = {hit[0]: cell for hit, cell in zip(hits, row.cells, strict=True)}
            row.cells[:] = [placed.get(column, "") for column in range(width)]
        else:
            raise InputError(
                f"{path}, line {row.line}: {len(row.cells)} cells for {width} columns, and spaces "
                "do not show which are empty. Write NaN in them, or separate cells with commas."
            )


def _spans(line: str) -> list[tuple[int, int]]:
    return [match.span() for match in _SPACED_CELL.finditer(line)]
