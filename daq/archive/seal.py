"""A file's checksum, kept as text in the HDF5 user block that precedes its data."""

import hashlib
import os
from pathlib import Path
from typing import BinaryIO

SEAL_BYTES = 512


def seal(path: Path) -> None:
    with path.open("r+b") as file:
        text = _seal_for(file)
        file.seek(0)
        file.write(text)


def read_seal(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(SEAL_BYTES)


def is_intact(path: Path) -> bool:
    """Whether every byte is as it was when the file was closed."""
    with path.open("rb") as file:
        if hasattr(os, "posix_fadvise"):
            # Check the disk, not the cache.
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        return file.read(SEAL_BYTES) == _seal_for(file)


def _seal_for(file: BinaryIO) -> bytes:
    file.seek(SEAL_BYTES)
    digest = hashlib.sha256()
    while block := file.read(1 << 20):
        digest.update(block)
    text = f"Timebreak recording\nSHA-256 from byte {SEAL_BYTES} on: {digest.hexdigest()}\n"
    return text.encode().ljust(SEAL_BYTES, b"\0")
