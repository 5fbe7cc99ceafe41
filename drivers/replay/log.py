"""A stand-in for a source or a receiver. It records what the real one logged, and cannot fire."""

from collections.abc import Iterator

import msgspec

from daq.messages import (
    BadShot,
    Interruption,
    Mitigation,
    Record,
    Shot,
    SourceChange,
    Trigger,
    Tuning,
)
from daq.timebase import Timebase
from drivers.driver import SerialDriver, SerialSettings
from drivers.port import InstrumentError, Port

_Logged = BadShot | Interruption | Mitigation | Shot | SourceChange | Trigger | Tuning


class PlayedLog(SerialDriver[SerialSettings]):
    """Once asked, the deck sends each record as a line of hexadecimal MessagePack."""

    settings_type = SerialSettings

    def __init__(self, settings: SerialSettings, timebase: Timebase) -> None:
        super().__init__(settings, timebase)
        self._partial = b""

    def identify(self, link: Port) -> str:
        return "the ship's log"

    def start(self, link: Port) -> Iterator[Record]:
        self._partial, self.detail = b"", self.identify(link)
        link.write(b"start\r")
        return iter(())

    def poll(self, link: Port) -> Iterator[Record]:
        *lines, self._partial = (self._partial + link.read(0.05)).split(b"\n")
        for line in lines:
            try:
                record = msgspec.msgpack.decode(bytes.fromhex(line.decode()), type=_Logged)
            except (ValueError, msgspec.DecodeError) as error:
                raise InstrumentError(f"{link.url} sends no log of a ship") from error
            if isinstance(record, Tuning):
                self.detail = f"{record.frequency_hz / 1e6:.3f} MHz {record.mode}"
            elif isinstance(record, Shot):
                self.detail = f"the ship's shot {record.number}"
            yield record
