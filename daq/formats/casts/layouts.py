"""The instruments' formats: how each is recognised, and what reads it."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from daq.formats.casts import instruments, kongsberg
from daq.formats.casts.scans import Scans
from daq.formats.casts.text import headed_scans, line_matching, unheaded_scans
from daq.formats.source import opening_text

_Reader = Callable[[list[str], Path], Scans]
_DEPTH_AND_SPEED = "Depth (m),SV (m/s)"
_GAP = r'[ "]*[,;\t][ "]*'
_TWO_NUMBERS = r'[-+]?[\d.]++(,\d++)?(e[-+]\d+)?[\s,;"]++[-+]?\d'


class Layout(NamedTuple):
    name: str
    sign: str
    """A pattern for the start of a line that no other format has."""
    read: _Reader
    profile_start: str = ""
    """A pattern for the line that opens each profile, if a file may hold several."""
    expendable: bool = False


def _rows(first_row: str = _TWO_NUMBERS, names: str = _DEPTH_AND_SPEED) -> _Reader:
    """A reader of fixed columns, from the first line that looks like a row."""
    return lambda lines, path: unheaded_scans(
        lines, line_matching(lines, first_row, path), names, path
    )


_LAYOUTS = (
    Layout(
        "Sippican EDF", r"//.*EXPORT DATA FILE|Probe Type *:", instruments.sippican, expendable=True
    ),
    Layout(
        "Oceanscience UCTD",
        r"\* *(scan#|UCTD Data|DeviceType *=.*UCTD)",
        _rows(r"\d+[\s,]+[-\d]", "Scan,Conductivity (S/m),Temperature (C),Pressure (dbar)"),
    ),
    Layout("Sea-Bird CNV", r"\* Sea-Bird|\*END\*", instruments.sea_bird),
    Layout("Sea-Bird TSV", r"## DATE:.*LATITUDE:", _rows()),
    Layout("ASVP", r"\( *SoundVelocity", _rows(r"[-+]?[\d.]"), r"\( *SoundVelocity"),
    Layout("Kongsberg SSP", kongsberg.SIGN, kongsberg.ssp_datagram, kongsberg.SIGN),
    Layout("MVP", r"<END_OF_HEADER>", instruments.mvp),
    Layout("CALC", r"CALC,|\w+ SOUND VELOCITY PROFILER S/N", headed_scans, "CALC,"),
    Layout(
        "Valeport MIDAS or Monitor",
        r"Previous File Location *:|Date / Time\t.*PRESSURE;",
        instruments.valeport_logger,
    ),
    Layout("Valeport mini or rapid", r"(mini|rapid)\w+: *S/N", instruments.valeport_mini, "Now:"),
    Layout("Valeport VP2 or VPD", r"\[COLUMNS\]", headed_scans),
    Layout("AML", r"\[MeasurementMetadata\]", instruments.aml_log),
    Layout("AML SeaCast", r"\[cast header\]", instruments.aml_seacast, r"\[cast header\]"),
    Layout("CastAway", r"% *(Device|Cast time \(UTC\))\"?[,;\t]", headed_scans),
    Layout("Sea & Sun TOB", r"; *Datasets ", instruments.sea_and_sun),
    Layout("SAIV", r"Ser[\t;]Meas[\t;]", headed_scans),
    Layout("Idronaut", r"cast (start time|probe type)", headed_scans),
    Layout("RBR", r'(.*[,;\t][ "]*)?Sea pressure[ "]*([,;\t]|$)', headed_scans),
    Layout(
        "AOML AMVERSEAS",
        r"SEAS (ID|Version) *\|",
        headed_scans,
        r"Depth\s+Temperature",
        expendable=True,
    ),
    Layout(
        "TSK XBT",
        r"\A([^,\n]*,){2}(19|20)\d{6},\d{4,6}(,[^,\n]*){10}\n *[\d.]+,[^,\n]*,[^,\n]*$",
        _rows(r"[\d.]+,[^,]*,[^,]*$", "Depth (m),Temperature (C)"),
        expendable=True,
    ),
    Layout(
        "Digibar S",
        rf"\A\W?\d+[-/]\d+[-/]\d+{_GAP}\d+:\d+:\d+{_GAP}\d{{4}}\.\d+({_GAP}[-\d.]+){{3}}\W*$",
        _rows(r"\d", "Date,Time,SV (m/s),Depth (m),Temperature (C)"),
    ),
    Layout("CARIS SVP", r"\[SVP_VERSION_2\]", _rows(), "Section "),
    Layout("HYPACK VEL", r"FTP NEW", _rows()),
    Layout("ELAC SVA", r"\.profile +\d", _rows(), r"\.profile"),
    Layout(
        "ISS SVP",
        r"# SVP Observation|\A\d{3} +\w+( +-?\d+\.\d+){2} +\d{6} +\d{5} ",
        _rows(),
    ),
    Layout(
        "Sonardyne PRO", rf"\A.*\n\d+/\d+/\d+ *\n\d+:\d+:\d+ *\n.*\n.*\n *{_TWO_NUMBERS}", _rows()
    ),
    Layout(
        "UNB",
        r"\A[12]\b.*\n *\d{4} +\d+ +\d+:\d+:\d+.*\n *\d+ +\d+ +\d+:\d+:\d+",
        _rows(r"\d+\s+[-\d.]+\s+1\d{3}\.", f"Row,{_DEPTH_AND_SPEED}"),
    ),
)


def layout_of(path: Path) -> Layout | None:
    """The instrument's format, or None for anything else, such as a plain table."""
    text = opening_text(path)
    flags = re.IGNORECASE | re.MULTILINE
    return next(
        (x for x in _LAYOUTS if re.search(rf'(?:^[ \t"]*+|\A)(?:{x.sign})', text, flags)), None
    )
