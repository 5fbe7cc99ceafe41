"""All the checks of one buoy."""

import math
from collections.abc import Sequence

from daq.gather import Gather
from daq.geodesy import Place, east_north_m
from daq.messages import Alarm, Buoy
from daq.timebase import NS_PER_S
from processing.live.watch.arrivals import Arrivals
from processing.live.watch.overlap import OverlapCheck
from processing.live.watch.ranges import RangeCheck
from processing.live.watch.reception import Reception
from processing.live.watch.shots import WatchedShot


class BuoyWatch:
    """Judges a buoy's shots in the order in which they were fired.

    Parameters
    ----------
    buoy
        Its entry in the log.
    first_age_s
        The time from its drop to the first shot, in s. Later ages follow from the shots' UTC,
        which does not step when the computer's clock is set.
    """

    def __init__(self, buoy: Buoy, first_age_s: float) -> None:
        self._first_age_s = max(first_age_s, 0.0)
        self._first_ns: int | None = None
        self._ship = Place(math.nan, math.nan)
        self._checks = Reception(buoy), RangeCheck(buoy.name), OverlapCheck(buoy.name)

    @property
    def alarms(self) -> list[Alarm]:
        """Those that stand. Of a buoy that is not heard, nothing else matters."""
        reception, *others = (check.alarm for check in self._checks)
        return [reception] if reception else [alarm for alarm in others if alarm]

    def add(self, geometry: Gather, measured: Sequence[Arrivals]) -> None:
        """Take the next shots: their times, places and depths, and what their traces show."""
        for row, arrivals in enumerate(measured):
            utc_ns = int(geometry.shot_utc_ns[row])
            self._first_ns = utc_ns if self._first_ns is None else self._first_ns
            ship = Place(geometry.source_latitude_deg[row], geometry.source_longitude_deg[row])
            shot = WatchedShot(
                self._first_age_s + (utc_ns - self._first_ns) / NS_PER_S,
                abs(float(geometry.offset_m[row])),
                math.hypot(*east_north_m(self._ship, ship)),
                float(geometry.water_depth_m[row]),
                arrivals,
            )
            self._ship = ship
            for check in self._checks:
                check.add(shot)
