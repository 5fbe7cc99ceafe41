"""The files of probes and profilers. Each reader takes a file's lines and its path."""

import re
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.formats.casts.columns import Heading, scans_of
from daq.formats.casts.scans import Scans
from daq.formats.casts.text import (
    find_headings,
    headed_scans,
    is_data,
    line_matching,
    rows_from,
    unheaded_scans,
)
from daq.formats.tables import units
from daq.formats.tables.grid import Row

_CNV_FIELD_WIDTH = 11
_MVP_SUMMARY_ROWS = 4
_AML_SENSORS = {
    "SV": ["SV (m/s)"],
    "C": ["Conductivity (mS/cm)"],
    "CT": ["Conductivity (mS/cm)", "Temperature (C)"],
    "P": ["Pressure (dbar)"],
    "T": ["Temperature (C)"],
    "UV": [],
}


def sippican(lines: list[str], path: Path) -> Scans:
    """Newer exports list their fields; older ones name them on the line above the data."""
    lines = [line.strip() for line in lines]
    fields = [m[1] for line in lines if (m := re.match(r"Field ?\d+\s*:\s*(.*)", line))]
    opener = r"//\s*Data$" if fields else r"(?=.*Depth \().*\)\s+-\s"
    starts = [at for at, line in enumerate(lines) if re.match(opener, line)]
    if not starts:
        raise InputError(f"{path}: this EDF file has no data section. Export the drop again.")
    names = fields or re.split(r"\s+-\s+", lines[starts[-1]])
    scans = scans_of(list(map(Heading.of, names)), rows_from(lines, starts[-1] + 1, " "), path)
    header = "\n".join(lines[: starts[-1]])
    if salinity := re.search(r"salinity\s*: *(\d\d?(?:[.,]\d+)?) *ppt", header, re.IGNORECASE):
        scans.assumed_salinity = float(salinity[1].replace(",", "."))
    return scans


def sea_bird(lines: list[str], path: Path) -> Scans:
    end = next((n for n, line in enumerate(lines, 1) if line.strip().startswith("*END*")), 0)
    header = "\n".join(lines[:end])
    names = re.findall(r"^[ \t]*# name \d+ = [^:\n]*: *(.*)", header, re.MULTILINE)
    if not names or re.search(r"file_type = binary", header):
        raise InputError(
            f"{path}: this Sea-Bird file has no named columns of text. Make an ASCII .cnv of it "
            "with Data Conversion in SBE Data Processing."
        )
    flag = re.search(r"bad_flag = (-?\d\.\d+e[-+]\d+)", header)
    missing, width, rows = flag[1] if flag else "-9.990e-29", _CNV_FIELD_WIDTH, []
    for number, cells in rows_from(lines, end, " "):
        line = lines[number - 1].rstrip()
        if len(cells) < len(names) and len(line) == len(names) * width:  # full fields touch
            cells = [line[at : at + width].strip() for at in range(0, len(line), width)]
        rows.append(Row(number, ["" if cell == missing else cell for cell in cells]))
    return scans_of(list(map(Heading.of, names)), rows, path)


def valeport_logger(lines: list[str], path: Path) -> Scans:
    """MIDAS and Monitor. Some leave out the speed's unit, so each unit stands a column early."""
    headings, first, separator = find_headings(lines, path)
    at = next((n for n, h in enumerate(headings) if h.rank_as("velocity_m_s") == 0), 0)
    shifted = units.compact(headings[at].unit.lower()) in {*units.PRESSURE, *units.LENGTH}
    if shifted := shifted and headings[at].rank_as("velocity_m_s") == 0:
        moved = ["m/s", *(heading.unit for heading in headings[at:])]
        headings[at:] = [Heading(h.name, u) for h, u in zip(headings[at:], moved, strict=False)]
    scans = scans_of(headings, rows_from(lines, first, separator), path)
    if shifted:
        scans.notes.insert(0, "The units in the heading are one column early, and are moved back.")
    return scans


def valeport_mini(lines: list[str], path: Path) -> Scans:
    """miniSVP, miniCTD, rapidSV and rapidSVT, whose model fixes the columns."""
    last = line_matching(lines, "Pressure units", path)
    header, unit = "\n".join(lines[:last]).lower(), lines[last].partition(":")[2].strip(' \t,"')
    if "ctd:" in header:
        measured = "Temperature (C),Conductivity (mS/cm)"
    else:
        measured = "SV (m/s)" if re.search(r"sv[s]?:", header) else "Temperature (C),SV (m/s)"
    scans = unheaded_scans(lines, last + 1, f"Pressure ({unit}),{measured}", path)
    if "ctd:" in header:
        scans.notes.append("The third column is taken as conductivity in mS/cm.")
    return scans


def aml_log(lines: list[str], path: Path) -> Scans:
    """The `.aml` files of AML-1, AML-3 and AML-6."""
    described = line_matching(lines, r"\[MeasurementMetadata\]", path)
    names, given_units = (
        lines[described + line_matching(lines[described:], key, path)].partition("=")[2].split(",")
        for key in ("Columns=", "Units=")
    )
    headings = [Heading(*pair) for pair in zip(names, given_units, strict=False)]
    first = line_matching(lines, r"\[MeasurementData\]", path) + 1
    return scans_of(headings, rows_from(lines, first, ","), path)


def aml_seacast(lines: list[str], path: Path) -> Scans:
    """SeaCast's export has headings. The logger's own file has a column for each sensor listed."""
    first = line_matching(lines, r"\[data\]", path) + 1
    if not is_data(next(filter(str.strip, lines[first:]), "")):
        return headed_scans([""] * first + lines[first:], path)
    header = "\n".join(lines[:first])
    sensors = re.findall(r"\b([A-Z]{1,4})\.X2? +SN +\d", header.upper().replace("DATA.X", ""))
    names = [name for sensor in sensors for name in _AML_SENSORS.get(sensor, [sensor])]
    stamps = [
        key
        for key in ("Date", "Time")
        if not re.search(rf"Display{key} *= *no", header, re.IGNORECASE)
    ]
    scans = unheaded_scans(lines, first, ",".join(stamps + names), path)
    scans.notes.append(f"The columns are taken in the order of the sensors: {', '.join(names)}.")
    return scans


def mvp(lines: list[str], path: Path) -> Scans:
    """The `.m1` file, where blocks of minimum, maximum, mean and deviation precede the rows."""
    end = line_matching(lines, "<END_OF_HEADER>", path) + 1
    if re.match(r"\s*([A-Z][\s,]+)?[-\d]", next(filter(str.strip, lines[end:]), "")):
        return _mvp_raw(lines, end, path)
    headings, first, separator = find_headings([""] * end + lines[end:], path)
    rows = rows_from(lines, first, separator)
    starts = [0, *np.flatnonzero(np.diff([row.line for row in rows]) > 1) + 1, len(rows)]
    sizes = np.diff(starts)
    summary = starts[int(np.append(sizes > _MVP_SUMMARY_ROWS, True).argmax())]
    if summary > 2 * _MVP_SUMMARY_ROWS:  # every line is followed by an empty one
        summary = 0
    scans = scans_of(headings, rows[summary:], path)
    if summary:
        scans.notes.insert(0, f"Left out {summary} summary rows above the data.")
    return scans


def _mvp_raw(lines: list[str], first: int, path: Path) -> Scans:
    """The `.raw` file is the sensor's own output, whose columns depend on the sensor."""
    if not any(re.match(r"SER1 Type:.*AML_uSVPT", line) for line in lines[:first]):
        raise InputError(
            f"{path} is the raw log of a Moving Vessel Profiler, from a sensor whose columns are "
            "not known. Give the .m1, .s12, .calc or .asvp file of the same cast."
        )
    return unheaded_scans(lines, first, "Pressure (dbar),SV (m/s),Temperature (C)", path)


def sea_and_sun(lines: list[str], path: Path) -> Scans:
    """The `.tob` file. Its first column, the count of rows, has no unit."""
    at = line_matching(lines, r";\s*Datasets", path)
    names = lines[at].lstrip("; ").split()
    given = [
        "",
        *re.findall(r"\[\s*([^\]]*)\]", "".join(lines[at + 1 : at + 2])),
        *[""] * len(names),
    ]
    headings = [Heading(*pair) for pair in zip(names, given, strict=False)]
    first = at + line_matching(lines[at:], r"\d", path)
    return scans_of(headings, rows_from(lines, first, " "), path, more_columns=True)
