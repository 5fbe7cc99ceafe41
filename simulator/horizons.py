"""The shapes of the sea floor and of the layers' bases along the line."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq.arrays import Floats
from simulator.tables import Layer, Undulation, Water

STEEPEST_DEG = 30.0
"""Steeper relief would reflect a ray twice and cast deep shadows, which the rays leave out."""
DEEPEST_SEA_M = 11000.0
_THINNEST_M = 1.0


class Shape(NamedTuple):
    """A dipping plane with sine waves on it."""

    dip_deg: float
    relief: tuple[Undulation, ...]

    @property
    def steepest_deg(self) -> float:
        """The slope where the dip and all the waves add up."""
        waves = sum(2 * math.pi * wave.amplitude_m / wave.wavelength_m for wave in self.relief)
        return math.degrees(math.atan(abs(math.tan(math.radians(self.dip_deg))) + waves))

    def deepening_m(self, along_m: Floats) -> Floats:
        """The depth at distances along the line, minus the depth at the drop point."""
        deepening_m = math.tan(math.radians(self.dip_deg)) * along_m
        for wave in self.relief:
            phase = math.radians(wave.phase_deg)
            sine = np.sin(2 * np.pi * along_m / wave.wavelength_m + phase)
            deepening_m += wave.amplitude_m * (sine - math.sin(phase))
        return deepening_m


def shapes_of(water: Water, layers: Sequence[Layer]) -> list[Shape]:
    """The sea floor's shape and each base's. What a base does not give, it takes from its top."""
    shapes = [Shape(water.dip_deg, water.relief)]
    for layer in layers:
        dip_deg = shapes[-1].dip_deg if layer.base_dip_deg is None else layer.base_dip_deg
        relief = shapes[-1].relief if layer.base_relief is None else layer.base_relief
        shapes.append(Shape(dip_deg, relief))
    return shapes


def shortest_wavelength_m(water: Water, layers: Sequence[Layer]) -> float:
    """The shortest wavelength in any horizon's relief. It is infinite if all are planes."""
    waves = (wave for shape in shapes_of(water, layers) for wave in shape.relief)
    return min((wave.wavelength_m for wave in waves), default=math.inf)


def horizon_depths_m(
    water: Water, layers: Sequence[Layer], along_m: Floats, shallowest_m: float
) -> Floats:
    """Compute the depth of every horizon, however far the ship steams.

    A layer that pinches out keeps a thickness of 1 m. A layer stops thickening where its gradient
    would take the velocity outside 1000 to 9000 m/s.

    Parameters
    ----------
    water, layers
        The scenario's tables.
    along_m
        Distances from the drop point along the ship's course, in m.
    shallowest_m
        The sea floor levels off at this depth, and at 11 km.

    Returns
    -------
    Depths in m, as horizons × distances, from the sea floor down.
    """
    sea_floor, *bases = shapes_of(water, layers)
    at_drop_m = water.depth_m
    depths_m = [np.clip(at_drop_m + sea_floor.deepening_m(along_m), shallowest_m, DEEPEST_SEA_M)]
    for layer, base in zip(layers, bases, strict=True):
        at_drop_m += layer.thickness_m
        thickness_m = at_drop_m + base.deepening_m(along_m) - depths_m[-1]
        depths_m.append(depths_m[-1] + np.clip(thickness_m, _THINNEST_M, _thickest_m(layer)))
    return np.array(depths_m)


def _thickest_m(layer: Layer) -> float:
    if not layer.gradient_per_s:
        return math.inf
    limit_m_s = 9000 if layer.gradient_per_s > 0 else 1000
    return (limit_m_s - layer.velocity_m_s) / layer.gradient_per_s
