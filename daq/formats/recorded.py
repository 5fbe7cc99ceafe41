"""One instrument of a Timebreak recording as continuous samples, ready for the stream writers."""

import math
from collections.abc import Iterator, Sequence

from daq.archive.gaps import Gap
from daq.archive.recording import Recording, open_file
from daq.clock.sample_times import SampleTimes
from daq.errors import InputError
from daq.formats.streams import Block, Signal
from daq.formats.streams.files import column_numbers
from daq.messages import ClockFit, Layout, Message, Samples
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS

_LARGEST_TEAR_SAMPLES = 0.25
_SHORTEST_BLOCK = 1000


class RecordedSamples:
    """Raw counts on one axis of samples, on which each gap takes up its estimated length."""

    def __init__(self, recording: Recording, stream: str, channels: Sequence[str] = ()) -> None:
        self._recording, self._stream = recording, stream
        layout = recording.layouts()[stream]
        names = [channel.name for channel in layout.channels]
        column_numbers(names, channels, recording.path)
        self._times = SampleTimes(
            row.body for row in recording.rows(ClockFit) if row.body.sampled_stream == stream
        )
        gaps = [row.body for row in recording.rows(Gap, stream)]
        self._lost_before = {(gap.segment, gap.sample): max(gap.lost_samples, 0) for gap in gaps}
        self.held, bits = self._count()
        """Samples in each channel, without those lost."""
        first = next((m for m in recording.samples(stream) if isinstance(m.body, Samples)), None)
        self.signal = Signal(
            sample_rate_hz=layout.sample_rate_hz,
            channels=tuple(channels or names),
            samples=self.held + sum(self._lost_before.values()),
            bits=24 if bits > 16 and layout.full_scale_counts <= 2**23 else bits,
            start_utc_ns=_host_or_clock_ns(self._times, first) if first else UNKNOWN_TIME_NS,
        )

    def blocks(self) -> Iterator[Block]:
        columns: list[int] = []
        position, follows, origin_ns = 0, None, 0
        for message in self._recording.samples(self._stream):
            body = message.body
            if isinstance(body, Layout):
                columns = self._columns(body)
            elif isinstance(body, Samples):
                here = body.segment, body.first_sample
                if here != follows:
                    position += self._lost(here, follows)
                    origin_ns = _host_or_clock_ns(self._times, message) - self._span_ns(position)
                yield from self._dated(body, columns, position, origin_ns)
                position, follows = position + len(body.counts), (body.segment, body.end_sample)

    def _lost(self, here: tuple[int, int], follows: tuple[int, int] | None) -> int:
        if follows is None:
            return 0
        return here[1] - follows[1] if here[0] == follows[0] else self._lost_before.get(here, 0)

    def _dated(
        self, body: Samples, columns: list[int], position: int, origin_ns: int
    ) -> Iterator[Block]:
        """Blocks short enough that the ADC's rate error never shows as a tear between two.

        The host's clock is too rough for that, so under it time is counted in samples.
        """
        counts, first = body.counts[:, columns], body.first_sample
        if (
            body.segment not in self._times.segments
            or self._times.source(body.segment, first) == "host"
        ):
            yield Block(position, counts, origin_ns + self._span_ns(position))
            return
        start_ns, end_ns = (self._times.utc_ns(body.segment, n) for n in (first, body.end_sample))
        tear = abs((end_ns - start_ns) / NS_PER_S * body.sample_rate_hz - len(counts))
        step = max(math.ceil(len(counts) / (tear // _LARGEST_TEAR_SAMPLES + 1)), _SHORTEST_BLOCK)
        for at in range(0, len(counts), step):
            utc_ns = self._times.utc_ns(body.segment, first + at)
            yield Block(position + at, counts[at : at + step], utc_ns)

    def _span_ns(self, samples: int) -> int:
        return round(samples * NS_PER_S / self.signal.sample_rate_hz)

    def _columns(self, layout: Layout) -> list[int]:
        names = [channel.name for channel in layout.channels]
        same_rate = layout.sample_rate_hz == self.signal.sample_rate_hz
        if not same_rate or not set(self.signal.channels) <= set(names):
            raise InputError(
                f"{self._recording.path}: the rate or the channels of {self._stream} change "
                "during the recording. Convert its .h5 files one by one."
            )
        return [names.index(name) for name in self.signal.channels]

    def _count(self) -> tuple[int, int]:
        """The samples held, and the bits of the widest."""
        held, bits = 0, 16
        for path in self._recording.files:
            with open_file(path) as file:
                if (dataset := file.get(f"streams/{self._stream}/samples")) is not None:
                    held, bits = held + len(dataset), max(bits, 8 * dataset.dtype.itemsize)
        return held, bits


def _host_or_clock_ns(times: SampleTimes, message: Message) -> int:
    """The time of a message's first sample."""
    body = message.body
    assert isinstance(body, Samples)
    if body.segment in times.segments:
        return times.utc_ns(body.segment, body.first_sample)
    return message.host_ns - round((len(body.counts) - 1) * NS_PER_S / body.sample_rate_hz)
