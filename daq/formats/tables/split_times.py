"""Times that a table spreads over columns, such as `year`, `jday`, `hour`, `min` and `sec`."""

import re
from collections.abc import Callable, Sequence

Column = Callable[[str, Sequence[str]], list[str] | None]
"""Given a name and its synonyms, a column's cells, if the table has it."""

_ORDINAL = ("jday", "jd", "doy", "julian day", "julday", "yday")


def split_dates(column: Column) -> list[str] | None:
    if dates := column("date", ("date utc", "utc date", "shot date")):
        return [day.removesuffix("T00:00:00") for day in dates]
    years, months = column("year", ("yr", "yyyy")), column("month", ("mon", "mo"))
    days, ordinals = column("day", ("dd",)), column("day of year", _ORDINAL)
    if years and months and days:
        return ["-".join(map(_whole, parts)) for parts in zip(years, months, days, strict=True)]
    if years and (ordinals := ordinals or days):
        return [f"{_whole(y)}-{_whole(n):0>3}" for y, n in zip(years, ordinals, strict=True)]
    return None


def split_clocks(column: Column) -> list[str] | None:
    """A row that lacks a part is left unreadable, unless it lacks them all."""
    hours, minutes = column("hour", ("hr", "hh")), column("minute", ("min", "mn", "mm"))
    seconds = column("second", ("sec", "ss", "seconds"))
    if not (hours and minutes and seconds):
        return None
    extra = column("millisecond", ("ms", "msec", "milliseconds")) or [""] * len(hours)
    return [_clock(*parts) for parts in zip(hours, minutes, seconds, extra, strict=True)]


def _clock(hour: str, minute: str, second: str, millisecond: str) -> str:
    if not (hour or minute or second):
        return ""
    second = f"{_whole(second)}.{_whole(millisecond):0>3}" if millisecond else second
    return re.sub(r":(\d)(?!\d)", r":0\1", f"{_whole(hour)}:{_whole(minute)}:{second}")


def _whole(cell: str) -> str:
    return re.sub(r"[.,]0*$", "", cell)
