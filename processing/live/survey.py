"""What is known of each shot besides its samples: time, number, place and station."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from daq.archive.recording import Recording
from daq.archive.tables import Row
from daq.arrays import Floats, Ints
from daq.channels import Channel
from daq.clock.sample_times import SampleTimes
from daq.gather import Gather
from daq.geodesy import Place, east_north_m
from daq.messages import Buoy, ClockFit, Fix, Line, Message, Shot, Sounding
from daq.timebase import UNKNOWN_TIME_NS, iso_utc
from processing.live.cutter import Break
from processing.live.track import Series, longitude_as_point

SURVEY_RECORDS = (Buoy, ClockFit, Fix, Line, Shot, Sounding)
_NOWHERE = Place(math.nan, math.nan)
_FIX_REACH_S = 3.0
_OUTAGE_S = 600.0
"""A ship on a line holds its course and speed through an outage this long."""
_SOUNDING_REACH_S = 120.0


class Station(NamedTuple):
    """It begins when a buoy is dropped; or, on a channel without buoys, when a line starts."""

    name: str
    start_ns: int
    buoy: Buoy | None


class ForeignShot(NamedTuple):
    """What another ship's log says of a shot."""

    number: int
    source: Place
    source_depth_m: float
    water_depth_m: float
    offset_m: float


class _Row(NamedTuple):
    utc_ns: int
    receiver: Place
    number: int
    source: Place
    source_depth_m: float
    water_depth_m: float
    offset_m: float
    """For when a place is not known."""


class Survey:
    """Takes records in any order between streams, so live and recorded data give the same."""

    def __init__(self, source_depth_m: float | None) -> None:
        self._source_depth_m = math.nan if source_depth_m is None else source_depth_m
        self._fits: list[ClockFit] = []
        self._numbers: dict[tuple[int, float], int] = {}
        self._by_utc: dict[str, Series] = defaultdict(lambda: Series(_FIX_REACH_S, _OUTAGE_S))
        self._by_arrival: dict[str, Series] = defaultdict(lambda: Series(_FIX_REACH_S, _OUTAGE_S))
        self._soundings = Series(_SOUNDING_REACH_S, _OUTAGE_S)
        self._foreign: dict[Break, ForeignShot] = {}
        self._buoys: list[Buoy] = []
        self._lines: list[tuple[int, Line]] = []

    def feed(self, message: Message) -> None:
        match message.body:
            case Fix(latitude_deg, longitude_deg, utc_ns):
                position = latitude_deg, *longitude_as_point(longitude_deg)
                self._by_arrival[message.stream].add(message.host_ns, *position)
                if utc_ns != UNKNOWN_TIME_NS:
                    self._by_utc[message.stream].add(utc_ns, *position)
            case Sounding(depth_m):
                self._soundings.add(message.host_ns, depth_m)
            case ClockFit() as fit:
                self._fits.append(fit)
            case Shot() as shot:
                self._numbers[shot.segment, shot.sample] = shot.number
            case Buoy() as buoy:
                self._buoys.append(buoy)
            case Line() as line:
                self._lines.append((message.host_ns, line))

    def read(self, recording: Recording, shots: Sequence[Break]) -> None:
        """Take in a recording, but of its navigation only what places these shots.

        A month of fixes would not fit in memory.
        """
        for message in recording.records(Buoy, ClockFit, Line, Shot):
            self.feed(message)
        times = SampleTimes(self._fits)
        segments = set(times.segments)
        timed = (times.utc_ns(*shot[:2]) for shot in shots if shot.segment in segments)
        utc_ns, host_ns = np.sort(list(timed)), np.sort([shot.host_ns for shot in shots])
        for path in recording.files:
            file, streams = Recording(path), defaultdict[tuple[str, type], list[Row[Any]]](list)
            logged: list[Row[Any]] = [*file.rows(Fix), *file.rows(Sounding)]
            for row in logged:
                streams[row.stream, type(row.body)].append(row)
            for (_, kind), rows in streams.items():
                kept = _either_side([row.host_ns for row in rows], host_ns)
                if kind is Fix:
                    kept |= _either_side([row.body.utc_ns for row in rows], utc_ns)
                for at in sorted(kept):
                    self.feed(rows[at].message(rows[at].body))

    def forget_before(self, host_ns: int) -> None:
        for series in (*self._by_utc.values(), *self._by_arrival.values(), self._soundings):
            series.forget_before(host_ns)
        self._fits = [fit for fit in self._fits if fit.utc_ns >= host_ns] or self._fits[-1:]

    def sample_times(self, segments: Collection[int]) -> SampleTimes:
        return SampleTimes(fit for fit in self._fits if fit.segment in segments)

    def station_at(self, channel: str, host_ns: int) -> Station:
        dropped = [b for b in self._buoys if b.channel == channel and b.dropped_ns <= host_ns]
        # Of two entries for one drop, the later corrects the earlier.
        buoy = max(reversed(dropped), key=lambda each: each.dropped_ns, default=None)
        lines = [(at_ns, line) for at_ns, line in self._lines if at_ns <= host_ns]
        starts_ns = [at_ns for at_ns, line in lines if buoy is None or not line.started]
        start_ns = max([*starts_ns, buoy.dropped_ns if buoy else 0])
        if buoy and start_ns == buoy.dropped_ns:
            return Station(buoy.name, start_ns, buoy)
        if not buoy and lines and lines[-1][1].started:
            return Station(lines[-1][1].name, start_ns, None)
        name = buoy.name if buoy else channel
        when = f" from {iso_utc(start_ns, 'seconds')}" if start_ns else ""
        return Station(name + when, start_ns, buoy)

    def add_foreign_shot(self, at: Break, shot: ForeignShot) -> None:
        self._foreign[at] = shot

    def geometry(self, shots: Sequence[Break], channel: Channel, station: Station) -> Gather:
        """The shots as a gather with no samples yet."""
        times = self.sample_times({shot.segment for shot in shots})
        rows = [
            self._row(shot, count, times, channel, station.buoy)
            for count, shot in enumerate(shots, 1)
        ]
        buoy = station.buoy
        depth_m = buoy.hydrophone_depth_m if buoy else math.nan
        offsets_m = signed_offsets([row.receiver for row in rows], [row.source for row in rows])
        return Gather.of(
            np.empty((len(shots), 0), np.float32),
            math.nan,
            offset_m=np.where(np.isnan(offsets_m), [row.offset_m for row in rows], offsets_m),
            source_depth_m=[row.source_depth_m for row in rows],
            receiver_depth_m=depth_m if math.isfinite(depth_m) else channel.depth_m or math.nan,
            water_depth_m=[row.water_depth_m for row in rows],
            source_latitude_deg=[row.source.latitude_deg for row in rows],
            source_longitude_deg=[row.source.longitude_deg for row in rows],
            receiver_latitude_deg=[row.receiver.latitude_deg for row in rows],
            receiver_longitude_deg=[row.receiver.longitude_deg for row in rows],
            shot_number=[row.number for row in rows],
            shot_utc_ns=[row.utc_ns for row in rows],
        )

    def _row(
        self, shot: Break, count: int, times: SampleTimes, channel: Channel, buoy: Buoy | None
    ) -> _Row:
        timed = shot.segment in times.segments
        utc_ns = times.utc_ns(shot.segment, shot.sample) if timed else shot.host_ns
        ship = self._ship_at(shot, utc_ns, timed and times.source(*shot[:2]) != "host")
        dropped = Place(buoy.latitude_deg, buoy.longitude_deg) if buoy else None
        if foreign := self._foreign.get(shot):
            return _Row(utc_ns, dropped or ship, *foreign)
        towed = not buoy and channel.role != "sonobuoy"
        return _Row(
            utc_ns,
            dropped or _NOWHERE,
            self._numbers.get(shot[:2], count),
            ship,
            self._source_depth_m,
            (self._soundings.at(shot.host_ns) or [math.nan])[0],
            (towed and channel.offset_m) or math.nan,
        )

    def _ship_at(self, shot: Break, utc_ns: int, on_time_code: bool) -> Place:
        """By GPS time if the shot's time is as good; else by when fix and shot arrived."""
        for receiver in sorted(self._by_arrival):
            row = self._by_utc[receiver].at(utc_ns) if on_time_code else None
            if row := row or self._by_arrival[receiver].at(shot.host_ns):
                return Place(row[0], math.degrees(math.atan2(row[1], row[2])))
        return _NOWHERE


def _either_side(logged_ns: list[int], wanted_ns: Ints) -> set[int]:
    """The rows next to each wanted time, and the first and last, which may be next to others."""
    known = np.flatnonzero(np.array(logged_ns) != UNKNOWN_TIME_NS)
    if not len(known):
        return set()
    order = known[np.argsort(np.array(logged_ns)[known], kind="stable")]
    times_ns = np.array(logged_ns)[order]
    within = slice(*np.searchsorted(wanted_ns, times_ns[[0, -1]]))
    after = np.searchsorted(times_ns, wanted_ns[within], "right")
    return set(order[np.concatenate([[0, -1], after - 1, after])].tolist())


def signed_offsets(receivers: Sequence[Place], sources: Sequence[Place]) -> Floats:
    """Distances from the receiver, negative on the side away from the farthest shot."""
    pairs = zip(receivers, sources, strict=True)
    east_north = np.array([east_north_m(*pair) for pair in pairs]).reshape(-1, 2)
    distance_m: Floats = np.hypot(east_north[:, 0], east_north[:, 1])
    if not np.isfinite(distance_m).any():
        return distance_m
    farthest = east_north[np.nanargmax(distance_m)]
    return np.where(east_north @ farthest < 0, -distance_m, distance_m)
