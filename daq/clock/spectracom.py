"""The time strings of Spectracom 8170 and Netclock receivers, formats 0 and 2.

The start bit of the carriage return that leads a string is on time.
"""

import calendar
import re
from datetime import UTC, datetime, timedelta
from math import inf
from typing import NamedTuple

from daq.timebase import to_datetime, to_ns

_CLOCK = r"(?P<day>\d{3}) (?P<hour>\d\d):(?P<minute>\d\d):(?P<second>\d\d)"
_FORMAT_0 = re.compile(rf"(?P<sync>[ ?*])  ?{_CLOCK} (?P<dst>[ SIDO])TZ=(?P<zone>\d\d)", re.ASCII)
_FORMAT_2 = re.compile(
    rf"(?P<sync>[ ?*])(?P<quality>[ A-D])(?P<year>\d\d) {_CLOCK}\.(?P<ms>\d{{3}}) "
    r"(?P<leap>[ L])(?P<dst>[ SIDO])",
    re.ASCII,
)
_QUALITY_S = {" ": 0.001, "A": 0.01, "B": 0.1, "C": 0.5, "D": inf}
_FORMAT_0_ERROR_S = 0.01
"""It states no quality, and an unmodified 8170 may be this late."""


class SpectracomTime(NamedTuple):
    utc_ns: int
    """A leap second has the time of the second before it."""
    sigma_s: float
    """The clock's own bound on its error; infinite if it is not synchronised."""
    leap_pending: bool
    leap_second: bool
    length: int
    """Characters from the on-time carriage return to the end of the text."""


def parse_spectracom(line: str, near_ns: int) -> SpectracomTime:
    """Read one string, with or without its line ends but with its leading spaces.

    `near_ns` is any time within five months, such as the computer's: format 0 has no year, and
    format 2 no century. Raises ValueError, with the remedy, for a string that cannot give UTC.
    """
    text = line.strip("\r\n")
    match = _FORMAT_2.fullmatch(text) or _FORMAT_0.fullmatch(text)
    if match is None:
        raise ValueError(f"{text!r} is not format 0 or 2. Check the clock's format and baud rate.")
    fields = match.groupdict()
    if "zone" in fields and (fields["zone"] != "00" or fields["dst"] in ("I", "D", "O")):
        raise ValueError(
            f"{text!r} is local time. Set the clock to zone 00, without daylight time."
        )
    near = to_datetime(near_ns)
    moments = [moment for year in _years(fields, near.year) if (moment := _moment(fields, year))]
    moment = min(moments, key=lambda moment: abs(moment - near), default=None)
    if moment is None or ("year" not in fields and abs(moment - near) > timedelta(days=184)):
        raise ValueError(f"{text!r} is not a possible time. Check the cable and the baud rate.")
    sigma_s = _QUALITY_S[fields["quality"]] if "quality" in fields else _FORMAT_0_ERROR_S
    return SpectracomTime(
        utc_ns=to_ns(moment),
        sigma_s=sigma_s if fields["sync"] == " " else inf,
        leap_pending=fields.get("leap") == "L",
        leap_second=fields["second"] == "60",
        length=len(text) + 2,
    )


def _years(fields: dict[str, str], near_year: int) -> list[int]:
    if "year" in fields:
        return [near_year - 50 + (int(fields["year"]) - near_year + 50) % 100]
    return [near_year - 1, near_year, near_year + 1]


def _moment(fields: dict[str, str], year: int) -> datetime | None:
    day, hour, minute, second = (int(fields[name]) for name in ("day", "hour", "minute", "second"))
    last_second = 60 if (hour, minute) == (23, 59) else 59
    days = 365 + calendar.isleap(year)
    if not 1 <= day <= days or hour > 23 or minute > 59 or second > last_second:
        return None
    new_year = datetime(year, 1, 1, hour, minute, min(second, 59), tzinfo=UTC)
    return new_year + timedelta(days=day - 1, milliseconds=int(fields.get("ms", 0)))
