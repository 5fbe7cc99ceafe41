"""When samples and time reports reach the computer.

A message can be late but never early, so the least-delayed arrivals are the ones to believe.
"""

from collections import deque
from math import inf

from daq.clock.leap_seconds import month_end_between
from daq.timebase import NS_PER_S

_BUCKET_S = 5.0
_BUCKETS = 24
_REPORT_MEMORY_NS = 120 * NS_PER_S
_FEWEST = 3


class SampleArrivals:
    """The steady time at which each sample of a segment would arrive if nothing delayed it."""

    def __init__(self, nominal_rate_hz: float) -> None:
        self.rate_hz = nominal_rate_hz
        self._promptest: deque[tuple[int, int]] = deque(maxlen=_BUCKETS)
        self._bucket_end = -inf

    def add(self, sample: int, steady_ns: int) -> None:
        if sample >= self._bucket_end:
            self._bucket_end = sample + _BUCKET_S * self.rate_hz
            self._promptest.append((sample, steady_ns))
        elif steady_ns < self._carried(self._promptest[-1], sample):
            self._promptest[-1] = (sample, steady_ns)

    def steady_ns(self, sample: float) -> int:
        return min(self._carried(arrival, sample) for arrival in self._promptest)

    def sample_at(self, steady_ns: int) -> float:
        latest = self._promptest[-1][0]
        return latest + (steady_ns - self.steady_ns(latest)) / NS_PER_S * self.rate_hz

    @property
    def jitter_s(self) -> float:
        """How late even the promptest arrival may be: infinite until there are a few."""
        latest = self._promptest[-1][0]
        return _jitter_s([self._carried(arrival, latest) for arrival in self._promptest])

    def _carried(self, arrival: tuple[int, int], sample: float) -> int:
        return arrival[1] + round((sample - arrival[0]) / self.rate_hz * NS_PER_S)


class ReportArrivals:
    """UTC against steady time, by the recent reports of one serial clock or GPS receiver."""

    def __init__(self) -> None:
        self.sigma_s = inf
        """As the latest report stated it."""
        self.latest_steady_ns = 0
        self._latest_utc_s = 0
        self._lags: deque[tuple[int, int]] = deque(maxlen=1000)

    def add(self, utc_ns: int, steady_ns: int, sigma_s: float) -> None:
        utc_s = utc_ns // NS_PER_S
        if steady_ns < self.latest_steady_ns or month_end_between(self._latest_utc_s, utc_s):
            self._lags.clear()  # The computer restarted, or there may have been a leap second.
        self.sigma_s, self.latest_steady_ns, self._latest_utc_s = sigma_s, steady_ns, utc_s
        self._lags.append((steady_ns, steady_ns - utc_ns))
        while steady_ns - self._lags[0][0] > _REPORT_MEMORY_NS:
            self._lags.popleft()

    def lag(self) -> tuple[int, float] | None:
        """Steady time less UTC in nanoseconds, and its jitter in seconds, once reports agree."""
        lags_ns = sorted(lag_ns for _, lag_ns in self._lags)
        # The promptest of all may be a garbled time, and so may a few more.
        believed = lags_ns[1 + len(lags_ns) // 50 :]
        return (believed[0], _jitter_s(believed)) if len(believed) >= _FEWEST else None


def _jitter_s(arrivals_ns: list[int]) -> float:
    if len(arrivals_ns) < _FEWEST:
        return inf
    ordered = sorted(arrivals_ns)
    return (ordered[max(_FEWEST - 1, len(ordered) // 4)] - ordered[0]) / NS_PER_S
