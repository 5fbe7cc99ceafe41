"""Where ship and buoy are, as metres north (real) and east (imaginary) of the drop point."""

import cmath
import math

from daq.geodesy import KNOT_M_S
from simulator.scenario import Scenario


def ship_m(scenario: Scenario, after_drop_s: float) -> complex:
    ship = scenario.ship
    return cmath.rect(ship.speed_knots * KNOT_M_S * after_drop_s, math.radians(ship.course_deg))


def buoy_m(scenario: Scenario, after_drop_s: float) -> complex:
    """The buoy rides a current of steady speed that veers at a steady rate: an arc of a circle."""
    buoy, adrift_s = scenario.buoy, max(after_drop_s, 0.0)
    half_turn = math.radians(buoy.drift_turn_deg_h) * adrift_s / 3600 / 2
    chord_m = buoy.drift_m_s * adrift_s * (math.sin(half_turn) / half_turn if half_turn else 1.0)
    return cmath.rect(chord_m, math.radians(buoy.drift_toward_deg) + half_turn)


def true_range_m(scenario: Scenario, after_drop_s: float) -> float:
    return abs(ship_m(scenario, after_drop_s) - buoy_m(scenario, after_drop_s))
