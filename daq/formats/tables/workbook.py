"""The cells of an .xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from datetime import date, time
from pathlib import Path

from daq.errors import InputError
from daq.formats import limits
from daq.formats.tables.grid import Grid, Row, grid_of


def workbook_grid(raw: bytes, path: Path) -> Grid:
    """The first sheet that holds a table."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > limits.TEXT_BYTES:
            raise InputError(f"{path} unpacks to over {limits.TEXT_BYTES >> 20} MiB. Split it.")
        values, formulas = _sheets(raw, path, computed=True), _sheets(raw, path, computed=False)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            f"{path} is not a readable .xlsx workbook. Save it again as .xlsx or CSV."
        ) from error
    grids = {name: grid_of(_rows(values[name], formulas[name])) for name in values}
    filled = [name for name, grid in grids.items() if _has_numbers(grid)]
    if not filled:
        return Grid([], [])
    grid = grids[filled[0]]
    if len(filled) > 1:
        grid.notes.append(f"Only the sheet {filled[0]!r} is read, of {len(filled)} with numbers.")
    return grid


def _sheets(raw: bytes, path: Path, *, computed: bool) -> dict[str, list[tuple[object, ...]]]:
    import openpyxl  # slow to import, and most tables are text

    sheets: dict[str, list[tuple[object, ...]]] = {}
    cells = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=computed)
        for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
            sheet.reset_dimensions()  # some programs misstate them
            rows = sheets[sheet.title] = []
            for row in sheet.iter_rows(values_only=True):
                rows.append(row)
                cells += len(row) + 1
                if cells > limits.TABLE_CELLS:
                    raise InputError(f"{path} has over {limits.TABLE_CELLS:,} cells. Split it.")
        book.close()
    return sheets


def _rows(values: list[tuple[object, ...]], formulas: list[tuple[object, ...]]) -> list[Row]:
    return [
        Row(number, [cell_text(*cell) for cell in zip(*row, strict=True)])
        for number, row in enumerate(zip(values, formulas, strict=True), 1)
    ]


def cell_text(value: object, formula: object = None) -> str:
    """A typed value as the text that a table reads it from."""
    if value is None:
        # A formula that was never computed must not pass for an empty cell.
        return "" if formula is None or '""' in str(formula) else str(formula)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float):
        # A fourth decimal, so that the point cannot be taken to separate thousands.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
    return str(value).strip()


def _has_numbers(grid: Grid) -> bool:
    return any(re.match(r"-?\d", cell) for row in grid.rows[:100] for cell in row.cells)
