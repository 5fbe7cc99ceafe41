"""Plays what a source or a receiver logged. It takes no command that could fire or tune."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence

import msgspec

from daq.messages import BadShot, Record, Shot
from simulator.emulators.base import Emulator
from simulator.replay.deck import NEVER_NS, Deck
from simulator.replay.tape import Logged


class LogDeck(Emulator):
    """Each record is sent once, however often the tape passes it."""

    def __init__(self, log: Sequence[Logged], decks: Mapping[str, Deck]) -> None:
        self._log, self._decks = log, decks
        self._next = 0
        self._sent: set[int] = set()

    @property
    def next_line_ns(self) -> int:
        return self._log[self._next].at_ns if self._next < len(self._log) else NEVER_NS

    def wind_to(self, time_ns: int) -> None:
        self._next = bisect_left(self._log, time_ns, key=lambda logged: logged.at_ns)

    def advance(self, now_ns: int) -> bytes:
        due = bytearray()
        while self.next_line_ns <= now_ns:
            if self._next not in self._sent and (record := self._placed(self._log[self._next])):
                due += msgspec.msgpack.encode(record).hex().encode() + b"\n"
                self._sent.add(self._next)
            self._next += 1
        return bytes(due)

    def _placed(self, logged: Logged) -> Record | None:
        """A shot names its time break, which has another segment and sample in the replay."""
        _, record, take = logged
        if take is None or not isinstance(record, BadShot | Shot):
            return record
        place = self._decks[record.sampled_stream].recorded_as(take, record.sample)
        return place and msgspec.structs.replace(record, segment=place[0], sample=place[1])
