"""UKOOA P1/90 post-plot files: cards of 80 columns."""

import calendar
import logging
import math
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from daq.errors import InputError
from daq.formats.shots.log import ShotLog
from daq.formats.source import read_lines
from daq.timebase import UNKNOWN_TIME_NS, to_ns

_POSITION = re.compile(r"[SVAEZ].{18}[ \d]{5}\d[ \d.]{9}[NS][ \d.]{10}[EW]")
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)(?:-?(0\d|1[0-2])-?\d\d)?(?!\d)")
_log = logging.getLogger(__name__)


class _Card(NamedTuple):
    path: Path
    line: int
    text: str

    def number(self, first: int, last: int, decimals: int = 0) -> float:
        """Columns count from 1. As in Fortran, a number with no point has `decimals` implied."""
        cell = self.text[first - 1 : last].strip()
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)|", cell, re.ASCII):
            raise self.error(first, last, "is not a number")
        return float(cell or "nan") / (1 if "." in cell else 10.0**decimals)

    def error(self, first: int, last: int, problem: str) -> InputError:
        return InputError(
            f"{self.path}, line {self.line}, columns {first}-{last}: "
            f"{self.text[first - 1 : last]!r} {problem}. Check that no column has been shifted."
        )


def is_p190(lines: list[str]) -> bool:
    return any(re.match(r"H0[01]\d\d", line) or _POSITION.match(line) for line in lines[:5])


def read_p190(path: Path, year: int | None = None) -> ShotLog:
    """The source records. They give the day alone; the year is the header's unless given."""
    cards = [
        _Card(path, number, line[at : at + 80])
        for number, line in enumerate(read_lines(path), 1)
        if len(line) > 160 or not line.startswith("R")
        for at in (range(0, len(line), 80) if len(line) > 160 else [0])
    ]
    header = {c.text[:5]: c.text[32:] for c in reversed(cards) if c.text.startswith("H")}
    shots = [card for card in cards if card.text.startswith("S")]
    if not shots:
        raise InputError(f"{path} has no source records, which begin with S. Export it with them.")
    datum = header.get("H1500", "WGS84")
    if not re.search(r"WGS\W*(19)?84", datum, re.IGNORECASE):
        _log.warning("%s: The datum is not WGS 84; positions are not transformed.", path)
    grads = header.get("H2002", "").lstrip().startswith("2")
    grid_m, height_m = (_metres_per_unit(header.get(key, "")) for key in ("H2000", "H2001"))
    return ShotLog.of(
        [_point(card) for card in shots],
        _times(shots, header, year, path),
        [card.text[1:13].strip() for card in shots],
        latitude_deg=[_angle(card, 26, 35, "NS", grads) for card in shots],
        longitude_deg=[_angle(card, 36, 46, "EW", grads) for card in shots],
        easting_m=[card.number(47, 55, 1) * grid_m for card in shots],
        northing_m=[card.number(56, 64, 1) * grid_m for card in shots],
        water_depth_m=[abs(card.number(65, 70, 1)) * height_m or math.nan for card in shots],
    )


def _point(card: _Card) -> int:
    number = card.number(20, 25)
    if not number.is_integer():
        raise card.error(20, 25, "is not a shot number")
    return int(number)


def _metres_per_unit(text: str) -> float:
    factor = re.search(r"\d+\.\d+", text, re.ASCII)
    return (float(factor[0]) if factor else 0) or (0.3048 if "FEET" in text.upper() else 1.0)


def _angle(card: _Card, first: int, last: int, sides: str, grads: bool) -> float:
    if not card.text[first - 1 : last].strip():
        return math.nan
    if grads:
        size = 0.9 * card.number(first, last - 1, 6)
    else:
        spans = ((first, last - 8, 0), (last - 7, last - 6, 0), (last - 5, last - 1, 2))
        degrees, minutes, seconds = (0 if math.isnan(n := card.number(*s)) else n for s in spans)
        size = degrees + minutes / 60 + seconds / 3600 if max(minutes, seconds) <= 60 else math.nan
    side = card.text[last - 1 : last]
    if side not in tuple(sides) or not 0 <= size <= (90 if sides == "NS" else 180):
        raise card.error(first, last, f"is not an angle that ends in {' or '.join(sides)}")
    return size if side == sides[0] else -size


def _times(shots: list[_Card], header: dict[str, str], year: int | None, path: Path) -> list[int]:
    dates = _DATE.findall(header.get("H0200", ""))
    if year is None and not dates:
        _log.warning("%s: Record H0200 gives no year, so times are unknown. Give --year.", path)
        return [UNKNOWN_TIME_NS] * len(shots)
    year, last_day = (year, 0) if year else _survey_start(dates)
    clock_ahead = _clock_ahead(header.get("H1000", ""))
    times = []
    for card in shots:
        if not card.text[70:79].strip(" 0"):
            times.append(UNKNOWN_TIME_NS)
            continue
        parts = [card.number(*span) for span in ((71, 73), (74, 75), (76, 77), (78, 79))]
        day, hour, minute, second = parts
        if last_day:
            year += (day < last_day - 240) - (day > last_day + 300 and bool(times))
        bounds = (365 + calendar.isleap(year), 24, 59, 60)
        if not day or not all(0 <= part <= most for part, most in zip(parts, bounds, strict=True)):
            raise card.error(71, 79, f"is not a day of {year} and a time")
        last_day = int(day)
        since = timedelta(days=day - 1, hours=hour, minutes=minute, seconds=second)
        times.append(to_ns(datetime(year, 1, 1, tzinfo=UTC) + since - clock_ahead))
    return times


def _survey_start(dates: list[tuple[str, str]]) -> tuple[int, int]:
    """The year, and a day: a first shot over 240 days before it is in the next year."""
    year, month = int(dates[0][0]), int(dates[0][1] or 0)
    if not month and int(dates[-1][0]) == year + 1:
        return year, 240 + 182  # a season such as 2023-2024 runs from midyear to midyear
    return year, 30 * month


def _clock_ahead(text: str) -> timedelta:
    """From `GMT + 2.00 HOURS`, `-03:30` and the like."""
    found = re.search(
        r"([-+]?) *(\d\d?(?:\.\d+)?)(?::?(\d\d))?", re.sub("[−–—]", "-", text), re.ASCII
    )
    if not found:
        return timedelta()
    return int(f"{found[1]}1") * timedelta(hours=float(found[2]), minutes=int(found[3] or 0))
