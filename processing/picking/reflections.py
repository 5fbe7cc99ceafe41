"""The coherent events below the sea floor: found by a scan, then tracked, picked and subtracted."""

from dataclasses import dataclass

import numpy as np

from processing.model.events import Event
from processing.picking.moveout_scan import Moveout, Seed, scan
from processing.picking.spread import Curve, Spread
from processing.picking.timing import time_event
from processing.picking.tracking import follow
from processing.thresholds import DETECTION, WIDEST_SINE

_MOST_EVENTS = 30
_STEEPEST_S_M = 1.5e-4
"""Against the trial curve: that of a reflector which dips 20° more than was thought."""
_FAINTEST = 0.75 * DETECTION
"""Where the user asks for a horizon there are few trials, so a fainter peak is no accident."""


@dataclass(frozen=True, eq=False)
class Catalogue:
    events: tuple[Event, ...]
    """The clearest first."""
    floor_pulse: complex
    moveout: Moveout
    rest: Spread
    """The traces with those events taken out."""
    seeds: tuple[Seed, ...]

    def faint_event_near(self, below_s: float, within_s: float) -> Event | None:
        """The clearest of what is left near a time below the sea floor."""
        for seed in self.seeds:
            near = abs(seed.below_s - below_s) <= within_s
            if near and (found := _event(self, seed, _FAINTEST)):
                return found[0]
        return None


def find_events(spread: Spread, moveout: Moveout, penetration_s: float) -> Catalogue:
    """Pick every coherent event with the moveout of a reflection, or of a multiple.

    Each is subtracted as it is found, so that its side lobes and ghost are not found after it.

    Parameters
    ----------
    spread
        The traces. They are changed in place.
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
    spread.subtract(floor)
    seeds = scan(spread, moveout, penetration_s, _FAINTEST)
    catalogue = Catalogue((), floor_pulse, moveout, spread, tuple(seeds))
    events: list[Event] = []
    for seed in [seed for seed in seeds if seed.signal_to_noise >= DETECTION][: 6 * _MOST_EVENTS]:
        if len(events) < _MOST_EVENTS and (found := _event(catalogue, seed, DETECTION)):
            events.append(found[0])
            spread.subtract(found[1])
    return Catalogue(tuple(events), floor_pulse, moveout, spread, tuple(seeds))


def _event(catalogue: Catalogue, seed: Seed, least: float) -> tuple[Event, Curve] | None:
    """The event at a peak of the scan, unless it was only a part of one already subtracted."""
    spread, moveout, section = catalogue.rest, catalogue.moveout, catalogue.rest.section
    scanned = moveout.scanned(seed.below_s, seed.velocity_m_s)
    lags = section.lags(0.12, 0.12)
    windows = spread.along(scanned, lags)
    level = np.sqrt(np.mean(np.abs(windows) ** 2, axis=1)) + 1e-9
    on_curve = windows[:, len(lags) // 2] / level
    signal_to_noise = abs(on_curve.sum()) / len(on_curve) ** 0.5 / seed.background
    if signal_to_noise < max(least, 0.6 * seed.signal_to_noise):
        return None

    # The event is surest where it adds most to the stack, and may stray farther elsewhere.
    adds = (on_curve * np.conj(on_curve.sum())).real
    width = max(len(adds) // 6, 1)
    surest = scanned.rows[np.convolve(adds, np.ones(width), "valid").argmax() + width // 2]
    above_m_s = seed.velocity_m_s * (1 + 0.2 * min(seed.below_s, 1.2))
    curve = moveout.curve(seed.below_s, seed.velocity_m_s)
    seen = moveout.within(curve.slowness_s_m * above_m_s, WIDEST_SINE)
    seen &= spread.holds(curve) & (curve.time_s > moveout.floor.time_s + section.pulse_s)
    if seen.sum() < 5:
        return None
    curve = curve.select(seen)
    away_m = np.abs(spread.source_m[curve.rows] - spread.source_m[surest])
    stray_s = section.period_s + (0.03 if moveout.structure else 0.12) * min(seed.below_s, 2.0)
    limit_s = np.minimum(0.2 * section.period_s + _STEEPEST_S_M * away_m, stray_s)
    curve = follow(spread, curve, limit_s, _STEEPEST_S_M)

    clear = abs(windows[:, len(lags) // 2].mean()) ** 2 * len(curve.rows)
    timed = time_event(spread, curve, int(np.clip(clear / 16, 5, 32)), above_m_s)
    if len(timed.picks) < 4:
        return None
    event = Event(
        float(seed.below_s),
        float(seed.velocity_m_s),
        float(max(signal_to_noise, np.linalg.norm(timed.ratio) / seed.background / 2)),
        timed.pulse / catalogue.floor_pulse,
        timed.picks,
        moveout.structure.picks(seed.below_s) if moveout.structure else None,
    )
    return event, curve
