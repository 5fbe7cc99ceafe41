"""A stretch of signal whose mean can be taken over any interval."""

import numpy as np

from daq.arrays import Bools, Floats


class Trace:
    """Sample n holds its value from n − ½ to n + ½, and the end samples hold theirs beyond."""

    def __init__(self, samples: Floats) -> None:
        self._samples = samples - samples.mean()
        self._sums = np.concatenate([[0.0], np.cumsum(self._samples)])

    def means(self, bounds: Floats) -> Floats:
        """The mean between each bound and the next, along the last axis."""
        index = np.floor(bounds + 0.5).astype(np.int64).clip(0, len(self._samples) - 1)
        integral = self._sums[index] + self._samples[index] * (bounds + 0.5 - index)
        means: Floats = np.diff(integral) / np.diff(bounds)
        return means

    def integrated(self, period: float) -> "Trace":
        """Over time in cells of this period."""
        return Trace((self._sums[:-1] + self._samples / 2) / period)

    def rows(self, edges: Floats, period: float, start: float, end: float, bins: int) -> Floats:
        """Cells × bins, from `start` to `end` cells after each edge."""
        return self.means(edges[:, None] + period * np.linspace(start, end, bins + 1))


def level_and_envelope(samples: Floats, carrier_period: float) -> list[Trace]:
    """The two forms that a code may take: what is left without the carrier, and its amplitude.

    The mean over one period removes the carrier from the first, and from the second any offset
    and the carrier's double.
    """
    places = np.arange(len(samples), dtype=np.float64)
    centred = samples - samples.mean()
    phase = 2 * np.pi / carrier_period * places
    bounds = np.arange(len(samples) + 1) - 0.5

    def over_one_period(values: Floats) -> Floats:
        sums = np.concatenate([[0.0], np.cumsum(values)])
        ends = np.interp(places + carrier_period / 2, bounds, sums)
        starts = np.interp(places - carrier_period / 2, bounds, sums)
        return np.asarray((ends - starts) / carrier_period)

    in_phase, quadrature = (over_one_period(centred * wave(phase)) for wave in (np.cos, np.sin))
    return [Trace(over_one_period(centred)), Trace(2 * np.hypot(in_phase, quadrature))]


def is_flat(rows: Floats) -> Bools:
    """The rows that vary by no more than rounding does."""
    return np.asarray(np.ptp(rows, axis=1) <= 1e-8 * np.abs(rows).max())


def running_mean(values: Floats, width: int) -> Floats:
    """Over an odd number of neighbours, or as many as there are."""
    sums = np.concatenate([[0.0], np.cumsum(values)])
    places = np.arange(len(values))
    low, high = (places - width // 2).clip(min=0), (places + width // 2 + 1).clip(max=len(values))
    means: Floats = (sums[high] - sums[low]) / (high - low)
    return means
