"""Straight arrivals ahead of every reflection, from a slant stack."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq.arrays import Floats
from processing.picking.spread import Curve, Spread
from processing.picking.timing import Timed, time_event
from processing.thresholds import (
    DETECTION,
    FEWEST_TRACES,
    LONGEST_HEAD_WAVE_DELAY_S,
    ROCK_M_S,
    SLOWEST_HEAD_WAVE_M_S,
)

_MOST_LINES = 4


def straight_arrivals(
    spread: Spread, line_of: Callable[[float], Curve], first_s: Floats, direct_s: Floats | None
) -> Iterator[Timed]:
    """Pick each line that stands out ahead of the reflections, the clearest first.

    Parameters
    ----------
    spread
        The traces.
    line_of
        For a slowness in s/m, the head wave along the sea floor itself, past its critical range.
    first_s
        For each row, the time of the first reflection.
    direct_s
        For each row, the time of the direct wave, if it is heard.
    """
    spread = spread.copy()
    section, pulse_s = spread.section, spread.section.pulse_s
    section.samples[:] /= np.maximum(np.abs(section.samples) / 3, 1)
    end_s = section.start_s + section.samples.shape[1] * section.interval_s
    limit_s = np.minimum(first_s - 2 * pulse_s, end_s)
    if direct_s is not None:
        _blank(spread, direct_s - 2 * pulse_s, direct_s + 3 * pulse_s)
    for _ in range(_MOST_LINES):
        _blank(spread, limit_s, end_s)
        curve = _strongest_line(spread, line_of, limit_s)
        if curve is None:
            return
        # A head wave fades with range: leave out the rows that only add noise.
        outward = np.argsort(curve.time_s)
        sums = np.cumsum(spread.along(curve, np.arange(1))[outward, 0])
        heard = int(np.argmax(np.abs(sums) ** 2 / np.arange(1, len(sums) + 1) ** 0.8)) + 1
        timed = time_event(spread, curve.select(np.sort(outward[: max(heard, FEWEST_TRACES)])), 6)
        # A tangent to the curve of some other wave is strong in its middle only.
        if len(timed.picks) >= 5:
            yield timed
        limit_s = limit_s.copy()
        limit_s[curve.rows] = curve.time_s - 2 * pulse_s


def _blank(spread: Spread, from_s: Floats, to_s: Floats) -> None:
    """Zero each row between two times at the surface, taking in both legs of a ghosted arrival."""
    section, rise_s = spread.section, spread.hydrophone.rise_s(np.zeros(1))
    bounds = (np.array([from_s - rise_s, to_s + rise_s]) - section.start_s) / section.interval_s
    for row, (first, last) in zip(
        section.samples, np.maximum(bounds.T, 0).astype(int), strict=True
    ):
        row[first:last] = 0


def _strongest_line(
    spread: Spread, line_of: Callable[[float], Curve], limit_s: Floats
) -> Curve | None:
    section = spread.section
    stride = max(section.steps(section.pulse_s) // 2, 1)
    step_s, width = stride * section.interval_s, section.steps(LONGEST_HEAD_WAVE_DELAY_S)
    moved = sliding_window_view(np.pad(section.samples, ((0, 0), (width, width))), width, axis=1)
    step_s_m = section.period_s / max(float(np.ptp(np.abs(spread.source_m))), 500.0)
    best, best_ratio = None, 1.45 * DETECTION
    for slowness in np.arange(1 / ROCK_M_S[1], 1 / SLOWEST_HEAD_WAVE_M_S, step_s_m):
        curve = line_of(slowness).later(-2 * step_s)
        curve = curve.select(curve.time_s < limit_s[curve.rows])
        if len(curve.rows) < FEWEST_TRACES:
            continue
        room_s = np.sort(limit_s[curve.rows] - curve.time_s)
        reach = moved[:, :, : section.steps(room_s[-FEWEST_TRACES]) + 1 : stride]
        stack = np.zeros(reach.shape[2], dtype=complex)
        for side, weight in spread.hydrophone.legs:
            leg_s = curve.time_s + side * spread.hydrophone.rise_s(curve.slowness_s_m)
            columns = np.rint((leg_s - section.start_s[curve.rows]) / section.interval_s).astype(
                int
            )
            stack += weight * reach[
                curve.rows, np.clip(columns + width, 0, moved.shape[1] - 1)
            ].sum(0)
        counts = len(room_s) - np.searchsorted(room_s, np.arange(len(stack)) * step_s)
        ratio = np.abs(stack) / np.sqrt(np.maximum(counts, FEWEST_TRACES))
        ratio /= max(float(np.median(ratio)) / 0.83, 1.0)
        if ratio.max() > best_ratio:
            best, best_ratio = curve.later(ratio.argmax() * step_s), float(ratio.max())
    if best is None:
        return None
    best = best.select(best.time_s < limit_s[best.rows])
    return best if len(best.rows) >= FEWEST_TRACES else None
