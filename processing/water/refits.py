"""Second fits, for stations whose water waves contradict what was believed of them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from daq.arrays import Floats
from processing.signal.section import Section
from processing.water.beliefs import Setting
from processing.water.column import SEA_WATER_M_S
from processing.water.line import DRIFT_RATE_ERROR
from processing.water.station import WaterFit, fit_water
from processing.water.waves import Unknown, WaterWaves

_TOLERATED_M = 150.0
"""The ordinary fit takes up this much, as source delay and error of position."""
_FARTHEST_M = 3000.0
"""Twenty minutes' steaming. Much farther, and the next shot's direct wave would be in reach."""
_TRACES = 16
_HEARD = 3.0


class Refit(NamedTuple):
    setting: Setting
    fit: WaterFit
    note: str


def find_misplacement(section: Section, setting: Setting, fit: WaterFit) -> Refit | None:
    """If the direct wave is far from where the navigation and the time break put it.

    Either may be wrong. Only the sea floor's curve tells which: wrong offsets move its apex.
    """
    if setting.receiver == "sea-floor":
        return None
    offset_m = setting.line.offset_m
    tolerated_m = max(_TOLERATED_M, 2 * DRIFT_RATE_ERROR * np.abs(offset_m).min())
    if len(fit.waves.direct_picks.trace) and abs(_first_lag_m(fit.waves)) < tolerated_m:
        return None
    shift_m = _loudest_shift_m(section, offset_m, fit.waves)
    if shift_m is None or abs(shift_m) < tolerated_m:
        return None
    settings = [
        replace(setting, line=replace(setting.line, offset_m=offset_m + shift_m), placed=False),
        replace(setting, source_delay_s=shift_m / setting.direct_speed_m_s),
    ]
    fits = [fit_water(section, trial) for trial in settings]
    moved, delayed = misfits = [_misfit(trial.waves) for trial in fits]
    if min(misfits) >= _misfit(fit.waves):
        return None
    if moved <= delayed:
        shift_m = float(fits[0].waves.signed_range_m()[0] - offset_m[0])
        return Refit(
            settings[0],
            fits[0],
            f"The direct wave shows the offsets to be about {round(abs(shift_m), -1):.0f} m too "
            f"{'short' if shift_m > 0 else 'long'}, as when a drop is logged at the wrong time. "
            "The ranges are corrected.",
        )
    delay_s = fits[1].waves[Unknown.DELAY_S]
    return Refit(
        settings[1],
        fits[1],
        f"Every arrival is {abs(delay_s):.2f} s {'late' if delay_s > 0 else 'early'}. The model "
        "allows for that, but check the time break and the traces' start.",
    )


def on_sea_floor(section: Section, setting: Setting, fit: WaterFit) -> Refit | None:
    """If the wave down to a receiver on the floor was followed as a drifting buoy's direct wave."""
    if setting.receiver or not len(fit.waves.direct_picks.trace) or _is_sound(fit.waves):
        return None
    fixed = fit_water(section, replace(setting, drifting=False)).waves
    if not (_is_sound(fixed) and fixed.rays.crossings == 1):
        return None
    resting = replace(setting, receiver="sea-floor")
    note = "The water waves show the receiver to be on the sea floor, so it is taken not to drift."
    return Refit(resting, fit_water(section, resting), note)


def without_drift(section: Section, setting: Setting, fit: WaterFit) -> Refit | None:
    """If a drifting receiver makes the water's speed impossible, and a fixed one does not."""
    if not is_impossible_water(fit.waves):
        return None
    fixed = replace(setting, drifting=False)
    refit = fit_water(section, fixed)
    if not _is_sound(refit.waves):
        return None
    return Refit(
        fixed,
        refit,
        f"Ranges from the direct wave would put the water at {fit.waves.water_speed_m_s:.0f} m/s, "
        "so those of the headers are used. The sea floor may not be plane.",
    )


def is_impossible_water(waves: WaterWaves) -> bool:
    """Fresh water is slower than any sea's, but then so is the direct wave."""
    if waves.water is None:
        return False
    speeds_m_s = (*SEA_WATER_M_S, waves.direct_speed_m_s)
    doubt = 2 * np.sqrt(waves.estimate.covariance[Unknown.WATER_SPEED, Unknown.WATER_SPEED])
    return not min(speeds_m_s) * (1 - doubt) < waves.water_speed_m_s < max(speeds_m_s) * (1 + doubt)


def _is_sound(waves: WaterWaves) -> bool:
    return waves.water is not None and not is_impossible_water(waves)


def _first_lag_m(waves: WaterWaves) -> float:
    picks = waves.direct_picks
    path_m = np.hypot(waves.offset_m[picks.trace[0]], waves.separation_m)
    return float(picks.time_s[0] * waves.direct_speed_m_s - path_m)


def _loudest_shift_m(section: Section, offset_m: Floats, waves: WaterWaves) -> float | None:
    """What to add to the offsets so that the nearest traces are loudest along the direct wave."""
    speed_m_s = waves.direct_speed_m_s
    shifts_m = np.arange(-_FARTHEST_M, _FARTHEST_M, 0.5 * section.pulse_s * speed_m_s)
    lags = section.lags(0.5 * section.pulse_s, 0.5 * section.pulse_s)
    loudness = np.empty(len(shifts_m))
    for index, shift_m in enumerate(shifts_m):
        near = np.argsort(np.abs(offset_m + shift_m))[:_TRACES]
        time_s = np.hypot(offset_m[near] + shift_m, waves.separation_m) / speed_m_s
        loudness[index] = np.median(np.abs(section.windows(near, time_s, lags)).mean(axis=1))
    return float(shifts_m[loudness.argmax()]) if loudness.max() > _HEARD else None


def _misfit(waves: WaterWaves) -> float:
    """Minus the log likelihood, against picks that fall anywhere within a second."""
    if not (_is_sound(waves) and len(waves.direct_picks.trace)):
        return np.inf
    strain = (waves.estimate.values - waves.prior) / waves.prior_sigma
    misses = np.concatenate(waves.misses_s())
    return float(np.log(np.sqrt(np.mean(misses**2))) * len(misses) + strain @ strain / 2)
