"""Logs of an instrument's lines, each stamped with the time at which it was received."""

import contextlib
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from daq.formats.source import open_input, wide_encoding
from daq.formats.tables.times import parse_utc_ns
from daq.timebase import NS_PER_S

_LONGEST_LINE = 4096
_DATED = re.compile(
    r"(?<![\d.])\d{1,4}[-/.:+ ](?:\d{3}|(?:\d\d?|[A-Za-z]{3})[-/. ]\d{1,4})[T ,:_\t]+"
    r"\d\d?:\d\d:\d\d(?:\.\d+|,\d{3}(?=[\]\s]))?(?: ?[AP]M)?(?: ?(?:Z|UTC))?(?:[-+]\d\d:?\d\d)?"
)
_SINCE_1970 = re.compile(r"(?<![\d.])(\d{9,10})(?:\.(\d+)|(\d{3}))?(?![\d.])")
_SENTENCE = re.compile(r"[$!][A-Z0-9]{4,10},(?:[^*$]*\*[0-9A-Fa-f]{2}|[^$]*)")


class LoggedLine(NamedTuple):
    utc_ns: int
    text: str


def logged_lines(path: Path, near_ns: int) -> Iterator[LoggedLine]:
    """Each line that has a stamp, without it. Other lines are passed over.

    A stamp is a date and time, or seconds or milliseconds since 1970. It stands before the
    text, or after a sentence's checksum. A date such as 04/07/2025 is read in whichever order
    puts it nearer to `near_ns`.
    """
    with open_input(path) as raw:
        encoding = wide_encoding(raw.read(_LONGEST_LINE)) or "utf-8-sig"
        raw.seek(0)
        with io.TextIOWrapper(raw, encoding, errors="replace") as file:
            while line := file.readline(_LONGEST_LINE):
                if not line.lstrip().startswith("#") and (found := _split(line.strip(), near_ns)):
                    yield found


def _split(line: str, near_ns: int) -> LoggedLine | None:
    sentence = _SENTENCE.search(line)
    around = f"{line[: sentence.start()]} {line[sentence.end() :]}" if sentence else line
    if stamp := _DATED.search(around):
        utc_ns = _nearest_reading(stamp[0].replace("\t", " "), near_ns)
    elif stamp := (_SINCE_1970.search if sentence else _SINCE_1970.match)(around):
        utc_ns = int(stamp[1]) * NS_PER_S + int((stamp[2] or stamp[3] or "")[:9].ljust(9, "0"))
    else:
        return None
    text = sentence[0].rstrip('" ') if sentence else around[stamp.end() :].lstrip("]:;, \t")
    return LoggedLine(utc_ns, text) if text and utc_ns is not None else None


def _nearest_reading(stamp: str, near_ns: int) -> int | None:
    readings = []
    for day_first in (True,) if stamp[:4].isdecimal() else (True, False):
        with contextlib.suppress(ValueError):
            readings.append(parse_utc_ns(stamp, day_first))
    return min(readings, key=lambda utc_ns: abs(utc_ns - near_ns), default=None)
