"""Cutting a recorded stream at shots that are all known beforehand."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator

from daq.archive.recording import Recording
from daq.messages import Samples
from processing.live.cutter import Break, Cut, Cutter

_LOOK_AHEAD_S = 10.0
"""No trace starts further before its shot."""


def cuts_at(
    recording: Recording, stream: str, cutter: Cutter, shots: Iterable[Break]
) -> Iterator[Cut]:
    """The cutter hears of each shot only as it comes near, since it checks all at every block."""
    waiting: dict[int, deque[Break]] = defaultdict(deque)
    for shot in sorted(shots):
        waiting[shot.segment].append(shot)
    for message in recording.samples(stream):
        if isinstance(samples := message.body, Samples):
            own, reach = waiting[samples.segment], _LOOK_AHEAD_S * samples.sample_rate_hz
            while own and own[0].sample <= samples.end_sample + reach:
                cutter.expect(own.popleft())
        yield from cutter.feed(message)
