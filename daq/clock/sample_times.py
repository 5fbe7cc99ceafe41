"""The best time of any sample of a stream, with the hindsight of all its clock fits."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from math import hypot, inf
from typing import NamedTuple

from daq.clock.crystal import HEARD_WITHIN_S, MEASURING_S, TOLERANCE, Rate, coasting_sigma_s
from daq.clock.leap_seconds import month_end_between
from daq.messages import ClockFit, TimeSource
from daq.timebase import NS_PER_S

_PAST_LAST_FIT_S = 15.0
"""Fits come every 10 s, so a segment ends no later than this after its last."""


class _Time(NamedTuple):
    utc_ns: int
    sigma_s: float
    source: TimeSource


class SampleTimes:
    """Maps samples to UTC and back.

    A sample from before a lock, or inside an outage, is timed from the good fits on either side
    of it. The host's clock is used only for a segment that never had another source.
    A segment with no fit raises KeyError; `segments` lists the others.
    """

    def __init__(self, fits: Iterable[ClockFit]) -> None:
        by_segment: dict[int, list[ClockFit]] = defaultdict(list)
        for fit in fits:
            by_segment[fit.segment].append(fit)
        self._curves = {segment: _curves(own) for segment, own in by_segment.items()}
        self._last = {
            segment: max(own, key=lambda fit: fit.sample) for segment, own in by_segment.items()
        }

    @property
    def segments(self) -> tuple[int, ...]:
        return tuple(self._curves)

    def utc_ns(self, segment: int, sample: float) -> int:
        return self._best(segment, sample).utc_ns

    def sigma_s(self, segment: int, sample: float) -> float:
        return self._best(segment, sample).sigma_s

    def source(self, segment: int, sample: float) -> TimeSource:
        return self._best(segment, sample).source

    def sample_at(self, utc_ns: int) -> tuple[int, float] | None:
        """The segment and fractional sample of a time, or None if no segment holds it.

        Fits do not say where a segment ends, so the sample may lie up to 15 s past the end.
        """
        found = []
        for segment, last in self._last.items():
            sample = self._invert(last, utc_ns)
            overrun_s = max(0.0, (sample - last.sample) / last.sample_rate_hz)
            if sample >= -0.5 and overrun_s <= _PAST_LAST_FIT_S:
                # Of two that may hold it, the one that began later has cut the other short.
                found.append((sample / last.sample_rate_hz, segment, sample))
        return min(found)[1:] if found else None

    def _invert(self, last: ClockFit, utc_ns: int) -> float:
        sample = float(last.sample)
        for _ in range(8):
            miss_s = (utc_ns - self.utc_ns(last.segment, sample)) / NS_PER_S
            sample += miss_s * last.sample_rate_hz
            if abs(miss_s) < 1e-8:
                break
        return sample

    def _best(self, segment: int, sample: float) -> _Time:
        times = (curve.at(float(sample)) for curve in self._curves[segment])
        return min(times, key=lambda time: time.sigma_s)


class _Curve:
    """Time against sample through some fits of one source."""

    def __init__(self, fits: Iterable[ClockFit]) -> None:
        latest_for_sample = {fit.sample: fit for fit in fits}
        self._fits: list[ClockFit] = []
        for _, fit in sorted(latest_for_sample.items()):
            # A leap second is noticed late, and the fits made meanwhile are a second ahead.
            while len(self._fits) > 1 and _missed_leap_second(self._fits[-1], fit):
                self._fits.pop()
            self._fits.append(fit)
        self._samples = [fit.sample for fit in self._fits]

    def at(self, sample: float) -> _Time:
        after = bisect_right(self._samples, sample)
        if 0 < after < len(self._fits):
            return _between(self._fits[after - 1], self._fits[after], sample)
        end = self._fits[-1 if after else 0]
        rate = self._rate_near(end)
        elapsed_s = (sample - end.sample) / rate.hz
        sigma_s = hypot(end.sigma_s, coasting_sigma_s(rate.sigma, elapsed_s))
        return _Time(end.utc_ns + round(elapsed_s * NS_PER_S), sigma_s, end.source)

    def _rate_near(self, end: ClockFit) -> Rate:
        """The rate over the minutes next to the first or last fit."""
        reach = MEASURING_S * end.sample_rate_hz
        if end is self._fits[0]:
            other = self._fits[bisect_right(self._samples, end.sample + reach) - 1]
        else:
            other = self._fits[bisect_left(self._samples, end.sample - reach)]
        span_s = (other.utc_ns - end.utc_ns) / NS_PER_S
        sigma = hypot(end.sigma_s, other.sigma_s) / abs(span_s) if span_s else inf
        if sigma > TOLERANCE or _step_s(end, other):
            return Rate(end.sample_rate_hz, TOLERANCE)
        return Rate((other.sample - end.sample) / span_s, sigma)


def _curves(fits: list[ClockFit]) -> list[_Curve]:
    curves = []
    for source in sorted({fit.source for fit in fits} - {"host"}) or ["host"]:
        own = [fit for fit in fits if fit.source == source]
        heard = [fit for fit in own if fit.holdover_s <= HEARD_WITHIN_S]
        if heard and len(heard) < len(own):
            curves.append(_Curve(heard))
            # Hindsight replaces the coasting within an outage, but not that at either end.
            first, last = min(fit.sample for fit in heard), max(fit.sample for fit in heard)
            own = heard + [fit for fit in own if not first <= fit.sample <= last]
        curves.append(_Curve(own))
    return curves


def _between(before: ClockFit, after: ClockFit, sample: float) -> _Time:
    share = (sample - before.sample) / (after.sample - before.sample)
    sigma_s = before.sigma_s + share * (after.sigma_s - before.sigma_s)
    if step_s := _step_s(before, after):
        return _across_step(before, after, sample, step_s)
    span_ns = after.utc_ns - before.utc_ns
    sigma_s = hypot(sigma_s, coasting_sigma_s(0.0, share * (1 - share) * span_ns / NS_PER_S * 2))
    return _Time(before.utc_ns + round(share * span_ns), sigma_s, before.source)


def _miss_s(one: ClockFit, other: ClockFit) -> float:
    return (other.utc_ns - one.utc_ns_at(other.sample)) / NS_PER_S


def _leap_midnight_s(before: ClockFit, after: ClockFit, lookback_s: float = 0.0) -> int | None:
    """The end of a month at which the source stepped back by a second."""
    if abs(_miss_s(before, after) + 1) > 0.1:
        return None
    earlier_s = int(before.utc_ns // NS_PER_S - lookback_s)
    return month_end_between(earlier_s, after.utc_ns // NS_PER_S + 1)


def _missed_leap_second(fit: ClockFit, later: ClockFit) -> bool:
    midnight_s = _leap_midnight_s(fit, later, fit.holdover_s + MEASURING_S)
    return midnight_s is not None and fit.utc_ns >= midnight_s * NS_PER_S


def _step_s(one: ClockFit, other: ClockFit) -> float:
    """By how much the source jumped between two fits; 0 if the crystal can explain them."""
    miss_s = _miss_s(one, other)
    span_s = abs(other.sample - one.sample) / one.sample_rate_hz
    allowed_s = 5 * hypot(one.sigma_s, other.sigma_s) + 2 * TOLERANCE * span_s
    return miss_s if abs(miss_s) > allowed_s or _leap_midnight_s(one, other) else 0.0


def _across_step(before: ClockFit, after: ClockFit, sample: float, step_s: float) -> _Time:
    """A leap second's place is known. Any other step may lie anywhere between the fits."""
    early_ns = before.utc_ns_at(sample)
    if midnight_s := _leap_midnight_s(before, after):
        fit = before if early_ns < midnight_s * NS_PER_S else after
        elapsed_s = (sample - fit.sample) / fit.sample_rate_hz
        sigma_s = hypot(fit.sigma_s, coasting_sigma_s(TOLERANCE / 10, elapsed_s))
        return _Time(fit.utc_ns_at(sample), sigma_s, fit.source)
    sigma_s = before.sigma_s if sample == before.sample else abs(step_s)
    return _Time(early_ns, sigma_s, before.source)
