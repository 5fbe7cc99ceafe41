"""Where ship and buoy are, as metres north (real) and east (imaginary) of the drop point."""

import cmath
import math
from typing import NamedTuple

from daq.geodesy import KNOT_M_S
from simulator.scenario import Scenario


class Ends(NamedTuple):
    """The distances of a source and a receiver from the drop point, along the ship's course."""

    source_m: float
    receiver_m: float


AT_THE_DROP = Ends(0.0, 0.0)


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


def run_m(scenario: Scenario, time_s: float) -> float:
    """How far the ship has steamed since the first drop."""
    return scenario.ship.speed_knots * KNOT_M_S * time_s


def buoy_ends(scenario: Scenario, time_s: float, dropped_s: float = 0.0) -> Ends:
    """Where the source and a buoy are. Both times count from the first drop."""
    course = cmath.rect(1.0, math.radians(scenario.ship.course_deg))
    drift_m = (buoy_m(scenario, time_s - dropped_s) / course).real
    return Ends(run_m(scenario, time_s), run_m(scenario, dropped_s) + drift_m)


def near_ends(scenario: Scenario, time_s: float) -> Ends:
    """Where the source is, and the near hydrophone astern of it."""
    return Ends(run_m(scenario, time_s), run_m(scenario, time_s) - scenario.near.offset_m)


def sounding_m(scenario: Scenario, time_s: float) -> float:
    """The depth of the water straight beneath the ship."""
    if scenario.level:
        return scenario.water.depth_m
    return float(scenario.horizon_depths_m(run_m(scenario, time_s))[0, 0])
