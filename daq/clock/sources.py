"""The sources of time for one segment of a sampled stream. Each keeps its own track."""

from collections.abc import Callable
from math import hypot, isfinite, sqrt

import numpy as np

from daq.arrays import Ints
from daq.channels import Channel
from daq.clock.arrivals import SampleArrivals
from daq.clock.crystal import HEARD_WITHIN_S, Rate
from daq.clock.pps import PulseFinder, second_of_pulse_ns
from daq.clock.reporters import Report
from daq.clock.timecode.codes import CODES
from daq.clock.timecode.decoder import Decoder
from daq.clock.track import Mark, Track
from daq.messages import TimeSource
from daq.timebase import NS_PER_S

_ADC_LATENCY_S = 0.01
"""What even the promptest samples may spend in the converter and on its cable."""
_BRIDGED_CELLS = 10
"""A time code is read straight through a drop of this length."""


class Source:
    """Something that states the time."""

    kind: TimeSource
    fair_lock_s = 60.0
    """How long it may take to lock before that is a fault."""
    advice = "Check its cable and its receiver."

    def __init__(self, name: str, rate: Rate) -> None:
        self.name = name
        self.track = Track(rate)

    def __str__(self) -> str:
        return f"{self.kind.upper()} on {self.name}"

    def heard(self, sample: float) -> bool:
        return self.track.silent_s(sample) <= HEARD_WITHIN_S


class SerialSource(Source):
    """A clock on a serial line, tied to the samples only by when both reach the computer."""

    kind = "serial"

    def __init__(self, name: str, rate: Rate) -> None:
        super().__init__(name, rate)
        self._latest_steady_ns: int | None = None

    def __str__(self) -> str:
        return f"serial time from {self.name}"

    def take(self, report: Report, arrivals: SampleArrivals) -> None:
        sigma_s = hypot(report.sigma_s, _ADC_LATENCY_S, report.jitter_s, arrivals.jitter_s)
        if report.steady_ns != self._latest_steady_ns and isfinite(sigma_s):
            self._latest_steady_ns = report.steady_ns
            self.track.add([Mark(arrivals.sample_at(report.steady_ns), report.utc_ns, sigma_s)])


class PulseSource(Source):
    """A pulse-per-second, whose edges are named by time reports."""

    kind = "pps"
    advice = "Check its cable and threshold, and that the GPS sends RMC or ZDA sentences."

    def __init__(
        self,
        channel: Channel,
        volts_per_count: float,
        nominal_rate_hz: float,
        rate: Rate,
        arrivals: SampleArrivals,
    ) -> None:
        super().__init__(channel.name, rate)
        threshold = 0.5 if channel.digital else channel.threshold_v / volts_per_count
        self._finder = PulseFinder(nominal_rate_hz, threshold, falling=channel.falling)
        self._arrivals = arrivals
        self._delay_ns = round(channel.delay_s * NS_PER_S)
        self._sigma_s = 1 / nominal_rate_hz / sqrt(12)

    def feed(self, first_sample: int, counts: Ints, reports: list[Report]) -> None:
        for edge in self._finder.feed(first_sample, counts):
            second_ns = self._reported_second_ns(edge, reports) or self._counted_second_ns(edge)
            if second_ns is not None:
                self.track.add([Mark(edge, second_ns + self._delay_ns, self._sigma_s)])

    def _reported_second_ns(self, edge: float, reports: list[Report]) -> int | None:
        """The second on which all the reporters that can name this edge agree."""
        steady_ns = self._arrivals.steady_ns(edge) - self._delay_ns
        seconds_ns = {
            second_of_pulse_ns(
                report.utc_ns + steady_ns - report.steady_ns,
                report.jitter_s + self._arrivals.jitter_s,
            )
            for report in reports
        } - {None}
        return seconds_ns.pop() if len(seconds_ns) == 1 else None

    def _counted_second_ns(self, edge: float) -> int | None:
        """Once named, pulses can be counted without reports."""
        if not self.track.locked:
            return None
        expected = self.track.at(edge)
        second_ns = (expected.utc_ns - self._delay_ns + NS_PER_S // 2) // NS_PER_S * NS_PER_S
        miss_s = abs(expected.utc_ns - self._delay_ns - second_ns) / NS_PER_S
        return second_ns if miss_s < 5 * hypot(expected.sigma_s, self._sigma_s) < 0.25 else None


class CodeSource(Source):
    """WWVB or IRIG-B on a channel."""

    def __init__(
        self,
        channel: Channel,
        nominal_rate_hz: float,
        rate: Rate,
        year: int | None,
        last_utc_s: int | None,
        is_credible: Callable[[Source, Mark], bool],
    ) -> None:
        super().__init__(channel.name, rate)
        self._code = CODES[channel.role]
        self.kind = self._code.name
        self.fair_lock_s = 900.0 if self.kind == "wwvb" else 30.0
        self._nominal_rate_hz, self._year, self._last_utc_s = nominal_rate_hz, year, last_utc_s
        self._delay_ns = round(channel.delay_s * NS_PER_S)
        self._is_credible = is_credible
        self._decoder: Decoder | None = None
        self._origin = self._next_sample = 0
        if nominal_rate_hz < self._code.lowest_rate_hz:
            self.advice = f"Sample it at {self._code.lowest_rate_hz:g} Hz or more."

    def feed(self, first_sample: int, counts: Ints, reports: list[Report]) -> None:
        if self._nominal_rate_hz < self._code.lowest_rate_hz:
            return
        dropped = first_sample - self._next_sample
        dropped_cells = dropped / self._nominal_rate_hz * self._code.cells_per_s
        if self._decoder is None or dropped_cells > _BRIDGED_CELLS:
            self._decoder = Decoder(
                self._code,
                self._nominal_rate_hz,
                year=self._year,
                last_utc_s=self._last_utc_s,
                live=True,
            )
            self._origin, dropped = first_sample, 0
        self._next_sample = first_sample + len(counts)
        seconds = self._decoder.feed(np.concatenate([np.full(dropped, counts[0]), counts]))
        marks = (
            Mark(self._origin + sample, utc_s * NS_PER_S + self._delay_ns, sigma_s)
            for sample, utc_s, sigma_s, _ in seconds
        )
        self.track.add(mark for mark in marks if self._is_credible(self, mark))
        if seconds:
            self._last_utc_s = seconds[-1].utc_s
        elif self._decoder.lacks_year:
            self.fair_lock_s, self.advice = 0.0, "It carries no year: set year under [clock]."
