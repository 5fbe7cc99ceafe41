"""An Icom communications receiver on the CI-V bus."""

from collections.abc import Callable

from simulator.emulators.base import CommandBuffer, Emulator

IC_R8600 = 0x96
_PREAMBLE, _END = b"\xfe\xfe", b"\xfd"
_OK, _REFUSED = b"\xfb", b"\xfa"
_WIDE_FM = 0x06
_MODES = (0x00, 0x01, 0x02, 0x03, 0x05, _WIDE_FM)
_TUNING_RANGE_HZ = range(10_000, 3_000_000_001)
_CAPTURE_HZ = 50_000
_NOISE_FLOOR = 8


class Icom(Emulator):
    """It starts away from any buoy. `strength` is the buoy's S-meter reading (0-255) at a time."""

    def __init__(
        self,
        carrier_hz: int,
        strength: Callable[[int], int],
        now_ns: int,
        *,
        address: int = IC_R8600,
        echo: bool = True,
    ) -> None:
        self.carrier_hz = carrier_hz
        self._strength = strength
        self._now_ns = now_ns
        self._address = address
        self._echo = echo
        self._frames = CommandBuffer(_END)
        self._frequency_hz = 100_000_000
        self._mode, self._filter = 0x05, 1

    @property
    def hears_buoy(self) -> bool:
        return self._on_carrier and self._mode == _WIDE_FM

    @property
    def _on_carrier(self) -> bool:
        return abs(self._frequency_hz - self.carrier_hz) <= _CAPTURE_HZ

    def receive(self, data: bytes) -> bytes:
        sent = b""
        for raw in self._frames.feed(data):
            _, preamble, frame = raw.rpartition(_PREAMBLE)
            if preamble and self._echo:
                sent += _PREAMBLE + frame + _END
            if preamble and len(frame) >= 3 and frame[0] == self._address:
                sent += _PREAMBLE + bytes([frame[1], self._address]) + self._obey(frame[2:]) + _END
        return sent

    def advance(self, now_ns: int) -> bytes:
        self._now_ns = now_ns
        return b""

    def disconnect(self) -> None:
        self._frames.clear()

    def _obey(self, body: bytes) -> bytes:
        match list(body):
            case [0x03]:
                return body + bytes.fromhex(f"{self._frequency_hz:010d}")[::-1]
            case [0x04]:
                return body + bytes([self._mode, self._filter])
            case [0x05, _, _, _, _, _] if (digits := body[:0:-1].hex()).isdigit():
                if int(digits) in _TUNING_RANGE_HZ:
                    self._frequency_hz = int(digits)
                    return _OK
            case [0x06, mode, *chosen] if mode in _MODES and chosen in ([], [1], [2], [3]):
                self._mode, self._filter = mode, chosen[0] if chosen else 1
                return _OK
            case [0x15, 0x02]:
                level = max(self._strength(self._now_ns) if self._on_carrier else 0, _NOISE_FLOOR)
                return body + bytes.fromhex(f"{min(level, 255):04d}")
        return _REFUSED
