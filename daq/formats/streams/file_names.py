"""The start times that sound recorders put in the names of their files."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from daq.timebase import NS_PER_S

_CLOCK = r"(?P<hour>\d\d)[-_.:h]?(?P<minute>\d\d)[-_.:m]?(?P<second>\d\d)"
_ENDING = r"(?:(?:\.|_(?=\d{3}(?!\d)))(?P<fraction>\d{3}|\d{6}))?(?P<zone>[-+][01]\d[03]0)?(?!\d)"
_DAY = r"[-_.]?(?P<month>\d\d)[-_.]?(?P<day>\d\d)"
_PATTERNS = (
    # SoundTrap: its serial number, then 250704180000. The serial number may look like a date.
    rf"\d\.(?P<year>\d\d)(?P<month>\d\d)(?P<day>\d\d){_CLOCK}(?!\d)",
    # PAMGuard, AudioMoth, Song Meter, AMAR, icListen: 20250704_180000_250, 2025-07-04T18-00-00Z
    rf"(?<!\d)(?P<year>(?:19|20)\d\d){_DAY}[-_T $]?{_CLOCK}{_ENDING}",
    # HARP, Ishmael: 250704_180000
    rf"(?<!\d)(?P<year>\d\d)(?P<month>\d\d)(?P<day>\d\d)[-_T]{_CLOCK}{_ENDING}",
)


class NamedStart(NamedTuple):
    utc_ns: int
    recorder: str
    """What precedes the time in the name."""


def start_in_name(stem: str) -> NamedStart | None:
    """Find a date and a time, year first, in a file's name. Without a zone it is taken as UTC."""
    for pattern in _PATTERNS:
        # The look-ahead tries every place, since a false match may overlap the true one.
        for found in re.finditer(f"(?={pattern})", stem, re.ASCII):
            parts = found.groupdict()
            short = len(parts["year"]) == 2
            digits = " ".join(found.group("year", "month", "day", "hour", "minute", "second"))
            with suppress(ValueError):
                form = f"{'%y' if short else '%Y'} %m %d %H %M %S"
                seconds = int(datetime.strptime(digits, form).replace(tzinfo=UTC).timestamp())
                if zone := parts.get("zone"):
                    seconds -= int(f"{zone[0]}1") * (int(zone[1:3]) * 3600 + int(zone[3:]) * 60)
                fraction_ns = int((parts.get("fraction") or "").ljust(9, "0"))
                return NamedStart(seconds * NS_PER_S + fraction_ns, stem[: found.start("year")])
    return None
