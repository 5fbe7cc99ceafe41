"""From the water's reading to the events below the sea floor, and the horizons among them."""

from dataclasses import dataclass, replace

import numpy as np

from daq.arrays import Floats
from processing.inversion.earth_fit import EarthFit
from processing.inversion.horizons import Interpretation, choose_horizons
from processing.inversion.multiples import Firing, Recording
from processing.inversion.refractors import Refractor, fit_refractor, water_delay_s
from processing.inversion.unknowns import Unknown
from processing.model.earth import SEA_FLOOR
from processing.model.paths import primary
from processing.model.picks import Picks
from processing.picking.head_waves import straight_arrivals
from processing.picking.moveout_scan import Moveout
from processing.picking.near_trace import read_structure
from processing.picking.reflections import Catalogue, find_events
from processing.picking.spread import Curve, Spread, thinned
from processing.quicklook.geometry import predicted
from processing.quicklook.options import Options
from processing.quicklook.preparation import Prepared
from processing.quicklook.water_readings import WaterReading
from processing.signal.statics import trim_times
from processing.thresholds import THINNEST_LAYER, UNRESOLVED

_MOST_ROWS = 320


@dataclass(frozen=True, eq=False)
class HeadWave:
    refractor: Refractor
    water_s: float
    """The part of its intercept that lies in the water."""
    picks: Picks
    signal_to_noise: float
    curve_s: Floats
    """For each trace along the line."""


@dataclass(frozen=True, eq=False)
class Sediments:
    static_s: Floats
    """For each trace along the line: how late its shot was, against its neighbours."""
    catalogue: Catalogue
    interpretation: Interpretation
    head_waves: tuple[HeadWave, ...]


def read_sediments(prepared: Prepared, options: Options, water: WaterReading) -> Sediments:
    fit, spread = water.fit, water.spread
    unknowns, earth = fit.unknowns, fit.unknowns.earth
    floor = predicted(fit, primary(SEA_FLOOR, unknowns.setting.receiver_level), spread.trace)
    rise_s = spread.hydrophone.rise_s(floor.slowness_s_m)
    ghost_s = 2 * rise_s if spread.hydrophone.ghosted else None
    static_s = trim_times(spread.section, floor.rows, floor.time_s - rise_s, ghost_s, 15)
    assert fit.observed.floor.picks
    static_s *= np.abs(spread.source_m) <= np.abs(fit.observed.floor.picks.source_m).max()
    section = replace(spread.section, start_s=spread.section.start_s - static_s)
    range_m = np.abs(unknowns.range_m())
    spread = thinned(replace(spread, section=section), floor, range_m, _MOST_ROWS)

    structure = None
    if water.near and water.near_floor:
        structure = read_structure(water.near, water.near_floor, options.penetration_s)
    middle_m = spread.source_m * (0.25 if water.on_floor else 0.5)
    path_m = 2 * np.interp(middle_m, earth.x_m, earth.depth_m[0])
    moveout = Moveout(
        floor.select(spread.trace)._replace(rows=np.arange(len(spread))),
        range_m[spread.trace],
        middle_m,
        path_m / 2 if water.on_floor else path_m,
        earth.water.mean_speed_to(unknowns[Unknown.DEPTH_M]),
        structure,
    )
    catalogue = find_events(spread, moveout, options.penetration_s)
    recording = Recording(
        section.pulse_s,
        2 * float(spread.hydrophone.rise_s(np.zeros(1))[0]) * spread.hydrophone.ghosted,
        Firing.of(prepared.shot_s, unknowns.setting.line.offset_m),
        catalogue.floor_coefficient,
    )
    thinnest_m = options.thinnest_layer_m or THINNEST_LAYER * unknowns[Unknown.DEPTH_M]
    interpretation = choose_horizons(fit, catalogue.events, recording, thinnest_m)
    head_waves = _head_waves(spread, interpretation.layering.fit)
    return Sediments(static_s, catalogue, interpretation, head_waves)


def _head_waves(spread: Spread, fit: EarthFit) -> tuple[HeadWave, ...]:
    unknowns, earth = fit.unknowns, fit.unknowns.earth
    level, depth_m = unknowns.setting.receiver_level, unknowns[Unknown.DEPTH_M]
    path_m, speed_m_s = depth_m * (1 - level), earth.water.mean_speed_to(depth_m)
    range_m, source_m = np.abs(unknowns.range_m()), unknowns.setting.line.offset_m

    def critical_m(slowness_s_m: float) -> float:
        return float(path_m * np.tan(np.arcsin(min(slowness_s_m * speed_m_s, 0.999))))

    def static_s(slowness_s_m: float) -> Floats:
        """The source's delay, and the extra water where the ray leaves the sea floor."""
        leaves_m = source_m - np.sign(source_m) * critical_m(slowness_s_m) / (1 - level)
        deeper_m = np.interp(leaves_m, earth.x_m, earth.depth_m[0]) - depth_m
        extra_s = deeper_m * water_delay_s(earth.water, 1.0, depth_m, slowness_s_m)
        return np.asarray(extra_s + unknowns[Unknown.DELAY_S])

    def line_of(slowness_s_m: float) -> Curve:
        time_s = slowness_s_m * range_m + static_s(slowness_s_m)
        time_s = time_s[spread.trace] + water_delay_s(earth.water, path_m, depth_m, slowness_s_m)
        curve = Curve(np.arange(len(spread)), time_s, np.full(len(spread), slowness_s_m))
        return curve.select(range_m[spread.trace] > critical_m(slowness_s_m))

    curves = [predicted(fit, primary(n, level), spread.trace).time_s for n in {0, len(earth)}]
    direct_s = predicted(fit, None, spread.trace).time_s if fit.observed.direct else None
    found = []
    for picks, ratio, _ in straight_arrivals(spread, line_of, np.min(curves, axis=0), direct_s):
        slowness_s_m = float(np.polyfit(range_m[picks.trace], picks.time_s, 1)[0])
        corrected_s = picks.time_s - static_s(slowness_s_m)[picks.trace]
        line = fit_refractor(range_m[picks.trace], corrected_s, picks)
        if 0 < line.velocity_sigma_m_s < UNRESOLVED * line.velocity_m_s:
            slowness_s_m = 1 / line.velocity_m_s
            curve_s = line.intercept_s + slowness_s_m * range_m + static_s(slowness_s_m)
            curve_s[(range_m < line.first_range_m) | (range_m > line.last_range_m)] = np.nan
            water_s = float(water_delay_s(earth.water, path_m, depth_m, slowness_s_m))
            found.append(HeadWave(line, water_s, picks, float(np.linalg.norm(ratio)), curve_s))
    return tuple(sorted(found, key=lambda wave: wave.refractor.velocity_m_s))
