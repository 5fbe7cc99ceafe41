"""The time breaks of one scan: edges on its time-break channels, and shots that it hears."""

import math

import numpy as np

from daq.arrays import Bools, Ints
from daq.messages import Layout
from drivers.sampling.detector import Detector

_BOUNCE_S = 0.25
"""Edges this soon after a time break are its contacts bouncing, or its coil ringing."""


class TimeBreaks:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        channels = layout.channels
        self._wired = [column for column, c in enumerate(channels) if c.role == "time_break"]
        # A line that is already active at the start shows no edge, and so no shot.
        self._was_active = np.ones(len(self._wired), dtype=bool)
        self._detectors = {
            column: Detector(channel, layout.sample_rate_hz)
            for column, channel in enumerate(channels)
            if channel.detect
        }
        self._last = -math.inf

    def rescale(self, layout: Layout, column: int) -> None:
        """A channel's gain has changed. Its detector starts afresh, lest that pass for a shot."""
        self._layout = layout
        if column in self._detectors:
            channel = layout.channels[column]
            self._detectors[column] = Detector(channel, layout.sample_rate_hz, layout.sample)

    def find(self, counts: Ints, first_sample: int) -> list[int]:
        candidates = [(first_sample + row, _BOUNCE_S) for row in self._edges(counts)]
        for column, detector in self._detectors.items():
            hold_off_s = self._layout.channels[column].detect_hold_off_s
            candidates += [(onset, hold_off_s) for onset in detector.onsets(counts[:, column])]
        found = []
        for sample, dead_time_s in sorted(candidates):
            if sample - self._last >= dead_time_s * self._layout.sample_rate_hz:
                self._last = sample
                found.append(sample)
        return found

    def _edges(self, counts: Ints) -> list[int]:
        if not self._wired:
            return []
        active = np.column_stack([self._active(counts, column) for column in self._wired])
        edges = active & ~np.vstack([self._was_active, active[:-1]])
        self._was_active = active[-1]
        rows: list[int] = np.flatnonzero(edges.any(axis=1)).tolist()
        return rows

    def _active(self, counts: Ints, column: int) -> Bools:
        channel = self._layout.channels[column]
        level = 0.5 if channel.digital else channel.threshold_v
        high: Bools = counts[:, column] > level / self._layout.volts_per_count[column]
        return ~high if channel.falling else high
