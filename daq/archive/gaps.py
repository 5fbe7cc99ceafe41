"""Finding the stretches in which an instrument was not recorded.

Gaps are derived from the records themselves, so no way of dying can leave one unreported.
"""

import msgspec

from daq.messages import STOPPED, Interruption, Message, Position, Samples, Sentence, Tuning
from daq.timebase import NS_PER_S

DIED = "the driver was killed, or the computer lost power"
JOURNAL_DAMAGED = "records are missing from the journal"
NO_ROOM = "disk and memory were full"
RESTARTED = "the scan was restarted"
_SLOWEST_CRYSTAL = 1.001


class Gap(msgspec.Struct, frozen=True):
    """For a sampled stream, the gap lies just before `sample` of `segment`."""

    cause: str
    start_ns: int
    """In host time."""
    duration_s: float
    segment: int = -1
    sample: int = -1
    lost_samples: int = -1
    """Exact within a segment; between segments, estimated from the host's clock."""


class Continuity(msgspec.Struct):
    """One stream's last reading, and what has happened since."""

    position: Position | None = None
    reading_run: int | None = None
    host_ns: int = 0
    steady_ns: int = 0
    segment: int = -1
    end_sample: int = -1
    cause: str | None = None

    def observe(self, message: Message) -> Gap | None:
        """Take the stream's next record, and return the gap that it closes."""
        if self.position and not message.position.follows(self.position):
            self.cause = self.cause or (DIED if message.sequence == 1 else JOURNAL_DAMAGED)
        self.position = message.position
        body = message.body
        if isinstance(body, Interruption):
            return self._interrupted(message, body)
        # An ADC's text is what it could not read as samples, so it ends no gap.
        if not isinstance(body, Samples if self.segment >= 0 else Samples | Sentence | Tuning):
            return None
        gap = None
        if self.reading_run is not None and isinstance(body, Samples):
            gap = self._before_samples(message, body)
        elif self.reading_run is not None:
            gap = self._until(message)
        late_ns = self._lateness_ns(message, body) if isinstance(body, Samples) else 0
        self._mark(message, cause=None, late_ns=late_ns)
        if isinstance(body, Samples):
            self.segment, self.end_sample = body.segment, body.end_sample
        return gap

    def _interrupted(self, message: Message, interruption: Interruption) -> Gap | None:
        in_gap = self.reading_run is not None and self.cause not in (None, STOPPED.cause)
        if in_gap and interruption == STOPPED:
            # The instrument never came back, so no reading will close this gap.
            gap = self._until(message)
            self._mark(message, STOPPED.cause)
            return gap
        if self.cause == STOPPED.cause != interruption.cause:
            self.cause = f"{self.cause}, and then: {interruption.cause}"
        self.cause = self.cause or interruption.cause
        return None

    def _before_samples(self, message: Message, samples: Samples) -> Gap | None:
        rate_hz = samples.sample_rate_hz
        if samples.segment == self.segment:
            lost = samples.first_sample - self.end_sample
            if not lost:
                return None
            cause, duration_s = self.cause or NO_ROOM, lost / rate_hz
        else:
            duration_s = max(self._since_reading_s(message) - len(samples.counts) / rate_hz, 0.0)
            cause, lost = self.cause or RESTARTED, round(duration_s * rate_hz)
        return Gap(cause, self.host_ns, duration_s, samples.segment, samples.first_sample, lost)

    def _lateness_ns(self, message: Message, samples: Samples) -> int:
        """A driver that stalled reads old samples when it wakes, and a gap begins at their end."""
        if (message.run, samples.segment) != (self.reading_run, self.segment):
            return 0
        taken_s = (samples.end_sample - self.end_sample) / samples.sample_rate_hz
        return max(
            round((self._since_reading_s(message) - taken_s * _SLOWEST_CRYSTAL) * NS_PER_S), 0
        )

    def _until(self, message: Message) -> Gap | None:
        if self.cause is None:
            return None
        return Gap(self.cause, self.host_ns, max(self._since_reading_s(message), 0.0))

    def _since_reading_s(self, message: Message) -> float:
        # The steady clock starts again at each boot, so it is good only within a run.
        if message.run == self.reading_run:
            return (message.steady_ns - self.steady_ns) / NS_PER_S
        return (message.host_ns - self.host_ns) / NS_PER_S

    def _mark(self, message: Message, cause: str | None, late_ns: int = 0) -> None:
        self.reading_run, self.cause = message.run, cause
        self.host_ns, self.steady_ns = message.host_ns - late_ns, message.steady_ns - late_ns
