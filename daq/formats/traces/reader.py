"""Reading SEG-Y and SU, whole or a block of traces at a time.

segyio needs the binary header to be right, every trace to be whole and of one length, and no
extra trace headers; ObsPy trusts the trace headers and reads five sample formats. Field files
break all of these, so the reader is our own, and is tested against both.
"""

import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from daq.arrays import Bools, Floats
from daq.errors import InputError
from daq.formats import limits
from daq.formats.simh import is_tape_image
from daq.formats.source import open_input
from daq.formats.traces.encodings import ENCODINGS, decode_samples
from daq.formats.traces.geometry import trace_geometry
from daq.formats.traces.headers import (
    EXTENSION_HEADER,
    TRACE_HEADER,
    TRACE_HEADER_BYTES,
    Headers,
    is_extension,
)
from daq.formats.traces.layout import Layout, LayoutError, segy_layout, su_layout
from daq.formats.traces.tape import tape_layout
from daq.gather import Gather

_MOST_BLOCK_TRACES = 10_000
_log = logging.getLogger(__name__)


def read_gather(path: Path | str) -> Gather:
    """All the traces of a SEG-Y or SU file. What was repaired or assumed is logged as a warning."""
    path = Path(path)
    file = TraceFile(path)
    gather = file.read()
    for note in file.notes:
        _log.warning("%s: %s", path, note)
    return gather


class TraceFile:
    """A SEG-Y or SU file, or a tape image of SEG-Y. Opening it reads only a few headers."""

    def __init__(self, path: Path, sample_interval_s: float | None = None) -> None:
        """`sample_interval_s` overrules the headers."""
        self.path = path
        self.layout = _find_layout(path)
        self.traces = self.layout.framing.traces
        self.samples = self.layout.framing.samples
        self.sample_interval_s = sample_interval_s or self.layout.sample_interval_s
        self._notes = list(self.layout.notes)
        self._first_interval_us = 0
        self._overruled = sample_interval_s is not None
        if not self.sample_interval_s:
            raise InputError(
                f"{path}: no header gives the sample interval (trace bytes 117-118). Supply it "
                "with `timebreak convert --sample-interval SECONDS`."
            )

    @property
    def notes(self) -> list[str]:
        """What has been repaired or assumed in the traces read so far."""
        return list(dict.fromkeys(self._notes))

    @property
    def lost(self) -> Bools:
        """Which traces stand for bad tape blocks."""
        spans = self.layout.framing.spans
        return np.zeros(self.traces, bool) if spans is None else spans[:, 2] == 0

    def read(self) -> Gather:
        if self.traces * self.samples > limits.GATHER_SAMPLES:
            raise InputError(
                f"{self.path}: {self.traces} traces of {self.samples} samples are over the limit "
                f"of {limits.GATHER_SAMPLES:,} samples in one gather. Split the file by station."
            )
        samples: Floats = np.zeros((self.traces, self.samples), np.float32)
        columns: dict[str, list[Floats]] = {}
        first = 0
        for block in self.blocks():
            samples = samples.astype(np.result_type(samples, block.samples), copy=False)
            samples[first : first + len(block)] = block.samples
            first += len(block)
            for name in vars(block).keys() - {"samples", "sample_interval_s"}:
                columns.setdefault(name, []).append(getattr(block, name))
        joined = {name: np.concatenate(parts) for name, parts in columns.items()}
        return Gather.of(samples, self.sample_interval_s, **joined)

    def blocks(self) -> Iterator[Gather]:
        """The traces in order, a few megabytes at a time."""
        return (gather for gather, _ in self.blocks_with_headers())

    def trace(self, index: int) -> Floats:
        """The samples of one trace."""
        with open_input(self.path) as file:
            samples: Floats = self._decode(self._rows(file, index, 1), index)[0].samples[0]
        return samples

    def blocks_with_headers(self) -> Iterator[tuple[Gather, Headers]]:
        framing = self.layout.framing
        words = self.samples + framing.header_bytes // 4
        step = min(max(limits.BLOCK_SAMPLES // words, 1), _MOST_BLOCK_TRACES)
        with open_input(self.path) as file:
            for first in range(0, self.traces, step):
                yield self._decode(self._rows(file, first, min(step, self.traces - first)), first)

    def _rows(self, file: BinaryIO, first: int, count: int) -> NDArray[np.uint8]:
        """One row of bytes for each trace, headers first, padded to one length."""
        framing = self.layout.framing
        head, width = framing.header_bytes, ENCODINGS[self.layout.format_code].width
        rows = np.zeros((count, head + self.samples * width), np.uint8)

        def fill(target: NDArray[np.uint8], byte: int) -> None:
            file.seek(byte)
            data = file.read(target.size)
            if len(data) < target.size:
                raise InputError(f"{self.path} shrank while it was being read. Try again.")
            target[:] = np.frombuffer(data, np.uint8)

        if framing.spans is None:
            fill(rows.reshape(-1), framing.first_byte + first * rows.shape[1])
            return rows
        for row, (header, data, samples) in zip(rows, framing.spans[first:], strict=False):
            fill(row[: min(head, data - header)], header)
            fill(row[head : head + samples * width], data)
        return rows

    def _decode(self, rows: NDArray[np.uint8], first: int) -> tuple[Gather, Headers]:
        layout, size = self.layout, TRACE_HEADER_BYTES
        headers = rows[:, :size].copy().view(TRACE_HEADER[layout.order])[:, 0]
        extra = rows[:, size : 2 * size] if layout.framing.extra_headers else 0 * rows[:, :size]
        extra = extra.copy()
        extension = extra.view(EXTENSION_HEADER[layout.order])[:, 0]
        extra[~is_extension(extension)] = 0
        self._check_intervals(headers, first)
        data = rows[:, layout.framing.header_bytes :]
        with np.errstate(invalid="ignore"):
            samples = decode_samples(data, layout.format_code, layout.order)
            finite = np.isfinite(samples)
        if not finite.all():
            samples[~finite] = 0
            self._notes.append("Samples that are NaN or infinite are set to zero.")
        fields = trace_geometry(headers, extension, layout, self._notes)
        if not (layout.has_shot_numbers or fields["shot_number"].any()):
            fields["shot_number"] = first + 1 + np.arange(len(rows))
        self._notes = self.notes
        return Gather.of(samples, self.sample_interval_s, **fields), headers

    def _check_intervals(self, headers: Headers, first: int) -> None:
        """A gather has one sample interval; a header with another may also be no header at all."""
        intervals = headers["interval_us"]
        if first == 0:
            self._first_interval_us = int(intervals[0])
        usual = (0, self._first_interval_us, round(self.sample_interval_s * 1e6))
        odd = np.flatnonzero(~np.isin(intervals, usual))
        trusted = abs(self._first_interval_us - usual[2]) <= 1 or self.layout.framing.confirmed
        if len(odd) and trusted and not self._overruled:
            raise InputError(
                f"{self.path}: trace {first + odd[0] + 1} has a sample interval of "
                f"{intervals[odd[0]]} µs, and the file one of {usual[2]} µs. Split the file "
                "there, or if that header is wrong, use `timebreak convert --sample-interval`."
            )


def _find_layout(path: Path) -> Layout:
    """Try the kind that the extension suggests, then the others."""
    with open_input(path) as file:
        size = path.stat().st_size
        attempts: list[Callable[[], Layout]] = [
            lambda: segy_layout(file, size),
            lambda: su_layout(file, size),
        ]
        if path.suffix.lower().startswith(".su"):
            attempts.reverse()
        if is_tape_image(path):
            attempts.insert(0, lambda: tape_layout(path, file))
        problems = []
        for attempt in attempts:
            try:
                return attempt()
            except LayoutError as problem:
                problems.append(problem)
    raise InputError(
        f"{path} cannot be read as SEG-Y or SU: {problems[0]}. Check that it is the right file, "
        "and that it was copied whole."
    )
