"""Matches triggers with the time breaks that the ADC recorded."""

from dataclasses import dataclass

from daq.messages import Message, Samples, Shot, TimeBreak


@dataclass
class _Awaited:
    number: int
    sent_ns: int
    recorded_s: float = 0.0


class Ledger:
    def __init__(self, last_shot: int, timeout_s: float) -> None:
        self.last_shot = last_shot
        self.misfires_in_a_row = 0
        self._timeout_s = timeout_s
        self._awaited: _Awaited | None = None

    @property
    def waiting(self) -> bool:
        return self._awaited is not None

    def triggered(self, host_ns: int) -> None:
        self.last_shot += 1
        self._awaited = _Awaited(self.last_shot, host_ns)

    def observe(self, message: Message) -> Shot | None:
        """Take a record of the stream that holds the time breaks."""
        body, awaited = message.body, self._awaited
        if isinstance(body, TimeBreak):
            self._awaited = None
            if awaited:
                self.misfires_in_a_row = 0
                return Shot(awaited.number, "fired", message.stream, body.segment, body.sample)
            self.last_shot += 1
            return Shot(self.last_shot, "uncommanded", message.stream, body.segment, body.sample)
        # The wait is counted in samples, so a slow computer cannot make a shot look missed.
        if awaited and isinstance(body, Samples) and message.host_ns > awaited.sent_ns:
            awaited.recorded_s += len(body.counts) / body.sample_rate_hz
            if awaited.recorded_s > self._timeout_s:
                self._awaited = None
                self.misfires_in_a_row += 1
                return Shot(awaited.number, "misfire")
        return None
