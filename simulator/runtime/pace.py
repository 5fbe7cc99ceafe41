"""When the next tick of simulated time is due, and how far it goes."""

import time

from daq.timebase import NS_PER_S
from simulator.sampling import nanoseconds

TICK_S = 0.01
_LONGEST_TICK_NS = NS_PER_S // 2


class ScaledPace:
    """Simulated time at a multiple of real time. Time lost to a slow reader is not made up."""

    can_wait = True

    def __init__(self, speed: float) -> None:
        self._step_ns = min(nanoseconds(TICK_S * speed), _LONGEST_TICK_NS)
        self._period_s = self._step_ns / NS_PER_S / speed
        self._due = time.monotonic()

    def wait_s(self) -> float:
        return self._due - time.monotonic()

    def next_ns(self, now_ns: int) -> int:
        # Ticks end on multiples of their length, so that whole seconds are met exactly.
        return (now_ns // self._step_ns + 1) * self._step_ns

    def ticked(self) -> None:
        self._due = max(self._due + self._period_s, time.monotonic() - TICK_S)


class RealPace:
    """The computer's own time, which waits for nobody. A step in its clock is not followed."""

    can_wait = False

    def __init__(self) -> None:
        self._offset_ns = time.time_ns() - time.monotonic_ns()
        self._due = time.monotonic()

    def wait_s(self) -> float:
        return self._due - time.monotonic()

    def next_ns(self, now_ns: int) -> int:
        real_ns = time.monotonic_ns() + self._offset_ns
        return max(now_ns, min(real_ns, now_ns + _LONGEST_TICK_NS))

    def ticked(self) -> None:
        self._due = time.monotonic() + TICK_S
