"""Opening input files, and decoding text however it was saved."""

import codecs
import itertools
import os
import re
from pathlib import Path
from typing import BinaryIO

from daq.errors import InputError
from daq.formats import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = (b"\x1f\x8b\x08", b"BZh9", b"\xfd7zXZ\x00", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf")
_TERMINAL_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
_INVISIBLE = re.compile("[\x00\x1a\ufeff\u200b\u200e\u200f]")
_HARD_SPACE = re.compile("[\xa0\u202f](?:(?<![0-9].)|(?![0-9]{3}))")
"""A no-break space, unless it separates thousands."""
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def open_input(path: Path) -> BinaryIO:
    """The file, open for reading. One that is missing, empty or compressed is refused."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file in it.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a device or a pipe. Save its contents as a file first.")
    try:
        with path.open("rb") as file:
            opening = file.read(8)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the file's name.") from error
    if not opening:
        raise InputError(f"{path} is empty. Export or copy it again.")
    if opening.startswith(_PACKED):
        raise InputError(f"{path} is compressed. Unpack it first.")
    return path.open("rb")


def folder_files(folder: Path) -> list[Path]:
    """The files directly in a folder, without hidden ones, with shot 9 before shot 10."""
    with os.scandir(folder) as entries:
        shown = (Path(e.path) for e in entries if not e.name.startswith(".") and e.is_file())
        files = list(itertools.islice(shown, limits.FOLDER_FILES + 1))
    if len(files) > limits.FOLDER_FILES:
        raise InputError(
            f"{folder} has over {limits.FOLDER_FILES:,} files. Split it by line or day."
        )
    return sorted(files, key=lambda p: re.sub("[0-9]+", lambda n: n[0].zfill(20), p.name))


def read_bytes(path: Path) -> bytes:
    """The whole of a file that is meant to be small."""
    with open_input(path) as file:
        if path.stat().st_size > limits.TEXT_BYTES:
            raise InputError(
                f"{path} is over {limits.TEXT_BYTES >> 20} MiB, the limit for a text file. "
                "Check that it is the right file, or split it."
            )
        return file.read()


def read_lines(path: Path) -> list[str]:
    return decode_lines(read_bytes(path), path)


def opening_text(path: Path) -> str:
    """The start of a text, to tell a format by. Binary has none."""
    with open_input(path) as file:
        opening = file.read(1 << 16)
    try:
        return "\n".join(decode_lines(opening, path)).lstrip("\n")
    except InputError:
        return ""


def opening_lines(path: Path) -> list[str]:
    """The first lines that are not blank or comments."""
    return [line for line in opening_text(path).split("\n") if line.strip()[:1] not in "#!"]


def decode_lines(raw: bytes, path: Path) -> list[str]:
    """The lines of a text, whatever its encoding and line ends. Code fences become empty lines."""
    text = _TERMINAL_COLOURS.sub("", _decode(raw))
    opening = text[:4000]
    if len(re.findall("[\x01-\x08\x0e-\x19]", opening)) > max(2, len(opening) // 100):
        raise InputError(f"{path} is not a text file. Save it as CSV, plain text or .xlsx.")
    lines = re.split("\r*\n|\r", _HARD_SPACE.sub(" ", _INVISIBLE.sub("", text)))
    return ["" if line.startswith("```") else line for line in lines]


def wide_encoding(raw: bytes) -> str | None:
    """UTF-16 or UTF-32, if a text begins as one of them does."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    opening = raw[:400]
    for half, encoding in ((opening[1::2], "utf-16-le"), (opening[::2], "utf-16-be")):
        if half.count(0) > 0.8 * len(half) and opening.count(0) < 0.6 * len(opening):
            return encoding
    return None


def _decode(raw: bytes) -> str:
    if encoding := wide_encoding(raw):
        return raw.decode(encoding, errors="replace")
    # Numbers and column names are the same in every code page, so the choice can only change
    # the look of a name. Bytes that are not UTF-8 are taken as Western European.
    return _STRAY_BYTE.sub(_western, raw.decode("utf-8", errors="surrogateescape"))


def _western(stray: re.Match[str]) -> str:
    byte = bytes([ord(stray[0]) - 0xDC00])
    return byte.decode("cp1252", errors="ignore") or byte.decode("latin-1")


def is_unicode(raw: bytes) -> bool:
    """Whether the encoding is certain, as opposed to some code page."""
    return bool(wide_encoding(raw)) or not _STRAY_BYTE.search(
        raw.decode("utf-8", errors="surrogateescape")
    )
