"""Where the ship is between fixes, for firing by distance."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from daq.geodesy import Place, displaced, east_north_m

_FIX_LIFE_S = 10.0
_REAL_PATIENCE_S = 2.0
"""A simulation may race ahead of the fixes that are on their way."""
_LOG_LIFE_S = 30.0
"""An older fix is still good enough to say where something happened."""
_LONGEST_RECKONING_S = 2.0
_VELOCITY_WINDOW_S = 6.0
_TOP_SPEED_M_S = 15.0
_SCATTER_M = 30.0
_NOWHERE = Place(math.nan, math.nan)


class _Fix(NamedTuple):
    at_s: float
    place: Place


class Navigation:
    """Follows one receiver until it falls silent, and passes over fixes that jump."""

    def __init__(self, real_s: Callable[[], float]) -> None:
        self._real_s = real_s
        self._heard_real_s = -math.inf
        self.track = 0
        """Rises whenever the fixes start afresh, and so may not follow from those before."""
        self._receiver = ""
        self._fixes: deque[_Fix] = deque(maxlen=200)
        self._velocity_m_s = 0j
        """East is real, north imaginary."""
        self._offset: tuple[Place, Place, complex] | None = None

    def observe(self, receiver: str, at_s: float, place: Place) -> None:
        if not (abs(place.latitude_deg) <= 90 and math.isfinite(place.longitude_deg)):
            return
        if self._age_s(at_s) > _FIX_LIFE_S:
            self.track += 1
            self._receiver = receiver
            self._fixes.clear()
        elif receiver != self._receiver or self._jumps(at_s, place):
            return
        self._heard_real_s = self._real_s()
        self._fixes.append(_Fix(at_s, place))
        while len(self._fixes) > 2 and at_s - self._fixes[0].at_s > _VELOCITY_WINDOW_S:
            self._fixes.popleft()
        first = self._fixes[0]
        span_s = at_s - first.at_s
        run_m = complex(*east_north_m(first.place, place))
        plausible = span_s >= 0.5 and abs(run_m) <= _TOP_SPEED_M_S * span_s
        self._velocity_m_s = run_m / span_s if plausible else 0j

    def has_fix(self, now_s: float) -> bool:
        just_heard = self._real_s() - self._heard_real_s <= _REAL_PATIENCE_S
        return just_heard or self._age_s(now_s) <= _FIX_LIFE_S

    def place(self, now_s: float) -> Place:
        """NaN if it is not known."""
        if self._age_s(now_s) > _LOG_LIFE_S and not self.has_fix(now_s):
            return _NOWHERE
        run_m = self._reckoned_m(now_s)
        return displaced(self._fixes[-1].place, run_m.real, run_m.imag)

    def range_from(self, origin: Place, now_s: float) -> tuple[float, float]:
        """The distance, and how fast it grows. There must be a fix."""
        last = self._fixes[-1].place
        if self._offset is None or self._offset[:2] != (origin, last):
            self._offset = origin, last, complex(*east_north_m(origin, last))
        offset_m = self._offset[2] + self._reckoned_m(now_s)
        return abs(offset_m), abs(offset_m + self._velocity_m_s) - abs(offset_m)

    def _age_s(self, now_s: float) -> float:
        return now_s - self._fixes[-1].at_s if self._fixes else math.inf

    def _reckoned_m(self, now_s: float) -> complex:
        return self._velocity_m_s * min(max(self._age_s(now_s), 0.0), _LONGEST_RECKONING_S)

    def _jumps(self, at_s: float, place: Place) -> bool:
        moved_m = math.hypot(*east_north_m(self._fixes[-1].place, place))
        return moved_m > _SCATTER_M + _TOP_SPEED_M_S * max(self._age_s(at_s), 0.0)
