"""GPS receivers, gyrocompasses and echo sounders that talk NMEA 0183."""

from daq.messages import Record
from daq.settings import NonNegative
from daq.timebase import Timebase
from drivers.driver import Baud
from drivers.instruments.nmea_sentences import SentenceReader
from drivers.talker import Talker, TalkerSettings


class NmeaSettings(TalkerSettings, frozen=True, kw_only=True):
    baud: Baud = 4800
    transducer_depth_m: NonNegative = 0.0
    """Added to soundings that do not state the transducer's depth."""


class Nmea(Talker[NmeaSettings]):
    settings_type = NmeaSettings
    language = "NMEA"

    def __init__(self, settings: NmeaSettings, timebase: Timebase) -> None:
        super().__init__(settings, timebase)
        self._reader = SentenceReader(settings.transducer_depth_m)

    def readings(self, line: str) -> list[Record]:
        return self._reader.read(line, self.timebase.now_ns())
