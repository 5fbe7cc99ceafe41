"""Times of the direct wave and of the sea floor's, and the unknowns fitted to both at once.

With drift d, source delay t_d, and source and receiver dz apart in depth:

    range = |offset + d|      direct = t_d + sqrt(range² + dz²) / c      floor = t_d + T(range)

Neither wave gives range alone for long: the direct wave fades, and the floor's is nearly flat at
first. Fitted together, each takes over where the other is weak.
"""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from daq.arrays import Floats, Ints
from processing.linear import Estimate, solve
from processing.moveout import Arrivals, WaterRays, cosines, reflection
from processing.robust import outlier_widening


class Unknown(IntEnum):
    """Places in the vector of unknowns. The weights of the line's shapes come after them."""

    DELAY_S = 0
    DIRECT_SPEED = 1
    """A fractional change, like WATER_SPEED."""
    SEPARATION = 2
    """The fraction of dz² that the direct wave shows: a hydrophone seldom hangs straight down."""
    PULSE_S = 3
    """How much later in its pulse the floor is picked than the direct wave."""
    DEPTH_M = 4
    WATER_SPEED = 5
    DIP = 6
    """Its sine."""


FIRST_SHAPE = len(Unknown)


class WavePicks(NamedTuple):
    """Times of one wave, each at the middle trace of a block."""

    trace: Ints = np.empty(0, dtype=int)
    time_s: Floats = np.empty(0)
    sigma_s: Floats = np.empty(0)

    def plus(self, trace: int, time_s: float, sigma_s: float) -> "WavePicks":
        return WavePicks(
            np.append(self.trace, trace),
            np.append(self.time_s, time_s),
            np.append(self.sigma_s, sigma_s),
        )


class Prediction(NamedTuple):
    time_s: Floats
    derivatives: Floats
    """Traces × unknowns."""


@dataclass(frozen=True, eq=False)
class WaterWaves:
    """The model of the water waves, the picks so far, and the unknowns that fit them."""

    offset_m: Floats
    drift_shapes_m: Floats
    relief_shapes_m: Floats
    """Traces × shapes, like the drift's: ways in which the sea floor may leave its plane."""
    bumps_m: Floats
    separation_m: float
    direct_speed_m_s: float
    prior: Floats
    prior_sigma: Floats
    estimate: Estimate
    water: WaterRays | None = None
    direct_picks: WavePicks = field(default_factory=WavePicks)
    floor_picks: WavePicks = field(default_factory=WavePicks)
    """Moved to a receiver at the surface, unless it is on the sea floor."""

    def __getitem__(self, unknown: Unknown) -> float:
        return float(self.estimate.values[unknown])

    @property
    def rays(self) -> WaterRays:
        assert self.water is not None, "the sea floor comes before anything that needs it"
        return self.water

    @property
    def water_speed_m_s(self) -> float:
        return self.rays.velocity_m_s * (1 + self[Unknown.WATER_SPEED])

    @property
    def drift(self) -> slice:
        return slice(FIRST_SHAPE, FIRST_SHAPE + self.drift_shapes_m.shape[1])

    @property
    def relief(self) -> slice:
        return slice(self.drift.stop, None)

    def signed_range_m(self, traces: Ints | slice = slice(None)) -> Floats:
        drift_m = self.drift_shapes_m[traces] @ self.estimate.values[self.drift]
        return np.asarray(self.offset_m[traces] + drift_m)

    def direct(self, traces: Ints) -> Prediction:
        range_m = self.signed_range_m(traces)
        speed = self.direct_speed_m_s * (1 + self[Unknown.DIRECT_SPEED])
        below_m2 = self.separation_m**2 * max(self[Unknown.SEPARATION], 0.0)
        path_m = np.sqrt(range_m**2 + below_m2 + 1.0)
        rows = np.zeros((len(traces), len(self.prior)))
        rows[:, Unknown.DELAY_S] = 1.0
        rows[:, Unknown.DIRECT_SPEED] = -path_m * self.direct_speed_m_s / speed**2
        rows[:, Unknown.SEPARATION] = self.separation_m**2 / (2 * path_m * speed)
        rows[:, self.drift] = (range_m / path_m / speed)[:, None] * self.drift_shapes_m[traces]
        return Prediction(self[Unknown.DELAY_S] + path_m / speed, rows)

    def geometry(self, traces: Ints) -> tuple[Floats, Floats]:
        """Range along the sea floor, and the water path beyond that of `water`, across it."""
        range_m, dip = self.signed_range_m(traces), self[Unknown.DIP]
        extra_m = self[Unknown.DEPTH_M] + self.bumps_m[traces]
        extra_m = extra_m + self.relief_shapes_m[traces] @ self.estimate.values[self.relief]
        relief_m = self.rays.crossings * extra_m + dip * self._downhill_m(traces)
        return np.abs(range_m) * np.sqrt(1 - min(dip**2, 0.5)), relief_m

    def floor(self, traces: Ints) -> Prediction:
        range_m, relief_m = self.geometry(traces)
        arrivals = reflection(self.water, range_m, relief_m=relief_m)
        scale = 1 + self[Unknown.WATER_SPEED]
        arrivals = Arrivals(arrivals.time_s / scale, arrivals.slowness_s_m / scale)
        rows = self.derivatives(traces, arrivals.slowness_s_m)
        return Prediction(self.lateness_s + arrivals.time_s, rows)

    def derivatives(self, traces: Ints, slowness_s_m: Floats) -> Floats:
        """How the time of any ray that crosses the water moves with each unknown."""
        scale, water = 1 + self[Unknown.WATER_SPEED], self.rays
        slowness = slowness_s_m * scale
        vertical = cosines(slowness, water.bottom_speed_m_s) / (water.bottom_speed_m_s * scale)
        in_water_s = np.interp(
            slowness, water.slowness_s_m, water.delay_s + water.slowness_s_m * water.range_m
        )
        by_range = np.sign(self.signed_range_m(traces)) * slowness_s_m
        rows = np.zeros((len(traces), len(self.prior)))
        rows[:, [Unknown.DELAY_S, Unknown.PULSE_S]] = 1.0
        rows[:, Unknown.DEPTH_M] = water.crossings * vertical
        rows[:, Unknown.WATER_SPEED] = -in_water_s / scale**2
        rows[:, Unknown.DIP] = vertical * self._downhill_m(traces)
        by_drift = by_range - self[Unknown.DIP] * vertical
        rows[:, self.drift] = by_drift[:, None] * self.drift_shapes_m[traces]
        rows[:, self.relief] = water.crossings * vertical[:, None] * self.relief_shapes_m[traces]
        return rows

    @property
    def lateness_s(self) -> float:
        """From the time break to the point in the pulse at which reflections are picked."""
        return self[Unknown.DELAY_S] + self[Unknown.PULSE_S]

    def misses_s(self) -> tuple[Floats, Floats]:
        """Picked less modelled time, for the direct wave and for the floor."""
        direct, floor = self._predictions()
        return self.direct_picks.time_s - direct.time_s, self.floor_picks.time_s - floor.time_s

    def refitted(self, steps: int = 1) -> Self:
        """After so many robust Gauss-Newton steps."""
        waves = self
        observed_s = np.append(self.direct_picks.time_s, self.floor_picks.time_s)
        sigma_s = np.append(self.direct_picks.sigma_s, self.floor_picks.sigma_s)
        for _ in range(steps):
            time_s, rows = map(np.concatenate, zip(*waves._predictions(), strict=True))
            miss_s, values = observed_s - time_s, waves.estimate.values
            step = solve(rows, miss_s, sigma_s, self.prior - values, self.prior_sigma)
            for _ in range(2):
                widened_s = sigma_s * outlier_widening((miss_s - rows @ step.values) / sigma_s)
                step = solve(rows, miss_s, widened_s, self.prior - values, self.prior_sigma)
            values = values + step.values
            speeds = [Unknown.DIRECT_SPEED, Unknown.WATER_SPEED]
            values[speeds] = np.clip(values[speeds], -0.5, 0.5)
            waves = replace(waves, estimate=Estimate(values, step.covariance))
        return waves

    def believing(self, unknown: int | slice, value: float, sigma: float) -> Self:
        """With another prior for an unknown, and starting from it."""
        prior, prior_sigma = self.prior.copy(), self.prior_sigma.copy()
        values = self.estimate.values.copy()
        prior[unknown], prior_sigma[unknown], values[unknown] = value, sigma, value
        estimate = Estimate(values, self.estimate.covariance)
        return replace(self, prior=prior, prior_sigma=prior_sigma, estimate=estimate)

    def _predictions(self) -> tuple[Prediction, Prediction]:
        none = Prediction(np.empty(0), np.empty((0, len(self.prior))))
        floor = self.floor(self.floor_picks.trace) if self.water else none
        return self.direct(self.direct_picks.trace), floor

    def _downhill_m(self, traces: Ints) -> Floats:
        """The sum of the source's and the receiver's distances along the line from the drop."""
        return 2 * self.offset_m[traces] - self.signed_range_m(traces)
