"""Every reflection below the sea floor, found strongest first and removed as it is found.

Removing each takes its ghost and its side lobes out of the scan, and lets weaker ones show.
"""

import heapq
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from daq.arrays import Floats, Ints
from processing.horizons.events import (
    FEWEST_ROWS,
    Event,
    Removed,
    measured,
    refined,
    remove,
    stack_strength,
)
from processing.horizons.spread import Spread
from processing.signal.section import noise_level

DETECTION = 4.8
"""Signal over noise in a stack, above which an event is believed wherever it lies."""
FAINT_DETECTION = 4.0
"""Noise passes this in one of ten million independent tries, but the rest of other arrivals may."""
_PANEL_S = 0.2
_SLOWEST_M_S = 1350.0
_FAINTEST = 0.02
"""Of the strongest event, just under the sea floor. Deeper ones may be fainter."""
_STEEP_SINE = 0.5
_MOST_EVENTS = 70
_MOST_TRIES = 150
_PEAKS_PER_PANEL = 12
_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Catalogue:
    floor: Event
    events: tuple[Event, ...]
    """Strongest first. Multiples are still among them."""
    rest: Spread
    """The spread without them."""
    removed: dict[Event, Removed]


class _Curve(NamedTuple):
    event: Event
    """The curve is this event's, moved in time."""
    slowness_s_m: float
    """Near the far end of the rows."""
    rows: Ints
    first: Ints
    ghost_first: Ints | None


class _Panel(NamedTuple):
    """A short stretch of vertical time, over which each trial curve only shifts."""

    time_s: float
    lags: Ints
    curves: list[_Curve]


def find_events(spread: Spread, penetration_s: float) -> Catalogue:
    rest = replace(spread, section=replace(spread.section, samples=spread.section.samples.copy()))
    floor = replace(measured(rest, Event(0.0, 0.0)), moment_sigma_m2_s=0.0)
    removed = {floor: remove(rest, rest.arrivals())}
    deepest_s = min(penetration_s, float((rest.end_s - rest.arrivals().time_s).max()))
    edges_s = np.append(np.arange(0, 1.1, _PANEL_S), np.arange(1.2, deepest_s + 0.4, 2 * _PANEL_S))
    panels = [
        _panel(rest, (top_s + base_s) / 2, (base_s - top_s) / 2)
        for top_s, base_s in pairwise(edges_s)
        if top_s < deepest_s
    ]
    for _ in range(_ROUNDS):
        before = len(removed)
        _take_strongest(rest, [peak for panel in panels for peak in _peaks(rest, panel)], removed)
        if len(removed) == before or len(removed) > _MOST_EVENTS:
            break
    events = sorted(list(removed)[1:], key=lambda event: -event.strength)
    return Catalogue(floor, tuple(events), rest, removed)


def best_event_near(spread: Spread, time_s: float, reach_s: float) -> Event | None:
    """The strongest curve at about this time below the floor, however weak it is."""
    peaks = _peaks(spread, _panel(spread, time_s, max(reach_s, 0.01)), threshold=0.0)
    return refined(spread, max(peaks, key=lambda e: e.strength), reach_s / 2) if peaks else None


def _take_strongest(rest: Spread, peaks: list[Event], removed: dict[Event, Removed]) -> None:
    """Each peak is looked at again when its turn comes: most are gone with a stronger event."""
    queue = [(-peak.strength, number, peak) for number, peak in enumerate(peaks)]
    heapq.heapify(queue)
    faintest = _FAINTEST * max(event.strength for event in removed)
    tries = 0
    while queue and tries < _MOST_TRIES and len(removed) <= _MOST_EVENTS:
        _, number, peak = heapq.heappop(queue)
        strength = stack_strength(rest, peak)
        if strength < max(faintest / (1 + peak.time_s), 0.5 * peak.strength):
            continue
        if queue and strength < -0.9 * queue[0][0]:
            heapq.heappush(queue, (-strength, number, peak))
            continue
        tries += 1
        event = _main_lobe(rest, refined(rest, peak))
        if not event.persistent and event.signal_to_noise > 2 * DETECTION:
            # Its bright part past the critical angle may have drawn the curve off the rest.
            event = _main_lobe(rest, refined(rest, replace(peak, widest_sine=_STEEP_SINE)))
        if event.persistent and event.signal_to_noise > FAINT_DETECTION and event not in removed:
            removed[event] = remove(rest, event.curve(rest)[0])
            faintest = max(faintest, _FAINTEST * event.strength)


def _panel(spread: Spread, time_s: float, reach_s: float) -> _Panel:
    section = spread.section
    stride = max(section.steps(section.pulse_s) // 3, 1)
    half = section.steps(reach_s) // stride + 1
    lags = np.arange(-half, half + 1) * stride
    fastest_m_s = min(3200 + 1500 * time_s, 5000.0)
    moment = _SLOWEST_M_S**2 * max(time_s - reach_s, 0.02)
    curves = []
    while moment < fastest_m_s**2 * (time_s + reach_s):
        likely_s = time_s
        if time_s < 2 * reach_s:  # next to the floor, one moment spans all velocities in a panel
            likely_s = float(np.clip(moment / 1900.0**2, 0.02, time_s + reach_s))
        event = Event(likely_s, moment)
        arrivals, rows = event.curve(spread)
        if len(rows) < FEWEST_ROWS:
            break
        leg_s, ghost_s = spread.legs(arrivals)
        leg_s = leg_s + time_s - likely_s
        ghost_first = None if ghost_s is None else _columns(spread, leg_s + ghost_s, rows, lags)
        slowness = arrivals.slowness_s_m[rows]
        first = _columns(spread, leg_s, rows, lags)
        curves.append(_Curve(event, 0.9 * float(slowness.max()), rows, first, ghost_first))
        per_moment = 0.62 * (slowness.max() ** 2 - slowness.min() ** 2) + 1e-30
        moment += min(0.55 * section.period_s / per_moment, 0.25 * moment)
    return _Panel(time_s, lags, curves)


def _columns(spread: Spread, time_s: Floats, rows: Ints, lags: Ints) -> Ints:
    section = spread.section
    first = np.rint((time_s - section.start_s)[rows] / section.interval_s).astype(int) + lags[0]
    return np.asarray(np.clip(first, 0, section.samples.shape[1] - 1 - (lags[-1] - lags[0])))


def _peaks(spread: Spread, panel: _Panel, threshold: float = 0.85 * FAINT_DETECTION) -> list[Event]:
    section, lags = spread.section, panel.lags
    if not panel.curves or lags[-1] - lags[0] >= section.samples.shape[1]:
        return []
    moved = sliding_window_view(section.samples, lags[-1] - lags[0] + 1, axis=1)
    moved = moved[:, :, :: lags[1] - lags[0]]
    strength = np.empty((len(panel.curves), len(lags)))
    for row, curve in zip(strength, panel.curves, strict=True):
        stack = moved[curve.rows, curve.first].sum(axis=0)
        if curve.ghost_first is not None:
            stack = (stack - moved[curve.rows, curve.ghost_first].sum(axis=0)) * 0.5**0.5
        row[:] = np.abs(stack) / len(curve.rows) ** 0.5
    middle = panel.curves[len(panel.curves) // 2]
    background = float(np.sqrt(np.mean(noise_level(np.abs(moved[middle.rows, middle.first])) ** 2)))
    tops = strength == ndimage.maximum_filter(strength, (5, 5), mode="nearest")
    tops[:, [0, -1]] = False
    time_s = panel.time_s + lags * section.interval_s
    tops &= (strength > threshold * background) & (time_s > section.pulse_s)
    places = np.argwhere(tops)[np.argsort(-strength[tops])[:_PEAKS_PER_PANEL]]
    return [
        _moved(panel.curves[c], float(time_s[lag]), float(strength[c, lag])) for c, lag in places
    ]


def _moved(curve: _Curve, time_s: float, strength: float) -> Event:
    """The event at another time that has the same moveout as a trial curve."""
    slowness = np.array([curve.slowness_s_m])
    wanted_s = curve.event.time_s - float(curve.event.delay_s(slowness)[0])
    event = Event(time_s, curve.event.moment_m2_s, strength=strength)
    for _ in range(2):
        moveout_s = time_s - float(event.delay_s(slowness)[0])
        factor = np.clip(wanted_s / (moveout_s + 1e-12), 0.5, 2.0) ** 0.85
        event = replace(event, moment_m2_s=event.moment_m2_s * float(factor))
    return event


def _main_lobe(rest: Spread, event: Event) -> Event:
    """Pairing with the ghost leaves a lobe of half the strength on either side of an event."""
    if not rest.hydrophone.ghosted:
        return event
    speed_m_s = rest.water.surface_speed_m_s
    for sign in (1, -1):
        ghost_s = sign * 2 * rest.hydrophone.depth_m / speed_m_s
        beside = Event(event.time_s + ghost_s, event.moment_m2_s + ghost_s * speed_m_s**2)
        if (
            min(beside.time_s, beside.moment_m2_s) > 0
            and stack_strength(rest, beside) > event.strength
        ):
            return refined(rest, beside)
    return event
