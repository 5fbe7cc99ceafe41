"""From chosen horizons to layers: pick along the model, fit by rays, and pick again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from daq.arrays import Floats, Ints
from processing.horizons.events import FEWEST_ROWS, Event, interval_velocity
from processing.horizons.picking import BEFORE_CRITICAL, WIDEST_SINE, pick_horizon
from processing.horizons.scan import Catalogue
from processing.horizons.spread import Spread
from processing.inversion.picks import HorizonPicks, Interval
from processing.inversion.ray_fit import Held, RayFit, fit_rays
from processing.moveout import reflection
from processing.robust import misfit_widening, outlier_widening
from processing.water.waves import WaterWaves

_MODEL_ERROR = 0.003
"""Of a velocity: what taking a layer as uniform costs, as measured on simulated stations."""
_GRADIENT_ERROR = 0.004
"""The same per squared second of the layer's two-way time, for a usual rise of velocity in it."""
_CROWDED_SINE = 0.68
"""Among thin beds, flatter rays than this bring too many reflections together."""
_HARD = 0.45
"""Of the sea floor's amplitude. The rock under such a horizon may be faster than its layer."""
_TUNING_ERROR = 0.25
"""Of a period: how far beds as strong as a horizon, and too thin to resolve, bend its curve."""
_PULSE_CENTRE_ERROR = 0.08
"""Of a pulse: how well its envelope places a horizon as a whole."""


@dataclass(frozen=True)
class Choice:
    """A horizon to fit."""

    event: Event
    by_user: bool = False
    held_time_s: float | None = None
    """Below the sea floor."""
    held_velocity_m_s: float | None = None
    clutter: float = 0.0
    slope_s_m: float = 0.0
    """How fast its time below the sea floor grows along the line."""


@dataclass(frozen=True, eq=False)
class Layering:
    """Picks are those of level layers under the drop point, from the sea floor down."""

    choices: tuple[Choice, ...]
    picks: tuple[HorizonPicks, ...]
    fit: RayFit

    def intervals(self, scale_error: float = 0.0) -> tuple[Interval, ...]:
        uniform = np.hypot(_MODEL_ERROR, _GRADIENT_ERROR * self.fit.two_way_time_s**2)
        errors = np.hypot(uniform, scale_error).tolist()
        return tuple(map(Interval.widened, self.fit.intervals(), errors))

    def joined_error(self, first: int, last: int) -> float:
        """The fractional error of the mean velocity of a run of layers."""
        fit, run = self.fit, slice(first, last + 1)
        time_s, speeds = fit.two_way_time_s[run], fit.velocity_m_s[run]
        gradient = np.zeros(len(fit.estimate.values))
        gradient[len(self.choices) :][run] = time_s / (time_s @ speeds)
        gradient[run] = speeds / (time_s @ speeds) - 1 / time_s.sum()
        return float(fit.estimate.sigma_of(gradient))

    @property
    def thickening_s_m(self) -> Floats:
        return _thickening(self.choices)


def fit_horizons(catalogue: Catalogue, waves: WaterWaves, choices: Sequence[Choice]) -> Layering:
    """Each horizon is picked with every other event taken out of the traces."""
    spread = catalogue.rest
    fit = _fit_to_events(spread, choices)
    events = [catalogue.floor, *(choice.event for choice in choices)]
    for _ in range(2):
        picks = []
        for above, event in enumerate(events):
            own = catalogue.removed.get(event)
            if own:
                own.add_to(spread)
            picks.append(_pick(catalogue, fit, choices, above, event))
            if own:
                own.add_to(spread, -1)
        layering = fit_picks(spread, waves, choices, picks, fit)
        fit = layering.fit
    return layering


def fit_picks(
    spread: Spread,
    waves: WaterWaves,
    choices: Sequence[Choice],
    picks: Sequence[HorizonPicks],
    start: RayFit,
) -> Layering:
    """The fit whose errors carry those of the picks, the ranges and the water together."""
    shared_s = np.hstack(
        [
            _water_errors(spread, waves, picks, start),
            _centre_errors(spread, choices, picks),
            _tuning_errors(spread, choices, picks),
        ]
    )
    held, fit, weighed = _held(choices), start, list(picks)
    for last in (False, False, True):
        fit = fit_rays(weighed, fit.two_way_time_s, fit.velocity_m_s, spread.water, shared_s, held)
        if not last:
            weighed = list(map(_reweighed, picks, fit.residual_s))
    return Layering(tuple(choices), tuple(picks), fit)


def nearest_rows(spread: Spread, range_m: Floats) -> Ints:
    return np.rint(np.interp(range_m, spread.range_m, np.arange(len(spread)))).astype(int)


def _thickening(choices: Sequence[Choice]) -> Floats:
    return np.diff([0.0, *(choice.slope_s_m for choice in choices)])


def _fit_to_events(spread: Spread, choices: Sequence[Choice]) -> RayFit:
    """Layers whose reflections follow the curves that the scan found."""
    events = [Event(0.0, 0.0), *(choice.event for choice in choices)]
    picks = []
    for event, slope_s_m in zip(events, [0.0, *(c.slope_s_m for c in choices)], strict=True):
        rows = event.curve(spread)[1]
        rows = rows[:: max(len(rows) // 8, 1)]
        time_s = reflection(spread.water, spread.range_m[rows], *event.layers()).time_s
        picks.append(
            HorizonPicks(spread.range_m[rows], time_s - slope_s_m * spread.midpoint_m[rows])
        )
    time_s = np.maximum(np.diff([event.time_s for event in events]), 0.01)
    speeds = [interval_velocity(*pair)[1] for pair in pairwise(events)]
    return fit_rays(picks, time_s, np.clip(speeds, 1200.0, 7000.0), spread.water)


def _pick(
    catalogue: Catalogue, fit: RayFit, choices: Sequence[Choice], above: int, event: Event
) -> HorizonPicks:
    spread, floor = catalogue.rest, catalogue.floor
    time_s, speeds = fit.two_way_time_s[:above], fit.velocity_m_s[:above]
    arrivals = spread.arrivals(time_s, speeds, _thickening(choices)[:above])
    own_m_s = float(speeds[-1]) if above else spread.water.bottom_speed_m_s
    below_m_s = float(fit.velocity_m_s[above]) if above < len(fit.velocity_m_s) else None
    crowded = min(choices[above - 1].clutter / 0.2, 1.0) if above else 0.0
    sine = WIDEST_SINE + crowded * (_CROWDED_SINE - WIDEST_SINE)
    widest = sine / speeds.max(initial=0.9 * spread.water.bottom_speed_m_s)
    rows = spread.rows_within(arrivals, min(widest, BEFORE_CRITICAL / (below_m_s or 1.0)))
    if len(rows) < FEWEST_ROWS:
        rows = np.arange(FEWEST_ROWS)
    if above and event.amplitude > _HARD * floor.amplitude:
        below_m_s = None
    found = pick_horizon(spread, arrivals, rows, own_m_s, below_m_s, event.signal_to_noise)
    level_s = reflection(spread.water, found.range_m, time_s, speeds).time_s
    return HorizonPicks(found.range_m, level_s + found.late_s, found.sigma_s)


def _water_errors(
    spread: Spread, waves: WaterWaves, picks: Sequence[HorizonPicks], fit: RayFit
) -> Floats:
    """How each pick moves with one sigma of each independent error of the water waves' fit."""
    rows = []
    for above, horizon in enumerate(picks):
        layers = fit.two_way_time_s[:above], fit.velocity_m_s[:above]
        slowness = reflection(spread.water, horizon.range_m, *layers).slowness_s_m
        rows.append(
            waves.derivatives(spread.traces[nearest_rows(spread, horizon.range_m)], slowness)
        )
    covariance = waves.estimate.covariance
    scale = np.sqrt(np.diag(covariance))
    variances, directions = np.linalg.eigh(covariance / np.outer(scale, scale))
    return np.asarray(np.vstack(rows) * scale @ (directions * np.sqrt(np.maximum(variances, 0))))


def _centre_errors(
    spread: Spread, choices: Sequence[Choice], picks: Sequence[HorizonPicks]
) -> Floats:
    """One error in common to all picks of a horizon. A pin frees them from their vertical time."""
    usual_s = _PULSE_CENTRE_ERROR * spread.section.pulse_s
    sigma_s = [usual_s, *(usual_s if choice.held_time_s is None else 1.0 for choice in choices)]
    return np.repeat(np.diag(sigma_s), [len(horizon) for horizon in picks], axis=0)


def _tuning_errors(
    spread: Spread, choices: Sequence[Choice], picks: Sequence[HorizonPicks]
) -> Floats:
    """Thin beds close up as the angle widens, which shifts the pulse that they make together."""
    columns = np.zeros((sum(map(len, picks)), len(choices)))
    first = len(picks[0])
    for index, (choice, horizon) in enumerate(zip(choices, picks[1:], strict=True)):
        slowness = reflection(spread.water, horizon.range_m, *choice.event.layers()).slowness_s_m
        opening = (slowness * choice.event.velocity_m_s / 0.7) ** 2
        error_s = _TUNING_ERROR * choice.clutter * spread.section.period_s
        columns[first : first + len(horizon), index] = error_s * np.minimum(opening, 1.0)
        first += len(horizon)
    return columns


def _held(choices: Sequence[Choice]) -> Held:
    count = len(choices)
    rows, values, sigmas = [], [], []
    for index, choice in enumerate(choices):
        if choice.held_time_s is not None:
            rows.append(np.arange(2 * count) <= index)
            values.append(choice.held_time_s)
            sigmas.append(1e-5)
        if choice.held_velocity_m_s is not None:
            rows.append(np.arange(2 * count) == count + index)
            values.append(choice.held_velocity_m_s)
            sigmas.append(1e-3)
    matrix = np.array(rows, dtype=float).reshape(len(rows), 2 * count)
    return Held(matrix, np.array(values), np.array(sigmas))


def _reweighed(picks: HorizonPicks, residual_s: Floats) -> HorizonPicks:
    assert picks.sigma_s is not None
    sigma_s = picks.sigma_s * misfit_widening(residual_s / picks.sigma_s)
    return replace(picks, sigma_s=sigma_s * outlier_widening(residual_s / sigma_s))
