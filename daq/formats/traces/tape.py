"""SEG-Y on a tape image: a text record, a binary record, then one record for each trace."""

from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from daq.formats.simh import Record, tape_records
from daq.formats.traces.encodings import ENCODINGS
from daq.formats.traces.framing import Body, Framing
from daq.formats.traces.headers import FILE_HEADER_BYTES, TEXT_BYTES, TRACE_HEADER_BYTES
from daq.formats.traces.layout import FileHeader, Layout, LayoutError, layout_of

_BINARY_BYTES = FILE_HEADER_BYTES - TEXT_BYTES
_LABEL_BYTES = 80


def tape_layout(path: Path, file: BinaryIO, code: int | None = None) -> Layout:
    """The traces of every reel on the tape. A bad record becomes a trace of no samples."""
    header, records = _split(list(tape_records(path)), file, code)
    width = ENCODINGS[header.values["format"]].width
    good = [record for record in records if not record.bad]
    if not good:
        raise LayoutError("the tape holds no readable trace")
    extras = header.newer("extra_headers_2_1") or header.newer("extra_headers")
    body = Body(file, header.order, width, good[0].position, path.stat().st_size, extras)
    head = TRACE_HEADER_BYTES * (1 + extras)
    stride = _stride(good, head, width, (header.samples, body.claimed_samples(body.start)))
    spans: list[tuple[int, int, int]] = []
    for record in records:
        spans += _spans(record, body, head, stride)
    table = np.array(spans)
    framing = Framing(body.start, extras, int(table[:, 2].max()), len(table), 0, table)
    sound = table[table[:, 2] > 0]
    if not len(sound):
        raise LayoutError("no record on the tape has the length of a trace")
    layout = layout_of(header, body, replace(framing, spans=sound, traces=len(sound)))
    lost = np.flatnonzero(table[:, 2] == 0) + 1
    listed = ", ".join(map(str, lost[:10])) + (" and more" if len(lost) > 10 else "")
    notes = [f"Bad tape blocks: traces {listed} are set to zero."] if len(lost) else []
    return replace(layout, framing=framing, notes=(*layout.notes, *notes))


def _split(
    records: list[Record], file: BinaryIO, code: int | None
) -> tuple[FileHeader, list[Record]]:
    """The first reel header, and the records that are neither headers nor labels."""
    found: list[FileHeader] = []
    traces: list[Record] = []
    skip = 0
    for record, after in zip(records, [*records[1:], None], strict=True):
        if skip:
            skip -= 1
        elif record.length == TEXT_BYTES and after and after.length == _BINARY_BYTES:
            found.append(FileHeader.parse(_read(file, record) + _read(file, after), code))
            skip = 1 + (found[-1].values["major_revision"] > 0) * max(
                found[-1].values["text_blocks"], 0
            )
        elif found and (record.length != _LABEL_BYTES or record.bad):
            traces.append(record)
    if not found:
        raise LayoutError(
            "the tape has no SEG-Y header; if it is multiplexed, describe it with --layout"
        )
    if len({(header.order, header.values["format"]) for header in found}) > 1:
        raise LayoutError("the reels on the tape differ in sample format")
    return found[0], traces


def _stride(good: list[Record], head: int, width: int, claims: tuple[int, int]) -> int:
    """Bytes in a trace: one record's, unless several traces are packed into each."""
    usual = int(np.bincount([record.length for record in good]).argmax())
    if usual < head + width:
        raise LayoutError(f"the tape's {usual}-byte records are too short for traces")
    strides = [head + samples * width for samples in claims if samples]
    return max((stride for stride in strides if usual % stride == 0), default=usual)


def _spans(record: Record, body: Body, head: int, stride: int) -> list[tuple[int, int, int]]:
    first = record.position
    if not record.bad and record.length and record.length % stride == 0:
        starts = range(first, first + record.length, stride)
        return [(start, start + head, (stride - head) // body.width) for start in starts]
    own = body.claimed_samples(first)
    if not record.bad and own and record.length == head + own * body.width:
        return [(first, first + head, own)]
    return [(first, first, 0)] * round(record.length / stride + 0.4)


def _read(file: BinaryIO, record: Record) -> bytes:
    file.seek(record.position)
    return file.read(record.length)
