"""Where the ship is between fixes, for firing by distance."""

import math
from collections import deque
from collections.abc import Callable

from daq.geodesy import Place, displaced, east_north_m
from drivers.shooting.motion import Motion, Point, fit_motion

_FIX_LIFE_S = 10.0
_REAL_PATIENCE_S = 2.0
"""A simulation may race ahead of the fixes that are on their way."""
_LOG_LIFE_S = 30.0
"""An older fix is still good enough to say where something happened."""
_LONGEST_RECKONING_S = 2.0
_FINEST_STEP_S = 0.5
"""The fixes of a faster receiver are thinned."""
_TOP_SPEED_M_S = 15.0
_SCATTER_M = 30.0
_NOWHERE = Place(math.nan, math.nan)


class Navigation:
    """Follows one receiver until it falls silent, and passes over fixes that jump."""

    def __init__(self, real_s: Callable[[], float]) -> None:
        self._real_s = real_s
        self._heard_real_s = -math.inf
        self.track = 0
        """Rises whenever the fixes start afresh, and so may not follow from those before."""
        self._receiver = ""
        self._last_place = _NOWHERE
        self._points: deque[Point] = deque()
        self._motion = Motion(0j, 0j, under_way=False)
        self._offset: tuple[Place, Place, complex] | None = None

    @property
    def under_way(self) -> bool:
        """Whether the fixes show steady progress, which scatter and jumps do not."""
        return self._motion.under_way

    def observe(self, receiver: str, at_s: float, place: Place, speed_m_s: float) -> None:
        """Take a fix, with the speed over the ground that its receiver states, or NaN."""
        if not (abs(place.latitude_deg) <= 90 and math.isfinite(place.longitude_deg)):
            return
        points, age_s = self._points, self._age_s(at_s)
        if age_s > _FIX_LIFE_S:
            self.track += 1
            self._receiver = receiver
            points.clear()
        step_m = complex(*east_north_m(self._last_place, place)) if points else 0j
        wild = abs(step_m) > _SCATTER_M + _TOP_SPEED_M_S * max(age_s, 0.0)
        if wild or receiver != self._receiver:
            return
        point = Point(at_s, points[-1].position_m + step_m if points else 0j)
        if len(points) > 1 and points[-1].at_s - points[-2].at_s < _FINEST_STEP_S:
            points.pop()
        points.append(point)
        self._heard_real_s, self._last_place = self._real_s(), place
        self._motion = fit_motion(points, speed_m_s)
        while at_s - points[0].at_s > self._motion.memory_s:
            points.popleft()

    def has_fix(self, now_s: float) -> bool:
        just_heard = self._real_s() - self._heard_real_s <= _REAL_PATIENCE_S
        return just_heard or self._age_s(now_s) <= _FIX_LIFE_S

    def place(self, now_s: float) -> Place:
        """NaN if it is not known."""
        if self._age_s(now_s) > _LOG_LIFE_S and not self.has_fix(now_s):
            return _NOWHERE
        run_m = self._reckoned_m(now_s)
        return displaced(self._last_place, run_m.real, run_m.imag)

    def range_from(self, origin: Place, now_s: float) -> tuple[float, float]:
        """The distance, and how fast it grows. There must be a fix."""
        last = self._last_place
        if self._offset is None or self._offset[:2] != (origin, last):
            self._offset = origin, last, complex(*east_north_m(origin, last))
        offset_m = self._offset[2] + self._reckoned_m(now_s)
        return abs(offset_m), abs(offset_m + self._motion.velocity_m_s) - abs(offset_m)

    def _age_s(self, now_s: float) -> float:
        return now_s - self._points[-1].at_s if self._points else math.inf

    def _reckoned_m(self, now_s: float) -> complex:
        """From the last fix to the ship."""
        run_s = min(max(self._age_s(now_s), 0.0), _LONGEST_RECKONING_S)
        motion = self._motion
        return motion.position_m - self._points[-1].position_m + motion.velocity_m_s * run_s
