"""A Knudsen echo sounder, writing a row for each ping in one of three layouts."""

import math
from collections.abc import Callable
from functools import reduce
from operator import xor
from typing import Literal

from daq.timebase import NS_PER_S, to_datetime
from simulator.emulators.base import Emulator


class Knudsen(Emulator):
    """Only its low frequency is on. With no bottom (NaN) it repeats a depth, marked invalid."""

    def __init__(
        self,
        depth_m_at: Callable[[int], float],
        now_ns: int,
        layout: Literal["short", "long", "kea"] = "short",
        ping_interval_s: float = 1.0,
    ) -> None:
        self._depth_m_at = depth_m_at
        self._layout = layout
        self._interval_ns = round(ping_interval_s * NS_PER_S)
        self._ping = now_ns // self._interval_ns
        self._depth_m = 0.0

    def advance(self, now_ns: int) -> bytes:
        pings = range(self._ping + 1, now_ns // self._interval_ns + 1)
        self._ping += len(pings)
        return "".join(f"{self._row(ping)}\r\n" for ping in pings).encode()

    def _row(self, ping: int) -> str:
        time_ns = ping * self._interval_ns
        found_m = self._depth_m_at(time_ns)
        valid = not math.isnan(found_m)
        self._depth_m = found_m if valid else self._depth_m
        bottom = f"{self._depth_m:.2f},{valid:d}"
        if self._layout == "short":
            return f"3.5kHz,{bottom},,,,1500,0.000000,0.000000"
        stamp = f"{to_datetime(time_ns):%d%m%Y,%H%M%S.%f}"[:-3]
        if self._layout == "kea":
            return f"$PKEL99,{ping % 100_000},0,{stamp},00312,3.5kHz,{bottom},+008.50,1500"
        body = (
            f"PKEL99,------,{stamp},00312,HF,00.00,0,+008.50,LF,{bottom},+008.50,1500,"
            "+0000 ,   0,00 00.000000N,000 00.000000E,0601"
        )
        return f"${body}*{reduce(xor, body.encode()):02X}"
