"""Reading a cast whatever its layout, and writing one."""

import re
from pathlib import Path

import numpy as np

from daq.cast import Cast
from daq.errors import InputError
from daq.formats.casts import layouts
from daq.formats.casts.cleaning import clean
from daq.formats.documents import is_json, write_json
from daq.formats.source import opening_lines, read_lines
from daq.formats.tables import read_table, write_table

_INSTRUMENTS = {
    "Sippican EDF": (r"//.*EXPORT DATA FILE|Probe Type\s*:", layouts.edf_scans),
    "Sea-Bird CNV": (r"\* Sea-Bird|\*END\*", layouts.cnv_scans),
    "ASVP": (r"\(\s*SoundVelocity", layouts.asvp_scans),
}


def cast_kind(path: Path) -> str | None:
    """The name of the instrument's layout, or None for anything else, such as a plain table."""
    lines = opening_lines(path)
    for kind, (sign, _) in _INSTRUMENTS.items():
        if any(re.match(sign, line.strip(), re.IGNORECASE) for line in lines):
            return kind
    return None


def read_cast(path: Path | str) -> Cast:
    """The water's sound speed, without rows taken in air or filler. The notes say what was done."""
    path = Path(path)
    if kind := cast_kind(path):
        return clean(_INSTRUMENTS[kind][1](read_lines(path), path), path)
    if is_json(path):
        cast = clean(layouts.json_scans(path), path)
    else:
        cast = clean(layouts.table_scans(read_table(path, ("depth_m", "velocity_m_s"))), path)
    if cast.depth_m[-1] < 12 and np.ptp(cast.velocity_m_s) > 12:
        raise InputError(
            f"{path}: the speed changes by {np.ptp(cast.velocity_m_s):.0f} m/s within "
            f"{cast.depth_m[-1]:g} m. If the depths are kilometres, name the column depth_km."
        )
    return cast


def write_cast(path: Path | str, cast: Cast, overwrite: bool = False) -> None:
    """Write CSV or JSON, by the extension."""
    path = Path(path)
    match path.suffix.lower():
        case ".csv":
            rows = zip(cast.depth_m, cast.velocity_m_s, strict=True)
            write_table(path, ("depth_m", "velocity_m_s"), rows, overwrite)
        case ".json":
            write_json(path, cast, overwrite)
        case _:
            raise InputError(f"{path}: a cast is written as .csv or .json. Choose one.")
