"""One unbroken scan of an ADC: counts its samples and finds its time breaks."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from daq.arrays import Ints
from daq.channels import Channel
from daq.messages import Layout, Record, Samples, TimeBreak

BLOCK_BYTES = 256_000
_BOUNCE_S = 0.25
"""Edges this soon after a time break are its contacts bouncing, or its coil ringing."""


class Scan:
    def __init__(
        self, channels: Sequence[Channel], sample_rate_hz: float, full_scale_counts: int
    ) -> None:
        volts = tuple(1.0 if c.digital else c.range_v / full_scale_counts for c in channels)
        segment = time.time_ns() // 1000
        self.layout = Layout(segment, 0, sample_rate_hz, tuple(channels), volts, full_scale_counts)
        self.next_sample = 0
        self._break_columns = [i for i, c in enumerate(channels) if c.role == "time_break"]
        # A line that is already active at the start shows no edge, and so no shot.
        self._was_active = np.ones(len(self._break_columns), dtype=bool)
        self._quiet_until = 0

    def records(self, counts: Ints) -> Iterator[Record]:
        """Each time break comes before its samples, so a crash cannot part them from it."""
        if not len(counts):
            return
        layout = self.layout
        yield from (TimeBreak(layout.segment, sample) for sample in self._time_breaks(counts))
        rows = max(BLOCK_BYTES // counts[0].nbytes, 1)
        for start in range(0, len(counts), rows):
            block = counts[start : start + rows]
            first, self.next_sample = self.next_sample, self.next_sample + len(block)
            yield Samples(
                layout.segment,
                first,
                layout.sample_rate_hz,
                block.shape[1],
                "<i2" if block.itemsize == 2 else "<i4",
                block.tobytes(),
            )

    def _time_breaks(self, counts: Ints) -> Iterator[int]:
        if not self._break_columns:
            return
        active = np.column_stack([self._active(counts, i) for i in self._break_columns])
        edges = active & ~np.vstack([self._was_active, active[:-1]])
        self._was_active = active[-1]
        for sample in (self.next_sample + np.flatnonzero(edges.any(axis=1))).tolist():
            if sample >= self._quiet_until:
                self._quiet_until = sample + round(_BOUNCE_S * self.layout.sample_rate_hz)
                yield sample

    def _active(self, counts: Ints, column: int) -> np.ndarray:
        channel = self.layout.channels[column]
        level = 0.5 if channel.digital else channel.threshold_v
        high = counts[:, column] > level / self.layout.volts_per_count[column]
        return ~high if channel.falling else high
