"""GPS receivers, gyrocompasses and echo sounders that talk NMEA 0183."""

from typing import Annotated

import msgspec

from daq.messages import Alarm, Record
from daq.settings import NonNegative
from daq.timebase import Timebase
from drivers.driver import Baud
from drivers.instruments.nmea_sentences import SentenceReader
from drivers.talker import Talker, TalkerSettings


class NmeaSettings(TalkerSettings, frozen=True, kw_only=True):
    baud: Baud = 4800
    transducer_depth_m: NonNegative = 0.0
    """Added to soundings that do not state the transducer's depth."""
    talker: Annotated[str, msgspec.Meta(pattern=r"^[A-Z][A-Z0-9]\Z")] | None = None
    """The two letters of the only talker whose positions are taken, such as GP or IN."""
    time_server: bool = False
    """The feed is a clock's, with no positions, so its dates are taken without a fix."""


class Nmea(Talker[NmeaSettings]):
    settings_type = NmeaSettings
    language = "NMEA"

    def __init__(self, settings: NmeaSettings, timebase: Timebase) -> None:
        super().__init__(settings, timebase)
        self._reader = SentenceReader(
            settings.transducer_depth_m, settings.talker, settings.time_server
        )

    def readings(self, line: str) -> list[Record]:
        return self._reader.read(line, self.timebase.now_ns())

    def alarms(self) -> list[Alarm]:
        feed = f"The GPS on {self.settings.port}"
        return [*super().alarms(), *self._reader.talkers.alarms(feed)]
