"""The velocity spectrum: semblance along hyperbolas (Neidell and Taner, 1971).

On traces resampled to t², the hyperbola t² = t0² + x²/v² is a plain shift, so a scan is only sums
of slices. The energy in the denominator is smooth, and is summed on a coarser grid.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from daq.arrays import Floats

_COARSE = 4
_CHUNK_TRACES = 16


@dataclass(frozen=True, eq=False)
class VelocitySpectrum:
    time_s: Floats
    """Two-way time at zero range."""
    velocity_m_s: Floats
    semblance: Floats
    """Velocities × times, from 0 to 1."""


def velocity_spectrum(
    samples: Floats,
    interval_s: float,
    range_m: Floats,
    velocity_m_s: Floats,
    start_s: Floats | float = 0.0,
    window_s: float = 0.04,
    sharp_from_s: float = 2.0,
) -> VelocitySpectrum:
    """Semblance at each rms velocity, on the traces' own sample interval from time zero.

    Moveout is rounded to the nearest sample at `sharp_from_s`, more finely later, and more
    coarsely before: set it to the time of the first reflection.
    """
    starts_s = np.broadcast_to(start_s, len(samples))
    last_s = float(starts_s.max()) + (samples.shape[1] - 1) * interval_s
    step_s2 = 2 * sharp_from_s * interval_s
    length = _COARSE * (int(last_s**2 / step_s2) // _COARSE + 1)
    grid_s = np.sqrt(np.arange(length) * step_s2)
    shifts = np.minimum(np.rint(np.outer(velocity_m_s**-2.0, range_m**2) / step_s2), length)
    stack = np.zeros((len(velocity_m_s), length), dtype=np.float32)
    energy = np.zeros((len(velocity_m_s), length // _COARSE), dtype=np.float32)
    for first in range(0, len(samples), _CHUNK_TRACES):
        rows = slice(first, first + _CHUNK_TRACES)
        squared = _resampled(samples[rows], starts_s[rows], interval_s, grid_s)
        _add_shifted(stack, squared, shifts[:, rows].astype(int))
        power = (squared**2).reshape(len(squared), -1, _COARSE).mean(axis=2)
        _add_gathered(energy, power, np.rint(shifts[:, rows] / _COARSE).astype(int))

    time_s = np.arange(int(last_s / interval_s + 1e-6) + 1) * interval_s
    position = time_s**2 / step_s2
    width = round(window_s / interval_s) | 1
    coherent = ndimage.uniform_filter1d(_at(stack, position) ** 2, width, axis=1)
    total = ndimage.uniform_filter1d(_at(energy, (position + 0.5) / _COARSE - 0.5), width, axis=1)
    total = len(samples) * (np.maximum(total, 0) + 1e-9 * total.max()) + 1e-30
    return VelocitySpectrum(time_s, velocity_m_s, np.clip(coherent / total, 0, 1))


def _resampled(samples: Floats, start_s: Floats, interval_s: float, grid_s: Floats) -> Floats:
    time_s = np.arange(samples.shape[1]) * interval_s
    rows = [
        np.interp(grid_s, first_s + time_s, trace, left=0, right=0)
        for trace, first_s in zip(samples, start_s, strict=True)
    ]
    return np.array(rows, dtype=np.float32)


def _add_shifted(sums: Floats, traces: Floats, shifts: Floats) -> None:
    """Add each trace, moved up by its shift, to the sum of each velocity."""
    length = traces.shape[1]
    rows = list(traces)
    for total, moves in zip(sums, shifts.tolist(), strict=True):
        reach = length - min(moves)
        head = total[:reach]
        for row, move in zip(rows, moves, strict=True):
            part = head if move + reach <= length else total[: length - move]
            part += row[move:]


def _add_gathered(sums: Floats, traces: Floats, shifts: Floats) -> None:
    """The same for short traces, where one call for them all costs less than a call for each."""
    length = traces.shape[1]
    moved = np.lib.stride_tricks.sliding_window_view(
        np.pad(traces, ((0, 0), (0, length))), length, 1
    )
    rows = np.arange(len(traces))
    for total, moves in zip(sums, shifts, strict=True):
        total += moved[rows, moves].sum(axis=0)


def _at(values: Floats, position: Floats) -> Floats:
    position = np.clip(position, 0, values.shape[1] - 1)
    left = position.astype(int)
    right = np.minimum(left + 1, values.shape[1] - 1)
    part = (position - left).astype(np.float32)
    return np.asarray(values[:, left] * (1 - part) + values[:, right] * part)
