"""The clock model: a straight line from sample number to UTC through one source's recent marks."""

from collections import deque
from collections.abc import Iterable
from math import hypot, inf
from typing import NamedTuple

import numpy as np

from daq.clock.crystal import MEASURING_S, WANDER, Rate, coasting_sigma_s
from daq.timebase import NS_PER_S

_MARKS_TO_BELIEVE_A_STEP = 3
_TAPE = 0.04
"""How far off speed a code played from tape may be."""


class Mark(NamedTuple):
    """A source's statement of the time of one fractional sample."""

    sample: float
    utc_ns: int
    sigma_s: float


class Track:
    """Follows one source through one segment, and coasts when the source falls silent."""

    def __init__(self, rate: Rate) -> None:
        self.rate = rate
        self._prior = rate
        self._marks: deque[Mark] = deque()
        self._strays: list[Mark] = []
        self._latest: Mark | None = None

    @property
    def locked(self) -> bool:
        return self._latest is not None

    def add(self, marks: Iterable[Mark]) -> None:
        """Take marks in order. One that is off the line is dropped, unless more follow it."""
        changed = False
        for mark in marks:
            self._strays.append(mark)
            if not self._is_stray(mark):
                self._append(mark)
            elif len(self._strays) >= _MARKS_TO_BELIEVE_A_STEP:
                self._marks.clear()
                self._latest, self._prior = None, self.rate
                for stray in self._strays:
                    self._append(stray)
            else:
                continue
            self._strays.clear()
            changed = True
        if changed:
            self._refit()

    def at(self, sample: float) -> Mark:
        """The time of a sample, with an uncertainty that grows away from the latest mark."""
        assert self._latest is not None
        elapsed_s = (sample - self._latest.sample) / self.rate.hz
        sigma_s = hypot(self._latest.sigma_s, coasting_sigma_s(self.rate.sigma, elapsed_s))
        return Mark(sample, self._latest.utc_ns + round(elapsed_s * NS_PER_S), sigma_s)

    def silent_s(self, sample: float) -> float:
        """How long before a sample the source was last heard."""
        if self._latest is None:
            return inf
        return max(0.0, (sample - self._latest.sample) / self.rate.hz)

    def _append(self, mark: Mark) -> None:
        """With no line yet to judge by, a step shows only between neighbours."""
        if self._marks and not self.locked:
            last = self._marks[-1]
            elapsed_s = (mark.sample - last.sample) / self.rate.hz
            miss_s = abs((mark.utc_ns - last.utc_ns) / NS_PER_S - elapsed_s)
            if miss_s > 5 * hypot(mark.sigma_s, last.sigma_s) + min(_TAPE * elapsed_s, 0.5):
                self._marks.clear()
        self._marks.append(mark)

    def _is_stray(self, mark: Mark) -> bool:
        if not self.locked:
            return False
        expected = self.at(mark.sample)
        return abs(mark.utc_ns - expected.utc_ns) / NS_PER_S > 5 * hypot(
            mark.sigma_s, expected.sigma_s
        )

    def _refit(self) -> None:
        last = self._marks[-1]
        while (last.sample - self._marks[0].sample) / self.rate.hz > MEASURING_S:
            self._marks.popleft()
            if self.rate.sigma < self._prior.sigma and len(self._marks) == 1:
                self._prior = self.rate  # An outage has emptied the memory.
        counts = np.array([mark.sample - last.sample for mark in self._marks])
        times_s = np.array([mark.utc_ns - last.utc_ns for mark in self._marks]) / NS_PER_S
        weights = np.array([mark.sigma_s for mark in self._marks]) ** -2.0
        weights /= (total_weight := weights.sum())
        # Errors of neighbouring marks are alike (an edge can sit on one sample for minutes),
        # so more marks are not taken to make a smaller error.
        sigma_s = float(np.sqrt(len(weights) / total_weight))
        mean_count, mean_s = weights @ counts, weights @ times_s
        spread = weights @ (counts - mean_count) ** 2
        self.rate = self._prior
        if spread > 0 and (rise := weights @ ((counts - mean_count) * times_s)) > 0:
            hz = float(spread / rise)
            self.rate = _blend(Rate(hz, sigma_s * hz / float(np.sqrt(spread))), self._prior)
        misfits_s = times_s - mean_s - (counts - mean_count) / self.rate.hz
        self._latest = Mark(
            last.sample,
            last.utc_ns + round((mean_s - mean_count / self.rate.hz) * NS_PER_S),
            hypot(
                max(sigma_s, float(np.sqrt(weights @ misfits_s**2))),
                hypot(self.rate.sigma, WANDER / 4) * mean_count / self.rate.hz / 2,
            ),
        )


def _blend(measured: Rate, prior: Rate) -> Rate:
    """Weigh a measured rate with the one expected, unless it refutes it, as a tape's does."""
    prior_sigma = hypot(prior.sigma, 3 * WANDER)
    both = hypot(measured.sigma, prior_sigma)
    if abs(measured.hz / prior.hz - 1) > 3 * both:
        return measured
    share = (prior_sigma / both) ** 2
    return Rate(prior.hz + share * (measured.hz - prior.hz), measured.sigma * prior_sigma / both)
