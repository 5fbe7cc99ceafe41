"""The stretch of earth that one fan of rays can reach."""

import numpy as np

from daq.arrays import Floats
from simulator.horizons import DEEPEST_SEA_M, shortest_wavelength_m
from simulator.ocean.medium import Medium
from simulator.scenario import Scenario

_GRID_M = 10.0
_LONGEST_STEP_M = 300.0
_STEPS_PER_WAVELENGTH = 8


class Section:
    """Horizon 0 is the sea floor, and horizon n is the top of `layers[n]`.

    The water's speed depends on depth alone. In a layer, velocity grows with the depth below the
    layer's top, as it does by compaction.
    """

    def __init__(self, scenario: Scenario, first_m: float, last_m: float) -> None:
        self.medium = Medium.of(scenario)
        self.layers = scenario.layers
        self.x_m = _GRID_M * np.arange(first_m // _GRID_M, last_m // _GRID_M + 2)
        self._depths_m = scenario.horizon_depths_m(self.x_m)
        self._slopes = np.gradient(self._depths_m, _GRID_M, axis=1)
        given_m, speed_m_s = np.transpose(scenario.water.profile)
        self.cast_m = np.append(given_m[given_m < DEEPEST_SEA_M], DEEPEST_SEA_M)
        self.cast_m_s = np.interp(self.cast_m, given_m, speed_m_s)
        wavelength_m = shortest_wavelength_m(scenario.water, scenario.layers)
        self.step_m = min(_LONGEST_STEP_M, wavelength_m / _STEPS_PER_WAVELENGTH)
        """The longest step that follows the relief."""

    def depth_m(self, horizon: int, x_m: Floats) -> Floats:
        """The depth of a horizon below the sea surface."""
        depth_m: Floats = np.interp(x_m, self.x_m, self._depths_m[horizon])
        return depth_m

    def slope(self, horizon: int, x_m: Floats) -> Floats:
        """The tangent of a horizon's dip, positive where it deepens with x."""
        slope: Floats = np.interp(x_m, self.x_m, self._slopes[horizon])
        return slope

    def water_m_s(self, z_m: Floats) -> Floats:
        """The speed of sound in the water at some depths."""
        speed_m_s: Floats = np.interp(z_m, self.cast_m, self.cast_m_s)
        return speed_m_s

    def layer_m_s(self, layer: int, x_m: Floats, z_m: Floats) -> Floats:
        """The velocity at points in a layer."""
        table = self.layers[layer]
        return table.velocity_m_s + table.gradient_per_s * (z_m - self.depth_m(layer, x_m))

    def above_m_s(self, horizon: int, x_m: Floats, z_m: Floats) -> Floats:
        """The velocity just above points on a horizon."""
        return self.layer_m_s(horizon - 1, x_m, z_m) if horizon else self.water_m_s(z_m)
