"""Keeps the time of every sampled stream, from the records on the bus."""

from daq.clock.alarms import clock_alarms
from daq.clock.date_check import DateCheck, Reading
from daq.clock.durations import duration_text
from daq.clock.reporters import Reporters
from daq.clock.segment_clock import SegmentClock
from daq.config import ClockSettings
from daq.messages import Alarm, ClockFit, Fix, Layout, Message, Samples, TimeReport
from daq.timebase import UNKNOWN_TIME_NS


class Timekeeper:
    """Records in, clock fits out. It touches no socket, file or clock."""

    def __init__(self, settings: ClockSettings) -> None:
        self._settings = settings
        self._clocks: dict[str, SegmentClock] = {}
        self._layouts: dict[str, Layout] = {}
        self._reporters = Reporters()
        self._dates = DateCheck()

    def feed(self, message: Message) -> list[ClockFit]:
        """Take any record, in order within its stream, and return the fits that it brings.

        A segment gets a fit with its first samples, whenever its source changes, and otherwise
        about every 10 s.
        """
        match body := message.body:
            case Samples():
                return self._clock_for(message, body).feed(message, body, self._reporters)
            case Layout():
                self._layouts[message.stream] = body
                clock = self._clocks.get(message.stream)
                if clock is not None and clock.segment == body.segment:
                    clock.describe(body)
            case TimeReport() if self._is_credible(message, body.utc_ns):
                self._reporters.add(message, body.utc_ns, body.sigma_s)
            case Fix() if self._is_credible(message, body.utc_ns):
                self._reporters.add(message, body.utc_ns)
        return []

    def alarms(self) -> list[Alarm]:
        """The alarms that are active now."""
        limit_s = self._settings.disagreement_s
        own = [alarm for clock in self._clocks.values() for alarm in clock_alarms(clock, limit_s)]
        return [*own, *self._dates.alarms()]

    def summary(self) -> str:
        """One line for a status display, such as "adc: WWVB ±0.3 ms, crystal +50.0 ppm"."""
        states = (f"{stream}: {_state(clock)}" for stream, clock in self._clocks.items())
        return "; ".join(states) or "no samples yet"

    def _is_credible(self, message: Message, utc_ns: int) -> bool:
        reading = Reading(utc_ns, message.steady_ns, message.host_ns)
        return utc_ns != UNKNOWN_TIME_NS and self._dates.admits(message.stream, reading)

    def _clock_for(self, message: Message, samples: Samples) -> SegmentClock:
        clock = self._clocks.get(message.stream)
        if clock is None or clock.segment != samples.segment:
            clock = SegmentClock(self._settings, message, samples, clock, self._dates)
            self._clocks[message.stream] = clock
            layout = self._layouts.get(message.stream)
            if layout is not None and layout.segment == samples.segment:
                clock.describe(layout)
        return clock


def _state(clock: SegmentClock) -> str:
    if clock.chosen is None:
        awaited = " or ".join(sorted({source.kind.upper() for source in clock.sources}))
        return f"host time, no lock to {awaited}" if awaited else "host time"
    fit = clock.fit()
    state = f"{fit.source.upper()} ±{duration_text(fit.sigma_s)}"
    if not clock.chosen.heard(clock.sample):
        return f"{state}, holdover for {duration_text(fit.holdover_s)}"
    if clock.chosen.track.rate.sigma > 20e-6:
        return state
    return f"{state}, crystal {(fit.sample_rate_hz / clock.nominal_rate_hz - 1) * 1e6:+.1f} ppm"
