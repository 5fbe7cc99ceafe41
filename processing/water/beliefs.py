"""What is believed of a station before its picks, and which beliefs the picks may overturn."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from daq.arrays import Bools, Floats
from daq.cast import Cast
from processing.linear import Estimate
from processing.moveout import WaterRays
from processing.robust import misfit_widening
from processing.signal.section import Section
from processing.water.column import NOMINAL_SPEED_M_S, speed_error, water_column
from processing.water.line import DRIFT_RATE_ERROR, Line, Sounding
from processing.water.waves import FIRST_SHAPE, Unknown, WaterWaves, WavePicks

_FIXED = 1e-9
_NEARLY_LEVEL = 0.001
_GENTLE_DIP = 0.005
_ANY_DIP = 0.03
_GOOD_POSITION_M = 8.0
_MISPLACEMENT_M = 200.0
_RELIEF_M = 15.0


@dataclass(frozen=True, eq=False)
class Setting:
    """What is known of a station before its traces are looked at. An unknown depth is NaN."""

    line: Line
    clipped: Bools
    cast: Cast | None
    direct_speed_m_s: float
    direct_speed_error: float
    drifting: bool
    """Whether the water waves may correct the offsets."""
    source_depth_m: float
    receiver_depth_m: float
    receiver: Literal["surface", "sea-floor"] | None = None
    sea_floor_s: float | None = None
    dip: float | None = None
    """Its sine."""
    source_delay_s: float = 0.005
    placed: bool = True
    """False if the offsets have been shifted to suit the direct wave."""


def before_any_pick(setting: Setting, sounding: Sounding | None) -> WaterWaves:
    line = setting.line
    drift_m = line.drift_shapes()
    if not setting.drifting:  # a split spread still shows where its receiver really lies
        drift_m = np.full((len(line), int(line.is_split)), _MISPLACEMENT_M)
    terms = np.arange(1, 9)
    relief_m = _RELIEF_M * np.sin(np.pi / 2 * terms * line.along[:, None]) / terms
    prior = np.zeros(FIRST_SHAPE + drift_m.shape[1] + relief_m.shape[1])
    sigma = np.ones(len(prior))
    for unknown, mean, error in [
        (Unknown.DELAY_S, setting.source_delay_s, 0.03),
        (Unknown.DIRECT_SPEED, 0.0, setting.direct_speed_error if setting.drifting else 0.1),
        (Unknown.SEPARATION, 1.0, 0.6),
    ]:
        prior[unknown], sigma[unknown] = mean, error
    separation_m = abs(
        np.nan_to_num(setting.receiver_depth_m, nan=30.0) - np.nan_to_num(setting.source_depth_m)
    )
    if np.isnan(setting.receiver_depth_m):
        sigma[Unknown.SEPARATION] = 8.0
    return WaterWaves(
        line.offset_m,
        drift_m,
        relief_m,
        sounding.bumps_m if sounding else np.zeros(len(line)),
        float(separation_m),
        setting.direct_speed_m_s,
        prior,
        sigma,
        Estimate(prior, np.diag(sigma**2)),
    )


def with_floor(
    section: Section,
    setting: Setting,
    sounding: Sounding | None,
    waves: WaterWaves,
    vertical_s: float,
    seen: WavePicks,
    on_floor: bool,
) -> WaterWaves:
    """The model, ready to follow a sea floor of about this vertical time.

    Where it was `seen` stands in for a pick until the first is made.
    """
    crossings = 1 if on_floor else 2
    depth_m = vertical_s * NOMINAL_SPEED_M_S / crossings
    depth_m *= (
        WaterRays.through(water_column(setting.cast, depth_m)).velocity_m_s / NOMINAL_SPEED_M_S
    )
    waves = replace(waves, water=WaterRays.through(water_column(setting.cast, depth_m), crossings))
    dip, dip_sigma = 0.0, _NEARLY_LEVEL if setting.drifting else _GENTLE_DIP
    if on_floor:  # it lies still, and the slope under it does not bend the direct wave
        shift_m = waves.drift_shapes_m * (np.arange(waves.drift_shapes_m.shape[1]) == 0)
        waves = replace(waves, drift_shapes_m=shift_m, bumps_m=np.zeros(len(section)))
        dip_sigma = _FIXED
    elif setting.dip is not None:
        dip, dip_sigma = setting.dip, 0.0005
    elif sounding and sounding.slope is not None:
        dip, dip_sigma = float(np.sin(np.arctan(sounding.slope))), sounding.slope_sigma
    elif setting.line.is_split and not setting.drifting and len(waves.direct_picks.trace):
        dip_sigma = _ANY_DIP
    speed_sigma = speed_error(setting.cast, depth_m) if setting.drifting or on_floor else 0.05
    waves = waves.believing(Unknown.DIP, dip, dip_sigma)
    waves = waves.believing(Unknown.WATER_SPEED, 0.0, speed_sigma)
    waves = waves.believing(Unknown.PULSE_S, 0.0, 0.15 * section.pulse_s)
    waves = waves.believing(Unknown.DEPTH_M, 0.0, 0.2 * depth_m)
    return replace(waves, floor_picks=seen).refitted(2)


def settled(waves: WaterWaves, setting: Setting) -> WaterWaves:
    """The fit to a plane sea floor, with errors as wide as its misfit calls for."""
    waves = waves.believing(waves.relief, 0.0, _FIXED).refitted(3)
    if not setting.placed:
        waves = waves.believing(FIRST_SHAPE, 0.0, 2.0).refitted(3)
    elif setting.drifting and waves.rays.crossings == 2:
        waves = _placed(waves)
    depth_m = max(waves.rays.depth_m + waves[Unknown.DEPTH_M], 0.5 * waves.rays.depth_m)
    water = WaterRays.through(water_column(setting.cast, depth_m), waves.rays.crossings)
    waves = replace(waves, water=water).believing(Unknown.DEPTH_M, 0.0, depth_m).refitted(2)
    direct_s, floor_s = waves.misses_s()
    return replace(
        waves,
        direct_picks=_widened(waves.direct_picks, direct_s),
        floor_picks=_widened(waves.floor_picks, floor_s),
    ).refitted(3)


def _placed(waves: WaterWaves) -> WaterWaves:
    """Trusting the drop point, and a level floor if no dip is known, unless the picks object.

    An error in position and a dip move the apex of the sea floor's curve alike.
    """
    shift_m = waves.drift_shapes_m[0, 0]
    near_m = np.hypot(_GOOD_POSITION_M, DRIFT_RATE_ERROR * waves.offset_m[0])
    trusting = waves.believing(FIRST_SHAPE, 0.0, near_m / shift_m).refitted(3)
    strain = (trusting.estimate.values - trusting.prior) / trusting.prior_sigma
    if np.linalg.norm(strain[[Unknown.DELAY_S, Unknown.DIP, FIRST_SHAPE]]) < 2.5:
        return trusting
    if waves.prior_sigma[Unknown.DIP] == _NEARLY_LEVEL:
        waves = waves.believing(Unknown.DIP, 0.0, _ANY_DIP)
    return waves.believing(FIRST_SHAPE, 0.0, 2.0).refitted(3)


def _widened(picks: WavePicks, miss_s: Floats) -> WavePicks:
    order = np.argsort(picks.trace)
    return picks._replace(sigma_s=picks.sigma_s * misfit_widening((miss_s / picks.sigma_s)[order]))
