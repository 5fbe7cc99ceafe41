"""Two independent ways to notice a byte lost from, or added to, a stream with no framing."""

from typing import NamedTuple

import numpy as np

from daq.arrays import Bools, Ints

JUDGED_SCANS = 32
_TAIL = JUDGED_SCANS // 2
_LINE_BITS = 0x7F00
_SPARE_BITS = 0x80FC
"""They carry no line. The lowest two are left out, because they may echo D0 and D1."""
_NOISY_VALUES = 4

_READS_TO_TRUST = 8
_READS_TO_CONVICT = 16
_READS_TO_FORGIVE = 64
_TERMINAL_BYTES = 4000
"""A longer read may have been cut anywhere by the terminal's buffer."""


class Reading(NamedTuple):
    """How many of the first scans the digital word speaks for."""

    steady: int
    """These have it in its place, though perhaps by chance."""
    proven: int
    """These are followed by a scan that has it in its place and not one byte away."""
    slipped: bool = False


class Marker:
    """Each scan ends with the digital word, most of whose bits never change."""

    def __init__(self, scan_bytes: int, used_lines: int, *, judge_start: bool) -> None:
        self._scan_bytes = scan_bytes
        self._bits = _SPARE_BITS | _LINE_BITS & ~(used_lines << 8)
        self._open_bits = self._bits
        self._value: int | None = None
        self._judge_start = judge_start

    @property
    def usable(self) -> bool:
        """Not if the spare bits turn out to carry something."""
        return (_SPARE_BITS & ~self._bits).bit_count() < 2

    @property
    def recognised(self) -> bool:
        """Whether it shows open lines, and so is not just some steady word that slid here."""
        return self._value is not None and self._shows_open_lines(np.array([self._value]))

    def read(self, before: bytes, data: bytes, *, last: bool = False) -> Reading:
        """`before` is the scans that came just before `data`; `last`, that no more may come."""
        scans = len(data) // self._scan_bytes
        if self._value is None:
            if not scans or (scans <= JUDGED_SCANS and not last):
                return Reading(0, 0)
            if self._judge_start and self._starts_askew(data):
                return Reading(0, 0, slipped=True)
            self._value = int(self._words(data)[0])
        while self.usable:
            wrong = np.flatnonzero(~self._steady(data))
            good = int(wrong[0]) if len(wrong) else scans
            cut = good * self._scan_bytes
            suspect = data[cut : cut + (JUDGED_SCANS + 1) * self._scan_bytes]
            if scans - good <= JUDGED_SCANS:
                if last and good < scans and self._only_lines_differ(suspect):
                    return Reading(scans, self._proven(data, good))
                return Reading(good, self._proven(data, good))
            if self._is_damage(before + data[:cut], suspect):
                return Reading(good, self._proven(data, good), slipped=True)
            self._bits &= ~self._differences(suspect)
        return Reading(scans, 0)

    def _proven(self, data: bytes, steady: int) -> int:
        late = self._steady(data, self._scan_bytes + 1)[: max(steady - 1, 0)]
        early = self._steady(data, self._scan_bytes - 1)[: len(late)]
        clear = np.flatnonzero(~early & ~late)
        return int(clear[-1]) + 1 if len(clear) else 0

    def _starts_askew(self, data: bytes) -> bool:
        """Open lines read high, so their pattern in the wrong place shows a slip in scan one."""
        opening = data[: (JUDGED_SCANS + 1) * self._scan_bytes]
        if len(opening) <= JUDGED_SCANS * self._scan_bytes:
            return False
        here, *elsewhere = (self._words(opening, shift)[1:] for shift in range(self._scan_bytes))
        return not self._shows_open_lines(here) and any(map(self._shows_open_lines, elsewhere))

    def _shows_open_lines(self, words: Ints) -> bool:
        enough = (self._open_bits & _LINE_BITS).bit_count() >= 3
        return enough and not ((words ^ _LINE_BITS) & self._open_bits).any()

    def _is_damage(self, before: bytes, suspect: bytes) -> bool:
        """As opposed to a change in some line that no channel uses."""
        tail = suspect[_TAIL * self._scan_bytes :]
        before = before[-JUDGED_SCANS * self._scan_bytes :]
        if self._steady(tail).all():
            return (self._differences(suspect) & _SPARE_BITS).bit_count() >= 2
        if not (self.recognised or self._differences(suspect) & _SPARE_BITS):
            return False  # A quiet channel could pass for this marker.
        for shift in range(1, self._scan_bytes):
            if self._steady(tail, shift).all() and not self._steady(before + suspect, shift).all():
                return True
        established = len(before) == JUDGED_SCANS * self._scan_bytes
        return established and len(np.unique(self._words(tail) & _SPARE_BITS)) >= _NOISY_VALUES

    def _only_lines_differ(self, suspect: bytes) -> bool:
        elsewhere = (self._steady(suspect, shift) for shift in range(1, self._scan_bytes))
        moved = self.recognised and any(len(steady) and steady[-1] for steady in elsewhere)
        return not (moved or self._differences(suspect) & _SPARE_BITS)

    def _differences(self, data: bytes) -> int:
        return int(np.bitwise_or.reduce(self._words(data) ^ (self._value or 0))) & self._bits

    def _steady(self, data: bytes, shift: int = 0) -> Bools:
        steady: Bools = (self._words(data, shift) ^ (self._value or 0)) & self._bits == 0
        return steady

    def _words(self, data: bytes, shift: int = 0) -> Ints:
        """The last word of each scan, were the scans to start `shift` bytes in."""
        words = self._scan_bytes // 2
        scans = max(len(data) - shift, 0) // self._scan_bytes
        return np.frombuffer(data[shift:], "<u2", scans * words)[words - 1 :: words]


class Packets:
    """Data come in whole packets, so the count of bytes is round after each read.

    This needs nothing of the data themselves. It stands aside on a link that cuts packets up.
    """

    def __init__(self, unit_bytes: int, *, trusted: bool) -> None:
        self._unit_bytes = unit_bytes
        self.trusted = trusted
        self._round_reads = self._doubtful_reads = self._agreeing_reads = self._remainder = 0

    @property
    def confirmed(self) -> bool:
        return self.trusted and self._round_reads >= _READS_TO_TRUST and not self._doubtful_reads

    @property
    def in_doubt(self) -> bool:
        return self.trusted and self._doubtful_reads > 0

    @property
    def suspicious(self) -> bool:
        """Several reads agree, which a stream that was merely cut short would not cause."""
        return self.trusted and self._agreeing_reads >= 3

    @property
    def slipped(self) -> bool:
        return self.trusted and self._agreeing_reads >= _READS_TO_CONVICT

    def observe(self, total_bytes: int, read_bytes: int) -> None:
        remainder = total_bytes % self._unit_bytes
        if not remainder:
            if self._agreeing_reads:
                self.distrust()
            self._round_reads += 1
            self._doubtful_reads = self._agreeing_reads = 0
            self.trusted |= self._round_reads >= _READS_TO_FORGIVE
            return
        self._doubtful_reads += 1
        if read_bytes < _TERMINAL_BYTES:
            self._agreeing_reads = self._agreeing_reads + 1 if remainder == self._remainder else 1
            self._remainder = remainder
        if self._doubtful_reads > _READS_TO_FORGIVE:
            self.distrust()

    def distrust(self) -> None:
        self.trusted, self._round_reads = False, 0
