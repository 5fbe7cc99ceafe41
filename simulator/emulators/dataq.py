"""The DATAQ DI-4108 data acquisition unit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from daq.arrays import Floats, Ints
from simulator.emulators.base import CommandBuffer, Emulator
from simulator.sampling import Block, Grid

DIVIDEND_HZ = 60_000_000
RANGES_V = (10.0, 5.0, 2.0, 1.0, 0.5, 0.2)
DIGITAL_INPUT, _RATE_INPUT, _COUNTER_INPUT = 8, 9, 10
_INFO = {0: "DATAQ", 1: "4108", 2: "8C", 6: "5A1D0042", 9: str(DIVIDEND_HZ)}
_LINE_ENDS = ("\r", "\n", "\r\n")
_REFUSAL = b"Command not found\r"
_SETTINGS = {
    # command: (value at power-on, values allowed)
    "encode": (0, range(2)),
    "eol": (0, range(3)),
    "srate": (60000, range(375, 65536)),
    "dec": (1, range(1, 513)),
    "deca": (1, range(1, 40001)),
    "ps": (0, range(8)),
    "endo": (0, range(128)),
    "dout": (0, range(128)),
    "led": (6, range(8)),
}


class Wiring(Protocol):
    """Whatever is connected to the ADC's terminals."""

    def analogue_v(self, number: int, block: Block) -> Floats:
        """The voltage on one input."""

    def digital(self, block: Block) -> Ints:
        """D0 to D6, as bits 0 to 6."""


@dataclass(frozen=True, eq=False)
class Scan:
    """What one `start` began."""

    grid: Grid
    scan_list: tuple[int, ...]


class Dataq(Emulator):
    def __init__(self, wiring: Wiring, now_ns: int, crystal_error_ppm: float = 0.0) -> None:
        self._wiring = wiring
        self._now_ns = now_ns
        self._dividend_hz = DIVIDEND_HZ * (1 + crystal_error_ppm * 1e-6)
        self._commands = CommandBuffer(b"\r")
        self.on_data: Callable[[Scan, bytes], None] | None = None
        """Told of all scan data as they leave."""
        self.disconnect()

    def disconnect(self) -> None:
        """The unit is powered by its cable, so it forgets everything."""
        self.scan: Scan | None = None
        self._settings = {name: default for name, (default, _) in _SETTINGS.items()}
        self._scan_list = [0]
        self._taken = 0
        self._unsent = b""
        self._commands.clear()

    def receive(self, data: bytes) -> bytes:
        lines = (line.decode("latin-1").strip("\n\0") for line in self._commands.feed(data))
        return b"".join(self._reply(line) for line in lines if line)

    def advance(self, now_ns: int) -> bytes:
        self._now_ns = now_ns
        if self.scan is None:
            return b""
        count = self.scan.grid.first_from(now_ns) - self._taken
        if count > 0:
            block = Block(self.scan.grid, self._taken, count)
            words = np.column_stack([self._words(entry, block) for entry in self.scan.scan_list])
            self._unsent += self._text(words) if self._settings["encode"] else words.tobytes()
            self._taken += count
        whole = len(self._unsent) - len(self._unsent) % (16 << self._settings["ps"])
        packets, self._unsent = self._unsent[:whole], self._unsent[whole:]
        if packets and self.on_data:
            self.on_data(self.scan, packets)
        return packets

    def overflow(self) -> bytes:
        """The buffer is full: scanning ends, with these last bytes."""
        scanning, self.scan = self.scan is not None, None
        return b"stop 01" if scanning else b""

    def _reply(self, line: str) -> bytes:
        name, *texts = line.split(" ")
        if line == "stop":
            self.scan = None
            return b"stop\r"
        if self.scan is not None and name not in ("dout", "led"):
            return b""
        if line in ("start", "start 0"):
            self._start()
            return b""
        if name == "filter" and texts[:1] == ["*"]:
            texts[0] = "0"
        decimal = all(text.isascii() and text.isdigit() for text in texts)
        value = self._obey(name, [int(text) for text in texts]) if decimal else None
        if self.scan is not None:
            return b""
        return _REFUSAL if value is None else f"{line} {value}".rstrip().encode() + b"\r"

    def _obey(self, name: str, numbers: list[int]) -> str | None:
        """What follows the echo, or None for a command that is refused."""
        match name, numbers:
            case "info", [item]:
                return _INFO.get(item)
            case "din", []:
                return str(self._digital(Block(Grid(self._now_ns, 1000.0), 0, 1))[0])
            case "slist", [position, entry] if self._may_list(position, entry):
                self._scan_list[position:] = [entry]
            case "filter", [channel, mode] if channel < DIGITAL_INPUT and mode < 4:
                pass  # The signals are made band-limited at the output rate.
            case "reset", [1]:
                pass  # Nothing drives the counter, so it is always zero.
            case _, [value] if name in _SETTINGS and value in _SETTINGS[name][1]:
                self._settings[name] = value
            case _:
                return None
        return ""

    def _may_list(self, position: int, entry: int) -> bool:
        code, number = divmod(entry, 256)
        codes = {DIGITAL_INPUT: range(1), _RATE_INPUT: range(1, 13), _COUNTER_INPUT: range(1)}
        return (
            position <= len(self._scan_list)
            and number <= _COUNTER_INPUT
            and code in codes.get(number, range(len(RANGES_V)))
            and all(number != earlier % 256 for earlier in self._scan_list[:position])
        )

    def _start(self) -> None:
        divisor = self._settings["srate"] * self._settings["dec"] * self._settings["deca"]
        self.scan = Scan(Grid(self._now_ns, self._dividend_hz / divisor), tuple(self._scan_list))
        self._taken = 0
        self._unsent = b""

    def _words(self, entry: int, block: Block) -> Ints:
        code, number = divmod(entry, 256)
        if number < DIGITAL_INPUT:
            counts = self._wiring.analogue_v(number, block) * (32768 / RANGES_V[code])
            return np.asarray(np.rint(counts).clip(-32768, 32767), dtype="<i2")
        if number == DIGITAL_INPUT:
            lines = self._digital(block)
            return (lines << 8 | ~lines & 3).astype("<i2")
        return np.full(block.count, -32768, dtype="<i2")  # No pulses: a rate and a count of zero.

    def _digital(self, block: Block) -> Ints:
        outputs = self._settings["endo"]
        return self._wiring.digital(block) & ~outputs | self._settings["dout"] & outputs

    def _text(self, words: Ints) -> bytes:
        def field(entry: int, word: int) -> str:
            code, number = divmod(entry, 256)
            if number < DIGITAL_INPUT:
                return f"{word * RANGES_V[code] / 32768:.4f}"
            return str(word >> 8 if number == DIGITAL_INPUT else word + 32768)

        end = _LINE_ENDS[self._settings["eol"]]
        rows = (",".join(map(field, self._scan_list, row)) + end for row in words.tolist())
        return "".join(rows).encode()


def can_sample_at(rate_hz: float) -> bool:
    """Whether some `srate` and `dec` give exactly this rate."""
    divisor = round(DIVIDEND_HZ / rate_hz)
    return abs(divisor * rate_hz / DIVIDEND_HZ - 1) < 1e-9 and any(
        divisor % dec == 0 and divisor // dec in _SETTINGS["srate"][1]
        for dec in _SETTINGS["dec"][1]
    )
