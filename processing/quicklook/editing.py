"""The horizons to fit, as the picker and the user's edits have them, and the layers they give."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from processing.horizons.choice import choose_horizons, clutter, unshadowed
from processing.horizons.events import SLOWEST_SEDIMENT_M_S, Event
from processing.horizons.layering import Choice, Layering, fit_picks
from processing.horizons.scan import Catalogue, best_event_near
from processing.horizons.spread import Spread
from processing.inversion.picks import HorizonPicks, Interval
from processing.inversion.ray_fit import fit_rays
from processing.inversion.reflections import starting_layers
from processing.quicklook.options import SAME_HORIZON_S, Options
from processing.water.waves import WaterWaves

RESOLVED = 0.02
"""A layer whose velocity is less sure than this is joined to a neighbour."""
WORTH_GIVING = 0.06
"""Where the spread is too short or the signal too weak for that, a layer may be this unsure."""
_UNRESOLVED = 0.2
_SHORT_SPREAD_SINE = 0.55
_CLEAR = 20.0
_READING_ERROR_S = 0.002


def wished_for(
    catalogue: Catalogue, floor_s: float, options: Options, notes: list[str]
) -> list[Choice]:
    """The horizons that the user added or pinned. `floor_s` is the sea floor's vertical time."""
    wishes = [*((pin.time_s, pin) for pin in options.pins), *((t, None) for t in options.added_s)]
    wished: list[Choice] = []
    for time_s, pin in wishes:
        event = _event_at(catalogue, time_s - floor_s)
        if event is None or any(
            abs(event.time_s - c.event.time_s) < SAME_HORIZON_S for c in wished
        ):
            notes.append(
                f"No horizon can be put at {time_s:.3f} s: it must lie below the sea floor "
                f"({floor_s:.3f} s), within the record, and apart from the others."
            )
        elif pin:
            wished.append(Choice(event, True, time_s - floor_s, pin.velocity_m_s))
        else:
            wished.append(Choice(event, True))
    return wished


def resolved_layers(
    catalogue: Catalogue,
    primaries: list[Event],
    wished: list[Choice],
    options: Options,
    fit: Callable[[list[Choice]], Layering],
) -> Layering:
    """The fit after giving up, one by one, horizons that bound layers it cannot resolve."""
    spread, required = catalogue.rest, {choice.event: choice for choice in wished}
    pulse_s, candidates = spread.section.pulse_s, unshadowed(primaries, catalogue.floor)
    given_up: set[Event] = set()
    while True:
        chosen = choose_horizons(
            candidates,
            list(required),
            given_up,
            spread.water.depth_m,
            pulse_s,
            options.thinnest_layer_m,
        )
        choices = [
            replace(required.get(e, Choice(e)), clutter=clutter(e, primaries, pulse_s))
            for e in chosen
        ]
        layering = fit(choices)
        spare = _spare_horizon(layering, _worst_allowed(layering, spread))
        if spare is None:
            return layering
        given_up.add(chosen[spare])


def without_dropped(
    layering: Layering,
    floor_s: float,
    options: Options,
    fit: Callable[[list[Choice]], Layering],
    notes: list[str],
) -> Layering:
    """Dropping comes last, so that a neighbour does not step into the dropped horizon's place."""
    times_s = floor_s + np.cumsum(layering.fit.two_way_time_s)
    # A horizon that was moved may have given way to its pin already.
    for time_s in () if options.pins else options.dropped_s:
        if not (np.abs(times_s - time_s) <= SAME_HORIZON_S).any():
            notes.append(f"There is no horizon at {time_s:.3f} s to drop.")
    kept = [
        choice
        for choice, time_s in zip(layering.choices, times_s, strict=True)
        if choice.by_user or all(abs(time_s - t) > SAME_HORIZON_S for t in options.dropped_s)
    ]
    return layering if len(kept) == len(times_s) else fit(kept)


def unresolved_notes(layers: Sequence[Interval]) -> list[str]:
    """An edit can ask for a layer that the picker would have given up."""
    return [
        f"Layer {number} is not resolved: do not use its velocity. It needs more range, or a "
        "horizon fewer."
        for number, layer in enumerate(layers, 1)
        if _doubt(layer) > _UNRESOLVED
    ]


def fit_edited(spread: Spread, waves: WaterWaves, picks: tuple[HorizonPicks, ...]) -> Layering:
    """The fit to a user's picks, in the water that the station itself shows."""
    names = [f"edited horizon {number}" for number in range(len(picks))]
    time_s, velocity_m_s = starting_layers(picks, names)
    weighed = [
        replace(h, sigma_s=np.full(len(h), _READING_ERROR_S)) if h.sigma_s is None else h
        for h in picks
    ]
    start = fit_rays(weighed, time_s[1:], velocity_m_s[1:], spread.water)
    below_s = np.cumsum(start.two_way_time_s)
    moments = np.cumsum(start.two_way_time_s * start.velocity_m_s**2)
    choices = [Choice(Event(*pair), True) for pair in zip(below_s, moments, strict=True)]
    return fit_picks(spread, waves, choices, weighed, start)


def _event_at(catalogue: Catalogue, below_s: float) -> Event | None:
    if not SAME_HORIZON_S < below_s < 60:
        return None
    near = [e for e in catalogue.events if abs(e.time_s - below_s) <= SAME_HORIZON_S]
    return near[0] if near else best_event_near(catalogue.rest, below_s, SAME_HORIZON_S)


def _doubt(interval: Interval) -> float:
    possible = SLOWEST_SEDIMENT_M_S - 20 < interval.velocity_m_s < 8000
    return interval.relative_error if possible else 1.0 + interval.relative_error


def _worst_allowed(layering: Layering, spread: Spread) -> float:
    """The fractional error above which a layer is not given."""
    if spread.arrivals().slowness_s_m.max() * spread.water.velocity_m_s < _SHORT_SPREAD_SINE:
        return WORTH_GIVING
    best = min((layering.joined_error(0, last) for last in range(len(layering.choices))), default=0)
    return float(np.clip(2 * best, RESOLVED, WORTH_GIVING))


def _spare_horizon(layering: Layering, limit: float) -> int | None:
    """Of the worst layer's top and base, the less clear. The deepest stays if it can."""
    choices, last = layering.choices, len(layering.choices) - 1
    for index, picks in enumerate(layering.picks[1:]):
        if len(picks) < 3 and not choices[index].by_user:
            return index
    doubts = [_doubt(interval) for interval in layering.intervals()]
    for layer in map(int, np.argsort(doubts)[::-1]):
        if doubts[layer] <= limit or choices[layer].by_user:
            continue
        if layer == 0 or choices[layer - 1].by_user:
            return layer
        top, base = (
            c.event.signal_to_noise / (0.3 + c.clutter) for c in choices[layer - 1 : layer + 1]
        )
        joins_well = doubts[layer] < 1 and layering.joined_error(layer - 1, layer) < limit
        if layer == last and joins_well and base > min(0.4 * top, _CLEAR):
            return layer - 1
        return layer - 1 if top < base else layer
    return None
