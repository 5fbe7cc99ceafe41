"""From an instrument's named columns of text to what it measured."""

import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daq.arrays import Floats
from daq.errors import InputError
from daq.formats.casts.scans import Scans
from daq.formats.tables import units
from daq.formats.tables.grid import Row
from daq.formats.tables.numbers import is_empty

_MOST_UNREADABLE = 0.05
"""A serial link garbles a line now and then. More than this share means a wrong layout."""
_NOT_MEASURED = re.compile(r"\b(diff\w*|offset|anomaly|flag|pressure temp\w*|no sensor|nmea)\b")
_NOT_UNITS = ("calc", "u", "d", "p")
_CONDUCTIVITY = {
    **dict.fromkeys(("mspercm", "mmhopercm", "millisiemenspercentimeter"), 1.0),
    **dict.fromkeys(("uspercm", "microsiemenspercentimeter"), 1e-3),
    "sperm": 10.0,
}


class _Measure(NamedTuple):
    names: tuple[str, ...]
    """Patterns for the start of a column's name, the most trusted first."""
    sizes: units.Units | None = None
    usual_unit: str = ""


_MEASURES = {
    "depth_m": _Measure((r"depth",), units.LENGTH, "m"),
    "pressure_dbar": _Measure(
        (r"sea pressure", r"press?(ure)?\b"), {**units.PRESSURE, "mpa": 100.0}, "dbar"
    ),
    "velocity_m_s": _Measure(
        (
            r"sound( ?vel| ?speed|$)|speed of sound|(sv|s ?vel|sos|veloc(ity)?)$",
            r"calc\w* ?(sv|sos|sound)",
        ),
        units.SPEED,
        "m/s",
    ),
    "temperature_c": _Measure((r"temp",)),
    "salinity": _Measure((r"sal(in(ity)?)?\b", r"calc\w* sal")),
    "conductivity_ms_cm": _Measure((r"cond",), _CONDUCTIVITY, "mS/cm"),
}


class Heading(NamedTuple):
    name: str
    unit: str = ""

    @classmethod
    def of(cls, text: str) -> "Heading":
        """`Depth (m)`, `DEPTH;M`, or with the unit last in brackets: `Depth [salt water, m]`."""
        name, _, rest = re.sub(r"[\[(;]", "(", unicodedata.normalize("NFKC", text)).partition("(")
        unit = re.split(r"[\])(]", rest)[0].split(",")[-1].strip()
        return cls(name.strip(), "" if unit.lower() in _NOT_UNITS else unit)

    def rank_as(self, measure: str) -> int | None:
        """How well the name fits a measure: 0 is best, and None is not at all."""
        name = " ".join(units.words(self.name))
        if _NOT_MEASURED.search(name):
            return None
        # Valeport calls its column pressure even when it gives it in metres.
        if name.startswith("press") and units.compact(self.unit) in units.LENGTH:
            return 1 if measure == "depth_m" else None
        patterns = _MEASURES[measure].names
        return next((n for n, pattern in enumerate(patterns) if re.match(pattern, name)), None)


def names_a_cast(headings: Sequence[Heading]) -> bool:
    """Whether there is a depth or a pressure, and a sound speed or a temperature."""
    return all(
        any(heading.rank_as(measure) is not None for heading in headings for measure in either)
        for either in (("depth_m", "pressure_dbar"), ("velocity_m_s", "temperature_c"))
    )


def scans_of(
    headings: Sequence[Heading], rows: Sequence[Row], path: Path, *, more_columns: bool = False
) -> Scans:
    """Find each measure among the columns, and convert it to the unit of `Scans`.

    Parameters
    ----------
    headings
        The name and unit of each column.
    rows
        The cells of each line of data.
    path
        The file, for messages.
    more_columns
        Whether rows may have more cells than there are headings.
    """
    scans = Scans()
    candidates = {
        measure: sorted(
            (rank, at) for at, h in enumerate(headings) if (rank := h.rank_as(measure)) is not None
        )
        for measure in _MEASURES
    }
    used = sorted({at for found in candidates.values() for _, at in found})
    numbers = _readable(rows, used, len(headings), more_columns, path, scans.notes)
    for measure, found in candidates.items():
        # A port with no sensor, or a value that was not computed, is a column of zeros.
        filled = (at for _, at in found if np.nan_to_num(numbers[:, used.index(at)]).any())
        if (at := next(filled, None)) is not None and _is_needed(measure, scans):
            values = _converted(
                numbers[:, used.index(at)], headings[at], measure, path, scans.notes
            )
            setattr(scans, measure, values)
    return scans


def celsius(values: Floats, name: str) -> Floats:
    """Temperatures in °C, from a column whose name or unit may say Fahrenheit."""
    last = units.words(name)[-1:]
    fahrenheit = last in (["f"], ["degf"], ["fahrenheit"]) or name.rstrip(") ").endswith("F")
    return (values - 32) / 1.8 if fahrenheit else values


def _is_needed(measure: str, scans: Scans) -> bool:
    if measure == "pressure_dbar":
        return scans.depth_m is None
    return measure != "conductivity_ms_cm" or scans.salinity is None


def _converted(
    values: Floats, heading: Heading, measure: str, path: Path, notes: list[str]
) -> Floats:
    _, sizes, usual_unit = _MEASURES[measure]
    if sizes is None:
        return celsius(values, heading.unit) if measure == "temperature_c" else values
    if not units.compact(heading.unit):
        notes.append(f"Column {heading.name[:40]} has no unit; it is taken as {usual_unit}.")
    unit = units.compact(heading.unit.lower()) or units.compact(usual_unit.lower())
    if unit not in sizes:
        raise InputError(
            f"{path}: the unit of {heading.name[:60]!r}, {heading.unit[:20]!r}, is not known. "
            "Export in metric units."
        )
    return values * sizes[unit]


def _readable(
    rows: Sequence[Row], used: list[int], width: int, more: bool, path: Path, notes: list[str]
) -> Floats:
    """Rows × used columns, without the few lines that cannot be read."""
    numbers: list[list[float]] = []
    faults: list[tuple[int, str]] = []
    for line, cells in rows:
        if len(cells) < width or (any(cells[width:]) and not more):
            faults.append((line, f": {len(cells)} values for {width} columns"))
            continue
        values = [_number(cells[at]) for at in used]
        if None in values:
            at = used[values.index(None)]
            faults.append((line, f", column {at + 1}: {cells[at][:40]!r} is not a number"))
        else:
            numbers.append([value for value in values if value is not None])
    if numbers and faults and faults[-1][0] == rows[-1].line:
        notes.append(f"Line {faults.pop()[0]} is cut short, and is left out.")
    if len(faults) > _MOST_UNREADABLE * len(rows):
        raise InputError(f"{path}, line {faults[0][0]}{faults[0][1]}. Correct or delete the line.")
    if faults:
        lines = ", ".join(str(line) for line, _ in faults[:10]) + " and more" * (len(faults) > 10)
        notes.append(f"Lines that cannot be read are left out: {lines}.")
    if not numbers:
        raise InputError(f"{path} has no rows of data. Export the cast again.")
    return np.array(numbers)


def _number(cell: str) -> float | None:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return math.nan if is_empty(cell) else None
    return value if abs(value) < 1e9 else math.nan
