"""The station that is being shot, growing a trace at a time."""

import math

import numpy as np

from daq.channels import Channel
from daq.config import QuicklookSettings
from daq.gather import Gather
from daq.messages import Message, Trace
from daq.timebase import NS_PER_S
from processing.live.cutter import Cut, Cutter
from processing.live.station import with_samples
from processing.live.survey import Station, Survey

LONGEST_STATION_NS = 12 * 3600 * NS_PER_S
_DISPLAY_SAMPLES = 3000


class LiveSection:
    def __init__(
        self, settings: QuicklookSettings, survey: Survey, stream: str, channel: Channel
    ) -> None:
        self.stream, self.channel = stream, channel
        self._cutter = Cutter([channel.name], settings.start_s, settings.window_s)
        self._survey = survey
        self._cuts: list[Cut] = []
        self.station: Station | None = None

    @property
    def traces(self) -> int:
        return len(self._cuts)

    def feed(self, message: Message) -> list[Cut]:
        """Return the traces that a record completes, for the caller to `add`."""
        return self._cutter.feed(message) if message.stream == self.stream else []

    def station_of(self, cut: Cut) -> Station:
        return self._survey.station_at(self.channel.name, cut.shot.host_ns)

    def add(self, cut: Cut) -> None:
        """A drop that was logged late takes over the traces shot since."""
        station, oldest_ns = self.station_of(cut), cut.shot.host_ns - LONGEST_STATION_NS
        if station != self.station or (self._cuts and self._cuts[0].shot.host_ns < oldest_ns):
            self._cuts = [
                each
                for each in self._cuts
                if each.shot.host_ns >= oldest_ns and self.station_of(each) == station
            ]
        self.station = station
        self._cuts.append(cut)

    def gather(self, traces: slice = slice(None)) -> Gather:
        cuts = self._cuts[traces]
        station = self.station or Station("", 0, None)
        geometry = self._survey.geometry([cut.shot for cut in cuts], self.channel, station)
        return with_samples(geometry, cuts)

    def display_traces(self, first: int, count: int) -> list[Trace]:
        gather = self.gather(slice(first, first + count))
        step = math.ceil(gather.samples.shape[1] / _DISPLAY_SAMPLES) or 1
        return [
            Trace(
                self.station.name if self.station else "",
                first + index,
                abs(float(gather.offset_m[index])),
                float(gather.start_s[index]),
                gather.sample_interval_s * step,
                _peaks(samples, step).astype("<f4").tobytes(),
            )
            for index, samples in enumerate(gather.samples)
        ]


def _peaks(samples: np.ndarray, step: int) -> np.ndarray:
    """Each group's largest swing, so that thinning hides no arrival."""
    groups = samples[: len(samples) // step * step].reshape(-1, step)
    peaks: np.ndarray = groups[np.arange(len(groups)), np.abs(groups).argmax(axis=1)]
    return peaks
