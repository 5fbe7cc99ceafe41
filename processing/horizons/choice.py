"""Which of a section's reflections to make the horizons of its model."""

from collections.abc import Collection, Sequence

import numpy as np

from processing.horizons.events import SLOWEST_SEDIMENT_M_S, Event, interval_velocity

THICKNESS_RULE = 1 / 12
"""Of the water depth: the thinnest layer that wide-angle work resolves (LeTourneau, 1991)."""
_CLEAR_THICKNESS_RULE = 1 / 30
_SHADOW_RATIO = 12.0
_SHADOW_S = 0.3
_THIN_BED_S = 0.14
_FLOOR = Event(0.0, 0.0)


def unshadowed(primaries: Sequence[Event], floor: Event) -> list[Event]:
    """Without those that could be what is left of a far stronger neighbour's bubbles or ghost."""
    return [
        event
        for event in primaries
        if not any(
            abs(other.time_s - event.time_s) < _SHADOW_S
            and other.strength > _SHADOW_RATIO * event.strength
            for other in [floor, *primaries]
        )
    ]


def clutter(event: Event, primaries: Sequence[Event], pulse_s: float) -> float:
    """From 0 to 1: how strong the thin beds within an event's pulse are likely to be beside it.

    They cannot be seen, so they are judged from the reflections around it.
    """
    gaps_s = np.diff([0.0, *sorted(e.time_s for e in primaries)])
    if np.sum(gaps_s < _THIN_BED_S) < 2 and np.sum(gaps_s < 1.5 * _THIN_BED_S) < 4:
        return 0.0
    around = [e for e in primaries if e != event and abs(e.time_s - event.time_s) < _SHADOW_S]
    energy = sum(min(e.strength, 2 * event.strength) ** 2 for e in around) * 2 * pulse_s / _SHADOW_S
    return float(min(energy**0.5 / (event.strength + 1e-30), 1.0))


def choose_horizons(
    primaries: Sequence[Event],
    required: Sequence[Event],
    given_up: Collection[Event],
    water_depth_m: float,
    pulse_s: float,
    thinnest_m: float | None = None,
) -> list[Event]:
    """From the top down: those required, the deepest, then the strongest that leave thick layers.

    A reflection that stands well clear of all others may bound a layer thinner than the rule.
    """
    chosen = list(required)
    open_to_choice = [event for event in primaries if event not in given_up]
    by_strength = sorted(open_to_choice, key=lambda event: -event.strength)
    for event in [*_base(open_to_choice, primaries, pulse_s), *by_strength]:
        clear = _stands_clear(event, primaries, pulse_s)
        least_m = thinnest_m or water_depth_m * (_CLEAR_THICKNESS_RULE if clear else THICKNESS_RULE)
        deepest = all(event.time_s > other.time_s for other in chosen)
        if deepest and not chosen and thinnest_m is None:  # one thin layer is better than none
            least_m = water_depth_m * _CLEAR_THICKNESS_RULE
        if all(_leaves_a_layer(event, other, least_m, pulse_s) for other in [_FLOOR, *chosen]):
            chosen.append(event)
    return sorted(chosen, key=lambda event: event.time_s)


def _base(usable: Sequence[Event], primaries: Sequence[Event], pulse_s: float) -> list[Event]:
    """The strongest reflection near the bottom: very near, if the true bottom can still be had.

    It is judged at the nearer ranges. Past the critical angle a basement is so bright that what is
    left of it there can stack to a stronger event than its own.
    """
    if not usable:
        return []
    deepest_s = max(event.time_s for event in usable)
    share = 0.05 if deepest_s == max(event.time_s for event in primaries) else 0.15
    bottom = [e for e in usable if deepest_s - e.time_s < max(share * deepest_s, 2 * pulse_s)]
    return [max(bottom, key=lambda event: event.amplitude)]


def _stands_clear(event: Event, primaries: Sequence[Event], pulse_s: float) -> bool:
    rivals = [
        other for other in primaries if other is not event and other.strength > event.strength / 3
    ]
    return all(abs(other.time_s - event.time_s) > max(0.12, 4 * pulse_s) for other in rivals)


def _leaves_a_layer(one: Event, other: Event, least_m: float, pulse_s: float) -> bool:
    upper, lower = sorted([one, other], key=lambda event: event.time_s)
    time_s = lower.time_s - upper.time_s
    velocity_m_s = interval_velocity(upper, lower)[1]
    if time_s < max(4 * pulse_s, 0.1) or velocity_m_s < SLOWEST_SEDIMENT_M_S - 50:
        return False
    return min(velocity_m_s, 1.5 * lower.velocity_m_s) * time_s / 2 >= least_m
