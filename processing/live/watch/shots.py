"""What the checks know of each shot."""

from typing import NamedTuple

from processing.live.watch.arrivals import Arrivals

WATER_M_S = 1500.0
FASTEST_DRIFT_M_S = 1.0
"""Two knots. A buoy that drifts faster raises the alarm about ranges, which is then true."""
FASTEST_SHIP_M_S = 8.0
RANGE_MARGIN_M = 300.0
"""For the guns' layback and delay, the hydrophone's depth, and a drop logged a minute late."""
_SPEED_ERROR = 0.04
"""Sea water is within this of `WATER_M_S`."""


class WatchedShot(NamedTuple):
    """An unknown value is NaN."""

    age_s: float
    """Since the buoy was dropped."""
    range_m: float
    """By the navigation: from the ship to where the buoy was dropped."""
    run_m: float
    """How far the ship has moved since the shot before."""
    water_depth_m: float
    arrivals: Arrivals

    @property
    def range_error_m(self) -> float:
        """How far the true range may be from `range_m` when nothing is wrong."""
        return RANGE_MARGIN_M + FASTEST_DRIFT_M_S * self.age_s + _SPEED_ERROR * self.range_m
