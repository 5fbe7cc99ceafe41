"""Kongsberg's SSP datagram, which Moving Vessel Profilers save as `.s12`, `.s52` and the like."""

import re
from pathlib import Path

from daq.errors import InputError
from daq.formats.casts.columns import Heading, scans_of
from daq.formats.casts.scans import Scans
from daq.formats.casts.text import line_matching, rows_from
from daq.formats.tables.grid import Row

SIGN = r"\$[A-Z]{2}S[0-5]\d,"
_OPENING = re.compile(
    r"\$..S(?P<kind>\d\d),\d+, *(?P<count>\d+),(?:\d{6}|\d\d,\d\d,\d\d),\d+,\d+,\d{4},?(?P<row>.*)"
)
_POSITION = re.compile(
    r"\s*(?P<degrees>\d\d)(?P<minutes>\d\d(\.\d*)?),(?P<side>[NS]),[\d.]*,[EW],(?P<air>\d?\.\d+)?"
)
_CLOSING = re.compile(r".*(,[NS],|\\\s*$)")
_IN_MEGAPASCALS = re.compile(r"0[45]|[45]\d")
_WITH_CONDUCTIVITY = re.compile(r"0[35]|[35]\d")


def ssp_datagram(lines: list[str], path: Path) -> Scans:
    """The datagram's number says whether it gives depth or pressure, salinity or conductivity."""
    first = line_matching(lines, SIGN, path)
    if not (opening := _OPENING.search(lines[first])):
        raise InputError(
            f"{path}, line {first + 1}: the datagram's count, time and date cannot be read. "
            "Export the cast again."
        )
    closing = next((n for n in range(first + 1, len(lines)) if _CLOSING.match(lines[n])), None)
    body = [*[""] * first, opening["row"], *lines[first + 1 : closing], *[""] * bool(closing)]
    in_megapascals = _IN_MEGAPASCALS.match(opening["kind"])
    names = (
        "Pressure (MPa)" if in_megapascals else "Depth (m)",
        "SV (m/s)",
        "Temperature (C)",
        "Conductivity (S/m)" if _WITH_CONDUCTIVITY.match(opening["kind"]) else "Salinity",
    )
    rows = rows_from(body, first, ",")
    # Some writers leave out the empty fields at the end of every row.
    width = min(max((len(row.cells) for row in rows), default=0), len(names) + 1)
    rows = [
        Row(line, cells + [""] * 2 if len(cells) >= width else cells[:1]) for line, cells in rows
    ]
    scans = scans_of(list(map(Heading.of, names)), rows, path, more_columns=True)
    if len(rows) < int(opening["count"]):
        scans.notes.append(f"The file has {len(rows)} of its {int(opening['count'])} rows.")
    if closing and (position := _POSITION.match(lines[closing])):
        size = min(int(position["degrees"]) + float(position["minutes"]) / 60, 90)
        scans.latitude_deg = size if position["side"] == "N" else -size
        if scans.pressure_dbar is not None:
            scans.pressure_dbar -= 100 * float(position["air"] or 0)
    return scans
