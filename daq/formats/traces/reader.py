"""Reading SEG-Y and SU, whole or a block of traces at a time.

segyio needs the binary header to be right, every trace to be whole and of one length, and no
extra trace headers; ObsPy trusts the trace headers and reads five sample formats. Field files
break all of these, so the reader is our own, and is tested against both.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.arrays import Bools, Ints
from daq.errors import InputError
from daq.formats.simh import is_tape_image
from daq.formats.source import open_input
from daq.formats.traces.components import component_names
from daq.formats.traces.encodings import ENCODINGS, decode_samples, likelier_format
from daq.formats.traces.geometry import grid_places_m, trace_geometry
from daq.formats.traces.headers import (
    EXTENSION_HEADER,
    TRACE_HEADER,
    TRACE_HEADER_BYTES,
    Headers,
    is_extension,
)
from daq.formats.traces.layout import Layout, LayoutError, segy_layout, su_layout
from daq.formats.traces.options import SAMPLE_FORMATS, TraceOptions
from daq.formats.traces.source import Identities, TraceSource, places_m
from daq.formats.traces.tape import tape_layout
from daq.gather import Gather

_HEADERS_AT_A_TIME = 10_000
_PROBED_TRACES, _PROBED_SAMPLES = 12, 8192


class TraceFile(TraceSource):
    """A SEG-Y or SU file, or a tape image of SEG-Y. Opening it reads only a few headers."""

    def __init__(
        self,
        path: Path,
        sample_interval_s: float | None = None,
        options: TraceOptions | None = None,
    ) -> None:
        """`sample_interval_s` overrules the headers. Of `options`, those about the layout apply."""
        options = options or TraceOptions()
        self._words = options.header_words
        layout = _find_layout(path, options)
        self.layout = replace(
            layout,
            has_offsets=layout.has_offsets or "offset" in self._words,
            has_shot_numbers=layout.has_shot_numbers or "field_record" in self._words,
        )
        interval_s = sample_interval_s or layout.sample_interval_s
        super().__init__(path, layout.framing.traces, layout.framing.samples, interval_s)
        if not interval_s:
            raise InputError(
                f"{path}: no header gives the sample interval (trace bytes 117-118). Supply it "
                "with `timebreak convert --sample-interval SECONDS`."
            )
        self.kind, self.text, self.metres_per_unit = (
            layout.kind,
            layout.text,
            layout.metres_per_unit,
        )
        self.encoding = ENCODINGS[layout.format_code].name
        self._sample_order = options.order or layout.order
        self.byte_order = "big" if self._sample_order == ">" else "little"
        self._overruled = sample_interval_s is not None
        self._first_interval_us = int(
            self._headers(self._bytes(np.arange(1), 0))[0]["interval_us"][0]
        )
        self.note(*layout.notes)
        if self._sample_order != layout.order:
            self.note(
                f"Only the samples are read as {self.byte_order}-endian; the headers are not."
            )
        if options.format_code is None:
            self._check_format()

    def identities(self) -> Identities:
        starts = range(0, self.stored_traces, _HEADERS_AT_A_TIME)
        ends = [*starts[1:], self.stored_traces]
        return Identities.joined(map(self._identities, map(np.arange, starts, ends)))

    def _identities(self, rows: Ints) -> Identities:
        headers, extension = self._headers(self._bytes(rows, 0))
        fields = self._geometry(headers, extension, rows, [])
        on_grid_m = grid_places_m(headers, extension, self.metres_per_unit)
        on_globe_m = [
            places_m(fields[f"{end}_latitude_deg"], fields[f"{end}_longitude_deg"])
            for end in ("source", "receiver")
        ]
        return Identities(
            component_names(np.where(self._lost(rows), 2, headers["trace_kind"])),
            fields["shot_number"].astype(np.int64),
            headers["channel"].astype(np.int64),
            headers["ensemble"][:, 0].astype(np.int64),
            fields["offset_m"],
            fields["receiver_depth_m"],
            *np.where(np.isnan(on_globe_m), on_grid_m, on_globe_m),
        )

    def _lost(self, rows: Ints) -> Bools:
        spans = self.layout.framing.spans
        return np.zeros(len(rows), bool) if spans is None else spans[rows, 2] == 0

    def _load(self, rows: Ints) -> tuple[Gather, Headers]:
        raw, notes = self._bytes(rows, self.samples), list[str]()
        headers, extension = self._headers(raw)
        self._check_intervals(headers, rows)
        data = raw[:, self.layout.framing.header_bytes :]
        with np.errstate(invalid="ignore"):
            samples = decode_samples(data, self.layout.format_code, self._sample_order)
        fields = self._geometry(headers, extension, rows, notes)
        self.note(*notes)
        return Gather.of(samples, self.sample_interval_s, **fields), headers

    def _bytes(self, rows: Ints, samples: int) -> NDArray[np.uint8]:
        """For each trace, its headers and then its first `samples`, padded to one length."""
        framing = self.layout.framing
        head, width = framing.header_bytes, ENCODINGS[self.layout.format_code].width
        stride = head + self.samples * width
        raw = np.zeros((len(rows), head + samples * width), np.uint8)
        with open_input(self.path) as file:

            def fill(target: NDArray[np.uint8], byte: int) -> None:
                file.seek(byte)
                data = file.read(target.size)
                if len(data) < target.size:
                    raise InputError(f"{self.path} shrank while it was being read. Try again.")
                target[:] = np.frombuffer(data, np.uint8)

            if framing.spans is not None:
                for row, (header, data, held) in zip(raw, framing.spans[rows], strict=True):
                    fill(row[: min(head, data - header)], header)
                    fill(row[head : head + held * width], data)
            elif samples == self.samples and rows[-1] - rows[0] == len(rows) - 1:
                fill(raw.reshape(-1), framing.first_byte + int(rows[0]) * stride)
            else:
                for row, at in zip(raw, rows.tolist(), strict=True):
                    fill(row, framing.first_byte + at * stride)
        return raw

    def _headers(self, raw: NDArray[np.uint8]) -> tuple[Headers, Headers]:
        """The trace headers, with the user's words in their standard places; and extension 1."""
        order, size = self.layout.order, TRACE_HEADER_BYTES
        headers = raw[:, :size].copy().view(TRACE_HEADER[order])[:, 0]
        extra = raw[:, size : 2 * size] if self.layout.framing.extra_headers else 0 * raw[:, :size]
        extra = extra.copy()
        extension = extra.view(EXTENSION_HEADER[order])[:, 0]
        extra[~is_extension(extension)] = 0
        for name, (byte, kind) in self._words.items():
            word = raw[:, byte - 1 : byte - 1 + int(kind[1])].copy().view(order + kind)[:, 0]
            with np.errstate(invalid="ignore"):
                values = np.where(np.abs(word.astype(float)) < 2**31 - 1, word, 0)
            headers[name] = np.rint(values).astype(np.int64)
            if name in (extension.dtype.names or ()):  # it keeps fractions, and takes no scalar
                extension[name] = values if kind == "f4" else 0
            if name == "offset":
                headers["offset_hundredths"] = 0
        return headers, extension

    def _geometry(
        self, headers: Headers, extension: Headers, rows: Ints, notes: list[str]
    ) -> dict[str, Any]:
        fields = trace_geometry(headers, extension, self.layout, notes)
        if not (self.layout.has_shot_numbers or fields["shot_number"].any()):
            fields["shot_number"] = rows + 1
        return fields

    def _check_format(self) -> None:
        code = self.layout.format_code
        if ENCODINGS[code].width != 4:
            return
        rows = np.unique(np.linspace(0, self.stored_traces - 1, _PROBED_TRACES).astype(np.int64))
        data = self._bytes(rows, min(self.samples, _PROBED_SAMPLES))
        words = data[:, self.layout.framing.header_bytes :].copy().view(f"{self._sample_order}u4")
        if likelier := likelier_format(words.astype(np.uint32), code):
            name = next(name for name, each in SAMPLE_FORMATS.items() if each == likelier)
            self.note(
                f"The samples are read as the header says ({self.encoding}), but their bits look "
                f"like another format ({ENCODINGS[likelier].name}). If so, every amplitude is "
                f"wrong: give --sample-format {name}."
            )

    def _check_intervals(self, headers: Headers, rows: Ints) -> None:
        """A gather has one sample interval; a header with another may also be no header at all."""
        intervals = headers["interval_us"]
        usual = (0, self._first_interval_us, round(self.sample_interval_s * 1e6))
        odd = np.flatnonzero(~np.isin(intervals, usual))
        trusted = abs(self._first_interval_us - usual[2]) <= 1 or self.layout.framing.confirmed
        if len(odd) and trusted and not self._overruled:
            raise InputError(
                f"{self.path}: trace {rows[odd[0]] + 1} has a sample interval of "
                f"{intervals[odd[0]]} µs, and the file one of {usual[2]} µs. Split the file "
                "there, or if that header is wrong, use `timebreak convert --sample-interval`."
            )


def _find_layout(path: Path, options: TraceOptions) -> Layout:
    """Try the kind that the extension suggests, then the others."""
    code, order = options.format_code, options.order
    with open_input(path) as file:
        size = path.stat().st_size
        attempts: list[Callable[[], Layout]] = [
            lambda: segy_layout(file, size, code, order),
            lambda: su_layout(file, size, code, order),
        ]
        if path.suffix.lower().startswith(".su"):
            attempts.reverse()
        if is_tape_image(path):
            attempts.insert(0, lambda: tape_layout(path, file, code))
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
