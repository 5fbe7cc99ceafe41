"""Writing files so that a power cut leaves them whole or absent."""

import os
from pathlib import Path


def sync(path: Path) -> None:
    """Force a file's bytes, or a directory's names, onto the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def publish(finished: Path, final: Path) -> None:
    """Give a finished file its final name."""
    sync(finished)
    finished.replace(final)
    sync(final.parent)


def write_whole(path: Path, content: bytes) -> None:
    draft = path.with_name(f"{path.name}.draft")
    draft.write_bytes(content)
    publish(draft, path)
