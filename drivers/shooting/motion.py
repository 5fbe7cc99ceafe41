"""The ship's motion, from a least-squares line through her recent fixes.

Positions are complex numbers in metres: east is real, and north imaginary.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

_WINDOWS_S = (6.0, 12.0, 30.0, 90.0)
"""A slow ship or a noisy receiver needs a longer one to show progress."""
_FEWEST_FIXES = 5
_SLOWEST_M_S = 0.25
"""Half a knot. The position from a receiver at rest can wander at a good part of that."""
_RUN_OVER_SCATTER = 8.0
"""A jump of any size gives a ratio of at most 6, and steady progress gives far more."""


class Point(NamedTuple):
    at_s: float
    position_m: complex


class Motion(NamedTuple):
    position_m: complex
    """At the time of the last fix."""
    velocity_m_s: complex
    under_way: bool
    memory_s: float = _WINDOWS_S[-1]
    """Older fixes can be forgotten. Those from before a stop say nothing of what follows it."""


class _Line(NamedTuple):
    position_m: complex
    velocity_m_s: complex
    scatter_m: float
    span_s: float

    def shows_progress(self) -> bool:
        speed_m_s = abs(self.velocity_m_s)
        significant = speed_m_s * self.span_s > _RUN_OVER_SCATTER * self.scatter_m
        return significant and speed_m_s >= _SLOWEST_M_S

    def shows_rest(self) -> bool:
        return abs(self.velocity_m_s) + 3 * self.scatter_m / self.span_s < _SLOWEST_M_S


def fit_motion(points: Sequence[Point], stated_speed_m_s: float) -> Motion:
    """Estimate where the ship is, and decide whether she is under way.

    She is under way if the distance run in some window is large compared with the rms scatter of
    the fixes about a straight line. The shortest such window is used, and it must agree with the
    newest fixes, so that a ship that has stopped is not carried on.

    Parameters
    ----------
    points
        One receiver's fixes, oldest first.
    stated_speed_m_s
        The speed over the ground that the receiver states, in m/s, or NaN.

    Returns
    -------
    The motion. Its velocity is zero if the fixes show no progress.
    """
    last, newest = points[-1], None
    for window_s in _WINDOWS_S:
        window = [point for point in points if last.at_s - point.at_s <= window_s]
        if len(window) >= _FEWEST_FIXES and (line := _fit_line(window)):
            newest = newest or line
            if newest.shows_rest():
                return Motion(newest.position_m, 0j, under_way=False, memory_s=newest.span_s)
            current = abs(line.position_m - newest.position_m) <= 2 * newest.scatter_m
            if current and line.shows_progress() and not stated_speed_m_s < _SLOWEST_M_S:
                return Motion(line.position_m, line.velocity_m_s, under_way=True)
    if newest is None and (line := _fit_line(points)) and line.shows_progress():
        # The first few fixes are enough to reckon from, but not to fire on.
        return Motion(line.position_m, line.velocity_m_s, under_way=False)
    return Motion((newest or last).position_m, 0j, under_way=False)


def _fit_line(points: Sequence[Point]) -> _Line | None:
    count, span_s = len(points), points[-1].at_s - points[0].at_s
    if count < 3 or span_s <= 0:
        return None
    mean_s = sum(point.at_s for point in points) / count
    mean_m = sum(point.position_m for point in points) / count
    centred = [(at_s - mean_s, position_m - mean_m) for at_s, position_m in points]
    velocity_m_s = sum(t * x for t, x in centred) / sum(t * t for t, _ in centred)
    scatter_m = math.sqrt(sum(abs(x - velocity_m_s * t) ** 2 for t, x in centred) / (count - 2))
    return _Line(mean_m + velocity_m_s * centred[-1][0], velocity_m_s, scatter_m, span_s)
