"""Writing CSV that a spreadsheet opens safely."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from daq.formats.output import new_file

_FORMULA_STARTS = ("=", "+", "-", "@", "'")


def write_table(
    path: Path | str,
    headings: Sequence[str],
    rows: Iterable[Iterable[object]],
    overwrite: bool = False,
) -> None:
    """Write UTF-8 CSV. Numbers keep 12 digits; NaN and None become empty cells."""
    path = Path(path)
    with new_file(path, overwrite) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, headings))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else f"{value:.12g}"
    if value is None or isinstance(value, int | np.integer):
        return "" if value is None else str(value)
    text = "".join(c if c.isprintable() else " " for c in str(value)).strip()
    # Where the separator is a semicolon, a spreadsheet starts a new cell after one.
    first, *rest = text.split(";")
    return ";".join(_guarded(part) for part in (first, *rest))


def _guarded(text: str) -> str:
    """An apostrophe makes a spreadsheet show the text, not compute it."""
    return f"'{text}" if text.lstrip(' "').startswith(_FORMULA_STARTS) else text
