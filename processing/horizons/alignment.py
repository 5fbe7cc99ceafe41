"""The small shift and bend of a curve that best stacks its bins."""

from typing import NamedTuple

import numpy as np

from daq.arrays import Floats
from processing.horizons.spread import Bins
from processing.signal.section import Complexes, peak_position


class Alignment(NamedTuple):
    """The curve should move by `shift_s + weight * shape`."""

    shift_s: float
    weight: float
    stack: complex


def sample_bins(bins: Bins, lag_s: Floats, period_s: float) -> Complexes:
    """Each bin's stack at lags whose last axis runs over the bins."""
    carrier = np.exp(2j * np.pi * bins.lag_s / period_s)
    slow = bins.stacks / carrier
    position = (lag_s - bins.lag_s[0]) / (bins.lag_s[1] - bins.lag_s[0])
    position = np.clip(position, 0, len(bins.lag_s) - 1.001)
    left, part, rows = position.astype(int), position % 1, np.arange(len(slow))
    between = slow[rows, left] * (1 - part) + slow[rows, left + 1] * part
    return np.asarray(between * np.exp(2j * np.pi * lag_s / period_s))


def align(bins: Bins, shape: Floats, period_s: float, shift_s: float, bend_s: float) -> Alignment:
    """Search shifts up to `shift_s`, and weights that move the ends `bend_s` against each other."""
    middle, span = float(shape.mean()), float(np.ptp(shape)) + 1e-30
    unit = (shape - middle) / span
    shifts_s = np.linspace(-shift_s, shift_s, 9)
    bends_s = np.linspace(-bend_s, bend_s, 2 * int(np.ceil(5 * bend_s / period_s)) + 1)
    lag_s = shifts_s[:, None, None] + bends_s[:, None] * unit
    power = np.abs(sample_bins(bins, lag_s, period_s).sum(axis=2))
    row, column = map(int, np.unravel_index(power.argmax(), power.shape))
    shift = float(np.interp(peak_position(power[:, column], row), range(9), shifts_s))
    bend = float(np.interp(peak_position(power[row], column), range(len(bends_s)), bends_s))
    stack = complex(sample_bins(bins, shift + bend * unit, period_s).sum())
    return Alignment(shift - bend * middle / span, bend / span, stack)
