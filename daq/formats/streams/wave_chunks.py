"""The chunks of a WAV file, and the true length of its samples where the header's is wrong."""

import re
import struct
from pathlib import Path
from typing import BinaryIO

from daq.formats.source import open_input

_OPEN_ENDED_BYTES = 0x7FFF0000
"""Recorders that write to a pipe put about 2³¹ or 2³² where the length belongs."""
_WRAP_BYTES = 2**32
_CLOSING_CHUNKS_BYTES = 2**20
_NEXT_CHUNK = re.compile(rb"\0?(?:ID3|TAG|[\w ]{4}(?P<length>.{4}))", re.DOTALL)


def wave_chunks(path: Path) -> tuple[dict[bytes, bytes], list[str], tuple[int, int] | None]:
    """The openings of the chunks before the samples, and notes. If the header's length is wrong,
    which libsndfile hides, also the first byte of the samples and their true size.
    """
    chunks: dict[bytes, bytes] = {}
    with open_input(path) as file:
        size, position = path.stat().st_size, 12
        if file.read(4) not in (b"RIFF", b"RF64"):
            return chunks, [], None
        for _ in range(100):
            file.seek(position)
            name, length = struct.unpack("<4sI", file.read(8).ljust(8, b"\0"))
            chunks[name] = file.read(min(length, 400))
            held, plain = size - position - 8, name == b"data" and b"ds64" not in chunks
            if plain and held >= _WRAP_BYTES:
                after = (held - length) % _WRAP_BYTES
                closed = after < _CLOSING_CHUNKS_BYTES and _ends_at(file, size - after, size)
                held -= after * closed
                note = "It is over 4 GiB, so its header's length has wrapped. It is read whole."
                return chunks, [note], (position + 8, held)
            if plain and not length:
                note = "Its header gives no length, so it is read to its end."
                return chunks, [note], (position + 8, held)
            if plain and length < held and not _ends_at(file, position + 8 + length, size):
                note = (
                    f"Its header claims {length} bytes of samples, and it holds {held}. The "
                    "recorder may have stopped without closing it, so it is read to its end."
                )
                return chunks, [note], (position + 8, held)
            if name == b"data":
                return chunks, _length_notes(length, held, chunks), None
            position += 8 + length + length % 2
    return chunks, [], None


def _ends_at(file: BinaryIO, byte: int, size: int) -> bool:
    """Whether the samples stop at a byte, because the file ends there or a chunk or tag follows."""
    file.seek(byte)
    if size - byte < 8 or not (found := _NEXT_CHUNK.match(file.read(9))):
        return size - byte < 8
    return not found["length"] or int.from_bytes(found["length"], "little") <= size - byte


def _length_notes(claimed: int, held: int, chunks: dict[bytes, bytes]) -> list[str]:
    if b"ds64" in chunks:
        claimed = int.from_bytes(chunks[b"ds64"][8:16], "little")
    elif claimed % 2**31 >= _OPEN_ENDED_BYTES and held <= claimed:
        return []
    if claimed > held:
        return [
            f"It is cut short: its header claims {claimed} bytes of samples, and it holds {held}. "
            "What is left is read."
        ]
    unread = held - claimed
    note = f"{unread} bytes after the stated end are not read."
    return [note] * (claimed and unread > _CLOSING_CHUNKS_BYTES)
