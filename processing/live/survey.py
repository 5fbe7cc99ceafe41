"""What is known of each shot besides its samples: time, number, place and station."""

import math
from bisect import bisect
from collections import defaultdict, deque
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
from daq.messages import BadShot, Buoy, ClockFit, Fix, Line, Message, Shot, Sounding, TimeBreak
from daq.timebase import UNKNOWN_TIME_NS, iso_utc
from processing.live.cutter import Break
from processing.live.host_clock import HostClock
from processing.live.track import Series, longitude_as_point

SURVEY_RECORDS = (BadShot, Buoy, ClockFit, Fix, Line, Shot, Sounding)
_NOWHERE = Place(math.nan, math.nan)
_FIX_REACH_S = 3.0
_OUTAGE_S = 600.0
"""A ship on a line holds its course and speed through an outage this long."""
_SOUNDING_REACH_S = 120.0
_LAST_SHOT_NS = 2 * 10**9
"""The time break of a line's last shot may arrive this long after the line is ended."""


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


class _Entry(NamedTuple):
    """In the logbook."""

    at_ns: int
    clock_setting: int
    body: Buoy | Line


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
        self._numbered: deque[tuple[int, tuple[int, float]]] = deque()
        self._by_utc: dict[str, Series] = defaultdict(lambda: Series(_FIX_REACH_S, _OUTAGE_S))
        self._by_arrival: dict[str, Series] = defaultdict(lambda: Series(_FIX_REACH_S, _OUTAGE_S))
        self._soundings = Series(_SOUNDING_REACH_S, _OUTAGE_S)
        self._foreign: dict[Break, ForeignShot] = {}
        self._entries: list[_Entry] = []
        self._bad: dict[tuple[int, int], int] = {}
        """The host time of each shot that is marked bad, by its segment and sample."""
        self._host_clock = HostClock()
        self._clock_setting_at: dict[int, int] = {}
        """By the host time of each time break."""

    def feed(self, message: Message) -> None:
        clock_setting = self._host_clock.observe(message)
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
                self._numbered.append((message.host_ns, (shot.segment, shot.sample)))
            case BadShot(_, segment, sample):
                self._bad[segment, sample] = message.host_ns
            case TimeBreak():
                self._clock_setting_at[message.host_ns] = clock_setting
            case Buoy() as buoy:
                self._entries.append(_Entry(buoy.dropped_ns, clock_setting, buoy))
            case Line() as line:
                self._entries.append(_Entry(message.host_ns, clock_setting, line))

    def read(self, recording: Recording, shots: Sequence[Break]) -> None:
        """Take in a recording, but of its navigation only what places these shots.

        A month of fixes would not fit in memory.
        """
        for message in recording.records(BadShot, Buoy, ClockFit, Line, Shot, TimeBreak):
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
        while self._numbered and self._numbered[0][0] < host_ns:
            self._numbers.pop(self._numbered.popleft()[1], None)
        self._clock_setting_at = {t: s for t, s in self._clock_setting_at.items() if t >= host_ns}

    def sample_times(self, segments: Collection[int]) -> SampleTimes:
        return SampleTimes(fit for fit in self._fits if fit.segment in segments)

    def station_at(self, channel: str, host_ns: int) -> Station:
        buoy, line, start_ns = None, None, 0
        for at_ns, _, body in self._entries_before(host_ns):
            if isinstance(body, Line):
                if not body.started and host_ns - at_ns < _LAST_SHOT_NS:
                    continue
                line = body
                if buoy is None or not line.started:
                    start_ns = at_ns
            elif body.channel == channel:
                buoy, start_ns = body, at_ns
        if buoy and start_ns == buoy.dropped_ns:
            return Station(buoy.name, start_ns, buoy)
        if not buoy and line and line.started:
            return Station(line.name, start_ns, None)
        name = buoy.name if buoy else channel
        when = f" from {iso_utc(start_ns, 'seconds')}" if start_ns else ""
        return Station(name + when, start_ns, buoy)

    def is_bad(self, shot: Break) -> bool:
        """Say whether the watch has marked a shot as bad."""
        return (shot.segment, round(shot.sample)) in self._bad

    def add_foreign_shot(self, at: Break, shot: ForeignShot) -> None:
        self._foreign[at] = shot

    def geometry(self, shots: Sequence[Break], channel: Channel, station: Station) -> Gather:
        """The shots as a gather with no samples yet."""
        times = self.sample_times({shot.segment for shot in shots})
        # Shots that no source numbered are counted, and leaving one out must not renumber them.
        left_out = sorted(
            place
            for place, host_ns in self._bad.items()
            if self.station_at(channel.name, host_ns) == station
        )
        rows = [
            self._row(shot, count + bisect(left_out, shot[:2]), times, channel, station.buoy)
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

    def _entries_before(self, host_ns: int) -> list[_Entry]:
        """In their true order. Of two entries for one drop, the later corrects the earlier."""
        setting = self._clock_setting_at.get(host_ns)

        def by_that_setting_ns(entry: _Entry) -> int:
            return entry.at_ns + self._host_clock.step_ns(entry.clock_setting, setting)

        earlier = (entry for entry in self._entries if by_that_setting_ns(entry) <= host_ns)
        return sorted(earlier, key=by_that_setting_ns)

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
