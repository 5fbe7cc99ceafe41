"""The water column that rays cross, from a cast or from one speed."""

import numpy as np

from daq.arrays import Floats
from daq.cast import Cast
from processing.layers import Layers

NOMINAL_SPEED_M_S = 1500.0
PRESSURE_GRADIENT_PER_S = 0.016
"""How sound speed rises with depth in water of even temperature."""
CAST_ERROR = 0.001
SEA_WATER_M_S = (1435.0, 1560.0)
_MOST_POINTS = 40


def water_column(cast: Cast | None, depth_m: float) -> Layers:
    """The cast cut or extended to the sea floor; without one, water of the nominal speed."""
    if cast is None:
        return Layers.uniform(depth_m, NOMINAL_SPEED_M_S)
    within = cast.depth_m[(cast.depth_m > 0) & (cast.depth_m < depth_m)]
    depths = np.concatenate([[0.0], within, [depth_m]])
    if len(depths) <= _MOST_POINTS:
        return Layers.from_profile(depths, _speed_at(cast, depths))
    # Thin at the top, where speed changes fastest, and each with the cast's own vertical time.
    slowness = 1 / _speed_at(cast, depths)
    time_s = np.append(0.0, np.cumsum(np.diff(depths) * (slowness[1:] + slowness[:-1]) / 2))
    bounds_m = depth_m * np.linspace(0, 1, _MOST_POINTS) ** 2
    thickness_m = np.diff(bounds_m)
    return Layers.uniform(thickness_m, thickness_m / np.diff(np.interp(bounds_m, depths, time_s)))


def speed_error(cast: Cast | None, depth_m: float) -> float:
    """The fraction by which the column's mean speed may be wrong before any arrival is fitted."""
    if cast is None:
        return 0.05
    unmeasured = max(1 - float(cast.depth_m[-1]) / depth_m, 0.0)
    # A cast that stops in the thermocline says little about the water below it.
    return CAST_ERROR + unmeasured * (0.03 if cast.depth_m[-1] < 1000 else 0.004)


def direct_speed(cast: Cast, deepest_m: float) -> tuple[float, float]:
    """The mean speed down to the deeper of source and receiver, and its fractional error."""
    speeds = _speed_at(cast, np.linspace(0.0, deepest_m, 20))
    mean = 1 / float(np.mean(1 / speeds))
    return mean, CAST_ERROR + float(np.ptp(speeds)) / mean / 2


def _speed_at(cast: Cast, depth_m: Floats) -> Floats:
    below_m = np.maximum(depth_m - cast.depth_m[-1], 0.0)
    return np.asarray(
        np.interp(depth_m, cast.depth_m, cast.velocity_m_s) + PRESSURE_GRADIENT_PER_S * below_m
    )
