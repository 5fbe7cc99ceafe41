"""The steps of quick-look, in order."""

import zlib
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from daq.gather import Gather
from processing.horizons.vertical_profile import VerticalProfile
from processing.quicklook.options import Options
from processing.quicklook.preparation import (
    NotEnoughError,
    Prepared,
    filled_offsets,
    prepare,
    vertical_profile,
)
from processing.quicklook.result import Result
from processing.quicklook.sediments import with_sediments
from processing.quicklook.water_report import (
    scale_error,
    water_interval,
    water_notes,
    with_water_waves,
)
from processing.signal.quality import judge_traces
from processing.water.refits import find_misplacement, on_sea_floor, without_drift
from processing.water.station import WaterFit, fit_water
from processing.water.waves import Unknown


def analyse(gather: Gather, options: Options) -> Result:
    """The layered model that a gather supports. Poor data give notes, never an exception."""
    sources = tuple("headers" if known else "none" for known in np.isfinite(gather.offset_m))
    result = Result(options, _inputs(gather), np.abs(gather.offset_m), sources)
    if len(gather) == 0 or gather.samples.shape[1] < 2:
        return _noted(result, "There are no traces yet.")
    quality = judge_traces(gather.samples)
    result = _noted(replace(result, rejected=quality.rejected), *_rejections(quality.rejected))
    try:
        prepared = prepare(gather, quality, options)
    except NotEnoughError as missing:
        return _noted(result, str(missing))
    prepared, fit = _fit_water(prepared, options)
    profile = vertical_profile(gather, prepared, options)
    fit = _with_dip(prepared, fit, profile)
    result = with_water_waves(
        _noted(result, *prepared.notes), prepared, fit, filled_offsets(gather)
    )
    if fit.waves.water is None:
        needs = (
            "No sea floor was found. It needs traces at ranges under about the water depth, long "
            "enough to hold its echo, and a signal above the noise."
        )
        return _noted(result, f"{needs} {fit.doubt}" if fit.doubt else needs)
    notes = water_notes(prepared, fit)
    error = scale_error(prepared, fit.waves, notes)
    water = water_interval(fit.waves, error)
    on_floor = fit.waves.water.crossings == 1
    result = replace(result, water=water, receiver="sea-floor" if on_floor else "surface")
    result = _noted(result, *notes)
    if water is None:
        return _noted(
            result,
            f"The sea floor is at about {fit.waves.water.two_way_time_s:.2f} s, but its curve does "
            "not yet give the water's speed. That needs longer range, the direct wave, or a cast.",
        )
    return with_sediments(result, water, prepared, fit, profile, error)


def _fit_water(prepared: Prepared, options: Options) -> tuple[Prepared, WaterFit]:
    """The water waves' fit, with the setting changed where they contradict it."""
    section, setting = prepared.section, prepared.setting
    fit = fit_water(section, setting)
    if not (prepared.navigated and setting.drifting):
        return prepared, fit
    other = on_sea_floor(section, setting, fit) or find_misplacement(section, setting, fit)
    if not other and options.ranges != "direct":
        other = without_drift(section, setting, fit)
    if not other:
        return prepared, fit
    return replace(prepared, setting=other.setting, notes=(*prepared.notes, other.note)), other.fit


def _with_dip(prepared: Prepared, fit: WaterFit, profile: VerticalProfile | None) -> WaterFit:
    """Fitted again with the vertical profile's dip, if neither user nor sounder gives one."""
    water, sounded = fit.waves.water, fit.sounding and fit.sounding.slope is not None
    if not profile or not water or sounded or prepared.setting.dip is not None:
        return fit
    floor = profile.line_through(water.two_way_time_s + fit.waves[Unknown.DELAY_S], 0.1)
    if floor is None:
        return fit
    dip = floor[1] * water.bottom_speed_m_s / 2
    return fit_water(prepared.section, replace(prepared.setting, dip=dip))


def _noted(result: Result, *notes: str) -> Result:
    return replace(result, notes=(*result.notes, *notes))


def _rejections(rejected: dict[int, str]) -> list[str]:
    counts = ", ".join(f"{count} {reason}" for reason, count in Counter(rejected.values()).items())
    return [f"Traces left out: {counts}."] if rejected else []


def _inputs(gather: Gather) -> dict[str, Any]:
    return {
        "traces": len(gather),
        "samples": gather.samples.shape[1],
        "sample_interval_s": gather.sample_interval_s,
        "samples_crc32": f"{zlib.crc32(np.ascontiguousarray(gather.samples).data):08x}",
    }
