"""The clock of one segment of a sampled stream: its sources, and the choice between them."""

from math import inf, isfinite

import numpy as np

from daq.arrays import Ints
from daq.channels import Channel
from daq.clock.arrivals import SampleArrivals
from daq.clock.crystal import TOLERANCE, Rate
from daq.clock.date_check import DateCheck, Reading
from daq.clock.reporters import Report, Reporters
from daq.clock.sources import CodeSource, PulseSource, SerialSource, Source
from daq.clock.timecode.codes import CODES
from daq.clock.track import Mark
from daq.config import ClockSettings
from daq.messages import ClockFit, Layout, Message, Samples
from daq.timebase import NS_PER_S

FIT_INTERVAL_S = 10.0
HOST_SIGMA_S = 1.0
"""Nothing tells how well the computer's clock was set."""
_GATHER_S = 1.0
"""Blocks are gathered for this long before any work is done on them."""


class SegmentClock:
    """Turns the samples of one segment into fits."""

    def __init__(
        self,
        settings: ClockSettings,
        first: Message,
        samples: Samples,
        last: "SegmentClock | None",
        dates: DateCheck,
    ) -> None:
        """`last` is the clock of the stream's previous segment, which had the same crystal."""
        self.stream, self.segment = first.stream, samples.segment
        self.nominal_rate_hz = samples.sample_rate_hz
        self.rate = Rate(self.nominal_rate_hz, TOLERANCE)
        self.first_sample = self.sample = samples.first_sample
        self.arrivals = SampleArrivals(self.nominal_rate_hz)
        self.latest = first
        self.chosen: Source | None = None
        self._settings, self._dates = settings, dates
        self._boot_ns: int = first.host_ns - first.steady_ns
        self._layout: Layout | None = None
        self._channels: dict[int, CodeSource | PulseSource] = {}
        self._serial: dict[str, SerialSource] = {}
        self._gathered: list[Samples] = []
        self._next_sample = samples.first_sample
        self._work_due = self._fit_due = -inf
        self._last_utc_s: int | None = None
        if last is not None:
            coded = isinstance(last.chosen, CodeSource)
            self._last_utc_s = last.fit().utc_ns // NS_PER_S if coded else last._last_utc_s
            scale = self.nominal_rate_hz / last.nominal_rate_hz
            self.rate = Rate(last.rate.hz * scale, last.rate.sigma)
            if last.latest.run == first.run:
                self._boot_ns = last._boot_ns

    @property
    def sources(self) -> list[Source]:
        return [*self._channels.values(), *self._serial.values()]

    def describe(self, layout: Layout) -> None:
        """Listen to the channels that carry time. One that is unchanged keeps its lock."""
        old, self._layout = self._layout, layout
        kept, self._channels = self._channels, {}
        for column, channel in enumerate(layout.channels):
            if old and column in kept and _wiring(old, column) == _wiring(layout, column):
                self._channels[column] = kept[column]
            elif channel.role in CODES:
                dating = self._settings.year, self._last_utc_s, self._is_credible
                self._channels[column] = CodeSource(
                    channel, self.nominal_rate_hz, self.rate, *dating
                )
            elif channel.role == "pps":
                self._channels[column] = PulseSource(
                    *_wiring(layout, column), self.nominal_rate_hz, self.rate, self.arrivals
                )

    def feed(self, message: Message, samples: Samples, reporters: Reporters) -> list[ClockFit]:
        end_sample = samples.end_sample
        if samples.first_sample < self._next_sample:
            return []
        if samples.first_sample > self._next_sample:
            self._read_channels(reporters.reports_for(self.latest))
        self.latest, self.sample, self._next_sample = message, end_sample - 1, end_sample
        self.arrivals.add(self.sample, message.steady_ns)
        if self._channels:
            self._gathered.append(samples)
        if end_sample < self._work_due:
            return []
        self._work_due = end_sample + _GATHER_S * self.nominal_rate_hz
        reports = reporters.reports_for(message)
        self._read_channels(reports)
        self._read_reports(reports)
        changed = self._choose()
        if self.chosen is not None:
            self._dates.trust(self._reading(self.chosen.track.at(self.sample)))
        if not changed and end_sample < self._fit_due:
            return []
        self._fit_due = end_sample + (FIT_INTERVAL_S - _GATHER_S / 2) * self.nominal_rate_hz
        return [self.fit()]

    def fit(self) -> ClockFit:
        """The time of the latest sample."""
        place = (self.stream, self.segment, self.sample)
        if self.chosen is None:
            utc_ns = self._boot_ns + self.arrivals.steady_ns(self.sample)
            return ClockFit(*place, utc_ns, self.rate.hz, HOST_SIGMA_S, "host")
        track = self.chosen.track
        _, utc_ns, sigma_s = track.at(self.sample)
        silent_s = track.silent_s(self.sample)
        return ClockFit(*place, utc_ns, track.rate.hz, sigma_s, self.chosen.kind, silent_s)

    def _is_credible(self, source: Source, mark: Mark) -> bool:
        return self._dates.admits(str(source), self._reading(mark))

    def _reading(self, mark: Mark) -> Reading:
        steady_ns = self.arrivals.steady_ns(mark.sample)
        host_ns = steady_ns + self.latest.host_ns - self.latest.steady_ns
        return Reading(mark.utc_ns, steady_ns, host_ns)

    def _read_channels(self, reports: list[Report]) -> None:
        blocks, self._gathered = self._gathered, []
        for column, source in self._channels.items():
            if blocks and all(column < block.columns for block in blocks):
                source.feed(blocks[0].first_sample, _column(blocks, column), reports)

    def _read_reports(self, reports: list[Report]) -> None:
        for report in reports:
            if isfinite(report.sigma_s):
                if report.stream not in self._serial:
                    self._serial[report.stream] = SerialSource(report.stream, self.rate)
                self._serial[report.stream].take(report, self.arrivals)

    def _choose(self) -> bool:
        """Follow the surest source, but keep to one that is nearly as sure. True on a change."""
        marks = {each: each.track.at(self.sample) for each in self.sources if each.track.locked}
        # A pulse is precise even if it was given the wrong date. The computer breaks the tie.
        seconded = {each: mark for each, mark in marks.items() if self._reading(mark).near_host}
        sigmas_s = {
            source: mark.sigma_s / (2 if source is self.chosen else 1)
            for source, mark in (seconded or marks).items()
        }
        previous = self.chosen
        self.chosen = min(sigmas_s, key=sigmas_s.__getitem__, default=None)
        if self.chosen is not None and self.chosen.kind != "serial":
            self.rate = self.chosen.track.rate
            self.arrivals.rate_hz = self.rate.hz
        return self.chosen is not previous


def _wiring(layout: Layout, column: int) -> tuple[Channel, float]:
    return layout.channels[column], layout.volts_per_count[column]


def _column(blocks: list[Samples], column: int) -> Ints:
    return np.concatenate([block.counts[:, column] for block in blocks])
