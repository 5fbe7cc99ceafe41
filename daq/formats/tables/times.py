"""Dates and times in table cells."""

import re
from datetime import UTC, datetime, timedelta

from daq.timebase import NS_PER_S, to_ns

_CLOCK = (
    r"(?:[T ,:_]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|GMT)?(?P<zone>[-+]\d\d(?::?\d\d)?)?)"
)
_DATES = [
    re.compile(date + _CLOCK, re.ASCII | re.IGNORECASE)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>\d{4})[-/.:+, ](?P<ordinal>\d{3})",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
        r"(?P<day>\d\d?)[- ](?P<name>[a-z]{3})[a-z]*[- ](?P<year>\d{4})",
        r"(?P<first>\d\d?)[-/](?P<other>\d\d?)[-/](?P<year>\d{4})",
    )
]
_RUN_TOGETHER = re.compile(r"^(\d{4})(\d\d)(\d\d)[T _](\d\d):?(\d\d):?(\d\d)", re.ASCII)
_SINCE_1970 = re.compile(r"(\d{9}|[1-4]\d{9})[.,](\d+)", re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def day_comes_first(cells: list[str]) -> bool | None:
    """How dates such as 04/07/2025 are ordered, if any of them shows it."""
    matches = [match for cell in cells if (match := _DATES[-1].fullmatch(cell))]
    firsts, others = ({int(match[part]) > 12 for match in matches} for part in ("first", "other"))
    return True in firsts if (True in firsts) != (True in others) else None


def parse_utc_ns(cell: str, day_first: bool | None = None) -> int:
    """A date with its time, which is UTC unless it gives a zone. ValueError says what is wrong."""
    if counted := _SINCE_1970.fullmatch(cell):
        return int(counted[1]) * NS_PER_S + int(counted[2][:9].ljust(9, "0"))
    cell = _RUN_TOGETHER.sub(r"\1-\2-\3T\4:\5:\6", cell)
    match = next(filter(None, (form.fullmatch(cell) for form in _DATES)), None)
    if not match:
        raise ValueError("is not a date with a time")
    part = match.groupdict()
    if "first" in part:
        if day_first is None and int(part["first"]) != int(part["other"]):
            raise ValueError("may have its day or its month first")
        pair = part["first"], part["other"]
        part["day"], part["month"] = pair if day_first else pair[::-1]
    try:
        seconds = to_ns(_minute(part)) // NS_PER_S + int(part["second"] or 0)
    except (ValueError, OverflowError):
        raise ValueError("is not in the calendar") from None
    return seconds * NS_PER_S + int((part["fraction"] or "")[:9].ljust(9, "0"))


def _minute(part: dict[str, str]) -> datetime:
    year, hour = int(part["year"]), int(part["hour"])
    if part["half"]:
        hour = hour % 12 + 12 * (part["half"].upper() == "PM")
    month = _MONTHS.index(part["name"].lower()) + 1 if "name" in part else int(part.get("month", 1))
    moment = datetime(year, month, int(part.get("day", 1)), hour, int(part["minute"]), tzinfo=UTC)
    moment += timedelta(days=int(part.get("ordinal", 1)) - 1)
    if moment.year != year or not 1900 <= year <= 2200 or int(part["second"] or 0) > 60:
        raise ValueError
    zone = (part["zone"] or "+00").replace(":", "").ljust(5, "0")
    return moment - int(f"{zone[0]}1") * timedelta(hours=int(zone[1:3]), minutes=int(zone[3:]))
