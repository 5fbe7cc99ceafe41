"""NMEA sentences into readings, as ships really send them."""

import contextlib
import math
from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import Any

import pynmea2

from daq.geodesy import KNOT_M_S
from daq.messages import Fix, Heading, Record, Sounding, TimeReport
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS, to_ns

_DAY_NS = 86_400 * NS_PER_S
_GPS_ERA_NS = 1024 * 7 * _DAY_NS
_SENTENCE_DELAY_S = 0.5
"""A receiver sends a second's sentences some time within that second."""


class SentenceReader:
    """Remembers what one sentence tells of the next: the date, the speed and the course."""

    def __init__(self, transducer_depth_m: float = 0.0) -> None:
        self._transducer_depth_m = transducer_depth_m
        self._dated: tuple[int, int] | None = None
        self._speed_m_s = self._course_deg = math.nan
        self._last_fix_ns = self._last_report_ns = UNKNOWN_TIME_NS
        self.bad_lines = 0
        """In a row."""

    def read(self, line: str, host_ns: int) -> list[Record]:
        try:
            sentence = pynmea2.parse(line[max(line.rfind("$"), 0) :])
        except pynmea2.SentenceTypeError:
            self.bad_lines = 0
            return []
        except (pynmea2.ParseError, IndexError):
            self.bad_lines += 1
            return []
        self.bad_lines = 0
        readings: list[Record] = []
        # A field that is empty or mangled ends the sentence there.
        with contextlib.suppress(ValueError, TypeError, AttributeError, OverflowError):
            for reading in self._readings(sentence, host_ns):
                readings.append(reading)
        return readings

    def _readings(self, sentence: Any, host_ns: int) -> Iterator[Record]:
        match sentence.sentence_type:
            case "GGA" if sentence.gps_qual:
                yield from self._fix(sentence, host_ns)
            case "GLL" if sentence.status != "V":
                yield from self._fix(sentence, host_ns)
            case "RMC" if sentence.status == "A" and sentence.data[11:12] != ["N"]:
                self._set_motion(sentence.spd_over_grnd, sentence.true_course)
                if isinstance(sentence.datestamp, date):
                    yield from self._date(sentence.datestamp, sentence, host_ns)
                yield from self._fix(sentence, host_ns)
            case "ZDA":
                day = date(sentence.year, sentence.month, sentence.day)
                yield from self._date(day, sentence, host_ns)
            case "VTG":
                self._set_motion(sentence.spd_over_grnd_kts, sentence.true_track)
            case "HDT" if 0 <= float(sentence.heading) <= 360:
                yield Heading(float(sentence.heading))
            case "DPT" if float(sentence.depth) > 0:
                # A negative offset is to the keel, and says nothing of the surface.
                offset_m = max(float(sentence.offset or 0), 0) or self._transducer_depth_m
                yield Sounding(float(sentence.depth) + offset_m)
            case "DBT" if float(sentence.depth_meters) > 0:
                yield Sounding(float(sentence.depth_meters) + self._transducer_depth_m)

    def _set_motion(self, knots: Any, course_deg: Any) -> None:
        self._speed_m_s = math.nan if knots is None else float(knots) * KNOT_M_S
        self._course_deg = math.nan if course_deg is None else float(course_deg)

    def _date(self, day: date, sentence: Any, host_ns: int) -> Iterator[TimeReport]:
        utc_ns = to_ns(datetime(day.year, day.month, day.day, tzinfo=UTC)) + _time_ns(sentence)
        # Old receivers lose count of the 1024-week eras of GPS.
        corrected_ns = utc_ns + round((host_ns - utc_ns) / _GPS_ERA_NS) * _GPS_ERA_NS
        if corrected_ns > utc_ns and abs(corrected_ns - host_ns) < 30 * _DAY_NS:
            utc_ns = corrected_ns
        self._dated = utc_ns, host_ns
        if utc_ns != self._last_report_ns:
            self._last_report_ns = utc_ns
            yield TimeReport(utc_ns, _SENTENCE_DELAY_S)

    def _fix(self, sentence: Any, host_ns: int) -> Iterator[Fix]:
        if not (sentence.lat and sentence.lon and sentence.lat_dir and sentence.lon_dir):
            return
        latitude_deg, longitude_deg = sentence.latitude, sentence.longitude
        utc_ns = UNKNOWN_TIME_NS
        with contextlib.suppress(ValueError, IndexError):
            # The day is whichever puts this time nearest to now, which takes care of midnight.
            about_ns = self._dated[0] + host_ns - self._dated[1] if self._dated else host_ns
            time_ns = _time_ns(sentence)
            utc_ns = time_ns + round((about_ns - time_ns) / _DAY_NS) * _DAY_NS
        repeated = utc_ns == self._last_fix_ns != UNKNOWN_TIME_NS
        if not repeated and abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180:
            self._last_fix_ns = utc_ns
            yield Fix(latitude_deg, longitude_deg, utc_ns, self._speed_m_s, self._course_deg)


def _time_ns(sentence: Any) -> int:
    """Since midnight. Read from the text, because pynmea2 cannot hold a leap second."""
    text = sentence.data[sentence.name_to_idx["timestamp"]]
    hours, minutes, seconds = int(text[:2]), int(text[2:4]), float(text[4:])
    if not (0 <= hours < 24 and 0 <= minutes < 60 and 0 <= seconds < 61):
        raise ValueError(text)
    return (hours * 3600 + minutes * 60) * NS_PER_S + round(seconds * NS_PER_S)
