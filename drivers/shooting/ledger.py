"""Matches triggers with the time breaks that the ADC recorded."""

from dataclasses import dataclass

from daq.messages import Body, Samples, Shot, TimeBreak


@dataclass
class _Awaited:
    number: int
    before_s: float
    after_s: float
    """The trigger left between these two times."""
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

    def triggered(self, before_s: float, after_s: float) -> None:
        self.last_shot += 1
        self._awaited = _Awaited(self.last_shot, before_s, after_s)

    def withheld(self) -> None:
        """A trigger was logged but not sent. Its number is spent all the same."""
        self.last_shot += 1

    def observe(self, stream: str, body: Body, at_s: float) -> Shot | None:
        """Take a record of the stream that holds the time breaks, which was read at `at_s`."""
        awaited = self._awaited
        if isinstance(body, TimeBreak):
            if awaited and at_s >= awaited.before_s:
                self._awaited, self.misfires_in_a_row = None, 0
                return Shot(awaited.number, "fired", stream, body.segment, body.sample)
            self.last_shot += 1
            return Shot(self.last_shot, "uncommanded", stream, body.segment, body.sample)
        # The wait is counted in samples too, so a slow computer cannot make a shot look missed.
        if awaited and isinstance(body, Samples) and at_s > awaited.after_s:
            awaited.recorded_s += (body.end_sample - body.first_sample) / body.sample_rate_hz
            if min(awaited.recorded_s, at_s - awaited.after_s) > self._timeout_s:
                self._awaited = None
                self.misfires_in_a_row += 1
                return Shot(awaited.number, "misfire")
        return None
