"""The layouts of cast files: Sippican EDF, Sea-Bird CNV, Kongsberg ASVP and plain tables."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import msgspec
import numpy as np

from daq.arrays import Floats
from daq.errors import InputError
from daq.formats.casts.scans import Scans
from daq.formats.documents import read_json
from daq.formats.tables import Table, units
from daq.formats.tables.numbers import parse_degrees

_CNV_FIELD_WIDTH = 11
_SPEED_NAMES = ("sound velocity", "sound speed", "speed", "sv", "ssp", "svel", "vel", "v", "c")
_TEMPERATURE = r"temp(erature)?\b|t( (deg )?[cf])?$"
_CONDUCTIVITY = {"spermm": 1e4, "sperm": 10.0, "mspercm": 1.0, "uspercm": 1e-3}
_INSTRUMENT_COLUMNS = (
    ("depth_m", r"depth", units.LENGTH),
    ("pressure_dbar", r"pressure(?! temp)", units.PRESSURE),
    ("velocity_m_s", r"sound (velocity|speed)", units.SPEED),
    ("conductivity_ms_cm", r"conductivity(?! diff)", _CONDUCTIVITY),
    ("temperature_c", r"temperature(?! diff)", None),
    ("salinity", r"salinity(?! diff)", None),
)
_Line = tuple[int, str]


class _Profile(msgspec.Struct):
    depth_m: list[float]
    velocity_m_s: list[float]


def edf_scans(lines: list[str], path: Path) -> Scans:
    """Newer exports list their fields; older ones name them on the line above the data."""
    numbered = [(n, line.strip()) for n, line in enumerate(lines, 1) if line.strip()]
    fields = [m[1] for _, line in numbered if (m := re.match(r"Field ?\d+\s*:\s*(.*)", line))]
    opener = r"//\s*Data$" if fields else r"(?=.*Depth \().*\)\s+-\s"
    starts = [at for at, (_, line) in enumerate(numbered) if re.match(opener, line)]
    if not starts:
        raise InputError(f"{path}: this EDF file has no data section. Export the drop again.")
    names = fields or re.split(r"\s+-\s+", numbered[starts[-1]][1])
    rows = [row for row in numbered[starts[-1] + 1 :] if not row[1].startswith("//")]
    scans = _scans(names, rows, path)
    header = "\n".join(line for _, line in numbered[: starts[-1]])
    if salinity := re.search(r"salinity\s*: *(\d\d?(?:[.,]\d+)?) *ppt", header, re.IGNORECASE):
        scans.assumed_salinity = float(salinity[1].replace(",", "."))
    scans.latitude_deg = _latitude(header)
    scans.expendable = True
    return scans


def cnv_scans(lines: list[str], path: Path) -> Scans:
    end = next((n for n, line in enumerate(lines, 1) if line.strip().startswith("*END*")), 0)
    header = "\n".join(lines[:end])
    names = re.findall(r"^\s*# name \d+ = [^:\n]*: *(.*)", header, re.MULTILINE)
    if not names or re.search(r"file_type = binary", header):
        raise InputError(
            f"{path}: this Sea-Bird file has no named columns of text. Make an ASCII .cnv of it "
            "with Data Conversion in SBE Data Processing."
        )
    flag = re.search(r"bad_flag = (-?\d\.\d+e[-+]\d+)", header)
    rows = [(n, line) for n, line in enumerate(lines[end:], end + 1) if line.strip()]
    scans = _scans(names, rows, path, float(flag[1]) if flag else -9.99e-29)
    scans.latitude_deg = _latitude(header)
    return scans


def asvp_scans(lines: list[str], path: Path) -> Scans:
    rows = [(n, line) for n, line in enumerate(lines, 1) if line.strip()[:1] not in "("]
    return _scans(["depth (m)", "sound speed (m/s)"], rows, path, more_columns=True)


def holds_cast(table: Table) -> bool:
    measured = table.has("velocity_m_s", _SPEED_NAMES) or bool(_heading(table, _TEMPERATURE))
    return measured and (table.has("depth_m", ("z", "d")) or table.has("pressure_dbar"))


def table_scans(table: Table) -> Scans:
    scans = Scans(any_order=True)
    if table.has("depth_m", ("z", "d")) or not table.has("pressure_dbar"):
        scans.depth_m = table.numbers("depth_m", ("z", "d"), within=(-12_500, 12_500))
    else:
        scans.pressure_dbar = table.numbers("pressure_dbar", within=(-20, 12_500))
    temperature = _heading(table, _TEMPERATURE)
    if table.has("velocity_m_s", _SPEED_NAMES) or not temperature:
        scans.velocity_m_s = table.numbers("velocity_m_s", _SPEED_NAMES, reaching=100)
        return scans
    scans.temperature_c = _celsius(table.numbers(temperature), temperature)
    if salinity := _heading(table, r"(practical )?sal(inity)?\b|psal\b|s\b"):
        scans.salinity = table.numbers(salinity)
    return scans


def json_scans(path: Path) -> Scans:
    profile = read_json(path, _Profile)
    if len(profile.depth_m) != len(profile.velocity_m_s):
        raise InputError(f"{path}: give as many values of velocity_m_s as of depth_m.")
    return Scans(np.array(profile.depth_m), None, np.array(profile.velocity_m_s), any_order=True)


def _heading(table: Table, pattern: str) -> str | None:
    return next((h for h in table.headings if re.match(pattern, " ".join(units.words(h)))), None)


def _scans(
    names: Sequence[str],
    rows: list[_Line],
    path: Path,
    bad_flag: float = math.nan,
    more_columns: bool = False,
) -> Scans:
    scans = Scans()
    cells = [_cells(line, len(names)) for _, line in rows]
    if len(cells) > 1 and (len(cells[-1]) < len(names)):
        scans.notes.append(f"Line {rows[-1][0]} is cut short, and is left out.")
        rows, cells = rows[:-1], cells[:-1]
    for (number, _), row in zip(rows, cells, strict=True):
        if len(row) < len(names) or (len(row) > len(names) and not more_columns):
            raise InputError(
                f"{path}, line {number}: {len(row)} values for {len(names)} columns. "
                "Correct or delete the line."
            )
    for field, pattern, sizes in _INSTRUMENT_COLUMNS:
        column = next((at for at, n in enumerate(names) if re.match(pattern, n.lower())), None)
        if column is None:
            continue
        pairs = zip(rows, cells, strict=True)
        values = np.array([_number(row[column], path, line[0], column) for line, row in pairs])
        values[values == bad_flag] = np.nan
        if sizes is not None:
            values *= _unit_size(names[column], sizes, path)
        setattr(scans, field, _celsius(values, names[column]) if "temp" in field else values)
    return scans


def _cells(line: str, count: int) -> list[str]:
    """Sea-Bird's fields touch when a value fills one."""
    cells, width = line.split(), _CNV_FIELD_WIDTH
    if len(cells) < count and len(line.rstrip()) == count * width:
        return [line[at : at + width] for at in range(0, count * width, width)]
    return cells


def _number(cell: str, path: Path, line: int, column: int) -> float:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        raise InputError(
            f"{path}, line {line}, column {column + 1}: {cell[:40]!r} is not a number. "
            "Correct or delete the line."
        ) from None
    return value if abs(value) < 1e9 else math.nan


def _unit_size(name: str, sizes: units.Units, path: Path) -> float:
    """The unit is last in the brackets: `Depth [salt water, m]`."""
    bracket = re.search(r"[\[(]([^\])]*)", name)
    unit = units.compact(bracket[1].split(",")[-1].replace("S/", "s/").lower()) if bracket else ""
    if unit not in sizes:
        raise InputError(f"{path}: the unit of {name[:60]!r} is not known. Export in metric units.")
    return sizes[unit]


def _celsius(values: Floats, name: str) -> Floats:
    fahrenheit = units.words(name)[-1] in ("f", "degf", "fahrenheit") or name.rstrip().endswith(
        "F)"
    )
    return (values - 32) / 1.8 if fahrenheit else values


def _latitude(header: str) -> float:
    found = re.search(r"latitude *[:=] *(.+)", header, re.IGNORECASE)
    degrees = parse_degrees(" ".join(found[1].split())) if found else None
    return degrees if degrees is not None and abs(degrees) <= 90 else math.nan
