"""Head waves that arrive ahead of every reflection: their velocities, intercepts and depths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq.arrays import Floats, Ints
from processing.horizons.alignment import align, sample_bins
from processing.horizons.events import Event
from processing.horizons.multiples import Firing, surface_multiples
from processing.horizons.spread import Spread
from processing.inversion.picks import Interval
from processing.linear import solve
from processing.moveout import Arrivals, cosines
from processing.robust import misfit_widening

_VELOCITIES_M_S = (1600.0, 8500.0)
_LONGEST_DELAY_S = 3.5
_DETECTION = 5.5
_FEWEST_ROWS = 12
_SHORTEST_M = 500.0
_MOST_TRIES = 6
_WORTH_GIVING = 0.04
"""Of the velocity. A line less sure than this is not straight, and so no head wave."""
_DIP_ERROR = 0.004
"""Of the velocity. An unreversed line cannot show a refractor's own dip; this is only a floor."""


@dataclass(frozen=True)
class Refractor:
    """T = intercept + X / velocity, for a source at the sea surface and level layers."""

    velocity_m_s: float
    velocity_sigma_m_s: float
    intercept_s: float
    intercept_sigma_s: float
    first_range_m: float
    last_range_m: float
    depth_m: float | None = None
    """Below the sea floor."""
    depth_sigma_m: float | None = None


class _Line(NamedTuple):
    slowness_s_m: float
    intercept_s: float


def head_wave(spread: Spread, slowness_s_m: float, intercept_s: float) -> Arrivals:
    slowness, speed = np.full(len(spread), slowness_s_m), spread.water.bottom_speed_m_s
    relief_s = spread.relief_m * cosines(slowness, speed) / speed
    return Arrivals(intercept_s + slowness * spread.range_m + relief_s, slowness)


def find_refractors(
    spread: Spread,
    first_reflection_s: Floats,
    direct_s: Floats | None,
    parents: Sequence[Event],
    firing: Firing | None,
) -> list[Refractor]:
    """Straight first arrivals, slowest first. `parents` are reflections that have multiples."""
    pulse_s = spread.section.pulse_s
    limit_s = np.minimum(first_reflection_s, spread.end_s) - 2 * pulse_s
    ahead = _quiet_part(spread, limit_s, direct_s)
    found: list[Refractor] = []
    for _ in range(_MOST_TRIES):
        line = _strongest_line(ahead, limit_s)
        if line is None:
            break
        refractor = _measured(ahead, line, limit_s)
        time_s = head_wave(spread, *line).time_s
        if refractor and not _touches_a_multiple(spread, refractor, parents, firing):
            found.append(refractor)
            limit_s = np.minimum(limit_s, time_s - 2 * pulse_s)
        _blank(ahead, time_s - 2 * pulse_s, time_s + 2 * pulse_s)
        _blank(ahead, limit_s, limit_s + 100.0)
    first = [one for one in found if not any(_hides(other, one) for other in found)]
    return sorted(first, key=lambda refractor: refractor.velocity_m_s)


def with_depths(
    refractors: Sequence[Refractor], spread: Spread, layers: Sequence[Interval]
) -> tuple[Refractor, ...]:
    """Depths by slope and intercept, through the reflection layers and then the refractors above.

    With no reflection layer, the cover of the first refractor is taken to be as slow as water.
    """
    water = spread.water
    cover = [(layer.velocity_m_s, layer.thickness_m, layer.relative_error) for layer in layers]
    below = (cover[-1][0], cover[-1][2]) if cover else (water.bottom_speed_m_s, 0.1)
    placed = []
    for refractor in refractors:
        slowness = 1 / refractor.velocity_m_s
        left_s = refractor.intercept_s - np.interp(slowness, water.slowness_s_m, water.delay_s)
        depth_m, sigma_m = 0.0, 0.0
        for velocity, thickness_m, error in [*cover, (below[0], np.inf, below[1])]:
            if velocity > 0.97 * refractor.velocity_m_s:
                break
            delay_s_m = 2 * (velocity**-2 - slowness**2) ** 0.5
            crossed_m = float(np.clip(left_s / delay_s_m, 0.0, thickness_m))
            depth_m, left_s = depth_m + crossed_m, left_s - crossed_m * delay_s_m
            timing_m = (
                np.hypot(0.4 * refractor.intercept_sigma_s, 0.3 * spread.section.pulse_s)
                / delay_s_m
            )
            sigma_m = float(np.hypot(timing_m, depth_m * error / (1 - (velocity * slowness) ** 2)))
            if crossed_m < thickness_m:
                break
        placed.append(replace(refractor, depth_m=depth_m, depth_sigma_m=sigma_m or None))
        covered_m = sum(thickness_m for _, thickness_m, _ in cover)
        if depth_m > 0.9 * covered_m and refractor.velocity_m_s > below[0]:
            cover.append((below[0], max(depth_m - covered_m, 0.0), below[1]))
            below = (refractor.velocity_m_s, refractor.velocity_sigma_m_s * slowness)
    return tuple(placed)


def contradicts(refractor: Refractor, layers: Sequence[Interval]) -> bool:
    """Whether it would lie in the upper half of layers that are all less than half as fast."""
    shallow = 2 * (refractor.depth_m or 0.0) < sum(layer.thickness_m for layer in layers)
    return shallow and all(2 * layer.velocity_m_s < refractor.velocity_m_s for layer in layers)


def _quiet_part(spread: Spread, limit_s: Floats, direct_s: Floats | None) -> Spread:
    """The traces ahead of the reflections, at unit noise and with loud stretches capped."""
    samples = spread.section.samples / spread.gain[:, None].astype(np.float32)
    samples /= np.maximum(np.abs(samples) / 3, 1)
    ahead = replace(spread, section=replace(spread.section, samples=samples))
    _blank(ahead, limit_s, limit_s + 100.0)
    if direct_s is not None:
        _blank(ahead, direct_s - 2 * spread.section.pulse_s, direct_s + 3 * spread.section.pulse_s)
    return ahead


def _blank(spread: Spread, from_s: Floats, to_s: Floats) -> None:
    """Zero each row between two times at the surface, taking in both legs of a ghosted arrival."""
    section = spread.section
    rise_s = spread.hydrophone.depth_m / spread.water.surface_speed_m_s
    bounds = (np.array([from_s - rise_s, to_s + rise_s]) - section.start_s) / section.interval_s
    for row, (first, last) in zip(
        section.samples, np.maximum(bounds.T, 0).astype(int), strict=True
    ):
        row[first:last] = 0


def _rows_ahead(spread: Spread, line: _Line, limit_s: Floats) -> Ints:
    water = spread.water
    critical_m = np.interp(line.slowness_s_m, water.slowness_s_m, water.range_m)
    time_s = head_wave(spread, *line).time_s
    seen = (time_s < limit_s) & (time_s > spread.section.start_s) & (spread.range_m > critical_m)
    return np.flatnonzero(seen)


def _strongest_line(spread: Spread, limit_s: Floats) -> _Line | None:
    section, water = spread.section, spread.water
    stride = max(section.steps(section.pulse_s) // 2, 1)
    step_s = stride * section.interval_s
    width = section.steps(_LONGEST_DELAY_S)
    moved = sliding_window_view(np.pad(section.samples, ((0, 0), (width, width))), width, axis=1)
    step_s_m = 1.5 * section.period_s / max(float(np.ptp(spread.range_m)), _SHORTEST_M)
    best, best_ratio = None, _DETECTION
    slowest = min(1 / _VELOCITIES_M_S[0], 0.95 * water.slowness_s_m[-1])
    for slowness in np.arange(1 / _VELOCITIES_M_S[1], slowest, step_s_m):
        first = _Line(slowness, np.interp(slowness, water.slowness_s_m, water.delay_s) - 2 * step_s)
        arrivals = head_wave(spread, *first)
        critical_m = np.interp(slowness, water.slowness_s_m, water.range_m)
        rows = np.flatnonzero((arrivals.time_s < limit_s) & (spread.range_m > critical_m))
        if len(rows) < _FEWEST_ROWS:
            continue
        room_s = np.sort((limit_s - arrivals.time_s)[rows])
        reach = moved[:, :, : section.steps(room_s[-_FEWEST_ROWS]) + 1 : stride]
        time_s, ghost_s = spread.legs(arrivals)
        legs = (
            [(1.0, time_s)]
            if ghost_s is None
            else [(0.5**0.5, time_s), (-(0.5**0.5), time_s + ghost_s)]
        )
        stack = np.zeros(reach.shape[2], dtype=complex)
        for weight, leg_s in legs:
            columns = np.rint((leg_s - section.start_s)[rows] / section.interval_s).astype(int)
            stack += weight * reach[rows, np.clip(columns + width, 0, len(moved[0]) - 1)].sum(
                axis=0
            )
        counts = len(rows) - np.searchsorted(room_s, np.arange(len(stack)) * step_s)
        ratio = np.abs(stack) / np.sqrt(np.maximum(counts, _FEWEST_ROWS))
        if ratio.max() > best_ratio:
            best = _Line(float(slowness), float(first.intercept_s + ratio.argmax() * step_s))
            best_ratio = float(ratio.max())
    return best


def _measured(spread: Spread, line: _Line, limit_s: Floats) -> Refractor | None:
    """The line fitted to picks, if it is straight and is there from where it first leads."""
    period_s, pulse_s = spread.section.period_s, spread.section.pulse_s
    rows = _rows_ahead(spread, line, limit_s)
    arrivals = head_wave(spread, *line)
    sums = np.cumsum(spread.aligned(arrivals, rows, np.arange(1))[:, 0])
    if len(rows) < _FEWEST_ROWS:
        return None
    # A head wave fades with range: leave out the rows that only add noise.
    rows = rows[
        : max(
            int(np.argmax(np.abs(sums) ** 2 / np.arange(1, len(rows) + 1) ** 0.8)) + 1, _FEWEST_ROWS
        )
    ]
    bins = spread.bins(arrivals, rows, 6, 3 * pulse_s + period_s)
    found = align(bins, bins.range_m, period_s, 0.7 * pulse_s, period_s)
    late_s = found.shift_s + found.weight * bins.range_m
    pulses = sample_bins(bins, late_s, period_s) * np.exp(-1j * np.angle(found.stack))
    noise = np.sqrt(len(rows) / len(pulses))
    shown = pulses.real > np.maximum(1.2 * noise, 0.25 * pulses.real.mean())
    if np.ptp(spread.range_m[rows]) < _SHORTEST_M or shown.sum() < 5:
        return None
    late_s = late_s - np.angle(pulses) * period_s / (2 * np.pi)
    sigma_s = period_s * np.hypot(0.12 * noise / (np.abs(pulses) + 1e-9), 0.02)
    design = np.column_stack([np.ones(len(late_s)), bins.range_m])
    fit = solve(design, late_s, sigma_s)
    widening = misfit_widening((late_s - design @ fit.values) / sigma_s)
    intercept_s, slowness = np.array([line.intercept_s, line.slowness_s_m]) + fit.values
    intercept_sigma_s, slowness_sigma = widening * np.sqrt(np.diag(fit.covariance))
    slowness_sigma = np.hypot(slowness_sigma, _DIP_ERROR * slowness)
    if slowness_sigma > _WORTH_GIVING * slowness:
        return None
    if not 0.9 / _VELOCITIES_M_S[1] < slowness < 1.02 / _VELOCITIES_M_S[0]:
        return None
    return Refractor(
        float(1 / slowness),
        float(slowness_sigma / slowness**2),
        float(intercept_s),
        float(np.hypot(intercept_sigma_s, _DIP_ERROR * slowness * bins.range_m.mean())),
        float(spread.range_m[rows[0]]),
        float(spread.range_m[rows[-1]]),
    )


def _touches_a_multiple(
    spread: Spread, refractor: Refractor, parents: Sequence[Event], firing: Firing | None
) -> bool:
    """Whether the line is only the tangent to a multiple of an earlier shot."""
    slowness = np.array([0.99, 1.01]) / refractor.velocity_m_s
    water_s = np.interp(slowness, spread.water.slowness_s_m, spread.water.delay_s)
    for delays_s, _ in surface_multiples(spread, parents, firing, slowness) if firing else ():
        delay_s = delays_s + water_s
        touch_m = (delay_s[:, 0] - delay_s[:, 1]) / (slowness[1] - slowness[0])
        close = np.abs(delay_s.mean(axis=1) - refractor.intercept_s) < 2 * spread.section.pulse_s
        if np.any(close & (touch_m > refractor.first_range_m) & (touch_m < refractor.last_range_m)):
            return True
    return False


def _hides(other: Refractor, one: Refractor) -> bool:
    """Whether one line comes after the other over all of its length, as a bubble pulse would."""
    range_m = np.array([one.first_range_m, one.last_range_m])
    lead_s = (
        one.intercept_s
        - other.intercept_s
        + range_m * (1 / one.velocity_m_s - 1 / other.velocity_m_s)
    )
    return bool(np.all(lead_s > 0))
