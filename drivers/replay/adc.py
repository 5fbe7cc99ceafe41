"""A stand-in for an ADC whose counts no DATAQ could carry, such as a sound card's."""

import contextlib
from collections.abc import Iterator
from typing import Annotated, Literal

import msgspec
import numpy as np

from daq.bus.requests import Request
from daq.channels import Channel
from daq.messages import Alarm, Record
from daq.settings import Positive
from daq.timebase import Timebase
from drivers.driver import SerialDriver, SerialSettings
from drivers.port import InstrumentError, Port
from drivers.sampling.gains import Gains
from drivers.scan import Scan

_STOP = b"stop\r"
_REPLY_S = 10.0


class PlayedAdcSettings(SerialSettings, frozen=True, kw_only=True):
    sample_rate_hz: Positive
    channels: Annotated[tuple[Channel, ...], msgspec.Meta(min_length=1)]
    sample_format: Literal["int16", "int32"]
    full_scale_counts: Annotated[int, msgspec.Meta(ge=1)]

    def adc_channels(self) -> tuple[Channel, ...]:
        return self.channels


class PlayedAdc(SerialDriver[PlayedAdcSettings]):
    """Between `start` and `stop` the deck sends bare scans of little-endian counts."""

    settings_type = PlayedAdcSettings

    def __init__(self, settings: PlayedAdcSettings, timebase: Timebase) -> None:
        super().__init__(settings, timebase)
        self._gains = Gains(settings.channels)
        self._word = np.dtype(settings.sample_format).newbyteorder("<")
        self._begin()

    def identify(self, link: Port) -> str:
        return f"{len(self.settings.channels)} channels at {self.settings.sample_rate_hz:g} Hz"

    def start(self, link: Port) -> Iterator[Record]:
        _halt(link)
        link.write(b"start\r")
        self._begin()
        self.detail = self.identify(link)
        yield self._scan.layout

    def poll(self, link: Port) -> Iterator[Record]:
        return self._records(link.read(0.05))

    def command(self, link: Port, request: Request) -> Iterator[Record]:
        yield from self._records(link.read(0))
        self._gains.change(request)
        yield self._scan.rescale(self._gains.channels)

    def stop(self, link: Port) -> Iterator[Record]:
        with contextlib.suppress(InstrumentError):
            yield from self._records(_halt(link))

    def memory(self) -> bytes:
        return self._gains.memory()

    def recall(self, memory: bytes) -> None:
        self._gains.recall(memory)

    def alarms(self) -> list[Alarm]:
        return self._scan.alarms()

    def _begin(self) -> None:
        settings, self._partial = self.settings, b""
        self._scan = Scan(self._gains.channels, settings.sample_rate_hz, settings.full_scale_counts)

    def _records(self, data: bytes) -> Iterator[Record]:
        data, columns = self._partial + data, len(self.settings.channels)
        whole = len(data) - len(data) % (columns * self._word.itemsize)
        self._partial = data[whole:]
        return self._scan.records(np.frombuffer(data[:whole], self._word).reshape(-1, columns))


def _halt(link: Port) -> bytes:
    """Returns the counts that were still on their way."""
    link.write(_STOP)
    data = bytearray()
    while not data.endswith(_STOP):
        if not (more := link.read(_REPLY_S)):
            raise InstrumentError(f"{link.url} does not answer. Has the replay ended?")
        data += more
    return bytes(data[: -len(_STOP)])
