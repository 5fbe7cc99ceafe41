"""The traces around the sea floor, corrected and in order of range: what horizons are sought in."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from daq.arrays import Floats, Ints
from processing.layers import Layers
from processing.moveout import Arrivals, WaterRays, cosines, reflection
from processing.robust import robust_sigma
from processing.signal.interference import damp_bursts
from processing.signal.section import Complexes, Section, noise_level
from processing.water.station import WaterFit
from processing.water.tracking import Hydrophone, floor_legs, trim_times
from processing.water.waves import Unknown

_MOST_ROWS = 600
_AHEAD_OF_FLOOR_S = 3.0


@dataclass(frozen=True, eq=False)
class Spread:
    """Rows of one or a few traces. Time counts from the shot's sound, with statics removed."""

    section: Section
    water: WaterRays
    hydrophone: Hydrophone
    traces: Ints
    """Per row, like all that follows: its middle trace on the line."""
    range_m: Floats
    relief_m: Floats
    midpoint_m: Floats
    """How far along the line from the receiver's place its rays reflect."""
    end_s: Floats
    """When its record ends."""
    gain: Floats
    """By which it was scaled after its noise was made 1."""

    def __len__(self) -> int:
        return len(self.range_m)

    def arrivals(
        self,
        two_way_time_s: ArrayLike = (),
        velocity_m_s: ArrayLike = (),
        thickening_s_m: Floats | None = None,
    ) -> Arrivals:
        """The reflection from below these layers, whose times may change along the line."""
        arrivals = reflection(self.water, self.range_m, two_way_time_s, velocity_m_s, self.relief_m)
        if thickening_s_m is None:
            return arrivals
        rate_s_m = cosines(arrivals.slowness_s_m[:, None], velocity_m_s) @ thickening_s_m
        return arrivals._replace(time_s=arrivals.time_s + rate_s_m * self.midpoint_m)

    def legs(self, arrivals: Arrivals) -> tuple[Floats, Floats | None]:
        return self.hydrophone.legs(*arrivals, self.water.surface_speed_m_s)

    def rows_within(self, arrivals: Arrivals, slowness_s_m: float) -> Ints:
        """The rows that recorded an arrival, and whose rays are no flatter than a slowness."""
        margin_s = self.section.pulse_s + self.hydrophone.depth_m / self.water.surface_speed_m_s
        recorded = arrivals.time_s + margin_s < self.end_s
        return np.flatnonzero(recorded & (arrivals.slowness_s_m <= slowness_s_m))

    def aligned(self, arrivals: Arrivals, rows: Ints, lags: Ints) -> Complexes:
        """Windows along an arrival, with its ghost added back."""
        time_s, ghost_s = self.legs(arrivals)
        paired_s = None if ghost_s is None else ghost_s[rows]
        return self.section.paired(rows, time_s[rows], paired_s, lags)

    def bins(self, arrivals: Arrivals, rows: Ints, count: int, reach_s: float) -> "Bins":
        """Stacks of neighbouring rows along an arrival."""
        lags = self.section.lags(reach_s, reach_s)
        windows = self.aligned(arrivals, rows, lags)
        firsts = np.unique(np.linspace(0, len(rows), count, endpoint=False).astype(int))
        sizes = np.diff(firsts, append=len(rows))
        background = noise_level(np.abs(windows)) ** 2

        def mean(values: Floats) -> Floats:
            return np.asarray(np.add.reduceat(values[rows], firsts) / sizes)

        return Bins(
            np.add.reduceat(windows, firsts),
            lags * self.section.interval_s,
            np.sqrt(np.add.reduceat(background, firsts)) + 1e-12,
            rows[firsts + sizes // 2],
            mean(self.range_m),
            mean(arrivals.slowness_s_m),
            mean(self.gain) * sizes,
        )


class Bins(NamedTuple):
    """Every field but `lag_s` has one value per bin."""

    stacks: Complexes
    lag_s: Floats
    noise: Floats
    row: Ints
    range_m: Floats
    slowness_s_m: Floats
    gain: Floats
    """What an arrival of unit amplitude would sum to."""


def floor_statics(fit: WaterFit) -> Floats:
    """Per trace, how late the sea floor comes on its model: timing jitter, swell and relief."""
    section, waves = fit.section, fit.waves
    traces = np.arange(len(section))
    order = np.argsort(waves.floor_picks.trace)
    miss_s = ndimage.median_filter(waves.misses_s()[1][order], 3, mode="nearest")
    late_s = np.zeros(len(section))
    # Small misses are noise, or thin beds that bend the pulse, and are not shared by what is below.
    noise_s = robust_sigma(np.diff(waves.misses_s()[1][order]))
    if robust_sigma(miss_s) > max(0.05 * section.period_s, noise_s):
        late_s = np.interp(traces, waves.floor_picks.trace[order], miss_s)
    time_s, ghost_s = floor_legs(waves, traces, fit.hydrophone)
    return late_s + trim_times(section, traces, time_s + late_s, ghost_s, 15)


def make_spread(
    fit: WaterFit, static_s: Floats, end_s: Floats, penetration_s: float, dip: float = 0.0
) -> Spread:
    """`dip` is that under a receiver on the sea floor, which its water wave does not show."""
    section, waves = fit.section, fit.waves
    traces = np.arange(len(section))
    range_m, relief_m = waves.geometry(traces)
    signed_m = waves.signed_range_m()
    midpoint_m = waves.offset_m - signed_m / 2
    if dip:
        depth_m, cosine = waves.rays.depth_m, np.sqrt(1 - dip**2)
        range_m = np.abs(signed_m * cosine - depth_m * dip)
        relief_m = relief_m + signed_m * dip + depth_m * (cosine - 1)
    floor_s = floor_legs(waves, traces, fit.hydrophone)[0] + static_s
    after_s = min(penetration_s + 0.5, max(float((end_s - floor_s).max()), 0.5))
    lags = section.lags(min(_AHEAD_OF_FLOOR_S, float(floor_s.max())), after_s)

    size = -(-len(section) // _MOST_ROWS)
    groups = np.argsort(range_m, kind="stable")[: len(section) // size * size].reshape(-1, size)
    samples = np.zeros((len(groups), len(lags)), dtype=np.complex64)
    for members in groups.T:
        windows = section.windows(members, floor_s[members], lags)
        damp_bursts(windows, section.steps(3 * section.pulse_s), max(len(groups) // 4, 15))
        samples += windows / np.float32(size**0.5)
    samples[:, [0, -1]] = 0
    # Wide-angle arrivals are loud, and would otherwise decide every stack.
    sediments = (lags > -section.steps(0.1)) & (lags < section.steps(2.0))
    gain = 1 / np.sqrt(np.maximum(np.mean(np.abs(samples[:, sediments]) ** 2, axis=1), 1.0))
    samples *= gain[:, None].astype(np.float32)

    water = _scaled(waves.rays, 1 + waves[Unknown.WATER_SPEED])
    range_m, relief_m = range_m[groups].mean(axis=1), relief_m[groups].mean(axis=1)
    level = reflection(water, range_m, relief_m=relief_m)
    level_s = fit.hydrophone.legs(*level, water.surface_speed_m_s)[0]
    start_s = level_s + lags[0] * section.interval_s
    return Spread(
        Section(samples, section.interval_s, start_s, section.period_s, section.pulse_s),
        water,
        fit.hydrophone,
        groups[:, size // 2],
        range_m,
        relief_m,
        midpoint_m[groups].mean(axis=1),
        level_s + np.minimum((end_s - floor_s)[groups].min(axis=1), after_s),
        gain,
    )


def _scaled(water: WaterRays, factor: float) -> WaterRays:
    old = water.layers
    layers = Layers(
        old.thickness_m, old.top_velocity_m_s * factor, old.bottom_velocity_m_s * factor
    )
    return WaterRays.through(layers, water.crossings)
