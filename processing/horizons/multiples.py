"""Telling primary reflections from multiples, echoes, and the arrivals of other shots.

In τ(p) a multiple is a sum and difference of primaries, and its amplitude their product. An event
is taken for one only if it lies on such a curve and is no stronger than the product allows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from daq.arrays import Floats
from processing.horizons.coda import ends_in_coda
from processing.horizons.events import SLOWEST_SEDIMENT_M_S, Event, interval_velocity, layer_top
from processing.horizons.scan import DETECTION, Catalogue
from processing.horizons.spread import Spread

FASTEST_ROCK_M_S = 7500.0
_HARDEST_FLOOR = 0.45
"""The largest reflection coefficient assumed for a sea floor of sediment."""
_LEAST_COMPACTION_M_S2 = 70.0
"""The slowest rise of rms velocity with two-way time: about a third of that of deep-sea mud."""
_PARENTS = 10
_INTERNAL = "internal multiple"
_ONE_LEGGED = 0.45
"""Of the sea floor's balance. A ghost whose own arrival is hidden stacks as a later, slow event."""


@dataclass(frozen=True)
class Firing:
    """Shots fired so regularly that one's arrivals line up in the traces of the next."""

    interval_s: float
    step_m: float
    """The range gained from shot to shot."""


def regular_firing(shot_s: Floats, range_m: Floats) -> Firing | None:
    if len(shot_s) < 3 or not np.isfinite(shot_s).all():
        return None
    order = np.argsort(shot_s)
    gaps_s = np.diff(shot_s[order])
    usual = (np.abs(gaps_s - np.median(gaps_s)) <= 0.2 * np.median(gaps_s) + 0.5) & (gaps_s > 0)
    if usual.mean() < 0.5:
        return None
    return Firing(float(gaps_s[usual].mean()), float(np.median(np.diff(range_m[order])[usual])))


def sift(catalogue: Catalogue, firing: Firing | None) -> tuple[list[Event], dict[Event, str]]:
    """The primaries from the top down, and what each of the other events is taken for."""
    spread, floor = catalogue.rest, catalogue.floor
    others = _multiples(catalogue, firing)
    primaries = [floor]
    left = [event for event in catalogue.events if event not in others]
    # The strongest come first, and then the faint ones from the top down.
    for event in sorted(left, key=lambda e: e.time_s if e.signal_to_noise < DETECTION else 0.0):
        if event.leg_balance < _ONE_LEGGED * floor.leg_balance:
            others[event] = "ghost"
        elif event.signal_to_noise < DETECTION and not _continues(event, primaries):
            others[event] = "chance"
        elif reason := _out_of_order(event, primaries, spread.section.pulse_s):
            others[event] = reason
        else:
            primaries.append(event)
    primaries.sort(key=lambda event: event.time_s)
    while len(primaries) > 1 and ends_in_coda(primaries):
        others[primaries.pop()] = "reverberation"
    return primaries[1:], others


def surface_multiples(
    spread: Spread, parents: Sequence[Event], firing: Firing | None, slowness_s_m: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """Families of curves τ(p), less the primaries' water, and the most that each can amount to."""
    delays_s = np.array([parent.delay_s(slowness_s_m) for parent in parents])
    amplitudes = np.array([parent.amplitude for parent in parents])
    water = spread.water
    bounce_s = 2 / water.crossings * np.interp(slowness_s_m, water.slowness_s_m, water.delay_s)
    pairs_s = (delays_s[:, None] + delays_s).reshape(-1, len(slowness_s_m))
    products = np.outer(amplitudes, amplitudes).ravel() / (amplitudes[0] + 1e-30)
    for shots in range(-1, 5) if firing else [0]:
        earlier_s = shots * (firing.interval_s + firing.step_m * slowness_s_m) if firing else 0.0
        if shots:
            yield delays_s - earlier_s, 1.5 * amplitudes
        paths = 2 if shots else 4  # no rock follows the curve of a shot's own water multiple
        for bounces in (1, 2, 3):
            yield pairs_s + bounces * bounce_s - earlier_s, paths * products * 0.6**bounces


def _multiples(catalogue: Catalogue, firing: Firing | None) -> dict[Event, str]:
    """Those of stronger events first. Then, from the top down, those of all that lies above.

    A multiple has several paths and can outshine its parent, and has multiples of its own.
    """
    spread, parents, found = catalogue.rest, [catalogue.floor], {}
    for event in catalogue.events:
        if reason := _multiple(spread, event, parents[:_PARENTS], [], firing):
            found[event] = reason
        else:
            parents.append(event)
    for event in sorted(parents[1:], key=lambda event: event.time_s):
        above = [e for e in parents if e.time_s < event.time_s and e not in found][:_PARENTS]
        inner = [e for e, kind in found.items() if kind == _INTERNAL and e.time_s < event.time_s]
        untried = inner or above[-1].strength < event.strength
        if untried and (reason := _multiple(spread, event, above, inner[:_PARENTS], firing)):
            found[event] = reason
    return found


def _multiple(
    spread: Spread, event: Event, parents: list[Event], inner: list[Event], firing: Firing | None
) -> str | None:
    """`parents` start with the sea floor. `inner` are internal multiples, which mark no bed."""
    arrivals, rows = event.curve(spread)
    slowness = np.quantile(arrivals.slowness_s_m[rows], np.linspace(0.05, 0.75, 5))
    own_s = event.delay_s(slowness)
    least = event.amplitude - 2 * event.amplitude_sigma
    waves = [*parents, *inner]

    def among(curves_s: Floats, bounds: Floats) -> bool:
        miss_s = np.abs(curves_s - own_s).max(axis=-1)
        return bool(np.any((miss_s < 0.9 * spread.section.pulse_s) & (least < bounds)))

    if _only_water(spread, event) or any(
        among(*family) for family in surface_multiples(spread, waves, firing, slowness)
    ):
        return "water multiple or other shot"
    delays_s = np.array([wave.delay_s(slowness) for wave in waves])
    time_s = np.array([wave.time_s for wave in waves])
    amplitude = np.array([wave.amplitude for wave in waves])
    coefficient = amplitude * min(_HARDEST_FLOOR / amplitude[0], 0.7 / amplitude.max())
    first, turn, second = np.ix_(range(len(waves)), range(len(parents)), range(len(parents)))
    possible = (time_s[turn] < time_s[first]) & (time_s[turn] < time_s[second])
    bounds = 3 * amplitude[first] * coefficient[turn] * coefficient[second] * possible
    if among(delays_s[first] - delays_s[turn] + delays_s[second], bounds):
        return _INTERNAL
    return None


def _only_water(spread: Spread, event: Event) -> bool:
    """Multiples known by their moveout alone, whose parent may be unseen or bent by relief."""
    water = spread.water
    slowest_m_s = 1480 + _LEAST_COMPACTION_M_S2 * event.time_s
    if event.time_s > max(water.two_way_time_s, 1.0) and event.velocity_m_s < slowest_m_s:
        return True
    bounces = round(event.time_s / water.two_way_time_s)
    on_time = (
        abs(event.time_s - bounces * water.two_way_time_s) < 2 * bounces * spread.section.pulse_s
    )
    return on_time and event.velocity_m_s < 1.03 * water.velocity_m_s


def _out_of_order(event: Event, primaries: list[Event], pulse_s: float) -> str | None:
    """Bubble pulses and ghosts follow a stronger event with too little change of moveout."""
    for other in primaries:
        upper, lower = sorted([event, other], key=lambda e: e.time_s)
        if lower.time_s - upper.time_s < 1.5 * pulse_s:
            return "part of a stronger pulse"
        least, _, greatest = interval_velocity(upper, lower)
        if greatest < SLOWEST_SEDIMENT_M_S or least > FASTEST_ROCK_M_S:
            too_fast = (greatest < SLOWEST_SEDIMENT_M_S) == (event is upper)
            return "crossing" if too_fast else "echo"
    return None


def _continues(event: Event, primaries: list[Event]) -> bool:
    """Whether a faint event fits a steady rise of velocity, among reflections near the noise."""
    in_order = sorted(primaries, key=lambda primary: primary.time_s)
    above = [e for e in in_order if e.time_s < event.time_s]
    last, below = above[-1], in_order[len(above) :]
    if last.signal_to_noise > 3 * DETECTION or not 0.2 < event.time_s - last.time_s < 1.2:
        return False
    stack = [layer_top(above, last), last, event, *below[:1]]
    speeds = [interval_velocity(*pair)[1] for pair in pairwise(stack)]
    return all(1.02 * upper < lower < 1.5 * upper for upper, lower in pairwise(speeds))
