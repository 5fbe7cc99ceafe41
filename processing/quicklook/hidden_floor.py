"""Shallow water, where the sea floor's reflection cannot be told from the direct wave.

The depth then comes from the user or the echo sounder.
"""

from dataclasses import replace

import numpy as np

from processing.inversion import priors
from processing.inversion.earth_fit import EarthFit, Observations, Reflector
from processing.inversion.priors import Prior
from processing.inversion.unknowns import Unknown, Unknowns
from processing.model.water import NOMINAL_SPEED_M_S
from processing.picking.near_trace import floor_picks
from processing.picking.spread import Curve, Hydrophone, Spread
from processing.quicklook.geometry import before_any_pick
from processing.quicklook.options import Options
from processing.quicklook.preparation import Prepared
from processing.quicklook.water_tracking import near_trace_floor
from processing.thresholds import FEWEST_TRACES


def stated_depth_m(prepared: Prepared, options: Options) -> float | None:
    """By the user, or else by the echo sounder."""
    if options.sea_floor_s is not None:
        return options.sea_floor_s * (prepared.surface_speed_m_s or NOMINAL_SPEED_M_S) / 2
    return prepared.line.sounded_depth_m


def is_hidden(prepared: Prepared, depth_m: float) -> bool:
    """Whether a floating receiver has too few traces on which that floor is clear of the direct wave."""
    range_m = np.sort(np.abs(prepared.line.offset_m))[FEWEST_TRACES - 1]
    behind_s = (np.hypot(range_m, 2 * depth_m) - range_m) / NOMINAL_SPEED_M_S
    return prepared.receiver != "sea-floor" and bool(
        behind_s < 0.1 + 1.5 * prepared.section.pulse_s
    )


def fit_without_floor(
    prepared: Prepared,
    options: Options,
    direct: EarthFit,
    shift_m: float,
    delay_s: float,
    depth_m: float,
    near: Spread | None,
) -> tuple[EarthFit, Curve | None]:
    """The fit to the direct wave over a stated depth, and the floor on the near-trace section."""
    setting = before_any_pick(prepared, options, shift_m, delay_s, depth_m).unknowns.setting
    beliefs = dict(setting.beliefs)
    if options.sea_floor_s is not None or setting.line.sounded_depth_m is None:
        beliefs[Unknown.DEPTH_M] = Prior(depth_m, priors.STATED_DEPTH * depth_m)
    fit = EarthFit.unfitted(Unknowns.at_priors(replace(setting, beliefs=beliefs)))
    picks = direct.observed.direct
    fit = fit.refitted(Observations(picks), steps=3)
    near_floor = near_trace_floor(near, fit) if near else None
    floor = Reflector(near_trace=floor_picks(near, near_floor) if near and near_floor else None)
    return fit.refitted(Observations(picks, floor), steps=3), near_floor


def stated_hydrophone(prepared: Prepared) -> Hydrophone:
    """No reflection is clear enough to time the ghost, so its depth is taken on trust."""
    depth_m = float(np.nan_to_num(prepared.receiver_depth_m))
    apart = 2 * depth_m / NOMINAL_SPEED_M_S >= 0.45 * prepared.section.period_s
    return Hydrophone(depth_m, True) if apart else Hydrophone()
