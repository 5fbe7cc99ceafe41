"""A Spectracom serial clock, set to UTC."""

from typing import Literal

from daq.timebase import NS_PER_S, to_datetime
from simulator.emulators.base import Emulator

_BYTE_NS = 10 * NS_PER_S // 9600
_MILLISECOND_NS = 1_000_000


class Spectracom(Emulator):
    """It answers `T`: in format 0 at the next second, in format 2 at once.

    A string comes out when its last byte would have crossed a 9600-baud line.
    """

    def __init__(
        self, now_ns: int, time_format: Literal[0, 2] = 2, *, continuous: bool = False
    ) -> None:
        self._now_ns = now_ns
        self._format = time_format
        self._continuous = continuous
        self._on_time_ns: int | None = None
        self.synchronised = True

    def receive(self, data: bytes) -> bytes:
        if b"T" in data and self._on_time_ns is None:
            self._on_time_ns = self._next(_MILLISECOND_NS if self._format else NS_PER_S)
        return b""

    def advance(self, now_ns: int) -> bytes:
        if self._continuous and self._on_time_ns is None:
            self._on_time_ns = self._next(NS_PER_S)
        self._now_ns = now_ns
        if self._on_time_ns is None:
            return b""
        text = self._string(self._on_time_ns)
        if now_ns < self._on_time_ns + len(text) * _BYTE_NS:
            return b""
        self._on_time_ns = None
        return text.encode()

    def _next(self, step_ns: int) -> int:
        return (self._now_ns // step_ns + 1) * step_ns

    def _string(self, utc_ns: int) -> str:
        utc, flag = to_datetime(utc_ns), " " if self.synchronised else "?"
        if self._format == 0:
            return f"\r\n{flag}  {utc:%j %H:%M:%S} STZ=00\r\n"
        quality = " " if self.synchronised else "D"
        return f"\r\n{flag}{quality}{utc:%y %j %H:%M:%S}.{utc.microsecond // 1000:03d}  S"
