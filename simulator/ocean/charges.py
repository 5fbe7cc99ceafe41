"""Timed charges, dropped by a ship that steams away from another's hydrophones.

Places are metres north (real) and east (imaginary) of where the receiving ship began.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from simulator.ocean.hydrophone import Hydrophone
from simulator.ocean.track import ship_m
from simulator.scenario import Scenario
from simulator.tables import Hydrophones


class Charge(NamedTuple):
    planned_s: float
    time_s: float
    """Both count from the end of the lead-in."""
    range_m: float
    """From the receiving ship."""
    radar_range_m: float


def shooter_m(scenario: Scenario, time_s: float) -> complex:
    return ship_m(scenario, time_s) + _along_line(scenario, scenario.charges.start_range_m)


def receiver_m(hydrophones: Hydrophones, time_s: float) -> complex:
    return cmath.rect(hydrophones.drift_m_s * time_s, math.radians(hydrophones.drift_toward_deg))


def charges_of(scenario: Scenario, hydrophones: Hydrophones) -> list[Charge]:
    """The same for both ships. Each goes off `near.offset_m` astern of the shooter."""
    firing, settings = scenario.firing, scenario.charges
    random = np.random.default_rng([scenario.seed, 4])
    charges = []
    for number in range(firing.shots):
        planned_s = firing.first_shot_s + number * firing.interval_s
        time_s = planned_s + random.uniform(0, settings.fuse_scatter_s)
        place_m = shooter_m(scenario, time_s) - _along_line(scenario, scenario.near.offset_m)
        range_m = abs(place_m - receiver_m(hydrophones, time_s))
        radar_m = abs(random.normal(range_m, settings.radar_error_m))
        charges.append(Charge(planned_s, time_s, range_m, radar_m))
    return charges


def listening(scenario: Scenario, hydrophones: Hydrophones, farthest_m: float) -> list[Hydrophone]:
    """Each hydrophone, with a noise of its own, for charges up to a range from the ship."""
    places = zip(hydrophones.depths_m(scenario.water.depth_m), hydrophones.offsets_m(), strict=True)
    return [
        Hydrophone(
            scenario, depth_m, farthest_m + offset_m, np.random.default_rng([scenario.seed, 5, n])
        )
        for n, (depth_m, offset_m) in enumerate(places)
    ]


def _along_line(scenario: Scenario, distance_m: float) -> complex:
    return cmath.rect(distance_m, math.radians(scenario.ship.course_deg))
