"""DATAQ DI-4108 and DI-2108 USB ADCs, in CDC (serial) mode."""

import re
import time
from collections.abc import Iterator
from typing import Annotated, NamedTuple

import msgspec
import numpy as np

from daq.arrays import Ints
from daq.channels import Channel
from daq.messages import Alarm, Record
from daq.timebase import Countdown, Timebase
from drivers.driver import Baud, SerialDriver, SerialSettings
from drivers.instruments.dataq_stream import ScanStream
from drivers.port import InstrumentError, Port
from drivers.scan import Scan

_RANGES_V = (10.0, 5.0, 2.0, 1.0, 0.5, 0.2)
_FIXED_RANGE_MODELS = ("2108", "1110")
_DIGITAL_INPUT = 8
_USUAL_DIVIDEND = 60_000_000
_SMALLEST_SRATE = 375
_TRIED_SRATE = 3000
"""Units have been known to hang at much lower values."""
_FULL_SCALE_COUNTS = 32768
_REPLY_S = 1.0
_BLOCK_S = 0.02
_OVERFLOW_SILENCE_S = 0.3


class DataqSettings(SerialSettings, frozen=True, kw_only=True):
    sample_rate_hz: Annotated[float, msgspec.Meta(ge=1, le=160_000)]
    channels: Annotated[tuple[Channel, ...], msgspec.Meta(min_length=1)]
    baud: Baud = 115200
    average: bool = True
    """Decimate with the unit's filter, which stops aliasing but delays the analogue inputs."""
    check_alignment: bool = True
    """Scan the digital port even if no channel uses it, so that a slipped byte is noticed."""

    def __post_init__(self) -> None:
        inputs = [channel.input for channel in self.channels]
        for channel in self.channels:
            if channel.input not in range(8) and not re.fullmatch("D[0-6]", str(channel.input)):
                raise ValueError(f'channel {channel.name}: input must be 0 to 7, or "D0" to "D6"')
            if inputs.count(channel.input) > 1:
                raise ValueError(f"input {channel.input} is used by two channels")
            if channel.range_v not in _RANGES_V:
                choices = ", ".join(f"{volts:g}" for volts in _RANGES_V)
                raise ValueError(f"channel {channel.name}: range_v must be one of {choices}")

    def adc_channels(self) -> tuple[Channel, ...]:
        return self.channels


class Divisors(NamedTuple):
    srate: int
    dec: int


def rate_divisors(dividend: int, rate_hz: float) -> Divisors:
    """The settings that come nearest to a rate, preferring those known to work."""
    total = dividend / rate_hz
    choices = (
        Divisors(min(max(round(total / dec), _SMALLEST_SRATE), 65535), dec) for dec in range(1, 513)
    )
    return min(
        choices,
        key=lambda d: (d.srate < _TRIED_SRATE <= total, abs(d.srate * d.dec - total), d.srate),
    )


class Dataq(SerialDriver[DataqSettings]):
    settings_type = DataqSettings
    silence_s = 2.0

    def __init__(self, settings: DataqSettings, timebase: Timebase) -> None:
        super().__init__(settings, timebase)
        channels = settings.channels
        self._analogue = [channel for channel in channels if not channel.digital]
        self._lines = [int(str(channel.input)[1]) for channel in channels if channel.digital]
        self._scan_list = [
            int(channel.input) + 256 * _RANGES_V.index(channel.range_v)
            for channel in self._analogue
        ] + ([_DIGITAL_INPUT] if self._lines or settings.check_alignment else [])
        self._quiet = Countdown(timebase, 0.0, _OVERFLOW_SILENCE_S)
        self._next_read_s = 0.0

    def identify(self, link: Port) -> str:
        model = self._halt(link)
        return f"DATAQ DI-{model}, serial number {_exchange(link, 'info 6')}"

    def start(self, link: Port) -> Iterator[Record]:
        model = self._halt(link)
        dividend = _exchange(link, "info 9")
        dividend_hz = int(dividend) if dividend.isdecimal() else _USUAL_DIVIDEND
        srate, dec = rate_divisors(dividend_hz, self.settings.sample_rate_hz)
        rate_hz = dividend_hz / (srate * dec)
        block_bytes = rate_hz * 2 * len(self._scan_list) * _BLOCK_S
        for command in (
            "encode 0",
            *(f"slist {place} {word}" for place, word in enumerate(self._scan_list)),
            *(f"filter {c.input} {int(self.settings.average)}" for c in self._analogue),
            f"srate {srate}",
            f"dec {dec}",
            "deca 1",
            f"ps {int(np.clip(np.log2(block_bytes / 16), 0, 7))}",
        ):
            _exchange(link, command)
        link.read_until_quiet(0.02)
        link.write(b"start 0\r")
        self._stream = ScanStream(len(self._scan_list), self._steady_bits())
        self._scan = Scan(self.settings.channels, rate_hz, _FULL_SCALE_COUNTS)
        self.detail = f"DI-{model}, {len(self.settings.channels)} channels at {rate_hz:g} Hz"
        yield self._scan.layout

    def poll(self, link: Port) -> Iterator[Record]:
        # Blocks gather in the kernel, not here, so whatever we have read is journaled at once.
        time.sleep(max(self._next_read_s - time.monotonic(), 0.0))
        try:
            data = link.read(0.05)
        except InstrumentError:
            yield from self._records(self._stream.finish(b""))
            raise
        self._next_read_s = time.monotonic() + (_BLOCK_S if len(data) < 1024 else 0.0)
        if data:
            self._quiet.restart()
            yield from self._records(self._stream.feed(data))
        if self._stream.slipped:
            raise InstrumentError("a byte slipped in the ADC's stream")
        if self._stream.ends_in_overflow and self._quiet.expired:
            raise InstrumentError("the ADC's buffer overflowed")

    def stop(self, link: Port) -> Iterator[Record]:
        link.write(b"stop\r")
        yield from self._records(self._stream.finish(link.read_until_quiet(0.2)))

    def alarms(self) -> list[Alarm]:
        if self.settings.check_alignment and not self._stream.checked:
            text = "Every digital line of the ADC is changing, so a slipped byte would go unseen"
            return [Alarm("unchecked", "warning", text)]
        return []

    def _halt(self, link: Port) -> str:
        """Stop any scan, and return the model's number."""
        link.write(b"stop\r")
        link.read_until_quiet(0.05)
        if (maker := _exchange(link, "info 0")) != "DATAQ":
            raise InstrumentError(f"{link.url} is no DATAQ: it answered {maker!r}.")
        model = _exchange(link, "info 1")
        if model in _FIXED_RANGE_MODELS and any(c.range_v != 10 for c in self._analogue):
            raise InstrumentError(f"A DI-{model} has only the 10 V range. Remove range_v.")
        return model

    def _steady_bits(self) -> int:
        if not self.settings.check_alignment:
            return 0
        # The low byte may echo D0 and D1.
        return 0xFFFC & ~sum(0x100 << line for line in self._lines)

    def _records(self, words: Ints) -> Iterator[Record]:
        analogue, lines = iter(words.T), iter(self._lines)
        columns = [
            (words[:, -1] >> (8 + next(lines))) & 1 if channel.digital else next(analogue)
            for channel in self.settings.channels
        ]
        return self._scan.records(np.column_stack(columns))


def _exchange(link: Port, command: str) -> str:
    """Send a command to an idle unit, and return what follows its echo."""
    link.write(f"{command}\r".encode())
    deadline = time.monotonic() + _REPLY_S
    while True:
        line = link.read_until(b"\r", deadline - time.monotonic())
        reply = line.replace(b"\0", b"").decode("latin-1").strip()
        if "not found" in reply.lower():
            raise InstrumentError(f"The ADC refused `{command}`. Its firmware may be too old.")
        # The end of an earlier scan can still be on its way.
        if command in reply:
            return reply.rpartition(command)[2].strip()
        if time.monotonic() > deadline:
            raise InstrumentError(f"{link.url} does not echo `{command}`. Is it a DATAQ?")
