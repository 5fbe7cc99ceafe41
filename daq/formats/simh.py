"""SIMH `.tap` images of magnetic tape: records framed by their length at both ends."""

import mmap
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daq.formats.source import open_input

_TAPE_MARK = 0
_END_OF_MEDIUM = 0xFFFFFFFF
_ERASE_GAP = 0xFFFFFFFE
_HALF_GAP = 0xFFFEFFFF
_ERROR_FLAG = 0x80000000
_LENGTH = 0x00FFFFFF
_SEARCH_BYTES = 1 << 16


class Record(NamedTuple):
    """A block on the tape, or a stretch of the image in which no block can be found."""

    position: int
    """Of its data, in bytes from the start of the image."""
    length: int
    file: int
    """How many tape marks precede it."""
    bad: bool = False
    """The drive reported an error, or the framing is broken."""
    framed: bool = True


def is_tape_image(path: Path) -> bool:
    """Whether the file begins, after any marks, with a framed record."""
    with open_input(path) as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as image:
        for position in range(0, min(len(image) - 3, 64), 4):
            if _word(image, position) not in (_TAPE_MARK, _ERASE_GAP):
                end = _record_end(image, position)
                return end is not None and (end == len(image) or _object_at(image, end))
    return False


def tape_records(path: Path) -> Iterator[Record]:
    """Every record up to the end of the medium. After damage, reading resumes at the next one."""
    with open_input(path) as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as image:
        position = marks = 0
        while position + 4 <= len(image):
            word = _word(image, position)
            if word in (_TAPE_MARK, _ERASE_GAP, _HALF_GAP):
                marks += word == _TAPE_MARK
                position += 2 if word == _HALF_GAP else 4
            elif word == _END_OF_MEDIUM and position + 4 == len(image):
                return
            elif end := _record_end(image, position):
                yield Record(position + 4, word & _LENGTH, marks, bool(word & _ERROR_FLAG))
                position = end
            else:
                end = _next_record(image, position + 1)
                if word == _END_OF_MEDIUM and end == len(image):
                    return
                yield Record(position, end - position, marks, bad=True, framed=False)
                position = end


def _word(image: mmap.mmap, position: int) -> int:
    return int(struct.unpack_from("<I", image, position)[0])


def _record_end(image: mmap.mmap, position: int) -> int | None:
    """Where the record that starts here ends, if its two length words match."""
    word = _word(image, position)
    length = word & _LENGTH
    if not length or word & ~(_ERROR_FLAG | _LENGTH):
        return None
    for pad in (length % 2, 0):  # E11 images leave odd records unpadded
        closing = position + 4 + length + pad
        if closing + 4 <= len(image) and _word(image, closing) == word:
            return closing + 4
    return None


def _object_at(image: mmap.mmap, position: int) -> bool:
    if position + 4 > len(image):
        return True
    word = _word(image, position)
    return word in (_ERASE_GAP, _END_OF_MEDIUM, _HALF_GAP) or not word & ~(_ERROR_FLAG | _LENGTH)


def _next_record(image: mmap.mmap, start: int) -> int:
    """The next record that is followed by another, since samples can mimic a single one."""
    for first in range(start, len(image) - 8, _SEARCH_BYTES):
        data = np.frombuffer(image[first : first + _SEARCH_BYTES + 3], np.uint8)
        # Blocks of 256 bytes to 64 KiB: this rules out nearly every position at once.
        likely = (data[1:-2] > 0) & (data[2:-1] == 0) & (data[3:] & 0x7F == 0)
        for position in (first + np.flatnonzero(likely)).tolist():
            end = _record_end(image, position)
            if end and _is_followed(image, end):
                return int(position)
    return len(image)


def _is_followed(image: mmap.mmap, position: int) -> bool:
    for _ in range(4):
        if position + 4 > len(image) or _word(image, position) == _END_OF_MEDIUM:
            return True
        if _word(image, position) != _TAPE_MARK:
            return _record_end(image, position) is not None
        position += 4
    return False
