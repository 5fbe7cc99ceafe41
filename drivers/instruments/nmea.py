"""GPS receivers, gyrocompasses and echo sounders that talk NMEA 0183."""

import time
from collections.abc import Iterator

from daq.messages import Alarm, Fix, Heading, Record, Sentence, Sounding
from daq.settings import NonNegative, Positive
from daq.timebase import Timebase
from drivers.driver import Baud, SerialDriver, SerialSettings
from drivers.instruments.nmea_sentences import SentenceReader
from drivers.port import InstrumentError, Port

_LONGEST_LINE = 1000
_PROBE_S = 3.0
_BAD_LINES_FOR_ALARM = 10


class NmeaSettings(SerialSettings, frozen=True, kw_only=True):
    baud: Baud = 4800
    silence_s: Positive = 30.0
    """A deep-water sounder may be silent for many seconds between pings."""
    transducer_depth_m: NonNegative = 0.0
    """Added to soundings that do not state the transducer's depth."""


class Nmea(SerialDriver[NmeaSettings]):
    settings_type = NmeaSettings

    def __init__(self, settings: NmeaSettings, timebase: Timebase) -> None:
        super().__init__(settings, timebase)
        self.silence_s = settings.silence_s
        self._reader = SentenceReader(settings.transducer_depth_m)
        self._partial = b""

    def identify(self, link: Port) -> str:
        deadline = time.monotonic() + _PROBE_S
        heard = False
        while time.monotonic() < deadline:
            heard |= bool(list(self.poll(link)))
            if self.detail:
                return self.detail
        if heard and not self._reader.bad_lines:
            return "NMEA sentences, but no position, heading or depth yet"
        problem = "sends nothing" if not (heard or self._partial) else "sends no valid NMEA"
        raise InstrumentError(f"{link.url} {problem}. Check the cable and the baud rate.")

    def start(self, link: Port) -> Iterator[Record]:
        self._partial = b""
        return iter(())

    def poll(self, link: Port) -> Iterator[Record]:
        data = self._partial + link.read(0.05)
        *lines, self._partial = data.replace(b"\r", b"\n").split(b"\n")
        if len(self._partial) > _LONGEST_LINE:
            lines.append(self._partial)
            self._partial = b""
        for line in filter(None, lines):
            text = line.decode("latin-1")
            yield Sentence(text)
            for reading in self._reader.read(text, self.timebase.now_ns()):
                self.detail = _describe(reading) or self.detail
                yield reading

    def alarms(self) -> list[Alarm]:
        if self._reader.bad_lines >= _BAD_LINES_FOR_ALARM:
            text = f"{self.settings.port} sends no valid NMEA. Check the baud rate"
            return [Alarm("garbage", "warning", text)]
        return []


def _describe(reading: Record) -> str:
    match reading:
        case Fix(latitude_deg, longitude_deg):
            return f"position {latitude_deg:.5f}, {longitude_deg:.5f}"
        case Sounding(depth_m):
            return f"depth {depth_m:.1f} m"
        case Heading(heading_deg):
            return f"heading {heading_deg:.1f}°"
    return ""
