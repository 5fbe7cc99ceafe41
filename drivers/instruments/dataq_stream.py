"""The DATAQ's binary stream, which has no framing of any kind.

One lost byte would swap every channel from there on. So a scan is let out only when the digital
word that ends it, or the count of bytes, shows that nothing has slipped.
"""

import math
import re

import numpy as np

from daq.arrays import Ints
from drivers.sampling.alignment import JUDGED_SCANS, Marker, Packets, Reading

START_COMMAND = b"start 0\r"
_PADDING = rb"[\r\n\0]{0,64}"
_OVERFLOW = rb"stop 0[123]" + _PADDING
_OVERFLOW_AT_END = re.compile(_OVERFLOW + rb"\Z")
_MESSAGES_AT_END = re.compile(rb"(?:%b|stop%b){1,2}\Z|st(?:o|op |op 0)?\Z" % (_OVERFLOW, _PADDING))
_MESSAGE_BEGUN = re.compile(_OVERFLOW + rb"\Z|s(?:t|to|top|top |top 0)?\Z")
_MESSAGES_BYTES = 160
_MOST_UNPROVEN_SCANS = 64


class ScanStream:
    """Bytes in, whole scans of 16-bit words out. No scan comes out after a slip."""

    def __init__(
        self, words: int, packet_bytes: int, used_lines: int | None, *, judge_start: bool = True
    ) -> None:
        """`used_lines` has a bit for each digital line that may change; None turns checks off.

        Without `judge_start`, the first scans are taken to be aligned however they look.
        """
        self._scan_bytes = 2 * words
        self._marker = None
        if used_lines is not None:
            self._marker = Marker(self._scan_bytes, used_lines, judge_start=judge_start)
        self._packets = Packets(math.gcd(packet_bytes, self._scan_bytes), trusted=judge_start)
        self._total_bytes = 0
        self._recent = b""
        self.waiting = b""
        """What has been fed, and has not come out as scans."""
        self.slipped = False

    @property
    def checked(self) -> bool:
        return self._marker is not None and (self._marker.usable or self._packets.trusted)

    @property
    def ends_in_overflow(self) -> bool:
        """Samples can hold the same bytes, so this counts only if silence follows."""
        return _OVERFLOW_AT_END.search(self.waiting[-_MESSAGES_BYTES:]) is not None

    def feed(self, data: bytes) -> Ints:
        """Take one read of the port, and return the scans that are now certain: scans × words."""
        self._append(data)
        if not self._recent and START_COMMAND.startswith(self.waiting):
            return self._take(0)
        if not self.ends_in_overflow:
            self._packets.observe(self._total_bytes, len(data))
        return self._take(self._certain(_without(_MESSAGE_BEGUN, self.waiting), last=False))

    def settle(self) -> Ints:
        """The unit has paused: return the scans that were waiting for later ones to prove them."""
        return self._take(self._certain(_without(_MESSAGE_BEGUN, self.waiting), last=True))

    def finish(self, data: bytes = b"") -> Ints:
        """The last scans, given what followed our `stop`: more samples, and perhaps its echo."""
        self._append(data)
        return self._take(self._certain(_without(_MESSAGES_AT_END, self.waiting), last=True))

    def leftover(self) -> bytes:
        """After `finish`: the bytes that are neither trustworthy scans nor the unit's messages."""
        left, self.waiting = _without(_MESSAGES_AT_END, self.waiting), b""
        return left

    def _append(self, data: bytes) -> None:
        self.waiting += data
        self._total_bytes += len(data)
        if not self._recent and self.waiting.startswith(START_COMMAND):
            self.waiting = self.waiting.removeprefix(START_COMMAND)
            self._total_bytes -= len(START_COMMAND)

    def _certain(self, data: bytes, *, last: bool) -> int:
        if self.slipped:
            return 0
        if self._marker is None:
            return len(data) // self._scan_bytes
        reading = self._marker.read(self._recent, data, last=last)
        if self._packets.in_doubt and not self._marker.recognised:
            # A word that merely sits still is too weak a proof against the count of bytes.
            reading = reading._replace(proven=0)
        if self._packets.slipped and self._proves_all(reading, data):
            self._packets.distrust()
        self.slipped = reading.slipped or self._packets.slipped
        if self.slipped or (self._packets.suspicious if last else self._packets.in_doubt):
            return reading.proven
        if self._packets.confirmed and reading.steady == len(data) // self._scan_bytes:
            return reading.steady
        if last:
            whole = reading.steady == len(data) // self._scan_bytes
            return reading.steady if whole else reading.proven
        if not self._marker.usable:
            return reading.steady
        return max(reading.proven, reading.steady - _MOST_UNPROVEN_SCANS)

    def _proves_all(self, reading: Reading, data: bytes) -> bool:
        """Whether the digital word is beyond doubt in its place, whatever the count of bytes."""
        return reading.steady == len(data) // self._scan_bytes <= reading.proven + 2

    def _take(self, scans: int) -> Ints:
        size = scans * self._scan_bytes
        taken, self.waiting = self.waiting[:size], self.waiting[size:]
        self._recent = (self._recent + taken)[-JUDGED_SCANS * self._scan_bytes :]
        return np.frombuffer(taken, "<i2").reshape(scans, self._scan_bytes // 2)


def _without(ending: re.Pattern[bytes], data: bytes) -> bytes:
    found = ending.search(data, max(len(data) - _MESSAGES_BYTES, 0))
    return data[: found.start()] if found else data
