"""From a probe's rows to a profile of the water alone."""

from pathlib import Path

import gsw
import numpy as np

from daq.arrays import Bools, Floats, Ints
from daq.cast import Cast
from daq.errors import InputError
from daq.formats.casts.scans import Scans

WATER_SPEEDS_M_S = (1390.0, 1700.0)
_DEEPEST_M = 12_500
_SPLASH_DEPTH_M = 2.0
_TAIL_M = 40.0
_TAIL_JUMP_M_S = 3.0


def clean(scans: Scans, path: Path) -> Cast:
    notes = list(scans.notes)
    with np.errstate(all="ignore"):
        depth_m, pressure_dbar = _depth_and_pressure(scans, path, notes)
        salinity = _salinity(scans, pressure_dbar)
        velocity_m_s = _velocity(scans, salinity, pressure_dbar, path, notes)
    in_air = (depth_m < 0) | _dry(depth_m, salinity)
    low, high = WATER_SPEEDS_M_S
    filler = ~in_air & ~((velocity_m_s > low) & (velocity_m_s < high) & (depth_m < _DEEPEST_M))
    _count(notes, in_air.sum(), "taken in air")
    _count(notes, filler.sum(), f"of filler, or with no speed between {low:g} and {high:g} m/s")
    wet = ~in_air & ~filler
    depth_m, velocity_m_s = depth_m[wet], velocity_m_s[wet]
    if len(np.unique(depth_m)) < 2:
        raise InputError(
            f"{path}: fewer than two depths have a sound speed between {low:g} and {high:g} m/s. "
            "Check the units in the header, and that the probe was in the water."
        )
    # A lowered probe's rows are close together, where a table's may jump about.
    jumbled = scans.any_order and (
        len(depth_m) < 50 or np.mean(np.abs(np.diff(depth_m))) > 0.1 * np.ptp(depth_m)
    )
    kept = np.unique(depth_m, return_index=True)[1] if jumbled else _one_pass(depth_m)
    _count(notes, len(depth_m) - len(kept), "that repeat a depth or are not on the main descent")
    depth_m, velocity_m_s = depth_m[kept], velocity_m_s[kept]
    end = _sound_end(depth_m, velocity_m_s) if scans.expendable else len(kept)
    _count(notes, len(kept) - end, "after the probe hit the bottom or its wire failed")
    return Cast(depth_m[:end], velocity_m_s[:end], tuple(notes))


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
    notes.append(f"Depth is computed from pressure, at latitude {latitude:.0f}°.")
    return -gsw.z_from_p(scans.pressure_dbar, latitude), np.maximum(scans.pressure_dbar, 0)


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
    temperature_c = np.where(np.abs(scans.temperature_c - 18) < 22, scans.temperature_c, np.nan)
    return np.asarray(
        gsw.sound_speed_t_exact(gsw.SR_from_SP(practical), temperature_c, pressure_dbar)
    )


def _dry(depth_m: Floats, salinity: Floats | None) -> Bools:
    """Rows at the surface whose conductivity cell holds air, or is still filling."""
    if salinity is None or not np.isfinite(salinity).any():
        return np.zeros(len(depth_m), bool)
    below = salinity[(depth_m >= _SPLASH_DEPTH_M) & (depth_m < 10) & np.isfinite(salinity)]
    wet = np.median(below) if len(below) else np.nanpercentile(salinity, 95)
    return (depth_m < _SPLASH_DEPTH_M) & (salinity < 0.7 * wet)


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


def _sound_end(depth_m: Floats, velocity_m_s: Floats) -> int:
    """Where a deep drop's last metres leave the smooth trend above them, not to return."""
    tail = int(np.searchsorted(depth_m, depth_m[-1] - _TAIL_M))
    above = slice(int(np.searchsorted(depth_m, depth_m[-1] - 3 * _TAIL_M)), tail)
    if depth_m[-1] < 300 or len(depth_m[above]) < 10:
        return len(depth_m)
    trend = np.polynomial.Polynomial.fit(depth_m[above], velocity_m_s[above], 1)
    astray = np.abs(velocity_m_s - trend(depth_m))
    if astray[-1] < _TAIL_JUMP_M_S + 3 * astray[above].max():
        return len(depth_m)
    return int(np.flatnonzero(astray <= astray[above].max() + 0.2)[-1]) + 1
