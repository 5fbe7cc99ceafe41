"""Fitting wider samples into a DATAQ's 16 bits."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from daq.arrays import Floats
from daq.formats.streams.stream import Frames
from simulator.replay.tape import Read

FULL_SCALE_COUNTS = 32768
_TYPICAL_COUNTS = 4.0
"""The loudest arrivals are clipped sooner than let a typical sample fall below this."""
_MOST_CLIPPED = 1000.0


class Scaling(NamedTuple):
    """For each channel, new counts are (old − offset) × factor."""

    offsets: Floats
    factors: Floats

    def applied(self, read: Read) -> Read:
        def scaled(first: int, count: int) -> Frames:
            counts = np.rint((read(first, count) - self.offsets) * self.factors)
            return np.asarray(counts.clip(-FULL_SCALE_COUNTS, FULL_SCALE_COUNTS - 1), np.int16)

        return scaled


def unscaled(channels: int) -> Scaling:
    return Scaling(np.zeros(channels), np.ones(channels))


def fitting(
    blocks: Iterable[Frames],
    names: Sequence[str],
    notes: list[str],
    *,
    may_clip: bool,
) -> Scaling:
    """Whole counts that fit are left alone. Others are scaled by a power of two.

    A channel that must be scaled loses its steady offset first.
    """
    summaries, whole = [], np.ones(len(names), bool)
    for block in blocks:
        some = block[:: len(block) // 2000 | 1].astype(float)
        middle = np.median(some, axis=0)
        typical = np.mean(np.percentile(np.abs(some - middle), [50, 75], axis=0), axis=0)
        summaries.append([block.min(axis=0), block.max(axis=0), middle, typical])
        whole &= block.dtype.kind == "i" or (block == np.rint(block)).all(axis=0)
    lows, highs, middles, typicals = np.array(summaries, float).transpose(1, 0, 2)
    low, high, typical = lows.min(axis=0), highs.max(axis=0), np.median(typicals, axis=0)
    scaling = unscaled(len(names))
    fit_already = whole & (low >= -FULL_SCALE_COUNTS) & (high < FULL_SCALE_COUNTS)
    for at in np.flatnonzero(~fit_already).tolist():
        offset = float(np.median(middles[:, at]))
        offset = round(offset) if whole[at] else offset
        peak = max(high[at] - offset, offset - low[at]) or 1.0
        fits = 2.0 ** math.floor(math.log2((FULL_SCALE_COUNTS - 1) / peak))
        audible = 2.0 ** math.ceil(math.log2(_TYPICAL_COUNTS / typical[at])) if typical[at] else 0
        factor = max(fits, audible) if may_clip and audible < _MOST_CLIPPED * fits else fits
        factor = min(factor, 1.0) if whole[at] else factor
        scaling.offsets[at], scaling.factors[at] = offset, factor
        if factor > fits:
            notes.append(f"{names[at]} spans more than 16 bits, so its loudest peaks are clipped.")
        elif whole[at]:
            shift = f", less {offset:.0f}," if offset else ""
            notes.append(
                f"To fit 16 bits, {names[at]}'s counts{shift} are divided by {1 / factor:g}."
            )
    return scaling
