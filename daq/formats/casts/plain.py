"""Casts as plain tables and as JSON."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np

from daq.cast import Cast
from daq.errors import InputError
from daq.formats.casts.columns import celsius
from daq.formats.casts.extension import abyssal_speed_m_s
from daq.formats.casts.scans import Scans
from daq.formats.documents import read_json
from daq.formats.tables import Table, units

_SPEED_NAMES = (
    *("sound velocity", "sound speed", "speed of sound", "speed"),
    *("sv", "ssp", "svel", "vel", "v", "c"),
)
_PRESSURE_NAMES = ("press", "pres")
_TEMPERATURE = r"temp(erature)?\b|t( (deg )?[cf])?$"
_SALINITY = r"(practical )?sal(inity)?\b|psal\b|s\b"
_OCEAN_MINUS_ABYSSAL_M_S = (-20.0, 65.0)
"""Below 1 km, from the Arctic to the Red Sea."""
_DEEP_GRADIENTS_PER_S, _ISOTHERMAL_GRADIENTS_PER_S = (0.002, 0.025), (0.014, 0.019)


class _Profile(msgspec.Struct):
    depth_m: list[float]
    velocity_m_s: list[float]


def holds_cast(table: Table) -> bool:
    measured = table.has("velocity_m_s", _SPEED_NAMES) or bool(_heading(table, _TEMPERATURE))
    return measured and (_has_depth(table) or table.has("pressure_dbar", _PRESSURE_NAMES))


def table_scans(table: Table) -> Scans:
    scans = Scans(any_order=True)
    if _has_depth(table) or not table.has("pressure_dbar", _PRESSURE_NAMES):
        scans.depth_m = table.numbers("depth_m", ("z", "d"), within=(-12_500, 12_500))
    else:  # beside sea pressure, a plain pressure includes the air's
        name = "sea_pressure_dbar" if table.has("sea_pressure_dbar") else "pressure_dbar"
        scans.pressure_dbar = table.numbers(name, _PRESSURE_NAMES, within=(-20, 12_500))
    if table.has("velocity_m_s", _SPEED_NAMES) or not _heading(table, _TEMPERATURE):
        scans.velocity_m_s = table.numbers("velocity_m_s", _SPEED_NAMES, reaching=100)
        with suppress(InputError):  # these only check the speed
            _add_temperature_and_salinity(scans, table)
    else:
        _add_temperature_and_salinity(scans, table)
    return scans


def json_scans(path: Path) -> Scans:
    profile = read_json(path, _Profile)
    if len(profile.depth_m) != len(profile.velocity_m_s):
        raise InputError(f"{path}: give as many values of velocity_m_s as of depth_m.")
    return Scans(np.array(profile.depth_m), None, np.array(profile.velocity_m_s), any_order=True)


def checked_for_kilometres(cast: Cast, path: Path) -> Cast:
    """Question a cast of a few metres whose speeds would be ordinary for as many kilometres.

    It is refused if it has the deep sea's shape too: a rise with pressure, under a thermocline or
    in water of one temperature. Otherwise it gains a note.
    """
    depth_m, velocity_m_s = 1000 * cast.depth_m, cast.velocity_m_s
    if depth_m[-1] >= 12_000 or np.ptp(velocity_m_s) <= 12:
        return cast
    excess_m_s = (velocity_m_s - abyssal_speed_m_s(depth_m))[depth_m >= 1000]
    least_m_s, most_m_s = _OCEAN_MINUS_ABYSSAL_M_S
    if not np.all((excess_m_s > least_m_s) & (excess_m_s < most_m_s)):
        return cast
    rise_m_s = velocity_m_s[-1] - np.interp(0.6 * depth_m[-1], depth_m, velocity_m_s)
    gradient_per_s = rise_m_s / (0.4 * depth_m[-1])
    thermocline = velocity_m_s[0] > velocity_m_s.min() + 5
    gentlest, steepest = _DEEP_GRADIENTS_PER_S if thermocline else _ISOTHERMAL_GRADIENTS_PER_S
    warning = (
        f"speed changes by {np.ptp(velocity_m_s):.0f} m/s within {cast.depth_m[-1]:g} m, as it "
        "would in the deep sea. If the depths are kilometres, name the column depth_km."
    )
    if depth_m[-1] <= 1000 or gentlest < gradient_per_s < steepest:
        raise InputError(f"{path}: the {warning}")
    return replace(cast, notes=(*cast.notes, f"The {warning}"))


def _has_depth(table: Table) -> bool:
    return table.has("depth_m", ("z", "d"))


def _add_temperature_and_salinity(scans: Scans, table: Table) -> None:
    if temperature := _heading(table, _TEMPERATURE):
        scans.temperature_c = celsius(table.numbers(temperature), temperature)
    if salinity := _heading(table, _SALINITY):
        scans.salinity = table.numbers(salinity)


def _heading(table: Table, pattern: str) -> str | None:
    return next((h for h in table.headings if re.match(pattern, " ".join(units.words(h)))), None)
