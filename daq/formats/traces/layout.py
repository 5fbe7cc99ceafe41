"""What a SEG-Y or SU file's headers say about the whole of it, checked against its contents."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import BinaryIO, Literal

import numpy as np

from daq.formats.traces import headers
from daq.formats.traces.encodings import ENCODINGS, FIXED_POINT, IEEE_FLOAT
from daq.formats.traces.framing import Body, Framing
from daq.formats.traces.headers import FILE_HEADER_BYTES, TEXT_BYTES, ByteOrder, Headers

_TAPE_LABEL_BYTES = 128
_MOST_TEXT_BLOCKS = 10_000


class LayoutError(Exception):
    """The file is not of the kind tried, or is damaged. The text follows the file's name."""


@dataclass(frozen=True, eq=False)
class Layout:
    kind: Literal["SEG-Y", "SU"]
    order: ByteOrder
    format_code: int
    framing: Framing
    sample_interval_s: float
    """0 if no header gives it."""
    has_offsets: bool
    has_shot_numbers: bool
    metres_per_unit: float = 1.0
    text: str = ""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class FileHeader:
    order: ByteOrder
    values: dict[str, int]
    exact_interval_us: float
    text: str

    @classmethod
    def parse(
        cls, raw: bytes, code: int | None = None, order: ByteOrder | None = None
    ) -> "FileHeader":
        """`code` overrules the sample format. `order` is used only if that gives no byte order."""
        if len(raw) < FILE_HEADER_BYTES:
            raise LayoutError(f"its {len(raw)} bytes are too few for a SEG-Y header")
        if raw[3296:3300] == b"\x02\x01\x04\x03":
            raise LayoutError("its bytes are swapped in pairs; undo that with `dd conv=swab`")
        readings = {o: np.frombuffer(raw, dtype, 1)[0] for o, dtype in headers.FILE_HEADER.items()}
        valid = [each for each, header in readings.items() if int(header["format"]) in ENCODINGS]
        if not valid and code is None:
            raise LayoutError(
                f"bytes 3225-3226 hold {int.from_bytes(raw[3224:3226])}, which is no SEG-Y sample "
                "format (--sample-format gives one)"
            )
        order = valid[0] if valid else order or ">"
        values = {name: readings[order][name].item() for name in readings[order].dtype.names}
        values["format"] = code or values["format"]
        exact_us = values.pop("exact_interval_us")
        return cls(order, values, exact_us, headers.decode_text(raw[:TEXT_BYTES]))

    @property
    def is_revision_2(self) -> bool:
        """Older files may hold anything in the bytes that revision 2 assigned."""
        revision = (self.values["major_revision"], self.values["minor_revision"])
        ordered = self.values["byte_order"] == headers.BYTE_ORDER_CONSTANT
        return ordered or revision in ((2, 0), (2, 1), (0, 2), (1, 2))

    def newer(self, name: str) -> int:
        return max(self.values[name], 0) if self.is_revision_2 else 0

    @property
    def samples(self) -> int:
        return self.newer("long_samples") or self.values["samples"]


def segy_layout(file: BinaryIO, size: int, code: int | None, order: ByteOrder | None) -> Layout:
    file.seek(0)
    base = _TAPE_LABEL_BYTES if file.read(9)[4:] in (b"SY1.0", b"SY2.0", b"SY2.1") else 0
    file.seek(base)
    header = FileHeader.parse(file.read(FILE_HEADER_BYTES), code, order)
    bodies = list(_bodies(file, size, header, base + FILE_HEADER_BYTES))
    body, framing = _frame(bodies, header)
    if header.newer("traces") > framing.traces + 1:
        raise LayoutError(
            f"bytes 3513-3520 claim {header.newer('traces')} traces, but it holds {framing.traces}"
        )
    return layout_of(header, body, framing)


def layout_of(header: FileHeader, body: Body, framing: Framing) -> Layout:
    probes = body.probes(framing)
    notes = _framing_notes(framing)
    in_trace = body.claimed_samples(framing.first_byte)
    wrong = [
        (name, claim)
        for name, claim in (("binary header", header.samples), ("trace header", in_trace))
        if framing.spans is None and claim not in (0, framing.samples, framing.samples & 0xFFFF)
    ]
    notes += [
        f"The {name} says {n} samples; the traces have {framing.samples}." for name, n in wrong
    ]
    distrust_traces = any(name == "trace header" for name, _ in wrong)
    interval_us = _interval_us(header, probes, distrust_traces, notes)
    exact_us = float(body.extension(framing.first_byte)["interval_us"][0])
    for stated in (header.exact_interval_us * header.is_revision_2, exact_us):
        if 1e-3 < stated < 1e10:
            interval_us = stated
    if header.values["format"] == FIXED_POINT:
        notes.append("Format 4 is obsolete. It is read as a 16-bit integer times 2 to the -gain.")
    feet = header.values["measurement_system"] == 2
    return Layout(
        "SEG-Y",
        header.order,
        header.values["format"],
        framing,
        interval_us / 1e6,
        *_in_use(probes),
        headers.FOOT_M if feet else 1.0,
        header.text,
        tuple(notes),
    )


def su_layout(file: BinaryIO, size: int, code: int | None, wanted: ByteOrder | None) -> Layout:
    """SU has no file header, and is in the byte order of the computer that wrote it."""
    found, code = [], code or IEEE_FLOAT
    for order in headers.TRACE_HEADER:
        body = Body(file, order, ENCODINGS[code].width, 0, size)
        counts = [body.claimed_samples(0)]
        framing = body.evenly(counts) or body.wrapped(counts) or body.unevenly()
        framing = framing or body.by_size(counts)
        if framing and body.header(0).tobytes().count(0) >= 20:  # text has no zero bytes
            found.append((body, framing))
    if not found:
        raise LayoutError("the trace length at bytes 115-116 does not fit it in either byte order")
    body, framing = max(
        found, key=lambda pair: (pair[1].confirmed, pair[0].order == wanted, _su_likelihood(*pair))
    )
    probes = body.probes(framing)
    interval_s, exact_s = int(probes["interval_us"][0]) / 1e6, float(probes["su_interval_s"][0])
    if probes["mark"][0] == headers.TIMEBREAK_MARK and 1e-9 < exact_s < 1e4:
        interval_s = float(f"{exact_s:.7g}")
    notes = tuple(_framing_notes(framing))
    return Layout("SU", body.order, code, framing, interval_s, *_in_use(probes), notes=notes)


def _in_use(probes: Headers) -> tuple[bool, bool]:
    """Whether the file has offsets, and shot numbers. If so, a 0 among them is a value."""
    numbered = probes["field_record"].any() or probes["source_point"].any()
    return bool(probes["offset"].any()), bool(numbered)


def _su_likelihood(body: Body, framing: Framing) -> tuple[bool, float, int]:
    """Some lengths read the same both ways. The wrong way gives wild samples and huge integers."""
    body.file.seek(headers.TRACE_HEADER_BYTES)
    words = np.frombuffer(
        body.file.read(4 * min(framing.samples * body.width // 4, 4096)), f"{body.order}u4"
    )
    exponent = (words >> 23) & 0xFF
    tame = np.sum((words == 0) | ((exponent > 60) & (exponent < 190))) / max(len(words), 1)
    integers = np.frombuffer(body.header(0).tobytes()[:88], f"{body.order}i4")
    digits = sum(abs(value).bit_length() for value in integers.tolist())
    round_interval = int(body.header(0)["interval_us"][0]) % 25 == 0
    return not framing.spare_bytes, round(tame, 1), 8 * round_interval - digits


def _bodies(file: BinaryIO, size: int, header: FileHeader, first: int) -> Iterator[Body]:
    """Each way in which the header may be read, the most literal first."""
    blocks = header.values["text_blocks"]
    starts = [header.newer("first_trace_byte"), first + TEXT_BYTES * blocks]
    starts += [_after_text(file, first), first]
    extras = [header.newer("extra_headers"), header.newer("extra_headers_2_1"), 0]
    end = size - TEXT_BYTES * header.newer("trailer_blocks")
    width = ENCODINGS[header.values["format"]].width
    for start in dict.fromkeys(start for start in starts if first <= start < size):
        for extra in dict.fromkeys(extra for extra in extras if extra < 1000):
            yield Body(file, header.order, width, start, end if end > start else size, extra)


def _after_text(file: BinaryIO, byte: int) -> int:
    """The end of the extra text blocks, found by looking at them."""
    file.seek(byte)
    for _ in range(_MOST_TEXT_BLOCKS):
        block = file.read(TEXT_BYTES)
        text = headers.decode_text(block)
        last = "((seg:endtext))" in text.lower().replace(" ", "")
        if len(block) < TEXT_BYTES or not (last or text.startswith("((") or 0 not in block[:240]):
            break
        byte += TEXT_BYTES
        if last:
            break
    return byte


def _frame(bodies: list[Body], header: FileHeader) -> tuple[Body, Framing]:
    def counts(body: Body) -> list[int]:
        return [header.samples, header.values["samples"], body.claimed_samples(body.start)]

    def undisputed(body: Body) -> int:
        claims = set(counts(body)[::2]) - {0}
        return claims.pop() if len(claims) == 1 else 0

    attempts: tuple[Callable[[Body], Framing | None], ...] = (
        lambda body: body.evenly(counts(body)),
        lambda body: body.wrapped(counts(body)),
        lambda body: body.unevenly(),
        lambda body: body.by_size(counts(body)),
        lambda body: body.cut_short(undisputed(body)),
    )
    for attempt in attempts:
        for body in bodies:
            if framing := attempt(body):
                return body, framing
    if not bodies:
        raise LayoutError("it has a SEG-Y header and no traces")
    body = bodies[0]
    raise LayoutError(
        f"its binary header claims traces of {header.samples} samples and its first trace header "
        f"{body.claimed_samples(body.start)}, but neither fits the {body.end - body.start} bytes "
        "that follow"
    )


def _interval_us(
    header: FileHeader, probes: Headers, distrust_traces: bool, notes: list[str]
) -> float:
    stated = probes["interval_us"][probes["interval_us"] > 0]
    in_traces = int(np.bincount(stated).argmax()) if len(stated) else 0
    in_binary = header.values["interval_us"]
    if not in_traces or not in_binary or in_traces == in_binary:
        return in_traces or in_binary
    erratic = np.mean(stated == in_traces) < 0.5
    absurd = not 10 <= in_traces <= 32767 and 10 <= in_binary <= 32767
    chosen = in_binary if distrust_traces or erratic or absurd else in_traces
    notes.append(
        f"The binary header gives a sample interval of {in_binary} µs and the trace headers "
        f"{in_traces} µs; {chosen} µs is used. `timebreak convert --sample-interval` sets another."
    )
    return chosen


def _framing_notes(framing: Framing) -> list[str]:
    notes = []
    if framing.wrapped:
        notes.append(
            f"The headers' 16-bit count of samples has wrapped; the traces have {framing.samples}."
        )
    if framing.spare_bytes:
        notes.append(
            f"Trace {framing.traces + 1} is truncated after {framing.spare_bytes} bytes, "
            "and is left out."
        )
    if framing.spans is not None and (framing.spans[:, 2] % framing.samples).any():
        notes.append(f"Traces differ in length, and are padded to {framing.samples} samples.")
    return notes
