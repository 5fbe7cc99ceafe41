"""The journal on disk: a directory per stream, of files named for their first record.

A record is a marker, a CRC-32, a length, a sequence number and the encoded message. The marker
lets a reader find its way past damage.
"""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from zlib_ng.zlib_ng import crc32  # The same sum as zlib's, ten times as fast.

from daq.messages import Position

_MARKER = b"\xa7TBJ"
_PREFIX = struct.Struct("<4sI")
_CHECKED = struct.Struct("<IQ")
_HEADER_BYTES = _PREFIX.size + _CHECKED.size
_FILE_NAME = re.compile(r"(\d+)-(\d+)\.journal")


class JournalFile(NamedTuple):
    first: Position
    path: Path


class Entry(NamedTuple):
    sequence: int
    payload: memoryview
    end: int
    """The offset just past this record."""


def file_name(first: Position) -> str:
    return f"{first.run:014d}-{first.sequence:012d}.journal"


def journal_files(directory: Path) -> list[JournalFile]:
    """A stream's files, oldest first."""
    named = ((_FILE_NAME.fullmatch(path.name), path) for path in directory.glob("*.journal"))
    return sorted(JournalFile(Position(int(m[1]), int(m[2])), path) for m, path in named if m)


def checkpoint_file(journals: Path) -> Path:
    """Where the recorder notes how far it has archived each stream."""
    return journals / "checkpoint.json"


def header(sequence: int, payload: bytes) -> bytes:
    checked = _CHECKED.pack(len(payload), sequence)
    return _PREFIX.pack(_MARKER, crc32(payload, crc32(checked))) + checked


def entries(content: bytes) -> Iterator[Entry]:
    """The intact records in a file's bytes."""
    view = memoryview(content)
    start = content.find(_MARKER)
    while 0 <= start <= len(content) - _HEADER_BYTES:
        _, crc = _PREFIX.unpack_from(content, start)
        length, sequence = _CHECKED.unpack_from(content, start + _PREFIX.size)
        end = start + _HEADER_BYTES + length
        intact = end <= len(content) and crc32(view[start + _PREFIX.size : end]) == crc
        if intact:
            yield Entry(sequence, view[start + _HEADER_BYTES : end], end)
        start = content.find(_MARKER, end if intact else start + 1)
