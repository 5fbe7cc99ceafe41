"""Hamlib's `rigctld` server with a receiver behind it, in its plain and its extended protocol."""

from collections.abc import Callable

from simulator.emulators.base import CommandBuffer, Emulator

_NAMES = {"F": "set_freq", "f": "get_freq", "M": "set_mode", "m": "get_mode", "l": "get_level"}
_PASSBANDS_HZ = {"AM": 8000, "FM": 15_000, "WFM": 230_000}
_CAPTURE_HZ = 50_000
_NOISE_FLOOR_DB = -54
_BAD_PARAMETER, _TIMED_OUT = -1, -5


class Rigctld(Emulator):
    """`strength_db` is the buoy's signal, relative to S9, at a time."""

    def __init__(self, carrier_hz: int, strength_db: Callable[[int], int], now_ns: int) -> None:
        self._carrier_hz = carrier_hz
        self._strength_db = strength_db
        self._now_ns = now_ns
        self._lines = CommandBuffer(b"\n")
        self._frequency_hz, self._mode, self._passband_hz = 145_000_000, "FM", 15_000
        self.receiver_on = True

    @property
    def hears_buoy(self) -> bool:
        return abs(self._frequency_hz - self._carrier_hz) <= _CAPTURE_HZ and self._mode == "WFM"

    def receive(self, data: bytes) -> bytes:
        lines = (line.decode("latin-1").strip() for line in self._lines.feed(data))
        return "".join(f"{row}\n" for line in lines for row in self._reply(line)).encode("latin-1")

    def advance(self, now_ns: int) -> bytes:
        self._now_ns = now_ns
        return b""

    def disconnect(self) -> None:
        self._lines.clear()

    def _reply(self, line: str) -> list[str]:
        words = line.removeprefix("+").split()
        if not words or words[0] not in _NAMES:
            return []
        code, values = self._obey(words) if self.receiver_on else (_TIMED_OUT, {})
        if not line.startswith("+"):
            return [str(value) for value in values.values()] or [f"RPRT {code}"]
        heading = " ".join([f"{_NAMES[words[0]]}:", *words[1:]])
        return [heading, *(f"{label}{value}" for label, value in values.items()), f"RPRT {code}"]

    def _obey(self, words: list[str]) -> tuple[int, dict[str, int | str]]:
        match words:
            case ["f"]:
                return 0, {"Frequency: ": self._frequency_hz}
            case ["m"]:
                return 0, {"Mode: ": self._mode, "Passband: ": self._passband_hz}
            case ["l", "STRENGTH"]:
                level_db = self._strength_db(self._now_ns) if self.hears_buoy else _NOISE_FLOOR_DB
                return 0, {"": level_db}
            case ["F", frequency] if frequency.isdecimal():
                self._frequency_hz = int(frequency)
            case ["M", mode, passband] if mode in _PASSBANDS_HZ and passband.isdecimal():
                self._mode, self._passband_hz = mode, int(passband) or _PASSBANDS_HZ[mode]
            case _:
                return _BAD_PARAMETER, {}
        return 0, {}
