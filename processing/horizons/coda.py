"""Where the primaries end, and the multiples that match no known parent begin."""

from processing.horizons.choice import unshadowed
from processing.horizons.events import SLOWEST_SEDIMENT_M_S, Event, interval_velocity, layer_top

_MULTIPLE_LEVEL = 0.03
"""Of the strongest buried reflection: multiples of high order reach this everywhere."""
_HARD_ROCK_M_S = 3500.0


def ends_in_coda(primaries: list[Event]) -> bool:
    """Whether the deepest of these, from the sea floor down, is too weak and slow to be new rock.

    A multiple only crosses again the layers above its parent, and new rock is nearly always faster.
    """
    return _rings_under_rock(primaries) or _repeats_its_parent(primaries)


def _rings_under_rock(primaries: list[Event]) -> bool:
    """Whether the deepest event is faint, under a hard reflector, and too slow to lie there."""
    floor, *buried = primaries
    strongest = max(event.strength for event in buried)
    rock, last = next(e for e in reversed(buried) if e.strength > 0.5 * strongest), buried[-1]
    if last.strength > 0.2 * rock.strength or rock.amplitude < 0.15 * floor.amplitude:
        return False
    for base in (e for e in buried if rock.time_s + 0.2 < e.time_s < last.time_s):
        rock_m_s = interval_velocity(rock, base)[1]
        if rock_m_s > max(_HARD_ROCK_M_S, interval_velocity(base, last)[1] / 0.7):
            return True
    tops = [e for e in buried if e.time_s < rock.time_s - 0.2 and e.strength > 0.12 * rock.strength]
    top = [floor, *unshadowed(tops, floor)][-1]
    least_rise = 1.3 if rock.amplitude > 0.45 * floor.amplitude else 1.12
    return interval_velocity(rock, last)[1] < least_rise * interval_velocity(top, rock)[1]


def _repeats_its_parent(primaries: list[Event]) -> bool:
    """Whether the deepest event is no faster than the layer over a stronger one, hard or not."""
    *above, last = primaries
    stronger = [event for event in above if event.strength > last.strength]
    if any(interval_velocity(event, last)[1] < SLOWEST_SEDIMENT_M_S for event in stronger):
        return True
    above = [above[0], *unshadowed(above[1:], above[0])]
    parent = next((e for e in reversed(above) if e.strength > 2.5 * last.strength), None)
    if parent is None:
        return False
    least, likeliest, _ = interval_velocity(parent, last)
    if parent.time_s == 0:
        return likeliest < 1530 and last.time_s > 1.0
    tops = [above[0], *(e for e in above[1:] if e.strength > 0.5 * last.strength)]
    cover_m_s = interval_velocity(layer_top(tops, parent), parent)[1]
    faint = last.strength < 0.2 * parent.strength
    if faint and last.signal_to_noise < 8 and likeliest > 1.6 * cover_m_s:
        return True  # a chance line-up of what is left of crossing arrivals
    if last.strength < _MULTIPLE_LEVEL * max(event.strength for event in primaries[1:]):
        return least < cover_m_s or likeliest < 1.1 * cover_m_s
    return least < cover_m_s if faint else likeliest < 0.8 * cover_m_s
