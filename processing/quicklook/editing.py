"""The horizons to fit, as the picker and the user's edits have them, and the layers they give."""

from dataclasses import replace

import numpy as np

from processing.horizons.choice import choose_horizons
from processing.horizons.events import Event
from processing.horizons.layering import Choice, Layering, fit_horizons, fit_picks
from processing.horizons.multiples import SLOWEST_SEDIMENT_M_S
from processing.horizons.scan import Catalogue, best_event_near
from processing.horizons.spread import Spread
from processing.inversion.picks import HorizonPicks, Interval
from processing.inversion.ray_fit import fit_rays
from processing.inversion.reflections import starting_layers
from processing.quicklook.options import SAME_HORIZON_S, Options
from processing.water.waves import WaterWaves

RESOLVED = 0.025
"""A layer whose velocity is less sure than this is joined to a neighbour."""
WORTH_GIVING = 0.04
"""A last remaining layer may be this unsure."""
_READING_ERROR_S = 0.002


def choose(
    catalogue: Catalogue, primaries: list[Event], floor_s: float, options: Options, notes: list[str]
) -> list[Choice]:
    """`floor_s` is the vertical two-way time of the sea floor, from which edits are counted."""
    spread = catalogue.rest
    wishes = [(time_s, None) for time_s in options.added_s]
    required: dict[Event, Choice] = {}
    for time_s, pin in [*((pin.time_s, pin) for pin in options.pins), *wishes]:
        event = _event_at(catalogue, time_s - floor_s)
        if event is None or any(abs(event.time_s - e.time_s) < SAME_HORIZON_S for e in required):
            notes.append(
                f"No horizon can be put at {time_s:.3f} s: it must lie below the sea floor "
                f"({floor_s:.3f} s), within the record, and apart from the others."
            )
        elif pin:
            required[event] = Choice(event, True, time_s - floor_s, pin.velocity_m_s)
        else:
            required[event] = Choice(event, True)

    def dropped(event: Event) -> bool:
        return any(abs(floor_s + event.time_s - t) <= SAME_HORIZON_S for t in options.dropped_s)

    pulse_s = spread.section.pulse_s
    chosen = choose_horizons(
        primaries, list(required), spread.water.depth_m, pulse_s, options.thinnest_layer_m
    )
    # Dropping comes last, so that a neighbour does not step into the dropped horizon's place.
    return [required.get(e, Choice(e)) for e in chosen if e in required or not dropped(e)]


def resolved_layers(
    catalogue: Catalogue, waves: WaterWaves, choices: list[Choice], notes: list[str]
) -> Layering | None:
    """The fit after giving up, one by one, horizons that bound layers it cannot resolve."""
    choices = list(choices)
    while choices:
        layering = fit_horizons(catalogue, waves, choices)
        errors = [_doubt(interval) for interval in layering.intervals()]
        for index, picks in enumerate(layering.picks[1:]):
            errors[index] = errors[index] if len(picks) >= 3 else np.inf
        limit = RESOLVED if len(choices) > 1 else WORTH_GIVING
        for layer in np.argsort(errors)[::-1]:
            spare = _spare_horizon(choices, int(layer), errors[layer])
            if errors[layer] > limit and spare is not None:
                del choices[spare]
                break
        else:
            return layering
    notes.append(
        "There are reflections below the sea floor, but they do not give a velocity within "
        f"{WORTH_GIVING:.0%}. That needs longer range or stronger signal."
    )
    return None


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


def _spare_horizon(choices: list[Choice], layer: int, error: float) -> int | None:
    """Of a layer's top and base, the one to give up. The deepest stays if it can, for its depth."""
    bounds = [index for index in (layer - 1, layer) if index >= 0 and not choices[index].by_user]
    if len(bounds) < 2:
        return bounds[0] if bounds and not choices[layer].by_user else None
    top, base = (choices[index].event.signal_to_noise for index in bounds)
    if error == np.inf:
        return layer
    keep_base = base > (0.4 * top if layer == len(choices) - 1 and error < 1 else top)
    return layer - 1 if keep_base else layer
