"""Shear waves converted at the sea floor and at the basement.

The travel times are traced. The amplitudes are a rule of thumb: zero at normal incidence, growing
with angle, and stronger than a soft sea floor would give, so that they stand above the noise.
"""

import numpy as np

from benchmarks.earth.effects.arrivals import Arrival, with_arrivals
from benchmarks.earth.effects.rays import Column, Leg, reflection_times, refraction_times
from benchmarks.earth.stations import Station
from daq.arrays import Floats


def with_converted_shear(station: Station, rng: np.random.Generator) -> Station:
    """Add converted reflections from the basement, and shear refractions through it.

    The reflections cross the sediment as shear waves once (PS) or twice (SS). The refractions
    cross it as compressional waves, where the basement's shear velocity allows, and as shear waves.

    Parameters
    ----------
    station
        The station to add them to.
    rng
        It draws the Vp/Vs ratios, the strength and the polarities.

    Returns
    -------
    A new station.
    """
    column = Column.under(station)
    water, step_m, ranges_m = column.water(1), column.step_m, column.ranges_m
    sediment_p = column.sediment_m_s
    sediment_s = mudrock_shear_velocity(sediment_p) * rng.uniform(1.0, 1.25)
    basement_s = column.basement_m_s / rng.uniform(1.75, 1.9)
    strength = rng.uniform(0.1, 0.2)
    arrivals = []

    def add(time_s: Floats, slowness: Floats, coefficient: Floats) -> None:
        amplitude = rng.choice([-1, 1]) * strength * coefficient / time_s
        arrivals.append(Arrival(time_s + column.deepening_s(water, slowness), slowness, amplitude))

    for shear_legs in (1, 2):
        legs = [water, Leg(sediment_p, step_m, 2 - shear_legs), Leg(sediment_s, step_m, shear_legs)]
        time_s, slowness = reflection_times(legs, ranges_m)
        sine = np.minimum(slowness * column.water_m_s[-1], 1)
        add(time_s, slowness, np.sin(2 * np.arcsin(sine)) ** shear_legs / shear_legs)
    for sediment_m_s, share in ((sediment_p, 1.0), (sediment_s, 0.4)):
        legs = [water, Leg(sediment_m_s, step_m, 2)]
        time_s, slowness = refraction_times(legs, basement_s, step_m, ranges_m)
        past_critical_m = ranges_m - ranges_m[np.argmax(np.isfinite(time_s))]
        add(time_s, slowness, share * np.clip(past_critical_m / 500, 0, 1))
    return with_arrivals(station, column, arrivals)


def mudrock_shear_velocity(velocity_m_s: Floats) -> Floats:
    """Give shear velocity in m/s by the mudrock line, Vp = 1.16 Vs + 1360, but at least 150 m/s."""
    return np.maximum((velocity_m_s - 1360) / 1.16, 150)
