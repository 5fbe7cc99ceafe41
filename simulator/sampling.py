"""The instants at which an ADC samples, and signals laid out on them."""

import math
from dataclasses import dataclass

import numpy as np

from daq.arrays import Floats
from daq.timebase import NS_PER_S


@dataclass(frozen=True, eq=False)
class Grid:
    """The sample times of one unbroken scan, at the crystal's true rate."""

    start_ns: int
    rate_hz: float

    def position(self, time_ns: int) -> float:
        """The fractional sample number of an instant."""
        return (time_ns - self.start_ns) * self.rate_hz / NS_PER_S

    def first_from(self, time_ns: int) -> int:
        """The first sample taken at or after an instant."""
        return math.ceil(self.position(time_ns) - 1e-6)

    def time_ns(self, sample: int) -> int:
        return self.start_ns + round(sample * NS_PER_S / self.rate_hz)


@dataclass(frozen=True)
class Block:
    """Consecutive samples of a grid."""

    grid: Grid
    first: int
    count: int

    @property
    def start_ns(self) -> int:
        return self.grid.time_ns(self.first)

    @property
    def end_ns(self) -> int:
        return self.grid.time_ns(self.first + self.count)

    def seconds_after(self, time_ns: int) -> Floats:
        """Each sample's time after an instant."""
        return np.arange(self.count) / self.grid.rate_hz + (self.start_ns - time_ns) / NS_PER_S

    def between(self, start_ns: int, end_ns: int) -> slice:
        """The part of the block that lies in a span of time."""
        start, end = (max(self.grid.first_from(ns) - self.first, 0) for ns in (start_ns, end_ns))
        return slice(start, end)

    def add(self, values: Floats, trace: Floats, trace_first: int) -> None:
        """Add to the block's `values` what they share with a trace that starts at some sample."""
        start = max(trace_first, self.first)
        end = min(trace_first + len(trace), self.first + self.count)
        if start < end:
            shared = trace[start - trace_first : end - trace_first]
            values[start - self.first : end - self.first] += shared


def nanoseconds(seconds: float) -> int:
    return round(seconds * NS_PER_S)
