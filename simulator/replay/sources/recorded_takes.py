"""One ADC's samples in a Timebreak recording, as takes that can be read from anywhere."""

from bisect import bisect
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from daq.archive.gaps import Gap
from daq.archive.recording import Recording, open_file
from daq.archive.tables import Block
from daq.clock.sample_times import SampleTimes
from daq.errors import InputError
from daq.formats.streams.stream import Frames
from daq.messages import ClockFit, Layout, TimeBreak
from daq.timebase import NS_PER_S
from simulator.replay.tape import Take
from simulator.replay.timing import Timing
from simulator.replay.wiring import in_order

_STAMP_INTERVAL_S = 10.0
_LATENCY_NS = NS_PER_S
"""A host's clock that seems off by less than this was right, and the samples merely late."""


class Change(NamedTuple):
    """A layout, and the sample of a take from which it holds."""

    take: int
    sample: int
    layout: Layout


@dataclass
class _Run:
    """Consecutive samples of one segment, and where the files hold them."""

    stream: str
    segment: int
    first_sample: int
    samples: int = 0
    starts: list[int] = field(default_factory=list)
    places: list[tuple[Path, int]] = field(default_factory=list)
    arrivals: list[tuple[int, int]] = field(default_factory=list)
    """Of each file's last sample, and when it reached the host."""

    def read(self, first: int, count: int) -> Frames:
        parts, end = [], first + count
        while first < end:
            at = bisect(self.starts, first) - 1
            stop = min([end, *self.starts[at + 1 : at + 2]])
            path, row = self.places[at]
            row += first - self.starts[at]
            with open_file(path) as file:
                parts.append(file["streams"][self.stream]["samples"][row : row + stop - first])
            first = stop
        return np.concatenate(parts)


class RecordedStream:
    def __init__(self, recording: Recording, name: str, notes: list[str]) -> None:
        self.path, self.name = recording.path, name
        self._runs = _runs(recording, name)
        fits = [row.body for row in recording.rows(ClockFit) if row.body.sampled_stream == name]
        self._times = SampleTimes(fits)
        layouts = [m.body for m in recording.records(Layout, stream=name)]
        self.changes = self._changes([each for each in layouts if isinstance(each, Layout)])
        self.host_lead_ns = self._host_lead_ns()
        """How far the recording computer's clock was ahead of the samples' time."""
        breaks = [row.body for row in recording.rows(TimeBreak, name)]
        causes = {(g.body.segment, g.body.sample): g.body.cause for g in recording.rows(Gap, name)}
        takes = [
            Take(
                run.samples,
                run.read,
                self._timing(run),
                tuple(_breaks_in(run, breaks)),
                causes.get((run.segment, run.first_sample), ""),
                self._fits(run, fits, _breaks_in(run, breaks)),
            )
            for run in self._runs
        ]
        self.takes = in_order(takes, notes)

    @property
    def wide(self) -> bool:
        return any(take.read(0, 1).itemsize > 2 for take in self.takes)

    def locate(self, segment: int, sample: int) -> tuple[Take, int] | None:
        """The take that holds a recorded sample, and its number there."""
        for run, take in zip(self._runs, self.takes, strict=True):
            if run.segment == segment and 0 <= sample - run.first_sample < run.samples:
                return take, sample - run.first_sample
        return None

    def _fits(self, run: _Run, fits: list[ClockFit], breaks: list[int]) -> tuple[ClockFit, ...]:
        """With hindsight, and one at each shot: a replay may stop before the ship had a lock."""
        own = sorted((f for f in fits if f.segment == run.segment), key=lambda fit: fit.sample)
        fitted = [fit.sample - run.first_sample for fit in own]
        samples = {0, run.samples - 1, *breaks, *(n for n in fitted if 0 <= n < run.samples)}

        def fit(sample: int) -> ClockFit:
            times, place = self._times, (run.segment, run.first_sample + sample)
            rate_hz = own[min(bisect(fitted, sample), len(own) - 1)].sample_rate_hz
            timed = times.utc_ns(*place), rate_hz, times.sigma_s(*place), times.source(*place)
            return ClockFit(self.name, run.segment, sample, *timed)

        return tuple(map(fit, sorted(samples))) if own else ()

    def _changes(self, layouts: list[Layout]) -> list[Change]:
        changes = []
        for index, run in enumerate(self._runs):
            own = [each for each in layouts if each.segment == run.segment] or layouts[:1]
            earlier = [each for each in own if each.sample <= run.first_sample] or own[:1]
            later = (each for each in own if 0 < each.sample - run.first_sample < run.samples)
            changes.append(Change(index, 0, earlier[-1]))
            changes += [Change(index, each.sample - run.first_sample, each) for each in later]
        if any(_wiring(one.layout) != _wiring(other.layout) for one, other in pairwise(changes)):
            raise InputError(
                f"{self.path}: the rate or the channels of {self.name} change during the "
                "recording. Replay one .h5 file, or a folder of those that belong together."
            )
        return changes

    def _host_lead_ns(self) -> int:
        leads_ns = [
            host_ns - self._times.utc_ns(run.segment, sample)
            for run in self._runs
            if run.segment in self._times.segments
            for sample, host_ns in run.arrivals
        ]
        lead_ns = round(median(leads_ns or [0]))
        return lead_ns if abs(lead_ns) > _LATENCY_NS else 0

    def _timing(self, run: _Run) -> Timing:
        rate_hz = self.changes[0].layout.sample_rate_hz
        if run.segment not in self._times.segments:
            sample, host_ns = run.arrivals[0]
            timing = Timing.even(host_ns - self.host_lead_ns, rate_hz)
            return timing.counted_from(run.first_sample - sample)
        samples = np.linspace(0, run.samples, int(run.samples / rate_hz / _STAMP_INTERVAL_S) + 2)
        utc_ns = np.array([self._times.utc_ns(run.segment, run.first_sample + n) for n in samples])
        # Where the ship's clock stepped back, the stamps that would repeat a time are left out.
        rising = np.concatenate([[True], utc_ns[1:] > np.maximum.accumulate(utc_ns)[:-1]])
        return Timing.through(samples[rising], utc_ns[rising], rate_hz)


def _runs(recording: Recording, stream: str) -> list[_Run]:
    runs: list[_Run] = []
    for path in recording.files:
        for row in Recording(path).rows(Block, stream):
            block, last = row.body, runs[-1] if runs else None
            follows = last and (last.segment, last.first_sample + last.samples)
            if follows != (block.segment, block.first_sample):
                runs.append(_Run(stream, block.segment, block.first_sample))
            run = runs[-1]
            arrival = block.first_sample + block.count - 1, row.host_ns
            if not run.places or run.places[-1][0] != path:
                run.starts.append(run.samples)
                run.places.append((path, block.row))
                run.arrivals.append(arrival)
            run.arrivals[-1] = arrival
            run.samples += block.count
    return runs


def _breaks_in(run: _Run, breaks: list[TimeBreak]) -> list[int]:
    own = (each.sample - run.first_sample for each in breaks if each.segment == run.segment)
    return sorted(sample for sample in own if 0 <= sample < run.samples)


def _wiring(layout: Layout) -> tuple[float, list[tuple[str, bool]]]:
    return layout.sample_rate_hz, [(channel.name, channel.digital) for channel in layout.channels]
