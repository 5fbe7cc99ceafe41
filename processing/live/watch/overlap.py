"""Whether the shot interval lays one shot's water waves on another shot's reflections."""

import math
from collections import deque
from statistics import median

from daq.messages import Alarm
from processing.live.watch.shots import WATER_M_S, WatchedShot

_JUDGED = 8
"""Shots. The alarm needs all but one of them to overlap, and clears when at most one does."""
_SEDIMENT_S = 1.5
"""The two-way time below the sea floor that is to be kept clear."""
_SEDIMENT_M_S = 2200.0
_WATER_WAVES = ("direct wave", "sea-floor reflection", "first sea-floor multiple")
"""By their bounces on the sea floor. Later multiples are seldom stronger than the reflections."""


class OverlapCheck:
    """Follows one buoy, a shot at a time. It needs the range and the water's depth."""

    def __init__(self, name: str) -> None:
        self.alarm: Alarm | None = None
        self._name = name
        self._last_age_s = math.nan
        self._recent: deque[tuple[float, str | None]] = deque(maxlen=_JUDGED)

    def add(self, shot: WatchedShot) -> None:
        """Judge the interval again, with the next shot."""
        interval_s, self._last_age_s = shot.age_s - self._last_age_s, shot.age_s
        if not (interval_s > 0 and shot.range_m >= 0 and shot.water_depth_m > 0):
            return
        waves_s = [
            math.hypot(shot.range_m, 2 * bounces * shot.water_depth_m) / WATER_M_S
            for bounces in range(len(_WATER_WAVES))
        ]
        first_s, last_s = _reflections_s(shot, waves_s[1])
        recorded_s = first_s, min(last_s, shot.arrivals.end_s)
        timed = zip(_WATER_WAVES, waves_s, strict=True)
        wave = next((name for name, at_s in timed if _lands(at_s, interval_s, *recorded_s)), None)
        self._recent.append((interval_s, wave))
        overlaps = sum(each is not None for _, each in self._recent)
        if overlaps <= 1:
            self.alarm = None
        elif wave and overlaps >= _JUDGED - 1:
            usual_s = median(each for each, _ in self._recent)
            clear_s = math.ceil(max(last_s - waves_s[0], waves_s[-1] - first_s) + 0.5)
            text = (
                f"The shot interval of {usual_s:.1f} s is too short for buoy {self._name}: one "
                f"shot's {wave} falls on another's reflections. Fire every {clear_s} s or more."
            )
            self.alarm = Alarm("interval", "warning", text)


def _reflections_s(shot: WatchedShot, floor_s: float) -> tuple[float, float]:
    """The span of the reflections. At long range the deepest one overtakes the sea floor's."""
    water_s = 2 * shot.water_depth_m / WATER_M_S
    vertical_s = water_s + _SEDIMENT_S
    rms_m_s = math.sqrt((WATER_M_S**2 * water_s + _SEDIMENT_M_S**2 * _SEDIMENT_S) / vertical_s)
    deepest_s = math.hypot(vertical_s, shot.range_m / rms_m_s)
    return min(floor_s, deepest_s), max(floor_s, deepest_s)


def _lands(wave_s: float, interval_s: float, first_s: float, last_s: float) -> bool:
    """Whether that wave of any other shot, earlier or later, arrives between two times."""
    shifts = range(
        math.ceil((first_s - wave_s) / interval_s), math.floor((last_s - wave_s) / interval_s) + 1
    )
    return any(shift != 0 for shift in shifts)
