"""The coherent events below the sea floor: found by a scan, then tracked, picked and subtracted."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from daq.arrays import Bools, Floats
from processing.model.events import Event
from processing.model.picks import Picks, shared_errors
from processing.picking.moveout_scan import Moveout, Seed, scan
from processing.picking.spread import Curve, Spread, grouped
from processing.picking.timing import time_event
from processing.picking.tracking import follow
from processing.signal.section import Complexes
from processing.thresholds import CLEAR, DETECTION, HARDEST_REFLECTOR, WIDEST_SINE

_MOST_TRACKED = 36
_STEEPEST_S_M = 1.5e-4
"""Against the trial curve: that of a reflector which dips 20° more than was thought."""
_RAY_ERROR = 0.3
"""Of an event's rms departure from a hyperbola."""
_FAINTEST = 0.75 * DETECTION
"""Where the user asks for a horizon there are few trials, so a fainter peak is no accident."""


class _Peak(NamedTuple):
    late_s: float
    signal_to_noise: float
    surest: int
    """The row on which the event adds most to the stack. Elsewhere it may stray farther."""


@dataclass(frozen=True, eq=False)
class Catalogue:
    events: tuple[Event, ...]
    """The clearest first."""
    floor_coefficient: float
    unit_pulse: complex
    """The amplitude and phase that a reflection coefficient of 1 would have."""
    floor_balance: float
    """The weaker of the sea floor's arrival and ghost, over the stronger."""
    moveout: Moveout
    whole: Spread
    rest: Spread
    """The traces as they came, and with those events taken out."""
    seeds: tuple[Seed, ...]

    def faint_event_near(self, below_s: float, within_s: float) -> Event | None:
        """The clearest of what is left near a time below the sea floor."""
        for seed in self.seeds:
            near = abs(seed.below_s - below_s) <= within_s
            peak = _still_there(self, seed) if near else None
            if peak and (found := _event(self, seed, peak, _FAINTEST)):
                return found[0]
        return None


def find_events(spread: Spread, moveout: Moveout, penetration_s: float) -> Catalogue:
    """Pick every coherent event with the moveout of a reflection, or of a multiple.

    Each is subtracted as it is found, so that its side lobes and ghost are not found after it.

    Parameters
    ----------
    spread
        The traces.
    moveout
        The trial curves.
    penetration_s
        How far below the sea floor to look, in two-way time.

    Returns
    -------
    The events, and what is needed to look for a fainter one later.
    """
    floor = moveout.floor.select(spread.holds(moveout.floor))
    steep = moveout.scanned(1e-3, moveout.water_m_s)
    floor_pulse = time_event(spread, steep, 16).pulse
    balance = _balance(spread, steep)
    whole, spread = spread, spread.copy()
    spread.subtract(floor)
    seeds = scan(spread, moveout, penetration_s, _FAINTEST)
    catalogue = Catalogue(
        (),
        HARDEST_REFLECTOR,
        floor_pulse / HARDEST_REFLECTOR,
        balance,
        moveout,
        whole,
        spread,
        tuple(seeds),
    )
    events: list[Event] = []
    tracked = 0
    for seed in seeds[: 6 * _MOST_TRACKED]:
        if seed.signal_to_noise * seed.background < DETECTION or tracked == _MOST_TRACKED:
            break
        if peak := _still_there(catalogue, seed):
            tracked += 1
            if found := _event(catalogue, seed, peak, DETECTION):
                events.append(found[0])
                spread.subtract(found[1])
    scale = HARDEST_REFLECTOR / max(
        [HARDEST_REFLECTOR, *(abs(event.coefficient) for event in events)]
    )
    return replace(
        catalogue,
        events=tuple(replace(event, coefficient=scale * event.coefficient) for event in events),
        floor_coefficient=scale * HARDEST_REFLECTOR,
        unit_pulse=catalogue.unit_pulse / scale,
    )


def _still_there(catalogue: Catalogue, seed: Seed) -> _Peak | None:
    """None if a peak of the scan was only a part of an event that has since been subtracted."""
    spread, section = catalogue.rest, catalogue.rest.section
    scanned = catalogue.moveout.scanned(seed.below_s, seed.velocity_m_s)
    lag_s, windows = _balanced_windows(spread, scanned)
    envelope = np.abs(windows.sum(axis=0)) / len(windows) ** 0.5 / seed.background
    if envelope[len(lag_s) // 2] < 0.7 * seed.signal_to_noise:
        return None
    # Gain control can put the scan's peak on the flank of a pulse.
    top = int(np.argmax(envelope * (np.abs(lag_s) <= 1.5 * section.pulse_s)))
    adds = (windows[:, top] * np.conj(windows[:, top].sum())).real
    width = max(len(adds) // 6, 1)
    surest = scanned.rows[np.convolve(adds, np.ones(width), "valid").argmax() + width // 2]
    return _Peak(float(lag_s[top]), float(envelope[top]), int(surest))


def _off_side_lobe(spread: Spread, curve: Curve) -> Curve:
    """Adding the ghost back leaves half of an event a ghost's delay before it, and after it."""
    delay_s = 2 * spread.hydrophone.rise_s(curve.slowness_s_m)
    if not spread.hydrophone.ghosted or delay_s.max() < spread.section.pulse_s:
        return curve
    lags = spread.section.lags(spread.section.pulse_s / 2, spread.section.pulse_s / 2)
    lobes = [curve.later(side * delay_s) for side in (0, -1, 1)]
    levels = np.array([np.median(np.abs(grouped(spread.along(c, lags), 6)), axis=0) for c in lobes])
    levels[0] *= 1.2
    lobe, lag = np.unravel_index(levels.argmax(), levels.shape)
    if not lobe:
        return curve
    limit_s = np.full(len(curve.rows), spread.section.period_s / 3)
    return follow(
        spread, lobes[lobe].later(lags[lag] * spread.section.interval_s), limit_s, _STEEPEST_S_M
    )


def _with_relief_errors(picks: Picks) -> Picks:
    """Rays miss a part of what hills do to a wave: diffraction, and reflections from one side."""
    squared_s2 = np.polyval(np.polyfit(picks.source_m, picks.time_s**2, 2), picks.source_m)
    relief_s = float(np.std(picks.time_s - np.sqrt(np.abs(squared_s2))))
    shared_s2 = shared_errors(picks.source_m, _RAY_ERROR * relief_s, 1500.0)
    return replace(picks, shared_s2=picks.shared_s2 + shared_s2)


def _without_cycle_skips(picks: Picks, late_s: Floats, period_s: float) -> Bools:
    """Which picks are in the run, between any jumps, that has most picks at short range."""
    if len(picks) < 8:
        return np.ones(len(picks), dtype=bool)
    apart = np.diff(picks.trace)
    slope = np.diff(ndimage.median_filter(late_s, 3, mode="nearest")) / apart
    jump_s = (slope - ndimage.median_filter(slope, 5, mode="nearest")) * apart
    run = np.append(0, np.cumsum(np.abs(jump_s) > period_s / 3))
    distance_m = np.abs(picks.source_m)
    best = np.bincount(run, 2 - distance_m / distance_m.max()).argmax()
    return np.asarray((run == best) | (np.sum(run == best) < 4))


def _balance(spread: Spread, curve: Curve) -> float:
    """The weaker of an event's arrival and ghost over the stronger, on its steeper rays."""
    curve = curve.select(curve.slowness_s_m <= np.median(curve.slowness_s_m))
    rise_s, size = spread.hydrophone.rise_s(curve.slowness_s_m), max(len(curve.rows) // 5, 1)
    legs = []
    for side, _ in spread.hydrophone.legs:
        leg = spread.section.windows(curve.rows, curve.time_s + side * rise_s, np.arange(1))
        legs.append(np.abs(grouped(leg, size)).mean() + 0.5)
    return float(min(legs) / max(legs))


def _balanced_windows(spread: Spread, curve: Curve) -> tuple[Floats, Complexes]:
    lags = spread.section.lags(0.12, 0.12)
    windows = spread.along(curve, lags)
    level = np.sqrt(np.mean(np.abs(windows) ** 2, axis=1, keepdims=True)) + 1e-9
    return lags * spread.section.interval_s, windows / level


def _event(
    catalogue: Catalogue, seed: Seed, peak: _Peak, least: float
) -> tuple[Event, Curve] | None:
    """The event at a peak of the scan, if it has at least some signal over noise."""
    spread, moveout, section = catalogue.rest, catalogue.moveout, catalogue.rest.section
    late_s, signal_to_noise, surest = peak
    above_m_s = seed.velocity_m_s * (1 + 0.2 * min(seed.below_s, 1.2))
    trial = moveout.curve(seed.below_s, seed.velocity_m_s)
    curve = trial.later(late_s)
    seen = moveout.within(curve.slowness_s_m * above_m_s, WIDEST_SINE)
    seen &= spread.holds(curve) & (curve.time_s > moveout.floor.time_s + section.pulse_s)
    # A faint event cannot be told from noise off the curve on which it was found.
    faint = signal_to_noise * seed.background < 0.7 * CLEAR
    if faint:
        seen &= np.isin(curve.rows, moveout.scanned(seed.below_s, seed.velocity_m_s).rows)
    if seen.sum() < 5:
        return None
    curve = curve.select(seen)
    away_m = np.abs(spread.source_m[curve.rows] - spread.source_m[surest])
    stray_s = section.period_s + (0.03 if moveout.structure else 0.12) * min(seed.below_s, 2.0)
    limit_s = np.minimum(0.2 * section.period_s + _STEEPEST_S_M * away_m, stray_s)
    if not faint:
        curve = _off_side_lobe(spread, follow(spread, curve, limit_s, _STEEPEST_S_M))

    lag_s, windows = _balanced_windows(spread, curve)
    stack = abs(windows[:, len(lag_s) // 2].sum()) / len(windows) ** 0.5
    # Tracking gathers some signal even from noise, so only what exceeds that counts.
    tracked = max((stack / seed.background) ** 2 - _FAINTEST**2, 0.0) ** 0.5
    signal_to_noise = max(signal_to_noise, tracked)
    if signal_to_noise < least:
        return None
    timed = time_event(spread, curve, int(np.clip(stack**2 / 8, 4, 32)), above_m_s)
    if len(timed.picks) < 3:
        return None
    off_trial_s = timed.picks.time_s - np.interp(timed.picks.trace, spread.trace, trial.time_s)
    unbroken = _without_cycle_skips(timed.picks, off_trial_s, section.period_s)
    picks = _with_relief_errors(timed.picks.select(unbroken))
    nearest = np.argsort(np.abs(picks.source_m))[:2]
    below_s = max(seed.below_s + float(off_trial_s[unbroken][nearest].mean()), section.pulse_s)
    event = Event(
        below_s,
        float(seed.velocity_m_s),
        float(max(signal_to_noise, np.linalg.norm(timed.ratio) / seed.background / 2)),
        timed.pulse / catalogue.unit_pulse,
        picks,
        moveout.structure.picks(below_s) if moveout.structure else None,
        _balance(catalogue.whole, curve) / catalogue.floor_balance,
    )
    return event, curve
