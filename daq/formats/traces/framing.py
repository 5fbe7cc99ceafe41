"""Where each trace lies in a file.

Headers are often wrong about the length of a trace, so each claim is tried against the file:
the right one finds another trace header at every step.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from daq.arrays import Ints
from daq.formats import limits
from daq.formats.traces.headers import (
    EXTENSION_HEADER,
    TRACE_HEADER,
    TRACE_HEADER_BYTES,
    ByteOrder,
    Headers,
    is_extension,
)

_PROBES = 24
_WRAP = 1 << 16


@dataclass(frozen=True, eq=False)
class Framing:
    first_byte: int
    extra_headers: int
    samples: int
    """Of the longest trace."""
    traces: int
    spare_bytes: int
    """What is left after the last whole trace."""
    spans: Ints | None = None
    """Where traces are not evenly spaced: each one's header byte, first sample byte and length."""
    confirmed: bool = True
    """Trace headers, and not the file's size alone, bear the spacing out."""
    wrapped: bool = False
    """The headers hold only the last 16 bits of `samples`."""

    @property
    def header_bytes(self) -> int:
        return TRACE_HEADER_BYTES * (1 + self.extra_headers)


@dataclass(frozen=True)
class Body:
    """The part of a file that holds traces, and the ways in which it may be divided."""

    file: BinaryIO
    order: ByteOrder
    width: int
    start: int
    end: int
    extra_headers: int = 0

    def header(self, byte: int) -> Headers:
        return np.frombuffer(self._read(byte), TRACE_HEADER[self.order])

    def extension(self, byte: int) -> Headers:
        """Extension 1 of the trace that starts here; zeros if it has none."""
        raw = self._read(byte + TRACE_HEADER_BYTES) if self.extra_headers else bytes(240)
        extension = np.frombuffer(raw, EXTENSION_HEADER[self.order])
        return extension if is_extension(extension)[0] else np.zeros_like(extension)

    def claimed_samples(self, byte: int) -> int:
        return int(self.extension(byte)["samples"][0] or self.header(byte)["samples"][0])

    def evenly(self, counts: Iterable[int]) -> Framing | None:
        """Traces of one length, with a matching header at each step; the shortest such length."""
        for framing in self._divisions(counts):
            probes = self.probes(framing)
            if len(probes) > 1 and self._alike(probes, framing.samples).all():
                return framing
        return None

    def wrapped(self, counts: Iterable[int]) -> Framing | None:
        """Traces too long for a 16-bit count, which holds only the remainder."""
        remainders = {count % _WRAP for count in counts}
        for framing in self._divisions(remainders):
            if len(probes := self.probes(framing)) > 1 and self._alike(probes[:2], 0).all():
                return None
        most = min((self.end - self.start) // self.width, limits.SAMPLES_PER_TRACE)
        longer = [n for first in remainders for n in range(first + _WRAP, most + 1, _WRAP)]
        for framing in self._divisions(longer):
            probes = self.probes(framing)
            settled = len(probes) > 1 or not framing.spare_bytes
            stated = probes["samples"][0] == framing.samples % _WRAP
            if settled and stated and self._alike(probes, framing.samples).all():
                return replace(framing, wrapped=True)
        return None

    def unevenly(self) -> Framing | None:
        """Traces that each state their own length."""
        interval = self.header(self.start)["interval_us"][0]
        spans: list[tuple[int, int, int]] = []
        byte, strangers = self.start, 0
        while byte + TRACE_HEADER_BYTES <= self.end:
            samples = self.claimed_samples(byte)
            extras = int(self.extension(byte)["extra_headers"][0]) or self.extra_headers
            data = byte + TRACE_HEADER_BYTES * (1 + extras)
            strangers += self.header(byte)["interval_us"][0] != interval
            if not 0 < samples <= limits.SAMPLES_PER_TRACE:
                return None
            if data + samples * self.width > self.end:
                break
            spans.append((byte, data, samples))
            byte = data + samples * self.width
        if len(spans) < 2 or (byte != self.end and (strangers or not interval)):
            return None
        table = np.array(spans)
        longest = int(table[:, 2].max())
        return Framing(self.start, self.extra_headers, longest, len(spans), self.end - byte, table)

    def by_size(self, counts: Iterable[int]) -> Framing | None:
        """Traces of a length that divides the file, where some or all headers are no guide."""
        exact = [framing for framing in self._divisions(counts) if not framing.spare_bytes]
        best = max(exact, key=self._support, default=None)
        return best and replace(best, confirmed=False)

    def cut_short(self, samples: int) -> Framing | None:
        """Traces of an undisputed length, with some headers blank and the last trace cut."""
        for framing in self._divisions([samples]):
            probes = self.probes(framing)
            blank = (probes["samples"] == 0) & (probes["interval_us"] == 0)
            if (self._alike(probes, samples) | blank).all():
                return framing
        return None

    def probes(self, framing: Framing) -> Headers:
        """Headers from all through the file, with that of a last, partial trace."""
        if framing.spans is not None:
            chosen = np.unique(np.linspace(0, framing.traces - 1, _PROBES).astype(int))
            places = framing.spans[chosen, 0]
        else:
            last = framing.traces - (framing.spare_bytes < TRACE_HEADER_BYTES)
            chosen = np.unique([min(1, last), *np.linspace(0, last, _PROBES).astype(int)])
            places = self.start + chosen * (framing.header_bytes + framing.samples * self.width)
        return np.frombuffer(b"".join(map(self._read, places.tolist())), TRACE_HEADER[self.order])

    def _divisions(self, counts: Iterable[int]) -> Iterable[Framing]:
        for samples in sorted({n for n in counts if 0 < n <= limits.SAMPLES_PER_TRACE}):
            stride = TRACE_HEADER_BYTES * (1 + self.extra_headers) + samples * self.width
            traces, spare = divmod(self.end - self.start, stride)
            if traces > 0:
                yield Framing(self.start, self.extra_headers, samples, traces, spare)

    def _alike(self, probes: Headers, samples: int) -> Ints:
        first = probes[0]
        stated = bool(first["samples"] or first["interval_us"])
        same_length = np.isin(probes["samples"], (first["samples"], samples & 0xFFFF))
        return np.asarray(same_length & (probes["interval_us"] == first["interval_us"]) & stated)

    def _support(self, framing: Framing) -> float:
        return float(self._alike(self.probes(framing), framing.samples).mean())

    def _read(self, byte: int) -> bytes:
        self.file.seek(byte)
        return self.file.read(TRACE_HEADER_BYTES).ljust(TRACE_HEADER_BYTES, b"\0")
