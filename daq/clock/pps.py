"""A GPS receiver's pulse-per-second: finding its edges, and saying which second each one is."""

from math import inf

import numpy as np

from daq.arrays import Ints
from daq.clock.crystal import TOLERANCE
from daq.timebase import NS_PER_S

_QUIET_S = 0.4
_BEATS_TO_BELIEVE = 2
_REPORT_LATENESS_S = (-0.1, 0.8)
"""How long after its pulse a report may seem to come. Before it, since samples are late too."""


class PulseFinder:
    """Finds the edges that come a second apart, and so ignores bounce, glitches and noise."""

    def __init__(self, sample_rate_hz: float, threshold_counts: float, *, falling: bool) -> None:
        self._rate_hz = sample_rate_hz
        self._threshold = threshold_counts
        self._falling = falling
        self._was_active = True
        self._next_sample = -1
        self._last_crossing = self._last_edge = -inf
        self._beats = 0

    def feed(self, first_sample: int, counts: Ints) -> list[float]:
        """The edges in a block, each midway between the samples on either side of it."""
        active = (counts > self._threshold) != self._falling
        was_active = self._was_active or first_sample != self._next_sample
        self._was_active, self._next_sample = bool(active[-1]), first_sample + len(counts)
        rises = np.flatnonzero(active & ~np.concatenate([[was_active], active[:-1]]))
        if not len(rises):
            return []
        crossings = first_sample + rises - 0.5
        after_quiet = np.diff(crossings, prepend=self._last_crossing) > _QUIET_S * self._rate_hz
        self._last_crossing = float(crossings[-1])
        return [edge for edge in crossings[after_quiet].tolist() if self._keeps_the_beat(edge)]

    def _keeps_the_beat(self, edge: float) -> bool:
        slip = abs(edge - self._last_edge - self._rate_hz)
        self._beats = self._beats + 1 if slip <= 1.5 + 5 * TOLERANCE * self._rate_hz else 0
        self._last_edge = edge
        return self._beats >= _BEATS_TO_BELIEVE


def second_of_pulse_ns(reported_ns: int, jitter_s: float) -> int | None:
    """The second of a pulse, from the time that the reports' arrivals give it.

    A receiver names a second after its pulse, so that time is early by under a second.
    None if jitter or a very late report leaves two seconds possible.
    """
    earliest_s, latest_s = _REPORT_LATENESS_S
    second_ns = -((-reported_ns - round(earliest_s * NS_PER_S)) // NS_PER_S) * NS_PER_S
    lateness_s = (second_ns - reported_ns) / NS_PER_S
    return second_ns if jitter_s < 0.1 and lateness_s <= latest_s else None
