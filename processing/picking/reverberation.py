"""The period of the multiples in shallow water, from the cepstrum of the nearest traces.

Each bounce in the water repeats an arrival with its sign changed, which puts a trough in the
cepstrum at the water's two-way time. Bubble pulses put a peak at their own period, and the ghost a
trough at its delay. In the cepstrum these add, where an autocorrelation would mix them.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from daq.arrays import Floats
from processing.model.water import NOMINAL_SPEED_M_S
from processing.signal.section import Section, peak_position
from processing.thresholds import FEWEST_TRACES, REVERBERATION, SHELF_PERIODS_S

_TREND_HZ = 5.0
_GAIN_WINDOW_S = 0.5


class Cepstrum(NamedTuple):
    """Of the steep arrivals, with its sign changed so that a multiple is a peak."""

    height: Floats
    interval_s: float
    period_s: float
    """Of the signal's mean frequency, which limits the resolution."""

    def height_near(self, time_s: float) -> float:
        lag_s = np.arange(len(self.height)) * self.interval_s
        near = np.abs(lag_s - time_s) < 0.25 * self.period_s + 0.04 * time_s
        return float(self.height[near].max(initial=0.0))

    def clear_period_s(self, ghost_s: float) -> float | None:
        """The lag of a peak that stands above all others, apart from those of the ghost."""
        lag_s = np.arange(len(self.height)) * self.interval_s
        free = lag_s > SHELF_PERIODS_S[0]
        for order in (1, 2):
            free &= np.abs(lag_s - order * ghost_s) > 0.5 * self.period_s
        height = self.height * free
        top = int(height.argmax())
        others = height[np.abs(lag_s - lag_s[top]) > 0.5 * self.period_s].max(initial=0.0)
        if height[top] < max(REVERBERATION, 1.5 * others):
            return None
        return peak_position(self.height, top) * self.interval_s


def near_cepstrum(section: Section, range_m: Floats) -> Cepstrum:
    """Compute the cepstrum of the nearest traces, at times when their rays are steep.

    Parameters
    ----------
    section
        The traces.
    range_m
        For each trace, its distance from the receiver in m.

    Returns
    -------
    The cepstrum, out to the two-way time of the deepest shelf.

    References
    ----------
    Stoffa, Buhl and Bryan (1974), Geophysics 39, 401-416.
    """
    rows = np.argsort(range_m)[: int(np.clip(len(range_m) // 6, FEWEST_TRACES, 40))]
    samples = section.samples[rows]
    time_s = section.start_s[rows, None] + section.interval_s * np.arange(samples.shape[1])
    power = ndimage.uniform_filter1d(np.abs(samples) ** 2, section.steps(_GAIN_WINDOW_S), axis=1)
    steep = time_s > 2 * range_m[rows, None] / NOMINAL_SPEED_M_S + 0.15
    # The noise is about 1, so the gain lifts only what stands well above it.
    balanced = samples * steep / np.sqrt(np.abs(power) + 9.0)
    length = fft.next_fast_len(2 * max(samples.shape[1], section.steps(SHELF_PERIODS_S[1])))
    spectrum = np.mean(np.abs(fft.fft(balanced, length)) ** 2, axis=0, dtype=float) + 1e-30
    bins_per_hz = length * section.interval_s
    spectrum = ndimage.gaussian_filter1d(spectrum, 0.12 * bins_per_hz)
    trend = ndimage.gaussian_filter1d(spectrum, _TREND_HZ * bins_per_hz)
    weight = (trend / trend.max()) ** 0.35 * (trend > 1e-3 * trend.max())
    ripple = np.log(spectrum / trend + 0.02)
    ripple -= np.average(ripple, weights=weight)
    cepstrum = fft.ifft(ripple * weight).real / weight.mean()
    kept = section.steps(SHELF_PERIODS_S[1])
    return Cepstrum(-cepstrum[:kept], section.interval_s, section.period_s)
