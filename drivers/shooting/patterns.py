"""When the next shot is wanted. A shot that is missed is never made up."""

import math
from collections import deque
from collections.abc import Callable, Sequence

from daq.bus.requests import PlannedShot
from daq.geodesy import Place
from drivers.shooting.navigation import Navigation

Dither = Callable[[], float]
"""Draws the random delay of one shot."""

_LATE_SHARE = 0.25
"""A shot later than this share of its interval or spacing no longer belongs to its place."""
_LONE_SHOT_SPACING_M = 200.0


class PatternEndedError(Exception):
    """No more shots are wanted. The message says why."""

    def __init__(self, reason: str, *, as_planned: bool = False) -> None:
        super().__init__(reason)
        self.as_planned = as_planned


class Pattern:
    """Times are on the steady clock."""

    due_s = math.inf
    outputs: int | None = None
    """None for all of them."""
    distance_left_m = math.nan

    def advance(self, now_s: float) -> None:
        """Bring `due_s` up to date, or raise `PatternEndedError`."""

    def triggered(self, now_s: float) -> None:
        """`now_s` is after the trigger left."""

    def expected_s(self) -> float:
        """For the countdown."""
        return self.due_s


class ByHand(Pattern):
    def __init__(self, now_s: float, real_s: float) -> None:
        self.due_s = now_s
        self.asked_real_s = real_s


class ByTime(Pattern):
    def __init__(self, interval_s: float, dither: Dither, first_s: float) -> None:
        self.interval_s = interval_s
        self._dither = dither
        self._schedule(first_s)

    def triggered(self, now_s: float) -> None:
        on_time = now_s - self.due_s < _LATE_SHARE * self.interval_s
        self._schedule((self._mark_s if on_time else now_s) + self.interval_s)

    def _schedule(self, mark_s: float) -> None:
        self._mark_s = mark_s
        self.due_s = mark_s + self._dither()


class _ByRange(Pattern):
    """A shot falls due when the ship passes a mark, and is under way."""

    def __init__(self, navigation: Navigation, origin: Place, dither: Dither) -> None:
        self._navigation, self._origin, self._dither = navigation, origin, dither
        self._track = navigation.track
        self._arrival_s = math.inf

    def expected_s(self) -> float:
        return self.due_s if self.due_s < math.inf else self._arrival_s

    def _range(self, now_s: float) -> tuple[float, float]:
        if not self._navigation.has_fix(now_s) or self._navigation.track != self._track:
            raise PatternEndedError("the ship's position was lost")
        return self._navigation.range_from(self._origin, now_s)

    def _approach(self, now_s: float, left_m: float, closing_m_s: float) -> None:
        self.distance_left_m = max(left_m, 0.0)
        self._arrival_s = now_s + left_m / closing_m_s if closing_m_s > 0.05 else math.inf
        if left_m <= 0 and self.due_s == math.inf and self._navigation.under_way:
            self.due_s = now_s + self._dither()


class ByDistance(_ByRange):
    """Distance is taken straight from the last shot, so a receiver's scatter does not add up."""

    def __init__(
        self, spacing_m: float, navigation: Navigation, dither: Dither, now_s: float
    ) -> None:
        super().__init__(navigation, navigation.place(now_s), dither)
        self._spacing_m = self._mark_m = spacing_m

    def advance(self, now_s: float) -> None:
        range_m, rate_m_s = self._range(now_s)
        self._approach(now_s, self._mark_m - range_m, rate_m_s)

    def triggered(self, now_s: float) -> None:
        self.due_s = math.inf
        if self._navigation.has_fix(now_s):
            past_m = self._navigation.range_from(self._origin, now_s)[0] - self._mark_m
            on_time = 0 <= past_m < _LATE_SHARE * self._spacing_m
            self._mark_m = self._spacing_m - (past_m if on_time else 0.0)
            self._origin = self._navigation.place(now_s)


class ByPlan(_ByRange):
    def __init__(
        self, shots: Sequence[PlannedShot], navigation: Navigation, origin: Place, dither: Dither
    ) -> None:
        super().__init__(navigation, origin, dither)
        self.shots = deque(shots)
        """Those still to come."""
        self.skipped = 0
        self._direction = -1 if shots[-1].range_m < shots[0].range_m else 1
        self._spacing_m = _LONE_SHOT_SPACING_M

    def advance(self, now_s: float) -> None:
        range_m, rate_m_s = self._range(now_s) if self.shots else (0.0, 0.0)
        while self.shots:
            shot = self.shots[0]
            if len(self.shots) > 1:
                self._spacing_m = abs(self.shots[1].range_m - shot.range_m)
            left_m = self._direction * (shot.range_m - range_m)
            if -left_m <= _LATE_SHARE * self._spacing_m:
                self.outputs = shot.outputs
                self._approach(now_s, left_m, self._direction * rate_m_s)
                return
            self.skipped += 1
            self._drop_shot()
        passed = f"; {self.skipped} of its shots were passed unfired" if self.skipped else ""
        raise PatternEndedError(f"the plan is finished{passed}", as_planned=True)

    def triggered(self, now_s: float) -> None:
        self._drop_shot()

    def _drop_shot(self) -> None:
        self.shots.popleft()
        self.due_s = math.inf
