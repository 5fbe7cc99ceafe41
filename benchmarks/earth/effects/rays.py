"""Rays through the true velocities under the receiver, for the effects' travel times.

The layers are taken as level. The sea floor's dip and relief enter to first order, through the mean
echo-sounder depth between the receiver and the shot.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from benchmarks.earth.stations import Station
from daq.arrays import Floats


class Leg(NamedTuple):
    """A stack of thin uniform layers, and how many times a ray crosses it."""

    velocity_m_s: Floats
    step_m: float
    crossings: int


@dataclass(frozen=True)
class Column:
    """The water, the sediment and the basement under the receiver, and the shots above them."""

    water_m_s: Floats
    water_step_m: float
    sediment_m_s: Floats
    basement_m_s: Floats
    step_m: float
    on_sea_floor: bool
    ranges_m: Floats
    deepening_m: Floats
    """The mean water depth out to each shot, minus the depth under the receiver."""

    @classmethod
    def under(cls, station: Station) -> Self:
        """Build the column of a station from its truth, sound-speed profile and soundings."""
        truth, gather, cast = station.truth, station.gather, station.cast
        depth_m, cells = truth["water_depth_m"], 100
        middles_m = (np.arange(cells) + 0.5) * depth_m / cells
        rock_m_s = np.array(truth["velocity_m_s"], float)
        base = round(truth["sediment_m"] / truth["step_m"])
        return cls(
            np.interp(middles_m, cast.depth_m, cast.velocity_m_s),
            depth_m / cells,
            rock_m_s[:base],
            rock_m_s[base:],
            truth["step_m"],
            bool(gather.receiver_depth_m[0] > 0.9 * depth_m),
            np.array(truth["ranges_m"], float),
            np.cumsum(gather.water_depth_m - depth_m) / np.arange(1, len(gather) + 1),
        )

    def water(self, bounces: int) -> Leg:
        """Give the water leg of a ray that returns from the sea floor, or beneath, so often."""
        return Leg(self.water_m_s, self.water_step_m, 2 * bounces - self.on_sea_floor)

    def deepening_s(self, water: Leg, slowness: Floats) -> Floats:
        """Give the time that the change of water depth adds to each shot's ray."""
        vertical = np.sqrt(np.maximum(self.water_m_s[-1] ** -2 - slowness**2, 0))
        return water.crossings * self.deepening_m * vertical


def reflection_times(legs: Sequence[Leg], ranges_m: Floats) -> tuple[Floats, Floats]:
    """Trace a reflection through level layers.

    Parameters
    ----------
    legs
        Everything that the ray crosses, in any order.
    ranges_m
        Source-receiver distances, in m.

    Returns
    -------
    Travel time in s and horizontal slowness in s/m, at each range.
    """
    fastest_m_s = max(leg.velocity_m_s.max() for leg in legs if leg.crossings)
    fan = np.sin(np.linspace(0, np.pi / 2, 400)[:-1]) / fastest_m_s
    intercept_s, distance_m = _intercept_and_distance(legs, fan)
    slowness = np.interp(ranges_m, distance_m, fan)
    return np.interp(slowness, fan, intercept_s) + slowness * ranges_m, slowness


def refraction_times(
    legs: Sequence[Leg], refractor_m_s: Floats, step_m: float, ranges_m: Floats
) -> tuple[Floats, Floats]:
    """Trace the first arrival through a refractor, as the earliest of its layers' head waves.

    Parameters
    ----------
    legs
        What the ray crosses above the refractor.
    refractor_m_s, step_m
        The refractor's velocity in m/s, every `step_m` metres from its top.
    ranges_m
        Source-receiver distances, in m.

    Returns
    -------
    Travel time in s and horizontal slowness in s/m. The time is infinite where there is no ray.
    """
    time_s, slowness = np.full(ranges_m.size, np.inf), np.zeros(ranges_m.size)
    fastest_m_s = max(leg.velocity_m_s.max() for leg in legs)
    for cell, velocity_m_s in enumerate(refractor_m_s):
        if velocity_m_s > fastest_m_s:
            fastest_m_s = velocity_m_s
            path = [*legs, Leg(refractor_m_s[:cell], step_m, 2)]
            intercept_s, critical_m = _intercept_and_distance(path, np.array([1 / velocity_m_s]))
            head_s = intercept_s + ranges_m / velocity_m_s
            first = (ranges_m >= critical_m) & (head_s < time_s)
            time_s[first], slowness[first] = head_s[first], 1 / velocity_m_s
    return time_s, slowness


def _intercept_and_distance(legs: Sequence[Leg], slowness: Floats) -> tuple[Floats, Floats]:
    intercept_s, distance_m = np.zeros((2, slowness.size))
    for velocity_m_s, step_m, crossings in legs:
        if crossings:
            vertical = np.sqrt(velocity_m_s**-2.0 - slowness[:, None] ** 2)
            intercept_s += crossings * step_m * vertical.sum(axis=1)
            distance_m += crossings * step_m * slowness * (1 / vertical).sum(axis=1)
    return intercept_s, distance_m
