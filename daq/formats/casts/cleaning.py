"""From a probe's rows to a profile of the water alone."""

from pathlib import Path

import gsw
import numpy as np

from daq.arrays import Bools, Floats, Ints
from daq.cast import Cast
from daq.errors import InputError
from daq.formats.casts.rejection import sound_rows, summary_rows
from daq.formats.casts.scans import Scans

WATER_SPEEDS_M_S = (1390.0, 1700.0)
_DEEPEST_M = 12_500
_SPLASH_DEPTH_M = 2.0
_AIR_PRESSURE_DBAR = 10.13
_SALINITIES = (0.0, 42.0)
_AGREEMENT_M_S = 5.0
"""Sensors that respond at different rates differ by a few m/s in a thermocline."""


def clean(scans: Scans, path: Path) -> Cast:
    notes = list(scans.notes)
    with np.errstate(all="ignore"):
        depth_m, pressure_dbar = _depth_and_pressure(scans, path, notes)
        salinity = _salinity(scans, pressure_dbar)
        velocity_m_s = _velocity(scans, salinity, pressure_dbar, path, notes)
    edited = scans.any_order and scans.velocity_m_s is not None
    in_air = (depth_m < 0) | _dry(depth_m, None if edited else salinity)
    low, high = WATER_SPEEDS_M_S
    filler = ~in_air & ~((velocity_m_s > low) & (velocity_m_s < high) & (depth_m < _DEEPEST_M))
    _count(notes, in_air.sum(), "taken in air")
    _count(notes, filler.sum(), f"of filler, or with no speed between {low:g} and {high:g} m/s")
    rows: Ints = np.flatnonzero(~in_air & ~filler)
    if len(np.unique(depth_m[rows])) < 2:
        raise InputError(
            f"{path}: fewer than two depths have a sound speed between {low:g} and {high:g} m/s. "
            "Check the units in the header, and that the probe was in the water."
        )

    def keep(chosen: Bools | Ints, others: str) -> Ints:
        _count(notes, len(rows) - len(rows[chosen]), others)
        return rows[chosen]

    rows = keep(~summary_rows(depth_m[rows]), "of summary, such as the minimum and the maximum")
    descent = _in_order(depth_m[rows], scans.any_order)
    rows = keep(descent, "at a repeated depth or off the main descent")
    if len(rows) < 2:
        raise InputError(f"{path}: the probe never moved down or up. Check the column of depths.")
    temperature_c = depth_m * np.nan if scans.temperature_c is None else scans.temperature_c
    sound = sound_rows(depth_m[rows], velocity_m_s[rows], temperature_c[rows], scans.expendable)
    tail = np.arange(len(rows)) > np.flatnonzero(sound)[-1]
    _count(notes, np.sum(~sound & ~tail), "in brief spikes")
    failure = f"below {depth_m[rows[sound][-1]]:.0f} m, where the probe hit the bottom or its wire"
    _count(notes, tail.sum(), f"{failure} broke")
    rows = rows[sound]
    if scans.velocity_m_s is not None:
        own_salinity = None if salinity is None else salinity[rows]
        expected_m_s = _expected_speeds(temperature_c[rows], own_salinity, pressure_dbar[rows])
        notes += _disagreement(depth_m[rows], velocity_m_s[rows], expected_m_s)
    return Cast(depth_m[rows], velocity_m_s[rows], tuple(notes))


def _count(notes: list[str], rows: int, which: str) -> None:
    if rows:
        notes.append(f"Left out {rows} row{'s' if rows > 1 else ''} {which}.")


def _depth_and_pressure(scans: Scans, path: Path, notes: list[str]) -> tuple[Floats, Floats]:
    latitude = 45.0 if np.isnan(scans.latitude_deg) else scans.latitude_deg
    if scans.depth_m is not None:
        depth_m = scans.depth_m
        if (depth_m < -_SPLASH_DEPTH_M).any() and not (depth_m > 0).any():
            notes.append("Depths are negative, and are taken as below the surface.")
            depth_m = np.abs(depth_m)
        return depth_m, gsw.p_from_z(-np.clip(depth_m, 0, _DEEPEST_M), latitude)
    if scans.pressure_dbar is None:
        raise InputError(f"{path} has no column of depth or pressure. Export it with one.")
    pressure_dbar = scans.pressure_dbar
    if _includes_air_pressure(scans, pressure_dbar):
        notes.append(f"The pressure includes the air's, so {_AIR_PRESSURE_DBAR} dbar is taken off.")
        pressure_dbar = pressure_dbar - _AIR_PRESSURE_DBAR
    notes.append(f"Depth is computed from pressure, at latitude {latitude:.0f}°.")
    return -gsw.z_from_p(pressure_dbar, latitude), np.maximum(pressure_dbar, 0)


def _includes_air_pressure(scans: Scans, pressure_dbar: Floats) -> bool:
    """Whether the sensors were out of the water at the pressure of one atmosphere."""
    dry = np.zeros(len(pressure_dbar), bool)
    for values in (scans.velocity_m_s, scans.conductivity_ms_cm):
        if values is not None:
            dry |= values < 0.01 * np.nan_to_num(values).max()
    at_one_atmosphere = np.abs(pressure_dbar - _AIR_PRESSURE_DBAR) < 0.7
    return bool((dry & at_one_atmosphere).any() and not (pressure_dbar < 9).any())


def _salinity(scans: Scans, pressure_dbar: Floats) -> Floats | None:
    if (
        scans.salinity is not None
        or scans.conductivity_ms_cm is None
        or scans.temperature_c is None
    ):
        return scans.salinity
    return np.asarray(gsw.SP_from_C(scans.conductivity_ms_cm, scans.temperature_c, pressure_dbar))


def _velocity(
    scans: Scans, salinity: Floats | None, pressure_dbar: Floats, path: Path, notes: list[str]
) -> Floats:
    if scans.velocity_m_s is not None:
        return scans.velocity_m_s
    if scans.temperature_c is None:
        raise InputError(f"{path} has no column of sound speed or temperature. Export it with one.")
    assumed = f", for a salinity of {scans.assumed_salinity:g}" if salinity is None else ""
    notes.append(f"Sound speed is computed by TEOS-10{assumed}.")
    practical = scans.assumed_salinity if salinity is None else salinity
    return _teos10_speed(scans.temperature_c, practical, pressure_dbar)


def _teos10_speed(temperature_c: Floats, salinity: Floats | float, pressure_dbar: Floats) -> Floats:
    temperature_c = np.where(np.abs(temperature_c - 18) < 22, temperature_c, np.nan)
    with np.errstate(all="ignore"):
        absolute_g_kg = gsw.SR_from_SP(salinity)
        return np.asarray(gsw.sound_speed_t_exact(absolute_g_kg, temperature_c, pressure_dbar))


def _expected_speeds(
    temperature_c: Floats, salinity: Floats | None, pressure_dbar: Floats
) -> list[Floats]:
    """The least and the greatest speed that each row's temperature and salinity allow."""
    ends = _SALINITIES if salinity is None else (salinity, salinity)
    return [_teos10_speed(temperature_c, each, pressure_dbar) for each in ends]


def _disagreement(depth_m: Floats, velocity_m_s: Floats, expected_m_s: list[Floats]) -> list[str]:
    miss_m_s = np.nan_to_num(np.abs(velocity_m_s - np.clip(velocity_m_s, *expected_m_s)))
    wrong = depth_m[miss_m_s > _AGREEMENT_M_S]
    if not len(wrong):
        return []
    return [
        f"In {len(wrong)} of {len(depth_m)} rows, from {wrong[0]:.1f} to {wrong[-1]:.1f} m, the "
        f"sound speed disagrees with the temperature by up to {miss_m_s.max():.0f} m/s. The "
        "file's speed is used. Check the sensors, and the units of both columns."
    ]


def _dry(depth_m: Floats, salinity: Floats | None) -> Bools:
    """Rows at the surface whose conductivity cell holds air, or is still filling."""
    if salinity is None or not np.isfinite(salinity).any():
        return np.zeros(len(depth_m), bool)
    known = np.isfinite(salinity + depth_m)
    below_top_m = depth_m - max(depth_m[known].min(initial=_DEEPEST_M), 0)
    shallow = known & (depth_m < 10)
    below = salinity[shallow & (depth_m >= _SPLASH_DEPTH_M)]
    wet = np.median(below) if len(below) else salinity[shallow].max(initial=0)
    # Rows in air share one depth, where a layer of river water has some thickness.
    if len(just_below := salinity[known & (below_top_m >= 0.5) & (below_top_m <= 1.0)]):
        wet = min(wet, just_below.max())
    return (depth_m < _SPLASH_DEPTH_M) & (salinity < min(0.7 * wet, wet - 1))


def _in_order(depth_m: Floats, any_order: bool) -> Ints:
    # A lowered probe's rows are close together, where a table's may jump about.
    jumbled = any_order and (
        len(depth_m) < 50 or np.mean(np.abs(np.diff(depth_m))) > 0.1 * np.ptp(depth_m)
    )
    return np.unique(depth_m, return_index=True)[1] if jumbled else _one_pass(depth_m)


def _one_pass(depth_m: Floats) -> Ints:
    """The rows of one pass through the water, from the top down.

    That is the last descent to the deepest point, which leaves out the soak and the heave; or
    the way up, if it alone spans the water.
    """
    deepest = int(depth_m.argmax())
    down, up = np.arange(deepest + 1), np.arange(len(depth_m) - 1, deepest - 1, -1)
    rows = down if np.ptp(depth_m[down]) >= 0.8 * np.ptp(depth_m[up]) else up
    shallowest_later = np.minimum.accumulate(depth_m[rows][::-1])[::-1]
    return np.asarray(rows[np.append(depth_m[rows][:-1] < shallowest_later[1:], True)])
