"""Values as the console writes them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from textual.content import Content
from textual.style import Style

from daq.timebase import to_datetime
from tui.output import printable

DIM = "$text-muted"
GOOD = "bold $success"
WARNING = "bold $warning"
BAD = "bold reverse $error"

Cell = str | tuple[str, str]
"""Text, perhaps with a style. It is never read as markup."""


def plain(text: str) -> str:
    """One line that can neither drive the terminal nor reorder what is beside it."""
    if text.isascii() and text.isprintable():
        return text
    line = printable(re.sub(r"\s", " ", text))
    return "".join(character for character in line if unicodedata.category(character) != "Cf")


def styled(*cells: Cell) -> Content:
    return Content.assemble(
        *(plain(cell) if isinstance(cell, str) else (plain(cell[0]), cell[1]) for cell in cells)
    )


def lines(*rows: Content) -> Content:
    return Content("\n").join(rows)


def table(headings: Sequence[str], rows: Sequence[Sequence[Cell]], aligned: str) -> Content:
    """Columns two spaces apart. `aligned` has a "<" or a ">" for each."""
    cells = [[styled(c) for c in row] for row in ([(h, DIM) for h in headings], *rows)]
    widths = [max(cell.cell_length for cell in column) for column in zip(*cells, strict=True)]

    def padded(cell: Content, width: int, side: str) -> Content:
        spare = width - cell.cell_length
        return cell.pad_left(spare) if side == ">" else cell.pad_right(spare)

    return lines(*(Content("  ").join(map(padded, row, widths, aligned)).rstrip() for row in cells))


def key_hints(hints: Iterable[tuple[str, str, str]], gap: str = "  ") -> Content:
    """Each is a key, what it does, and the action that a click on it runs."""
    return Content(gap).join(
        styled((key, "bold $accent"), f" {words}").stylize(Style.from_meta({"@click": action}))
        for key, words, action in hints
    )


def time_of_day(utc_ns: int) -> str:
    return f"{to_datetime(utc_ns):%H:%M:%S}"


def position(latitude_deg: float, longitude_deg: float) -> str:
    """Degrees and decimal minutes, as on the bridge."""
    if math.isnan(latitude_deg + longitude_deg):
        return ""
    return f"{_angle(latitude_deg, 'NS')} {_angle((longitude_deg + 180) % 360 - 180, 'EW')}"


def duration(time_s: float) -> str:
    for least_s, unit_s, unit in ((259200, 86400, "d"), (7200, 3600, "h"), (120, 60, "min")):
        if abs(time_s) >= least_s:
            return f"{time_s / unit_s:.{int(unit != 'min')}f} {unit}"
    return f"{time_s:.0f} s"


def quantity(value: float, unit: str) -> str:
    """Two or three figures and an SI prefix, such as "82 mPa"."""
    if not math.isfinite(value):
        return "-"
    power = min(max(math.floor(math.log10(abs(value) * 1.0005 or 1) / 3), -2), 2)
    scaled = value / 1000**power
    prefix = ("µ", "m", "", "k", "M")[power + 2]
    return f"{scaled:.{1 if abs(scaled) < 9.95 else 0}f} {prefix}{unit}"


def _angle(degrees: float, hemispheres: str) -> str:
    whole, hundredths = divmod(round(abs(degrees) * 6000), 6000)
    return f"{whole}°{hundredths / 100:05.2f}′{hemispheres[degrees < 0]}"
