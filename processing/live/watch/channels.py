"""The watch over every channel that carries a buoy, from the records of a running ship."""

import math
from collections import deque
from dataclasses import replace
from itertools import groupby

import msgspec
import numpy as np

from daq.channels import Channel
from daq.config import QuicklookSettings
from daq.messages import Alarm, Layout, Message
from daq.timebase import NS_PER_S
from processing.live.cutter import Break, Cutter
from processing.live.survey import Station, Survey
from processing.live.watch.arrivals import Arrivals, measure_arrivals
from processing.live.watch.buoy import BuoyWatch

_JUDGED_AT_ONCE = 50
"""Shots. After a restart there may be thousands, and the service must go on answering."""


class _ChannelWatch:
    def __init__(self, channel: Channel, settings: QuicklookSettings, survey: Survey) -> None:
        self._channel, self._survey = channel, survey
        self._cutter = Cutter([channel.name], settings.start_s, settings.window_s)
        self._waiting: deque[tuple[Break, Arrivals]] = deque()
        self._watched: tuple[Station, BuoyWatch] | None = None

    def feed(self, message: Message) -> None:
        for cut in self._cutter.feed(message):
            arrivals = measure_arrivals(cut.samples[0], cut.sample_interval_s, cut.start_s)
            self._waiting.append((cut.shot, arrivals))

    def judge(self, water_depth_m: float) -> None:
        count = min(len(self._waiting), _JUDGED_AT_ONCE)
        waiting = [self._waiting.popleft() for _ in range(count)]
        taken = [each for each in waiting if not self._survey.is_bad(each[0])]
        for station, own in groupby(taken, lambda each: self._station_at(each[0].host_ns)):
            shots, measured = zip(*own, strict=True)
            if station.buoy is None:
                continue
            if not self._watched or self._watched[0] != station:
                age_s = (shots[0].host_ns - station.buoy.dropped_ns) / NS_PER_S
                self._watched = station, BuoyWatch(station.buoy, age_s)
            geometry = self._survey.geometry(shots, self._channel, station)
            depths_m = np.nan_to_num(geometry.water_depth_m, nan=water_depth_m)
            self._watched[1].add(replace(geometry, water_depth_m=depths_m), measured)

    def alarms(self, host_ns: int) -> list[Alarm]:
        if not self._watched or self._watched[0] != self._station_at(host_ns):
            return []
        return [
            msgspec.structs.replace(alarm, key=f"{self._channel.name}:{alarm.key}")
            for alarm in self._watched[1].alarms
        ]

    def _station_at(self, host_ns: int) -> Station:
        return self._survey.station_at(self._channel.name, host_ns)


class StationWatch:
    """Watches the channels of role `sonobuoy`, and the one that quick-look is told to follow."""

    def __init__(self, settings: QuicklookSettings, survey: Survey) -> None:
        self._settings, self._survey = settings, survey
        self._watches: dict[tuple[str, str], _ChannelWatch] = {}

    def feed(self, message: Message) -> None:
        """Take an ADC's next record, and measure the traces that it completes."""
        if isinstance(layout := message.body, Layout):
            for channel in layout.channels:
                key = message.stream, channel.name
                wanted = channel.role == "sonobuoy" or channel.name == self._settings.channel
                if wanted and key not in self._watches:
                    self._watches[key] = _ChannelWatch(channel, self._settings, self._survey)
        for (stream, _), watch in self._watches.items():
            if stream == message.stream:
                watch.feed(message)

    def judge(self, water_depth_m: float = math.nan) -> None:
        """Judge the traces measured so far. Call it once the navigation has caught up with them.

        Parameters
        ----------
        water_depth_m
            For the shots that have no sounding, in m.
        """
        for watch in self._watches.values():
            watch.judge(water_depth_m)

    def alarms(self, host_ns: int) -> list[Alarm]:
        """List the alarms of the stations that are being shot. A station's alarms end with it."""
        return [alarm for watch in self._watches.values() for alarm in watch.alarms(host_ns)]
