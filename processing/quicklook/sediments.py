"""What lies below the sea floor, added to a result that already has its water."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from daq.arrays import Floats
from daq.errors import InputError
from processing.horizons.events import Event
from processing.horizons.layering import Choice, Layering, fit_horizons, nearest_rows
from processing.horizons.multiples import regular_firing, sift
from processing.horizons.refractions import (
    Refractor,
    contradicts,
    find_refractors,
    head_wave,
    with_depths,
)
from processing.horizons.scan import Catalogue, find_events
from processing.horizons.spread import Spread, floor_statics, make_spread
from processing.horizons.vertical_profile import VerticalProfile
from processing.inversion.picks import Interval
from processing.moveout import Arrivals
from processing.quicklook.editing import (
    fit_edited,
    resolved_layers,
    unresolved_notes,
    wished_for,
    without_dropped,
)
from processing.quicklook.options import Options
from processing.quicklook.preparation import Prepared
from processing.quicklook.result import Horizon, Result
from processing.quicklook.water_report import per_trace
from processing.water.station import WaterFit
from processing.water.tracking import floor_legs
from processing.water.waves import WaterWaves

_CLEAR_BASE = 10.0
"""Signal over noise in a stack. Under a fainter reflection, a basement could go unseen."""


@dataclass(frozen=True, eq=False)
class _Record:
    """Takes times on the spread back to the traces of the gather."""

    prepared: Prepared
    spread: Spread
    floor_s: Floats
    range_m: Floats
    count: int

    def times(self, arrivals: Arrivals) -> Floats:
        spread = self.spread
        below_s = spread.legs(arrivals)[0] - spread.legs(spread.arrivals())[0]
        time_s = self.floor_s + np.interp(self.range_m, spread.range_m, below_s)
        return per_trace(time_s, self.prepared, self.count)

    def refraction(self, refractor: Refractor) -> Floats:
        time_s = self.times(
            head_wave(self.spread, 1 / refractor.velocity_m_s, refractor.intercept_s)
        )
        range_m = per_trace(self.range_m, self.prepared, self.count)
        seen = (range_m >= refractor.first_range_m) & (range_m <= refractor.last_range_m)
        return np.where(seen, time_s, np.nan)


def with_sediments(
    result: Result,
    water: Interval,
    prepared: Prepared,
    fit: WaterFit,
    profile: VerticalProfile | None,
    scale_error: float,
) -> Result:
    options, waves, notes = result.options, fit.waves, list(result.notes)
    static_s = floor_statics(fit)
    spread = make_spread(
        fit, static_s, prepared.end_s, options.penetration_s, _dip_under(prepared, fit)
    )
    catalogue = find_events(spread, options.penetration_s)
    firing = regular_firing(prepared.shot_s, np.abs(waves.signed_range_m()))
    primaries, others = sift(catalogue, firing)
    if sum(reason == "crossing" for reason in others.values()) >= 3 and not profile:
        notes.append(
            "Some reflectors dip against the others. Layers are fitted as parallel to the sea "
            "floor, and their errors do not allow for more: a vertical profile would correct them."
        )
    floor_s = water.two_way_time_s
    layering = _layering(catalogue, primaries, waves, profile, floor_s, options, notes)
    layers = layering.intervals(scale_error)
    notes[:0] = unresolved_notes(layers)

    traces = np.arange(len(prepared.traces))
    recorded_s = floor_legs(waves, traces, fit.hydrophone)[0] + static_s
    record = _Record(prepared, spread, recorded_s, waves.geometry(traces)[0], len(result.ranges_m))
    curves = _curves(spread, layering)
    direct_s = None
    if len(waves.direct_picks.trace):
        direct_s = waves.direct(spread.traces).time_s - waves.lateness_s
    parents = [catalogue.floor, *(choice.event for choice in layering.choices)]
    first_s = np.min([curve.time_s for curve in curves], axis=0)
    lines = with_depths(find_refractors(spread, first_s, direct_s, parents, firing), spread, layers)
    refractors = tuple(line for line in lines if not contradicts(line, layers))
    notes += (
        f"A straight first arrival of {line.velocity_m_s:.0f} m/s comes too early for the layers. "
        "It is taken for an echo from one side, and not for a refractor."
        for line in lines
        if line not in refractors
    )
    return replace(
        result,
        notes=tuple(notes),
        layers=layers,
        horizons=_horizons(record, water, layering, curves),
        reflectors_s=tuple(floor_s + event.time_s for event in primaries),
        refractors=refractors,
        refraction_curves_s=tuple(map(record.refraction, refractors)),
    )


def _layering(
    catalogue: Catalogue,
    primaries: list[Event],
    waves: WaterWaves,
    profile: VerticalProfile | None,
    floor_s: float,
    options: Options,
    notes: list[str],
) -> Layering:
    if options.picks:
        try:
            return fit_edited(catalogue.rest, waves, options.picks)
        except InputError as error:
            notes.append(f"The edited picks give no layers: {error}")
            return fit_horizons(catalogue, waves, [])
    slope_of = _slopes(profile, floor_s + waves.lateness_s, notes)

    def fit(choices: list[Choice]) -> Layering:
        sloped, slope_s_m = [], 0.0
        for choice in choices:  # one that the profile does not show follows the horizon above it
            measured_s_m = slope_of(choice.event.time_s)
            slope_s_m = slope_s_m if measured_s_m is None else measured_s_m
            sloped.append(replace(choice, slope_s_m=slope_s_m))
        return fit_horizons(catalogue, waves, sloped)

    wished = wished_for(catalogue, floor_s, options, notes)
    layering = resolved_layers(catalogue, primaries, wished, options, fit)
    deepest_s = float(layering.fit.two_way_time_s.sum())
    if not primaries:
        notes.append("No reflection from below the sea floor stands out from the noise.")
    elif primaries[-1].time_s > 1.1 * deepest_s + 0.05:
        notes.append(
            f"Reflections go down to {floor_s + primaries[-1].time_s:.2f} s, but give no sure "
            f"velocity below {floor_s + deepest_s:.2f} s. That needs longer range or more signal."
        )
    elif all(e.signal_to_noise < _CLEAR_BASE for e in primaries if e.time_s > 0.85 * deepest_s):
        notes.append(
            f"The deepest reflection, at {floor_s + primaries[-1].time_s:.2f} s, is barely above "
            "the noise. The sediments may go on below it."
        )
    return without_dropped(layering, floor_s, options, fit, notes)


def _dip_under(prepared: Prepared, fit: WaterFit) -> float:
    if fit.waves.rays.crossings == 2:
        return 0.0
    if prepared.setting.dip is not None:
        return prepared.setting.dip
    return float(np.sin(np.arctan(fit.sounding.slope or 0.0))) if fit.sounding else 0.0


def _slopes(
    profile: VerticalProfile | None, floor_s: float, notes: list[str]
) -> Callable[[float], float | None]:
    """For a time below the sea floor, how fast it grows along the line, if the profile shows it."""
    floor = profile.line_through(floor_s, 0.05) if profile else None
    if profile and floor is None:
        notes.append("The vertical profile shows no sea floor, and is not used.")

    @cache
    def slope_of(below_s: float) -> float | None:
        line = profile.line_through(floor[0] + below_s, 0.03) if profile and floor else None
        return line[1] - floor[1] if line and floor else None

    return slope_of


def _curves(spread: Spread, layering: Layering) -> list[Arrivals]:
    fit, thickening_s_m = layering.fit, layering.thickening_s_m
    return [
        spread.arrivals(
            fit.two_way_time_s[:above], fit.velocity_m_s[:above], thickening_s_m[:above]
        )
        for above in range(len(layering.picks))
    ]


def _horizons(
    record: _Record, water: Interval, layering: Layering, curves: list[Arrivals]
) -> tuple[Horizon, ...]:
    fit, spread = layering.fit, record.spread
    time_s = np.append(water.two_way_time_s, fit.two_way_time_s)
    velocity_m_s = np.append(water.velocity_m_s, fit.velocity_m_s)
    rms_m_s = np.sqrt(np.cumsum(velocity_m_s**2 * time_s) / np.cumsum(time_s))
    return tuple(
        Horizon(
            float(time_s[: index + 1].sum()),
            float(time_s[: index + 1] @ velocity_m_s[: index + 1] / 2),
            float(rms_m_s[index]),
            picks,
            fit.residual_s[index],
            record.prepared.traces[spread.traces[nearest_rows(spread, picks.range_m)]],
            record.times(curves[index]),
            index > 0 and layering.choices[index - 1].by_user,
        )
        for index, picks in enumerate(layering.picks)
    )
