"""Fits that a ship's clock made, standing in for this clock's own while their samples replay."""

from collections import deque
from collections.abc import Iterable

from daq.messages import ClockFit, Message, Samples


class AdoptedFits:
    def __init__(self) -> None:
        self._waiting: dict[tuple[str, int], deque[ClockFit]] = {}

    def add(self, fits: Iterable[ClockFit]) -> None:
        """In order of sample. They may come before the last segment's samples have been seen."""
        for fit in fits:
            self._waiting.setdefault((fit.sampled_stream, fit.segment), deque()).append(fit)

    def instead_of(self, own: list[ClockFit], message: Message) -> list[ClockFit]:
        """The fits that these samples bring: the adopted ones, if their segment has any."""
        samples = message.body
        if not isinstance(samples, Samples):
            return own
        waiting = self._waiting.get((message.stream, samples.segment))
        if waiting is None:
            return own
        due = []
        while waiting and waiting[0].sample < samples.end_sample:
            due.append(waiting.popleft())
        return due
