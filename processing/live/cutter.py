"""Cuts traces out of a continuous stream at its time breaks."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq.arrays import Floats
from daq.messages import Layout, Message, Samples, TimeBreak

_LATE_BREAK_S = 2.0


class Break(NamedTuple):
    """A shot's instant, as a sample of the stream and roughly in host time."""

    segment: int
    sample: float
    host_ns: int


class Cut(NamedTuple):
    shot: Break
    start_s: float
    sample_interval_s: float
    samples: Floats
    """Channels × samples, in pascals; or, with no sensitivity, volts before the preamplifier."""


class Cutter:
    """Windows may overlap. One that a gap cuts into gives no trace: nothing is filled in."""

    def __init__(self, channels: Sequence[str], start_s: float, window_s: float) -> None:
        self._channels = channels
        self._start_s, self._window_s = start_s, window_s
        self._columns: list[int] = []
        self._scales = np.empty(0, np.float32)
        self._segment = self._end_sample = -1
        self._blocks: deque[tuple[int, Floats]] = deque()
        self._awaited: list[Break] = []

    def expect(self, shot: Break) -> None:
        """Cut at an instant that the stream itself does not mark."""
        self._awaited.append(shot)

    def feed(self, message: Message) -> list[Cut]:
        """Take the stream's next record, and return the traces that it completes."""
        match message.body:
            case Layout() as layout:
                self._use(layout)
            case TimeBreak(segment, sample):
                self.expect(Break(segment, sample, message.host_ns))
            case Samples() as samples if self._columns and samples.columns > max(self._columns):
                self._append(samples)
                return self._cut_finished(samples.sample_rate_hz)
        return []

    def _use(self, layout: Layout) -> None:
        names = [channel.name for channel in layout.channels]
        present = all(name in names for name in self._channels)
        self._columns = [names.index(name) for name in self._channels] if present else []
        scales = []
        for column in self._columns:
            channel = layout.channels[column]
            per_volt = channel.pascals_per_volt()
            per_volt = per_volt if math.isfinite(per_volt) else 10 ** (-channel.gain_db / 20)
            scales.append(layout.volts_per_count[column] * per_volt)
        self._scales = np.array(scales, np.float32)

    def _append(self, samples: Samples) -> None:
        if (samples.segment, samples.first_sample) != (self._segment, self._end_sample):
            self._blocks.clear()
        if samples.segment != self._segment:
            self._awaited = [shot for shot in self._awaited if shot.segment != self._segment]
        self._segment, self._end_sample = samples.segment, samples.end_sample
        scaled = samples.counts[:, self._columns].astype(np.float32) * self._scales
        self._blocks.append((samples.first_sample, scaled))

    def _cut_finished(self, rate_hz: float) -> list[Cut]:
        length = round(self._window_s * rate_hz)
        cuts, awaited = [], []
        for shot in self._awaited:
            first = round(shot.sample + self._start_s * rate_hz)
            if shot.segment != self._segment or first + length > self._end_sample:
                awaited.append(shot)
            elif first >= self._blocks[0][0]:
                start_s = (first - shot.sample) / rate_hz
                cuts.append(Cut(shot, start_s, 1 / rate_hz, self._window(first, length)))
        self._awaited = awaited
        keep_from = self._end_sample - length - _LATE_BREAK_S * rate_hz
        while len(self._blocks) > 1 and self._blocks[1][0] <= keep_from:
            self._blocks.popleft()
        return cuts

    def _window(self, first: int, length: int) -> Floats:
        parts = [
            block[max(first - start, 0) : max(first + length - start, 0)]
            for start, block in self._blocks
        ]
        return np.concatenate(parts).T
