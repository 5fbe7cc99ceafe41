"""The DATAQ's binary stream, which has no framing of any kind.

One lost byte would swap every channel from there on. So each scan ends with the digital word,
whose unused lines sit still, and a slip shows as that word turning up in the wrong place.
"""

import re

import numpy as np

from daq.arrays import Bools, Ints

_ENDING = re.compile(rb"stop 0[123]$")
_ENDING_BYTES = 7
_SCANS_TO_JUDGE = 16


class ScanStream:
    """Bytes in, whole scans of 16-bit words out."""

    def __init__(self, words: int, steady_bits: int) -> None:
        """`steady_bits` are those of each scan's last word that should never change."""
        self._scan_bytes = 2 * words
        self._steady_bits = steady_bits
        self._steady_value: int | None = None
        self._waiting = self._recent = b""
        self.slipped = False

    @property
    def checked(self) -> bool:
        return self._steady_bits != 0

    @property
    def ends_in_overflow(self) -> bool:
        """Samples can hold the same bytes, so this counts only if silence follows."""
        return _ENDING.search(self._waiting) is not None

    def feed(self, data: bytes) -> Ints:
        """The scans that are now certain, as scans × words. None come after a slip."""
        self._waiting += data
        usable = len(self._waiting) - _possible_ending(self._waiting)
        return self._take(0 if self.slipped else self._aligned_scans(self._waiting[:usable]))

    def finish(self, data: bytes) -> Ints:
        """The last scans, given what followed our `stop`: more samples, and perhaps its echo."""
        self._waiting = _ENDING.sub(b"", re.sub(rb"stop\r\0*$", b"", self._waiting + data))
        return self._take(0 if self.slipped else self._aligned_scans(self._waiting))

    def _take(self, scans: int) -> Ints:
        size = scans * self._scan_bytes
        taken, self._waiting = self._waiting[:size], self._waiting[size:]
        self._recent = (self._recent + taken)[-(_SCANS_TO_JUDGE + 1) * self._scan_bytes :]
        return np.frombuffer(taken, "<i2").reshape(scans, self._scan_bytes // 2)

    def _aligned_scans(self, data: bytes) -> int:
        scans = len(data) // self._scan_bytes
        while scans and self.checked:
            if self._steady_value is None:
                self._steady_value = int(self._last_words(data, 0)[0])
            wrong = np.flatnonzero(~self._steady(self._last_words(data, 0)))
            if not len(wrong):
                break
            suspect = data[int(wrong[0]) * self._scan_bytes :]
            if len(suspect) < (_SCANS_TO_JUDGE + 2) * self._scan_bytes:
                return int(wrong[0])
            before = self._recent + data[: len(data) - len(suspect)]
            if self._has_moved(before, after=suspect[self._scan_bytes :]):
                self.slipped = True
                return int(wrong[0])
            # Nothing has moved: a line that we took for unused has changed.
            self._steady_bits &= ~(int(self._last_words(suspect, 0)[0]) ^ self._steady_value)
        return scans

    def _has_moved(self, before: bytes, after: bytes) -> bool:
        """Whether the digital word has left its place in the scan for one where it was not."""

        def is_at(shift: int) -> bool:
            return bool(self._steady(self._last_words(after, shift)[:_SCANS_TO_JUDGE]).all())

        def was_at(shift: int) -> bool:
            words = self._last_words(before, shift)[-_SCANS_TO_JUDGE:]
            return len(words) > 0 and bool(self._steady(words).all())

        elsewhere = range(1, self._scan_bytes)
        return not is_at(0) and any(is_at(shift) and not was_at(shift) for shift in elsewhere)

    def _last_words(self, data: bytes, shift: int) -> Ints:
        scans = (len(data) - shift) // self._scan_bytes
        words = self._scan_bytes // 2
        return np.frombuffer(data, "<u2", scans * words, shift)[words - 1 :: words]

    def _steady(self, words: Ints) -> Bools:
        steady: Bools = (words ^ (self._steady_value or 0)) & self._steady_bits == 0
        return steady


def _possible_ending(data: bytes) -> int:
    """How many of the last bytes could be, or begin, the message that follows an overflow."""
    if _ENDING.search(data[-_ENDING_BYTES:]):
        return _ENDING_BYTES
    return next((n for n in range(6, 0, -1) if data.endswith(b"stop 0"[:n])), 0)
