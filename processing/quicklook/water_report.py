"""What the water waves' fit adds to a result: ranges, drift, the water, and notes on them."""

from dataclasses import replace
from typing import Any

import numpy as np

from daq.arrays import Bools, Floats
from processing.inversion.picks import Interval
from processing.quicklook.preparation import Prepared
from processing.quicklook.result import Drift, ProcessedSection, Result
from processing.water.column import SEA_WATER_M_S
from processing.water.refits import is_impossible_water
from processing.water.station import WaterFit
from processing.water.waves import Unknown, WaterWaves, WavePicks

_WATER_WORTH_GIVING = 0.02


def per_trace(values: Floats, prepared: Prepared, count: int) -> Floats:
    """Values along the line, put in the gather's order with NaN on the rejected traces."""
    placed = np.full(count, np.nan)
    placed[prepared.traces] = values
    return placed


def with_water_waves(
    result: Result, prepared: Prepared, fit: WaterFit, offset_m: Floats | None
) -> Result:
    waves, section = fit.waves, fit.section
    heard = len(waves.direct_picks.trace) > 0
    direct_s = waves.direct(np.arange(len(section))).time_s
    result = replace(
        result,
        direct_s=per_trace(direct_s, prepared, len(result.ranges_m)) if heard else None,
        measured=_measured(prepared, fit),
        section=ProcessedSection(
            section.samples.real.copy(),
            section.interval_s,
            section.start_s,
            prepared.traces,
            waves.signed_range_m(),
        ),
    )
    if not waves.drift_shapes_m.any() or not (heard or waves.water):
        return result
    on_floor = waves.water is not None and waves.water.crossings == 1
    followed = prepared.setting.drifting and not on_floor
    sources = np.array(result.range_sources, dtype=object)
    if followed:
        sources[:] = "drift model"
        sources[prepared.traces[_spanned(waves, waves.floor_picks)]] = "sea floor"
        sources[prepared.traces[_spanned(waves, waves.direct_picks)]] = "direct"
    return replace(
        result,
        ranges_m=_ranges(prepared, waves, offset_m, len(sources)),
        range_sources=tuple(sources),
        drift=_drift(prepared, waves) if followed and prepared.navigated else None,
    )


def water_interval(waves: WaterWaves, scale_error: float) -> Interval | None:
    """The water under the receiver, if the sea floor's curve or a cast fixes its speed."""
    water, dip = waves.rays, waves[Unknown.DIP]
    depth_m = (water.depth_m + waves[Unknown.DEPTH_M]) / np.sqrt(1 - min(dip**2, 0.5))
    sigmas = np.sqrt(np.diag(waves.estimate.covariance))
    speed_sigma = float(sigmas[Unknown.WATER_SPEED]) * water.velocity_m_s
    found = Interval(
        waves.water_speed_m_s, speed_sigma, float(depth_m), float(sigmas[Unknown.DEPTH_M])
    )
    return found.widened(scale_error) if found.relative_error < _WATER_WORTH_GIVING else None


def scale_error(prepared: Prepared, waves: WaterWaves, notes: list[str]) -> float:
    """The fraction by which ranges from the headers may all be wrong, as far as the water shows."""
    setting = prepared.setting
    if setting.drifting and len(waves.direct_picks.trace):
        return 0.0
    speed_m_s = waves.water_speed_m_s
    error = abs(speed_m_s / float(np.clip(speed_m_s, *SEA_WATER_M_S)) - 1)
    error += 0.03 * (error > 0)
    if setting.cast is not None:
        error = abs(waves[Unknown.WATER_SPEED])
    one_receiver = (
        len(np.unique(prepared.shot_s[np.isfinite(prepared.shot_s)])) > len(prepared.traces) / 2
    )
    if not setting.drifting and one_receiver and waves.rays.crossings == 2:
        error = max(error, 0.02 * (setting.cast is None))
        notes.append(
            "Ranges are from the headers, so any drift of the receiver scales every velocity. "
            "Give the speed of sound at the surface, or a cast, to correct for it."
        )
    elif error > 0.01:
        notes.append(f"The water's speed is {error:.0%} from what is likely. Check the offsets.")
    return float(np.hypot(error, 0.002))


def water_notes(prepared: Prepared, fit: WaterFit) -> list[str]:
    waves, setting = fit.waves, prepared.setting
    notes = list(setting.cast.notes) if setting.cast else []
    if setting.cast and setting.cast.depth_m[-1] < 0.95 * waves.rays.depth_m:
        notes.append(
            f"The cast ends at {setting.cast.depth_m[-1]:.0f} m. It is carried on to the sea floor "
            "with the rise due to pressure, and the reflection corrects its mean speed."
        )
    if waves.rays.crossings == 2 and not len(waves.direct_picks.trace):
        ranges = ", and ranges rest on the sea floor alone" * setting.drifting
        notes.append(f"No direct wave was found, so the source's delay is less sure{ranges}.")
    if fit.sounding and abs(fit.sounding.depth_m / waves.rays.depth_m - 1) > 0.1:
        notes.append(
            f"The echo sounder gives {fit.sounding.depth_m:.0f} m of water, and the echo taken for "
            f"the sea floor {waves.rays.depth_m:.0f} m. One is wrong: check before using the model."
        )
    if setting.drifting and is_impossible_water(waves):
        notes.append(
            f"No sea has water of {waves.water_speed_m_s:.0f} m/s, so the errors are too small. "
            "Check the speed at the surface; or the sea floor is not plane."
        )
    if fit.doubt:
        notes.append(fit.doubt)
    stated_m, found_m = setting.receiver_depth_m, fit.hydrophone.depth_m
    if found_m and not abs(found_m - stated_m) < 0.1 * found_m:
        notes.append(f"The ghost puts the hydrophone at {found_m:.0f} m.")
    return notes


def _measured(prepared: Prepared, fit: WaterFit) -> dict[str, Any]:
    waves = fit.waves
    heard = len(waves.direct_picks.trace) > 0
    direct_m_s = waves.direct_speed_m_s * (1 + waves[Unknown.DIRECT_SPEED])
    return {
        "band_hz": prepared.band.edges_hz,
        "source_delay_s": waves[Unknown.DELAY_S] if heard else None,
        "direct_speed_m_s": direct_m_s if heard else None,
        "bubble_period_s": fit.bubbles and fit.bubbles.period_s,
        "hydrophone_depth_m": fit.hydrophone.depth_m or None,
        "dip_deg": waves.water and np.degrees(np.arcsin(np.clip(waves[Unknown.DIP], -1, 1))),
    }


def _spanned(waves: WaterWaves, picks: WavePicks) -> Bools:
    """Which traces lie no further out than a wave was picked."""
    distance_m = np.abs(waves.offset_m)
    if len(picks.trace) < 2:
        return np.zeros(len(distance_m), dtype=bool)
    picked_m = np.sort(distance_m[picks.trace])
    return np.asarray(distance_m <= picked_m[-1] + np.median(np.diff(picked_m)))


def _ranges(prepared: Prepared, waves: WaterWaves, offset_m: Floats | None, count: int) -> Floats:
    """A rejected trace takes the correction of the traces beside it."""
    order = np.argsort(prepared.traces)
    nominal_m = np.zeros(count) if offset_m is None else np.abs(offset_m)
    change_m = np.abs(waves.signed_range_m()) - nominal_m[prepared.traces]
    return np.abs(nominal_m + np.interp(np.arange(count), prepared.traces[order], change_m[order]))


def _drift(prepared: Prepared, waves: WaterWaves) -> Drift:
    gradient = np.zeros(len(waves.prior))
    gradient[waves.drift] = waves.drift_shapes_m[-1]
    change_m = waves.drift_shapes_m[[0, -1]] @ waves.estimate.values[waves.drift]
    duration_s = prepared.shot_s[-1] - prepared.shot_s[0]
    return Drift(
        float(change_m[1]),
        float(waves.estimate.sigma_of(gradient)),
        float(change_m[1] / max(abs(waves.offset_m[-1]), 1.0)),
        float((change_m[1] - change_m[0]) / duration_s) if abs(duration_s) > 0 else None,
    )
