"""From a section and its navigation to ranges, drift, and the water's depth and speed."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from daq.arrays import Bools, Floats
from daq.cast import Cast
from processing.inversion.least_squares import Estimate, misfit_widening, robust_sigma
from processing.moveout import WaterRays
from processing.signal.bubbles import BubbleFilter, design_bubble_filter, shortens
from processing.signal.section import Section
from processing.water import seafloor
from processing.water.column import NOMINAL_SPEED_M_S, speed_error, water_column
from processing.water.line import DRIFT_RATE_ERROR, Line, Sounding, sound
from processing.water.tracking import Hydrophone, floor_legs, track_direct, track_floor, trim_times
from processing.water.waves import FIRST_SHAPE, Unknown, WaterWaves, WavePicks

_BLOCKS = 50
_FIXED = 1e-9
_NEARLY_LEVEL = 0.001
_GENTLE_DIP = 0.005
_ANY_DIP = 0.03
_GOOD_POSITION_M = 8.0
_MOST_FLOORS_TRIED = 4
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


@dataclass(frozen=True, eq=False)
class WaterFit:
    """The water waves of a station. `waves.water` is None if no sea floor was found."""

    waves: WaterWaves
    section: Section
    """Without its bubble pulses."""
    bubbles: BubbleFilter | None = None
    sounding: Sounding | None = None
    hydrophone: Hydrophone = field(default_factory=Hydrophone)


def fit_water(section: Section, setting: Setting) -> WaterFit:
    sounding = sound(setting.line)
    waves = _follow_direct(section, setting, _before_any_pick(setting, sounding))
    if setting.line.is_split and not len(waves.direct_picks.trace):
        shift = -seafloor.apex_offset_m(section, waves.offset_m) / waves.drift_shapes_m[0, 0]
        waves = waves.believing(FIRST_SHAPE, shift, 1.0)
    if bubbles := _bubbles_of_direct(section, setting, waves):
        fit = _find_floor(WaterFit(waves, section.filtered(bubbles), bubbles, sounding), setting)
        traces = np.arange(0, len(section), max(len(section) // 150, 1))
        if not fit.waves.water or shortens(
            section, fit.section, traces, *floor_legs(fit.waves, traces, fit.hydrophone)
        ):
            return fit
    return _find_floor(WaterFit(waves, section, None, sounding), setting)


def _find_floor(found: WaterFit, setting: Setting) -> WaterFit:
    waves, sounding = found.waves, found.sounding
    tilt = (setting.dip if setting.dip is not None else sounding and sounding.slope) or 0.0
    late_s = waves[Unknown.DELAY_S] + tilt * setting.line.offset_m / NOMINAL_SPEED_M_S
    spread = seafloor.NearSpread(np.abs(waves.signed_range_m()), late_s)
    echoes = seafloor.water_echoes(found.section, spread)
    floors = seafloor.likely_floors(echoes, _expected_floor_s(setting, sounding))
    for floor in floors[:_MOST_FLOORS_TRIED]:
        if fit := _follow_floor(found, setting, spread, floor):
            return fit
    return found


def _follow_floor(
    found: WaterFit, setting: Setting, spread: seafloor.NearSpread, floor: seafloor.Echo
) -> WaterFit | None:
    """The fit with this echo as the sea floor, unless it cannot be followed across the line."""
    section, waves = found.section, found.waves
    on_floor = _receiver_on_floor(section, setting, waves, spread, floor)
    hydrophone = Hydrophone()
    if not on_floor:
        hydrophone = seafloor.find_hydrophone(section, spread, floor, setting.receiver_depth_m)
    floor = floor._replace(
        vertical_time_s=seafloor.centre_on_pulse(section, spread, floor, hydrophone)
    )
    vertical_s = floor.vertical_time_s
    if not len(waves.direct_picks.trace):
        multiple = seafloor.water_multiple(section, spread, floor, 3 if on_floor else 2, hydrophone)
        if multiple.rise > seafloor.CLEAR_RISE:
            vertical_s -= multiple.lateness_s
            lateness_s = waves[Unknown.DELAY_S] + multiple.lateness_s
            waves = waves.believing(Unknown.DELAY_S, lateness_s, 0.003 + 0.15 * section.pulse_s)
    waves = _with_floor(section, setting, found.sounding, waves, vertical_s, on_floor)
    size = max(len(section) // _BLOCKS, min(int((8 / floor.strength) ** 2), len(section) // 10))
    blocks = setting.line.blocks(size)
    waves = track_floor(section, waves, blocks, hydrophone)
    reach_m = vertical_s * NOMINAL_SPEED_M_S
    expected = sum(spread.range_m[block].mean() < reach_m for block in blocks)
    if len(waves.floor_picks.trace) < max(0.5 * expected, 4):
        return None
    steep = np.sort(spread.near(vertical_s, len(section)))
    if not seafloor.is_one_wave(section, floor, steep, *floor_legs(waves, steep, hydrophone)):
        return None
    found = replace(found, waves=_settled(waves, setting), hydrophone=hydrophone)
    bubbles = (
        None
        if len(waves.direct_picks.trace)
        else _bubbles_of_floor(section, found.waves, hydrophone)
    )
    return replace(found, section=section.filtered(bubbles), bubbles=bubbles) if bubbles else found


def _before_any_pick(setting: Setting, sounding: Sounding | None) -> WaterWaves:
    line = setting.line
    drift_m = line.drift_shapes()
    if not setting.drifting:  # a split spread still shows where its receiver really lies
        drift_m = np.full((len(line), int(line.is_split)), _MISPLACEMENT_M)
    terms = np.arange(1, 9)
    relief_m = _RELIEF_M * np.sin(np.pi / 2 * terms * line.along[:, None]) / terms
    prior = np.zeros(FIRST_SHAPE + drift_m.shape[1] + relief_m.shape[1])
    sigma = np.ones(len(prior))
    for unknown, mean, error in [
        (Unknown.DELAY_S, 0.005, 0.03),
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


def _follow_direct(section: Section, setting: Setting, waves: WaterWaves) -> WaterWaves:
    """The model with the direct wave, or as it was if what was followed is no such wave."""
    if setting.receiver == "sea-floor":
        return waves
    blocks = setting.line.blocks(min(max(len(section) // _BLOCKS, 3), len(section) // 4))
    tracked = track_direct(section, waves, blocks)
    picks = tracked.direct_picks
    if len(picks.trace) < 4:
        return waves
    tracked = tracked.refitted(2)
    path_s = np.ptp(np.abs(waves.offset_m[picks.trace])) / NOMINAL_SPEED_M_S
    runs_true = abs(np.ptp(picks.time_s) - path_s) < 0.22 * path_s + waves.separation_m / 1500
    if not runs_true or robust_sigma(tracked.misses_s()[0]) > 0.5 * section.pulse_s:
        return waves
    if not setting.drifting:
        return tracked
    # Navigation jitters from shot to shot, and a clear direct wave shows by how much.
    heard = np.flatnonzero(np.abs(waves.offset_m) <= np.abs(waves.offset_m[picks.trace]).max())
    late_s = trim_times(section, heard, tracked.direct(heard).time_s, None, 15)
    offset_m = waves.offset_m.copy()
    offset_m[heard] += np.sign(offset_m[heard]) * late_s * setting.direct_speed_m_s
    moved_s = np.zeros(len(offset_m))
    moved_s[heard] = late_s
    picks = picks._replace(time_s=picks.time_s + moved_s[picks.trace])
    return replace(tracked, offset_m=offset_m, direct_picks=picks)


def _bubbles_of_direct(
    section: Section, setting: Setting, waves: WaterWaves
) -> BubbleFilter | None:
    if not len(waves.direct_picks.trace):
        return None
    distance_m = np.abs(waves.offset_m)
    heard = distance_m <= distance_m[waves.direct_picks.trace].max()
    clean = heard & ~setting.clipped & (distance_m > 2 * waves.separation_m)
    traces = np.flatnonzero(clean if clean.sum() >= 8 else heard)
    traces = traces[:: max(len(traces) // 200, 1)]
    return design_bubble_filter(section, traces, waves.direct(traces).time_s)


def _bubbles_of_floor(
    section: Section, waves: WaterWaves, hydrophone: Hydrophone
) -> BubbleFilter | None:
    """Only a wide spread of angles tells bubbles from the shallow reflectors that move across."""
    traces = np.arange(0, len(section), max(len(section) // 200, 1))
    time_s = floor_legs(waves, traces, hydrophone)[0]
    if time_s.min() > 0.6 * time_s.max() or hydrophone.ghosted:
        return None
    wide = time_s > 1.1 * time_s.min()
    return design_bubble_filter(section, traces[wide], time_s[wide])


def _expected_floor_s(setting: Setting, sounding: Sounding | None) -> float | None:
    crossings = 1 if setting.receiver == "sea-floor" else 2
    if setting.sea_floor_s is not None:
        return setting.sea_floor_s * crossings / 2
    if setting.receiver == "sea-floor" and setting.receiver_depth_m > 0:
        return setting.receiver_depth_m / NOMINAL_SPEED_M_S
    return crossings * sounding.depth_m / NOMINAL_SPEED_M_S if sounding else None


def _receiver_on_floor(
    section: Section,
    setting: Setting,
    waves: WaterWaves,
    spread: seafloor.NearSpread,
    floor: seafloor.Echo,
) -> bool:
    if setting.receiver:
        return setting.receiver == "sea-floor"
    if len(waves.direct_picks.trace):
        return False
    if setting.receiver_depth_m > 0:
        return setting.receiver_depth_m > 0.75 * floor.vertical_time_s * NOMINAL_SPEED_M_S
    return seafloor.lies_on_floor(section, spread, floor)


def _with_floor(
    section: Section,
    setting: Setting,
    sounding: Sounding | None,
    waves: WaterWaves,
    vertical_s: float,
    on_floor: bool,
) -> WaterWaves:
    """The model, ready to follow a sea floor that was seen at this vertical time."""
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
    # The echo stands in for a pick until the first is made.
    nearest = np.array([np.argmin(np.abs(waves.offset_m))])
    seen = WavePicks(nearest, waves.floor(nearest).time_s, np.array([0.4 * section.pulse_s]))
    return replace(waves, floor_picks=seen).refitted()


def _settled(waves: WaterWaves, setting: Setting) -> WaterWaves:
    """The fit to a plane sea floor, with errors as wide as its misfit calls for."""
    waves = waves.believing(waves.relief, 0.0, _FIXED).refitted(3)
    if setting.drifting and waves.rays.crossings == 2:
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
