"""From a section and its navigation to ranges, drift, and the water's depth and speed."""

from dataclasses import dataclass, field, replace

import numpy as np

from processing.robust import robust_sigma
from processing.signal.bubbles import BubbleFilter, design_bubble_filter, shortens
from processing.signal.section import Section
from processing.water import seafloor
from processing.water.beliefs import Setting, before_any_pick, settled, with_floor
from processing.water.column import NOMINAL_SPEED_M_S
from processing.water.line import Sounding, sound
from processing.water.tracking import (
    Hydrophone,
    floor_legs,
    lobe_error_s,
    recentred,
    track_direct,
    track_floor,
    trim_times,
)
from processing.water.waves import FIRST_SHAPE, Unknown, WaterWaves, WavePicks

_BLOCKS = 50
_MOST_FLOORS_TRIED = 4
_FARTHEST_START = 1.0
"""In water depths. Farther out, waves from below catch up with the sea floor's and hide it."""


@dataclass(frozen=True, eq=False)
class WaterFit:
    """The water waves of a station. `waves.water` is None if no sea floor was found."""

    waves: WaterWaves
    section: Section
    """Without its bubble pulses."""
    bubbles: BubbleFilter | None = None
    sounding: Sounding | None = None
    hydrophone: Hydrophone = field(default_factory=Hydrophone)
    doubt: str | None = None
    """What speaks against the echo that was followed, whether or not it is taken for the floor."""


def fit_water(section: Section, setting: Setting) -> WaterFit:
    sounding = sound(setting.line)
    waves = _follow_direct(section, setting, before_any_pick(setting, sounding))
    if setting.line.is_split and not len(waves.direct_picks.trace):
        shift = -seafloor.apex_offset_m(section, waves.offset_m) / waves.drift_shapes_m[0, 0]
        waves = waves.believing(FIRST_SHAPE, shift, 1.0)
    if bubbles := _bubbles_of_direct(section, setting, waves):
        fit = _find_floor(WaterFit(waves, section.filtered(bubbles), bubbles, sounding), setting)
        traces = np.arange(0, len(section), max(len(section) // 150, 1))
        if fit.waves.water and shortens(
            section, fit.section, traces, *floor_legs(fit.waves, traces, fit.hydrophone)
        ):
            return fit
    return _find_floor(WaterFit(waves, section, None, sounding), setting)


def _find_floor(found: WaterFit, setting: Setting) -> WaterFit:
    if len(found.waves.direct_picks.trace):
        found = replace(found, waves=recentred(found.section, found.waves, setting.clipped))
    waves, sounding = found.waves, found.sounding
    tilt = (setting.dip if setting.dip is not None else sounding and sounding.slope) or 0.0
    late_s = waves[Unknown.DELAY_S] + tilt * setting.line.offset_m / NOMINAL_SPEED_M_S
    spread = seafloor.NearSpread(np.abs(waves.signed_range_m()), late_s)
    echoes = seafloor.water_echoes(found.section, spread)
    expected_s = _expected_floor_s(setting, sounding)
    floors = seafloor.likely_floors(echoes, expected_s)
    for index, floor in enumerate(floors[:_MOST_FLOORS_TRIED]):
        if fit := _follow_floor(found, setting, spread, floor):
            if seafloor.is_expected(floor, expected_s):
                named = setting.sea_floor_s is not None
                return fit if named else replace(fit, doubt=_louder_above(floor, echoes))
            doubt = _doubt(fit, spread, floor, floors[:index])
            return replace(found, doubt=doubt) if doubt else fit
    return found


def _louder_above(floor: seafloor.Echo, echoes: list[seafloor.Echo]) -> str | None:
    """A wrong depth in the headers can point at a buried reflector."""
    for echo in echoes:
        above = 0.55 < echo.vertical_time_s / floor.vertical_time_s < 0.97
        if above and echo.strength > floor.strength:
            return (
                f"The echo sounder points to the echo at {floor.vertical_time_s:.2f} s, but a "
                f"louder one comes at {echo.vertical_time_s:.2f} s. If that is the sea floor, "
                "name it with --sea-floor."
            )
    return None


def _doubt(
    fit: WaterFit, spread: seafloor.NearSpread, floor: seafloor.Echo, passed: list[seafloor.Echo]
) -> str | None:
    """What speaks against an echo that neither the user nor the echo sounder vouches for."""
    echo = f"The echo at {floor.vertical_time_s:.2f} s"
    nearest_m = float(spread.range_m.min())
    if nearest_m > _FARTHEST_START * fit.waves.rays.depth_m:
        return (
            f"{echo} is heard only from {nearest_m:.0f} m outward, too wide an angle to tell the "
            "sea floor from what lies under it."
        )
    if seafloor.is_multiple(fit.section, spread, floor):
        return f"{echo} may be the multiple of a louder one."
    for earlier in passed:
        apart_s = floor.vertical_time_s - earlier.vertical_time_s
        if earlier.strength > floor.strength and apart_s > 2 * fit.section.pulse_s:
            return f"{echo} comes after a louder one that could not be followed."
    return None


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
    pivot = np.array([spread.pivot])
    seen_s = spread.times(pivot, floor.vertical_time_s, floor.speed_m_s)
    seen = WavePicks(pivot, seen_s, np.array([0.4 * section.pulse_s]))
    waves = with_floor(section, setting, found.sounding, waves, vertical_s, seen, on_floor)
    size = max(len(section) // _BLOCKS, min(int((8 / floor.strength) ** 2), len(section) // 10))
    blocks = setting.line.blocks(size)
    start, waves = waves, track_floor(section, waves, blocks, hydrophone)
    steep = np.sort(spread.near(vertical_s, len(section)))
    if early_s := lobe_error_s(section, waves, steep[: len(steep) // 2 + 1], hydrophone):
        seen = seen._replace(time_s=waves.floor(pivot).time_s + early_s)
        waves = track_floor(
            section, replace(start, floor_picks=seen).refitted(2), blocks, hydrophone
        )
    reach_m = vertical_s * NOMINAL_SPEED_M_S
    expected = sum(spread.range_m[block].mean() < reach_m for block in blocks)
    if len(waves.floor_picks.trace) < max(0.5 * expected, 4):
        return None
    if not seafloor.is_one_wave(section, floor, steep, *floor_legs(waves, steep, hydrophone)):
        return None
    found = replace(found, waves=settled(waves, setting), hydrophone=hydrophone)
    bubbles = (
        None
        if len(waves.direct_picks.trace)
        else _bubbles_of_floor(section, found.waves, hydrophone)
    )
    return replace(found, section=section.filtered(bubbles), bubbles=bubbles) if bubbles else found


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
