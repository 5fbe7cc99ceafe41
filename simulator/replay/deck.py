"""The instruments of a replay: a DATAQ that plays a reel, and a talker that plays its lines."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from daq.arrays import Floats, Ints
from daq.messages import ClockFit
from simulator.emulators.base import Emulator
from simulator.emulators.dataq import DIGITAL_INPUT, DIVIDEND_HZ, Dataq, Scan, can_sample_at
from simulator.replay.tape import Reel, Take, Talk
from simulator.sampling import Block

SLOWEST_SETTING_HZ = 100.0
FASTEST_HZ = 160_000.0
NEVER_NS = 2**63
_READ_AHEAD_VALUES = 2**17
_SMALLEST_DIVISOR = 375
_ROOMY_DIVISOR = 60_000
_OPEN_LINES = 0x7F
_WOUND = "the tape was wound"


@dataclass(eq=False)
class Pass:
    """The stretch of a take that one scan has carried."""

    take: Take
    first: int
    end: int
    segment: int = -1
    """In the new recording."""

    def breaks(self) -> tuple[int, ...]:
        breaks = self.take.breaks
        return breaks[bisect_left(breaks, self.first) : bisect_left(breaks, self.end)]

    def fits(self, stream: str) -> list[ClockFit]:
        """The ship's times from its first sample on, in the new recording's terms."""
        fits = [fit for fit in self.take.fits if fit.sample >= self.first]
        earlier = self.take.fits[: len(self.take.fits) - len(fits)]
        if earlier and not (fits and fits[0].sample == self.first):
            last = earlier[-1]
            fits.insert(0, replace(last, sample=self.first, utc_ns=last.utc_ns_at(self.first)))
        return [
            replace(
                fit, sampled_stream=stream, segment=self.segment, sample=fit.sample - self.first
            )
            for fit in fits
        ]


class _Unwired:
    def analogue_v(self, number: int, block: Block) -> Floats:
        return np.zeros(block.count)

    def digital(self, block: Block) -> Ints:
        return np.full(block.count, _OPEN_LINES)


class Deck(Dataq):
    """Sends the tape's own counts, each when its time has come. One scan carries one take.

    A reel that no DATAQ could carry keeps only its `start` and `stop`, and is sent bare.
    """

    def __init__(self, reel: Reel) -> None:
        super().__init__(_Unwired(), reel.takes[0].start_ns)
        self.reel = reel
        self._takes = list(reel.takes)
        self._next_sample = 0
        self._ahead: Ints = np.empty((0, 0), np.int16)
        self._playing_scan: Scan | None = None
        self._spent_scan: Scan | None = None
        self._pass_scan: Scan | None = None
        self.passes: list[Pass] = []
        self.gap_cause = ""
        """Why the next samples do not follow on."""

    @property
    def needs_pass(self) -> bool:
        """Whether this scan has yet to be told what it will carry."""
        return bool(self._takes) and self.scan not in (None, self._pass_scan, self._spent_scan)

    @property
    def needs_new_scan(self) -> bool:
        """Whether the next samples do not follow on from those that this scan has carried."""
        return bool(self._takes) and self.scan is not None and self.scan is self._spent_scan

    @property
    def next_sample_ns(self) -> int:
        return self._takes[0].timing.time_ns(self._next_sample) if self._takes else NEVER_NS

    @property
    def take_end_ns(self) -> int:
        return self._takes[0].end_ns if self._takes else NEVER_NS

    @property
    def has_begun(self) -> bool:
        """Whether this scan has carried any samples."""
        return self.scan is self._playing_scan

    def begin_pass(self) -> tuple[Pass, tuple[int, ...] | None]:
        """Also gives the scan's time breaks, unless a driver would find just those by itself.

        It would not where shots have been played already, or where a detector starts cold.
        """
        take, first = self._takes[0], self._next_sample
        played = {sample for each in self.passes if each.take is take for sample in each.breaks()}
        ahead = [sample for sample in take.breaks if sample >= first]
        self.passes.append(Pass(take, first, first))
        self._pass_scan = self.scan
        channels = self.reel.channels
        wired = any(c.role == "time_break" for c in channels) and not any(
            c.detect for c in channels
        )
        if wired and played.isdisjoint(ahead) and first not in ahead:
            return self.passes[-1], None
        return self.passes[-1], tuple(sample - first for sample in ahead if sample not in played)

    def recorded_as(self, take: Take, sample: int) -> tuple[int, int] | None:
        """The segment and sample under which a sample of a take was first recorded again."""
        for each in self.passes:
            if each.take is take and each.first <= sample < each.end:
                return each.segment, sample - each.first
        return None

    def wind_to(self, time_ns: int) -> None:
        self.gap_cause = _WOUND
        self._takes = [t for t in self.reel.takes if t.samples_before(time_ns) < t.samples]
        self._move(self._takes[0].samples_before(time_ns) if self._takes else 0)

    def advance(self, now_ns: int) -> bytes:
        if self.scan is None or not self._takes or self.needs_new_scan:
            return b""
        take = self._takes[0]
        count = take.samples_before(now_ns) - self._next_sample
        if count <= 0:
            return b""
        counts, self._playing_scan = self._read(take, count), self.scan
        if self.scan is self._pass_scan:
            self.passes[-1].end = self._next_sample
        if self._next_sample == take.samples:
            del self._takes[0]
            self._move(0)
            self.gap_cause = (self._takes and self._takes[0].cause) or "a gap on the tape"
        if self.reel.word:
            return counts.astype(np.dtype(self.reel.word.sample_format).newbyteorder("<")).tobytes()
        words = [self._word(entry % 256, counts) for entry in self.scan.scan_list]
        return np.column_stack(words).astype("<i2").tobytes()

    def _move(self, sample: int) -> None:
        self._next_sample, self._ahead = sample, self._ahead[:0]
        self._spent_scan, self._pass_scan = self._playing_scan, None

    def _read(self, take: Take, count: int) -> Ints:
        if len(self._ahead) < count:
            most = max(count, _READ_AHEAD_VALUES // len(self.reel.channels))
            self._ahead = take.read(self._next_sample, min(most, take.samples - self._next_sample))
        counts, self._ahead = self._ahead[:count], self._ahead[count:]
        self._next_sample += count
        return counts

    def _word(self, number: int, counts: Ints) -> Ints:
        inputs = [channel.input for channel in self.reel.channels]
        if number != DIGITAL_INPUT:
            return counts[:, inputs.index(number)] if number in inputs else 0 * counts[:, 0]
        lines = np.full(len(counts), _OPEN_LINES)
        for column, place in enumerate(inputs):
            if isinstance(place, str):
                lines -= (counts[:, column] == 0) << int(place[1])
        return np.asarray(lines << 8 | ~lines & 3)

    def _obey(self, name: str, numbers: list[int]) -> str | None:
        if (name, numbers) == ("info", [9]):
            return str(_dividend_hz(self.reel.sample_rate_hz))
        return super()._obey(name, numbers)


def _dividend_hz(rate_hz: float) -> int:
    """A host asks a DATAQ what clock it divides, so a deck has whichever clock gives its rate."""
    if rate_hz < SLOWEST_SETTING_HZ:
        return round(rate_hz * _SMALLEST_DIVISOR)  # Asked for more, this is the best it can do.
    return DIVIDEND_HZ if can_sample_at(rate_hz) else round(rate_hz * _ROOMY_DIVISOR)


class TalkDeck(Emulator):
    def __init__(self, talk: Talk) -> None:
        self._talk = talk
        self._lines: Iterator[tuple[int, bytes]] = iter(())
        self.next_line_ns, self._next_line = NEVER_NS, b""

    def wind_to(self, time_ns: int) -> None:
        self._lines = self._talk.lines(time_ns)
        self._fetch()

    def advance(self, now_ns: int) -> bytes:
        due = bytearray()
        while self.next_line_ns <= now_ns:
            due += self._next_line
            self._fetch()
        return bytes(due)

    def _fetch(self) -> None:
        self.next_line_ns, self._next_line = next(self._lines, (NEVER_NS, b""))
