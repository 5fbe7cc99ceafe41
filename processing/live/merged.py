"""Shots that another ship fired, placed in this ship's recording by their UTC.

The two ships need no link: each times its own samples against its own time code. A merged log
is kept as a table beside the recording's files, which are never changed.
"""

from itertools import count
from pathlib import Path
from typing import NamedTuple

from daq.archive.recording import Recording
from daq.archive.tables import Block
from daq.clock.sample_times import SampleTimes
from daq.formats.shots import ShotLog, read_shots, write_shots
from daq.geodesy import Place
from daq.messages import ClockFit
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS
from processing.live.cutter import Break
from processing.live.survey import ForeignShot

_SAME_SHOT_NS = 500_000_000


class Placed(NamedTuple):
    at: Break
    shot: ForeignShot
    sigma_s: float
    """Of this ship's clock alone."""


class Placer:
    """Finds UTC instants among one stream's samples."""

    def __init__(self, recording: Recording, stream: str) -> None:
        fits = (row.body for row in recording.rows(ClockFit))
        self._times = SampleTimes(fit for fit in fits if fit.sampled_stream == stream)
        self._rate_hz = recording.layouts()[stream].sample_rate_hz
        self._ends: dict[int, tuple[int, int]] = {}
        for path in recording.files:
            for row in Recording(path).rows(Block, stream):
                self._ends[row.body.segment] = row.body.first_sample + row.body.count, row.host_ns

    def place(self, log: ShotLog) -> list[Placed]:
        """Those of the log's shots that fall within the recording."""
        placed = []
        for row, utc_ns in enumerate(log.utc_ns.tolist()):
            found = None if utc_ns == UNKNOWN_TIME_NS else self._times.sample_at(utc_ns)
            if found is None:
                continue
            segment, sample = found
            end_sample, end_host_ns = self._ends.get(segment, (0, 0))
            if sample < end_sample:
                host_ns = end_host_ns - round((end_sample - sample) / self._rate_hz * NS_PER_S)
                at, sigma_s = Break(segment, sample, host_ns), self._times.sigma_s(segment, sample)
                placed.append(Placed(at, _foreign_shot(log, row), sigma_s))
        return placed


def keep_log(recording: Recording, log: ShotLog) -> Path:
    folder = _folder(recording)
    folder.mkdir(exist_ok=True)
    path = next(p for number in count(1) if not (p := folder / f"shots-{number:03d}.csv").exists())
    write_shots(path, log)
    return path


def merged_shots(recording: Recording, stream: str) -> list[Placed]:
    """In order of time. Where two logs give one shot, the later log corrects the earlier."""
    logs = sorted(_folder(recording).glob("shots-*.csv"))
    if not logs:
        return []
    placer = Placer(recording, stream)
    shots: list[Placed] = []
    for path in logs:
        new = placer.place(read_shots(path))
        slots = {shot.at.host_ns // _SAME_SHOT_NS + near for shot in new for near in (-1, 0, 1)}
        shots = [shot for shot in shots if shot.at.host_ns // _SAME_SHOT_NS not in slots] + new
    return sorted(shots, key=lambda shot: shot.at.host_ns)


def _folder(recording: Recording) -> Path:
    return recording.directory / "merged"


def _foreign_shot(log: ShotLog, row: int) -> ForeignShot:
    return ForeignShot(
        int(log.number[row]),
        Place(float(log.latitude_deg[row]), float(log.longitude_deg[row])),
        float(log.source_depth_m[row]),
        float(log.water_depth_m[row]),
        float(log.offset_m[row]),
    )
