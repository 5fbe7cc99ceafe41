"""The previous shot's late water waves, which wrap into a record when shots come quickly."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.earth.effects.arrivals import SEA_FLOOR_COEFFICIENT, Arrival, with_arrivals
from benchmarks.earth.effects.rays import Column, Leg, reflection_times
from benchmarks.earth.stations import Station
from daq.arrays import Floats
from daq.timebase import UNKNOWN_TIME_NS

MOST_BOUNCES = 24
MOST_PEG_LEGS = 3


def with_previous_shot(station: Station, rng: np.random.Generator, timed: bool = True) -> Station:
    """Shorten the shot interval to about the record's length, and add the previous shot's energy.

    That energy is the water multiples and their peg-legs to the basement, and at long range the
    first water waves too. The interval is constant, so they are coherent from trace to trace.
    They are made two to four times as strong as ray theory gives, to stand above the noise.

    Parameters
    ----------
    station
        The station to add it to.
    rng
        It draws the interval, which is a whole number of seconds, and the strength.
    timed
        Whether the headers give the new shot times. Otherwise they give no times.

    Returns
    -------
    A new station. The near-trace section has the same shot times as the gather.
    """
    column, gather = Column.under(station), station.gather
    record_s = round(gather.samples.shape[1] * gather.sample_interval_s, 6)
    interval_s = math.ceil(record_s) + int(rng.integers(3))
    strength = rng.uniform(2, 4) * (np.arange(len(gather)) > 0)
    wrapped = (
        Arrival(
            np.roll(time_s, 1) - interval_s, np.roll(slowness, 1), np.roll(amplitude, 1) * strength
        )
        for time_s, slowness, amplitude in _water_multiples(column, interval_s + record_s)
    )
    station = with_arrivals(station, column, wrapped)
    shot_ns = gather.shot_utc_ns[0] + interval_s * 10**9 * np.arange(len(gather))
    if not timed:
        shot_ns = np.full(len(gather), UNKNOWN_TIME_NS)
    return replace(
        station,
        gather=replace(station.gather, shot_utc_ns=shot_ns),
        near=replace(station.near, shot_utc_ns=shot_ns),
    )


def _water_multiples(column: Column, latest_s: float) -> Iterator[Arrival]:
    """Rays that return several times, from the sea floor or from the basement."""
    for bounces in range(1, MOST_BOUNCES + 1):
        water = column.water(bounces)
        for peg_legs in range(min(bounces, MOST_PEG_LEGS) + 1):
            sediment = Leg(column.sediment_m_s, column.step_m, 2 * peg_legs)
            time_s, slowness = reflection_times([water, sediment], column.ranges_m)
            if time_s.min() > latest_s:
                break
            sea_floor = _sea_floor_coefficient(column, slowness) ** (bounces - peg_legs)
            # The basement reflects more past its critical angle, and the sediment absorbs the rest.
            basement = np.interp(slowness * column.basement_m_s[0], [0.7, 1], [0.2, 0.45])
            paths = (-1) ** (bounces - 1) * math.comb(bounces, peg_legs)
            amplitude = paths * sea_floor * basement**peg_legs / time_s
            yield Arrival(time_s + column.deepening_s(water, slowness), slowness, amplitude)


def _sea_floor_coefficient(column: Column, slowness: Floats) -> Floats:
    """The size of Rayleigh's reflection coefficient between two fluids."""
    above_m_s, below_m_s = column.water_m_s[-1], column.sediment_m_s[:10].mean()
    impedance_ratio = (1 + SEA_FLOOR_COEFFICIENT) / (1 - SEA_FLOOR_COEFFICIENT)
    above, below = (np.emath.sqrt(1 - (slowness * v) ** 2) for v in (above_m_s, below_m_s))
    return np.abs((impedance_ratio * above - below) / (impedance_ratio * above + below))
