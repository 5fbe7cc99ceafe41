"""Energy that is no arrival of this shot: bursts, other shots' direct waves, and crosstalk."""

import numpy as np
from scipy import ndimage

from daq.arrays import Floats
from processing.signal.section import Complexes, Section

_BURST_RATIO = 3.0


def remove_crosstalk(section: Section, until_s: float) -> None:
    """Subtract, in place, what most traces hold alike in their first `until_s` seconds.

    The caller sets that time so that any true arrival would have moved with range.
    """
    count = min(section.steps(until_s), section.samples.shape[1])
    if count < 3 or len(section) < 12:
        return
    early = section.samples[:, :count]
    some = early[:: max(len(section) // 100, 1)]
    phases = (some / (np.abs(some) + 1e-30)).mean(axis=0)
    alike = ndimage.uniform_filter1d(np.abs(phases), 2 * section.steps(section.pulse_s)) > 0.7
    if not alike.any():
        return
    # Traces were scaled one by one, and near ones hold true arrivals too: medians pass over both.
    rough = np.median(some.real, axis=0) + 1j * np.median(some.imag, axis=0)
    loud = alike & (np.abs(rough) > 0.1 * np.abs(rough[alike]).max())
    scale = np.median((early[:, loud] / (rough[loud] + 1e-30)).real, axis=1)
    usable = np.abs(scale) > 1e-3
    if usable.any():
        alone = early[usable] / scale[usable, None]
        shape = np.median(alone.real, axis=0) + 1j * np.median(alone.imag, axis=0)
        early -= np.outer(scale, shape * alike).astype(early.dtype)


def damp_bursts(aligned: Complexes, block: int, neighbours: int) -> None:
    """Turn down, in place, stretches far louder than the same lags on the neighbouring traces.

    Traces are aligned on the sea floor, so reflections persist while interference passes through.
    """
    blocks = aligned.shape[1] // block
    if blocks < 2:
        return
    power = np.abs(aligned[:, : blocks * block]) ** 2
    level = np.sqrt(power.reshape(len(aligned), blocks, block).mean(axis=2))
    usual = _running_median(ndimage.maximum_filter1d(level, 3, axis=1), neighbours)
    excess = level / (usual + 1e-30)
    gain = np.where(excess > _BURST_RATIO, 1 / np.maximum(excess, 1.0), 1.0)
    gain = ndimage.minimum_filter1d(gain, 3, axis=1).astype(np.float32)
    position = np.clip((np.arange(aligned.shape[1]) + 0.5) / block - 0.5, 0, blocks - 1.001)
    left, part = position.astype(int), (position % 1).astype(np.float32)
    aligned *= gain[:, left] * (1 - part) + gain[:, left + 1] * part


def _running_median(values: Floats, size: int) -> Floats:
    """Down each column. Near an end it uses the last full window, so that a burst there shows."""
    size = min(size, len(values))
    stride = max(size // 8, 1)
    firsts = np.arange(0, len(values) - size + 1, stride)
    medians = np.array([np.median(values[first : first + size], axis=0) for first in firsts])
    nearest = np.round((np.arange(len(values)) - size // 2) / stride).astype(int)
    return np.asarray(medians[np.clip(nearest, 0, len(firsts) - 1)])
