"""Values that were logged now and then, read off at the time of a shot."""

import bisect
import math

from daq.timebase import NS_PER_S


class Series:
    """Rows of numbers against time: linear across `span_s`, and held for `reach_s` past an end."""

    def __init__(self, reach_s: float, span_s: float) -> None:
        self._reach_ns, self._span_ns = round(reach_s * NS_PER_S), round(span_s * NS_PER_S)
        self._times_ns: list[int] = []
        self._rows: list[tuple[float, ...]] = []

    def add(self, time_ns: int, *values: float) -> None:
        place = bisect.bisect(self._times_ns, time_ns)
        self._times_ns.insert(place, time_ns)
        self._rows.insert(place, values)

    def at(self, time_ns: int) -> tuple[float, ...] | None:
        """None where nothing was logged within reach."""
        times, after = self._times_ns, bisect.bisect(self._times_ns, time_ns)
        if not (0 < after < len(times) and times[after] - times[after - 1] <= self._span_ns):
            either = (i for i in (after - 1, after) if 0 <= i < len(times))
            near = [i for i in either if abs(times[i] - time_ns) <= self._reach_ns]
            return self._rows[near[0]] if near else None
        share = (time_ns - times[after - 1]) / (times[after] - times[after - 1])
        pairs = zip(self._rows[after - 1], self._rows[after], strict=True)
        return tuple(first + share * (second - first) for first, second in pairs)

    def forget_before(self, time_ns: int) -> None:
        count = bisect.bisect(self._times_ns, time_ns)
        del self._times_ns[:count], self._rows[:count]


def longitude_as_point(longitude_deg: float) -> tuple[float, float]:
    """A form that can be interpolated across the date line."""
    return math.sin(math.radians(longitude_deg)), math.cos(math.radians(longitude_deg))
