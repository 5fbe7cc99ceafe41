"""Continuous multichannel samples, whatever file they come from."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.arrays import Ints
from daq.formats import limits
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS

Frames = NDArray[Any]
"""Samples × channels: int32 counts, or floats if the file holds floats."""
Progress = Callable[[Iterable[Any], int, Callable[[Any], int]], Iterator[Any]]
"""Given items, their total size and a way to size one, passes them on and shows how far it is."""


def single_precision(samples: Frames) -> Frames:
    """Floats as 32 bits, with any that are too large for that held at the limit."""
    largest = np.finfo(np.float32).max
    return np.asarray(np.clip(samples, -largest, largest), np.float32, order="C")


class Block(NamedTuple):
    """A run of samples × channels, with the number and the time of its first."""

    first_sample: int
    samples: Frames
    utc_ns: int = UNKNOWN_TIME_NS
    """Of the first sample."""


class Gap(NamedTuple):
    first_sample: int
    samples: int
    """How many are lost. 0 marks a stop of unknown length, which breaks the count of time."""
    cause: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Signal:
    """What a writer must know of a stream before its first block."""

    sample_rate_hz: float
    channels: tuple[str, ...]
    samples: int
    """In each channel from first to last, with those lost in gaps."""
    bits: int | None
    """Of the counts; None for floats."""
    start_utc_ns: int = UNKNOWN_TIME_NS


@dataclass(frozen=True, eq=False, kw_only=True)
class Stream(Signal):
    """A file of continuous samples. It holds no open file, and can be read from any sample."""

    kind: str
    read: Callable[[int, int], Frames]
    """Given a first sample and a count within the stream, those samples; zeros where lost."""
    gaps: tuple[Gap, ...] = ()
    notes: tuple[str, ...] = ()
    stamps: tuple[Ints, Ints] | None = field(default=None, repr=False)
    """Sample numbers and their UTC, where the file dates more than its start."""

    def blocks(self, start: int = 0, most: int | None = None) -> Iterator[Block]:
        """The samples from `start` on, at `most` so many at a time, and never across a gap."""
        step = most or max(limits.BLOCK_SAMPLES // len(self.channels), 1)
        for gap in (*self.gaps, Gap(self.samples, 0, "")):
            for first in range(start, gap.first_sample, step):
                count = min(step, gap.first_sample - first)
                yield Block(first, self.read(first, count), self.utc_ns_at(first))
            start = max(start, gap.first_sample + gap.samples)

    def utc_ns_at(self, sample: int) -> int:
        """`UNKNOWN_TIME_NS` if the file does not say."""
        stopped = any(not gap.samples and gap.first_sample <= sample for gap in self.gaps)
        if self.start_utc_ns == UNKNOWN_TIME_NS or stopped:
            return UNKNOWN_TIME_NS
        samples, times_ns = self._stamps()
        at = max(int(np.searchsorted(samples, sample, "right")) - 1, 0)
        return int(times_ns[at]) + round(
            (sample - int(samples[at])) * NS_PER_S / self.sample_rate_hz
        )

    def sample_at(self, utc_ns: int) -> float:
        """The inverse of `utc_ns_at`, for a stream whose start is known."""
        samples, times_ns = self._stamps()
        at = max(int(np.searchsorted(times_ns, utc_ns, "right")) - 1, 0)
        return int(samples[at]) + (utc_ns - int(times_ns[at])) * self.sample_rate_hz / NS_PER_S

    def _stamps(self) -> tuple[Ints, Ints]:
        return self.stamps or (np.array([0]), np.array([self.start_utc_ns]))
