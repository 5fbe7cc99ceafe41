"""What may be assumed of the crystal that paces an ADC."""

from math import hypot
from typing import NamedTuple

TOLERANCE = 100e-6
"""How far from its nominal rate an unmeasured crystal may be."""
WANDER = 1e-6
"""How far it strays from a measured rate within minutes."""
DRIFT_PER_S = 2e-6 / 3600
"""How fast a changing temperature carries it further."""
MEASURING_S = 600.0
"""The span over which its rate is taken to be constant, and is measured."""
HEARD_WITHIN_S = 90.0
"""A source silent for longer is in holdover. WWVB is read half a minute at a time."""


class Rate(NamedTuple):
    """A sample rate, with its uncertainty as a fraction."""

    hz: float
    sigma: float


def coasting_sigma_s(rate_sigma: float, elapsed_s: float) -> float:
    """The error gathered by counting samples for a time, with nothing to check the count."""
    return hypot(rate_sigma * elapsed_s, WANDER * elapsed_s, DRIFT_PER_S * elapsed_s**2 / 2)
