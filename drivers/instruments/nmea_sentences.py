"""NMEA sentences into readings, as ships really send them."""

import contextlib
import math
import re
from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import Any

import pynmea2

from daq.geodesy import KNOT_M_S
from daq.messages import Fix, Heading, Record, Sounding, TimeReport
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS, to_ns
from drivers.instruments.nmea_talkers import PositionTalkers

_DAY_NS = 86_400 * NS_PER_S
_LIKELY_YEARS = range(1970, 2200)
_GPS_ERA_NS = 1024 * 7 * _DAY_NS
_SENTENCE = re.compile(
    r"\$(?P<kind>[A-Z0-9]{4,10}),[ -#%-)+-~]*(?P<checksum>\*[0-9A-Fa-f]{2})?\s*$", re.ASCII
)
_MOST_KINDS = 200
_MEASURED_QUALITIES = (1, 2, 3, 4, 5, 9)
"""Of GGA. The others are no fix (0), dead reckoning (6), manual input (7) and simulation (8)."""
_MEASURED_MODES = frozenset("ADFPR")
"""The same, as RMC, GLL, GNS and VTG put it. The others are N, E, M and S."""
_FRESH_NS = 30 * NS_PER_S
_AGREEMENT_NS = 300 * NS_PER_S
"""A computer's clock that was set in port is still this good after a month at sea."""
_FOOT_M = 0.3048
_DEEPEST_M = 12_000.0
_SENTENCE_DELAY_S = 0.5
"""A receiver sends a second's sentences some time within that second."""


class THS(pynmea2.TalkerSentence):  # type: ignore[misc]
    """True heading and status. Defining the class teaches pynmea2 the sentence."""

    fields = (("Heading", "heading"), ("Mode", "mode"))


class SentenceReader:
    """Remembers what one sentence tells of the next: the fix, the date, the speed and the course.

    Parameters
    ----------
    transducer_depth_m
        Added to soundings that do not state it, in m.
    talker
        The only talker whose positions are taken. By default one is chosen.
    time_server
        Take dates although the feed shows no fix.
    """

    def __init__(
        self, transducer_depth_m: float = 0.0, talker: str | None = None, time_server: bool = False
    ) -> None:
        self.talkers = PositionTalkers(talker)
        self._transducer_depth_m, self._time_server = transducer_depth_m, time_server
        self._dated: tuple[int, int] | None = None
        self._speed_m_s = self._course_deg = math.nan
        self._last_fix_ns = self._last_report_ns = UNKNOWN_TIME_NS
        self._motion_ns = self._offset_depth_ns = UNKNOWN_TIME_NS
        self._checksummed: set[str] = set()

    def read(self, line: str, host_ns: int) -> list[Record]:
        """What a line says. Raises ValueError if it is not a sound sentence."""
        if line.startswith("!AI"):
            return []  # AIS shares many ships' feeds.
        try:
            sentence = pynmea2.parse(self._whole_sentence(line))
        except pynmea2.SentenceTypeError:
            return []
        except (IndexError, KeyError):
            # pynmea2 looks into some makers' own sentences, and trips if they are short.
            return []
        readings: list[Record] = []
        # A field that is empty or mangled ends the sentence there.
        with contextlib.suppress(ValueError, TypeError, AttributeError, OverflowError):
            for reading in self._readings(sentence, host_ns):
                readings.append(reading)
        return readings

    def _whole_sentence(self, line: str) -> str:
        """A sentence that used to have a checksum, and now has none, was cut short."""
        found = _SENTENCE.search(line)
        if not found:
            raise ValueError("not a sentence")
        if found["checksum"] and len(self._checksummed) < _MOST_KINDS:
            self._checksummed.add(found["kind"])
        elif not found["checksum"] and found["kind"] in self._checksummed:
            raise ValueError("cut short")
        return found[0]

    def _readings(self, sentence: Any, host_ns: int) -> Iterator[Record]:
        kind, talker = sentence.sentence_type, sentence.talker
        if kind in ("GGA", "GLL", "GNS", "RMC"):
            self.talkers.hear(talker, kind, _is_measured(sentence), host_ns)
        followed = self.talkers.gives_the_fix(talker, host_ns)
        match kind:
            case "GGA" | "GLL" | "GNS" if followed:
                yield from self._fix(sentence, host_ns)
            case "RMC" if followed:
                self._set_motion(sentence.spd_over_grnd, sentence.true_course, host_ns)
                if isinstance(sentence.datestamp, date):
                    yield from self._date(sentence.datestamp, sentence, host_ns)
                yield from self._fix(sentence, host_ns)
            case "ZDA":
                day = date(sentence.year, sentence.month, sentence.day)
                agrees = abs(_stated_ns(day, sentence, host_ns) - host_ns) < _AGREEMENT_NS
                if followed or self._time_server or self.talkers.takes_lone_date(agrees):
                    yield from self._date(day, sentence, host_ns)
            case "VTG" if not self.talkers.is_rival(talker) and _mode_is_measured(sentence, 8):
                self._set_motion(sentence.spd_over_grnd_kts, sentence.true_track, host_ns)
            case "HDT" if 0 <= float(sentence.heading) <= 360:
                yield Heading(float(sentence.heading))
            case "THS" if sentence.mode == "A" and 0 <= float(sentence.heading) <= 360:
                yield Heading(float(sentence.heading))
            case "DPT" if 0 < float(sentence.depth) < _DEEPEST_M:
                # A negative offset is to the keel, and says nothing of the surface.
                offset_m = float(sentence.offset or 0)
                if 0 < offset_m < _DEEPEST_M:
                    self._offset_depth_ns = host_ns
                    yield Sounding(float(sentence.depth) + offset_m)
                else:
                    yield Sounding(float(sentence.depth) + self._transducer_depth_m)
            case "DBS" if 0 < (depth_m := _depth_m(sentence)) < _DEEPEST_M:
                self._offset_depth_ns = host_ns
                yield Sounding(depth_m)
            # Beside depths below the surface, these would make the bottom jump by the draft.
            case "DBT" if abs(host_ns - self._offset_depth_ns) > _FRESH_NS:
                if 0 < (depth_m := _depth_m(sentence)) < _DEEPEST_M:
                    yield Sounding(depth_m + self._transducer_depth_m)

    def _set_motion(self, knots: Any, course_deg: Any, host_ns: int) -> None:
        self._motion_ns = host_ns
        self._speed_m_s = math.nan if knots is None else float(knots) * KNOT_M_S
        self._course_deg = math.nan if course_deg is None else float(course_deg)

    def _date(self, day: date, sentence: Any, host_ns: int) -> Iterator[TimeReport]:
        if day.year not in _LIKELY_YEARS:
            return
        utc_ns = _stated_ns(day, sentence, host_ns)
        # The clock judges each report. The fixes must not follow a date that has leapt away.
        if not self._dated or any(
            abs(utc_ns - known_ns) < _DAY_NS // 2 for known_ns in (host_ns, self._now_ns(host_ns))
        ):
            self._dated = utc_ns, host_ns
        leap_second = _time_ns(sentence) >= _DAY_NS
        if utc_ns != self._last_report_ns and not leap_second:
            self._last_report_ns = utc_ns
            yield TimeReport(utc_ns, _SENTENCE_DELAY_S)

    def _fix(self, sentence: Any, host_ns: int) -> Iterator[Fix]:
        latitude_deg = _degrees(sentence.lat, sentence.lat_dir, ("N", "S"))
        longitude_deg = _degrees(sentence.lon, sentence.lon_dir, ("E", "W"))
        if abs(host_ns - self._motion_ns) > _FRESH_NS:
            self._speed_m_s = self._course_deg = math.nan
        utc_ns = UNKNOWN_TIME_NS
        with contextlib.suppress(ValueError, IndexError):
            # The day is whichever puts this time nearest to now, which takes care of midnight.
            time_ns = _time_ns(sentence)
            utc_ns = time_ns + round((self._now_ns(host_ns) - time_ns) / _DAY_NS) * _DAY_NS
        repeated = utc_ns == self._last_fix_ns != UNKNOWN_TIME_NS
        if not repeated and abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180:
            self._last_fix_ns = utc_ns
            motion = self._speed_m_s, self._course_deg
            yield Fix(latitude_deg, longitude_deg, utc_ns, *motion, sentence.talker)

    def _now_ns(self, host_ns: int) -> int:
        """UTC, carried on from the last date."""
        return self._dated[0] + host_ns - self._dated[1] if self._dated else host_ns


def _stated_ns(day: date, sentence: Any, host_ns: int) -> int:
    """The UTC that a sentence states. Old receivers lose count of the 1024-week eras of GPS."""
    utc_ns = to_ns(datetime(day.year, day.month, day.day, tzinfo=UTC)) + _time_ns(sentence)
    corrected_ns = utc_ns + round((host_ns - utc_ns) / _GPS_ERA_NS) * _GPS_ERA_NS
    plausible = corrected_ns > utc_ns and abs(corrected_ns - host_ns) < 30 * _DAY_NS
    return corrected_ns if plausible else utc_ns


def _is_measured(sentence: Any) -> bool:
    """Whether a sentence says that its position was measured from satellites."""
    match sentence.sentence_type:
        case "GGA":
            return sentence.gps_qual in _MEASURED_QUALITIES
        case "GLL":
            return bool(sentence.lat) and sentence.status != "V" and _mode_is_measured(sentence, 6)
        case "GNS":
            return bool(_MEASURED_MODES & set(sentence.mode_indicator))
    return sentence.status == "A" and _mode_is_measured(sentence, 11)


def _mode_is_measured(sentence: Any, field: int) -> bool:
    """Before version 2.3 of the standard there was no such field."""
    return set("".join(sentence.data[field : field + 1])) <= _MEASURED_MODES


def _degrees(text: str, hemisphere: str, hemispheres: tuple[str, str]) -> float:
    """From degrees and minutes run together. pynmea2 takes a mangled hemisphere for zero."""
    degrees, minutes = divmod(float(text), 100)
    if not (degrees >= 0 and minutes <= 60):
        raise ValueError(text)
    return (degrees + minutes / 60) * (1, -1)[hemispheres.index(hemisphere)]


def _depth_m(sentence: Any) -> float:
    feet, _, metres = sentence.data[:3]
    return float(metres) if metres else float(feet) * _FOOT_M


def _time_ns(sentence: Any) -> int:
    """Since midnight. Read from the text, because pynmea2 cannot hold a leap second."""
    text = sentence.data[sentence.name_to_idx["timestamp"]]
    hours, minutes, seconds = int(text[:2]), int(text[2:4]), float(text[4:])
    if not (0 <= hours < 24 and 0 <= minutes < 60 and 0 <= seconds < 61):
        raise ValueError(text)
    return (hours * 3600 + minutes * 60) * NS_PER_S + round(seconds * NS_PER_S)
