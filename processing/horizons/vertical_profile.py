"""The dip of the sea floor and of each horizon, from a hydrophone towed beside the source."""

from dataclasses import dataclass

import numpy as np

from daq.arrays import Floats, Ints
from processing.signal.section import Section

_STEEPEST_S_M = 1.5e-4
"""The largest change of two-way time along the line that is sought: about six degrees."""
_DETECTION = 5.0


@dataclass(frozen=True, eq=False)
class VerticalProfile:
    section: Section
    offset_m: Floats
    """Of each trace's shot, along the line from the receiver."""

    def line_through(self, time_s: float, reach_s: float) -> tuple[float, float] | None:
        """The time at zero offset, within reach of the one given, and the slope of a reflector."""
        section = self.section
        # Reflections come from the nearer half of the line.
        distance_m = np.abs(self.offset_m)
        traces = np.flatnonzero(distance_m <= max(0.55 * distance_m.max(), np.median(distance_m)))
        traces = traces[:: max(len(traces) // 150, 1)]
        span_m = float(np.ptp(self.offset_m[traces]))
        if len(traces) < 8 or span_m < 200:
            return None
        lags = section.lags(reach_s, reach_s)
        step_s_m = section.period_s / span_m / 2
        slopes = np.arange(-_STEEPEST_S_M, _STEEPEST_S_M, step_s_m)
        for _ in range(2):
            ratio = np.array([self._stack(traces, time_s, slope, lags) for slope in slopes])
            best, lag = np.unravel_index(ratio.argmax(), ratio.shape)
            slope_s_m = float(slopes[best])
            slopes = slope_s_m + step_s_m * np.linspace(-1, 1, 41)
        if ratio.max() < _DETECTION:
            return None
        return time_s + float(lags[lag]) * section.interval_s, slope_s_m

    def _stack(self, traces: Ints, time_s: float, slope_s_m: float, lags: Ints) -> Floats:
        """Traces count alike, so that a strong neighbour crossing the line counts little."""
        windows = self.section.windows(traces, time_s + slope_s_m * self.offset_m[traces], lags)
        level = np.sqrt(np.mean(np.abs(windows) ** 2, axis=1, keepdims=True) + 1.0)
        return np.asarray(np.abs((windows / level).sum(axis=0)) / len(traces) ** 0.5)
