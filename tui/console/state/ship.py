"""All that a console knows of the ship, and how long ago it learnt each thing."""

import math
import time
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar, cast

from daq.config import Config
from daq.geodesy import Place, east_north_m
from daq.messages import (
    Body,
    Buoy,
    ClockFit,
    Fix,
    Health,
    Layout,
    Message,
    Samples,
    Sounding,
    Trace,
)
from daq.services.history import History
from daq.services.service import SILENT_S
from daq.timebase import NS_PER_S
from processing.live.answers import Analysis, Estimate
from tui.console.state.traces import Section
from tui.console.state.waveforms import Waveforms

_B = TypeVar("_B", bound=Body)


class Reading(NamedTuple, Generic[_B]):
    body: _B
    age_s: float

    @property
    def stale(self) -> bool:
        return self.age_s > SILENT_S


class ShipState:
    """The time of day comes from the messages, and their ages from this computer's clock."""

    def __init__(self, config: Config, clock: Callable[[], float] = time.monotonic) -> None:
        self.config = config
        self.review = ""
        """What is being reviewed, if it is a recording and not a running system."""
        self.time_stands = False
        """A simulation has ended, so that its instruments rightly say nothing."""
        self.host_ns: int | None = None
        self.history = History()
        self.waveforms: dict[str, Waveforms] = {}
        self.section = Section()
        self.analysis = Analysis("", 0)
        self.estimates: list[Estimate] = []
        self.edit_pending = False
        """This console has edited a horizon, and no result has come since."""
        self.clock_offsets_s: dict[str, float] = {}
        """By sampled stream: its UTC less its computer's time, which includes the ADC's latency."""
        self._clock = clock
        self._heard: dict[type, dict[str, tuple[Body, float]]] = {}
        self._opened_s = self._contact_from_s = self._last_heard_s = clock()

    @property
    def silence_s(self) -> float:
        return self._clock() - self._last_heard_s

    @property
    def open_s(self) -> float:
        return self._clock() - self._opened_s

    @property
    def contact_s(self) -> float:
        """How long the system has been heard without a break."""
        return self._last_heard_s - self._contact_from_s

    @property
    def connected(self) -> bool:
        return self.host_ns is not None and self.silence_s <= SILENT_S

    @property
    def services(self) -> list[str]:
        return [name for name in self.config.streams() if name != "journals" or self.config.network]

    @property
    def shots_untimed(self) -> bool:
        """No ADC can tell when a shot is fired, so no trace will ever be cut here."""
        channels = [c for waveforms in self.waveforms.values() for c in waveforms.layout.channels]
        timed = any(channel.role == "time_break" or channel.detect for channel in channels)
        return bool(channels) and not (timed or self.section.traces.count)

    @property
    def fit(self) -> ClockFit | None:
        """The best clock among the ADCs."""
        return min(self.history.fits.values(), key=lambda fit: fit.sigma_s, default=None)

    @property
    def utc_offset_ns(self) -> int:
        """What to add to a host time."""
        fit = self.fit
        if fit is None or fit.source == "host" or self.config.computer_of(fit.sampled_stream):
            return 0
        return round(self.clock_offsets_s.get(fit.sampled_stream, 0.0) * NS_PER_S)

    @property
    def buoys(self) -> list[Buoy]:
        """Those in the water, the latest first. A second entry for a name corrects the first."""
        named = {buoy.name: buoy for buoy in self.history.buoys}.values()
        dropped = [buoy for buoy in named if buoy.dropped_ns <= (self.host_ns or 0)]
        return sorted(dropped, key=lambda buoy: -buoy.dropped_ns)

    def range_m(self, buoy: Buoy) -> float:
        """From the ship to where a buoy was dropped."""
        fix = self.latest(Fix)
        if fix is None or math.isnan(buoy.latitude_deg):
            return math.nan
        ship = Place(fix.body.latitude_deg, fix.body.longitude_deg)
        return math.hypot(*east_north_m(Place(buoy.latitude_deg, buoy.longitude_deg), ship))

    def readings(self, kind: type[_B]) -> dict[str, Reading[_B]]:
        """The last message of a kind from each stream."""
        now_s, heard = self._clock(), self._heard.get(kind, {})
        if self.time_stands and kind in (Fix, Samples, Sounding):
            return {name: Reading(cast(_B, body), 0.0) for name, (body, _) in heard.items()}
        return {name: Reading(cast(_B, body), now_s - at_s) for name, (body, at_s) in heard.items()}

    def latest(self, kind: type[_B]) -> Reading[_B] | None:
        return min(self.readings(kind).values(), key=lambda each: each.age_s, default=None)

    def observe(self, message: Message) -> None:
        stream, body = message.stream, message.body
        if self.silence_s > SILENT_S:
            self._contact_from_s = self._clock()
        self._last_heard_s = self._clock()
        self._heard.setdefault(type(body), {})[stream] = body, self._last_heard_s
        match body:
            case Samples():
                self._take_samples(message, body)
            case Layout():
                self._take_layout(stream, body)
            case Trace():
                self.section.take_trace(body)
            case ClockFit():
                self.history.fits[body.sampled_stream] = body
            case Health() if self.config.computer_of(stream) is None:
                self.host_ns = message.host_ns
        # The logbook's board replaces this one, which keeps alarms in view if the logbook is down.
        self.history.alarms.observe(message)

    def become(self, other: "ShipState") -> None:
        vars(self).update(vars(other))

    def take_analysis(self, analysis: Analysis, estimates: list[Estimate]) -> None:
        self.analysis, self.estimates, self.edit_pending = analysis, estimates, False

    def _take_layout(self, stream: str, layout: Layout) -> None:
        known = self.waveforms.get(stream)
        if known and known.fits(len(layout.channels), layout.sample_rate_hz):
            known.layout = layout
        else:
            self.waveforms[stream] = Waveforms(layout)

    def _take_samples(self, message: Message, samples: Samples) -> None:
        waveforms = self.waveforms.get(message.stream)
        if waveforms and waveforms.fits(samples.columns, samples.sample_rate_hz):
            waveforms.add(samples, message.host_ns)
        fit = self.history.fits.get(message.stream)
        if fit and fit.segment == samples.segment:
            offset_ns = fit.utc_ns_at(samples.end_sample) - message.host_ns
            self.clock_offsets_s[message.stream] = offset_ns / NS_PER_S
