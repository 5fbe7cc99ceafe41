"""Tries on the recording's disk what the recorder will do there, for `timebreak check`."""

import os
import tempfile
from pathlib import Path

from daq import durable, locks
from daq.errors import InputError


def try_disk(directory: Path) -> list[str]:
    """Write, rename, sync and lock in a temporary folder, and leave nothing behind.

    Parameters
    ----------
    directory
        The recording's directory. If it does not exist yet, its nearest parent is tried.

    Returns
    -------
    A note for each thing that the disk lacks, and that recording can do without.

    Raises
    ------
    InputError
        If nothing could be recorded there.
    """
    nearest = next(folder for folder in (directory, *directory.parents) if folder.exists())
    notes = []
    try:
        with tempfile.TemporaryDirectory(dir=nearest, prefix=".timebreak-check-") as name:
            folder = Path(name)
            durable.write_whole(folder / "trial", b"trial")
            if not (durable.sync(folder / "trial") and durable.sync(folder)):
                notes.append(
                    f"The disk of {directory} cannot be told to write at once, so a power cut may "
                    "lose or damage the latest files. A local disk is safer."
                )
            try:
                os.close(locks.acquire(folder))
            except locks.NoLocksError:
                notes.append(
                    f"The disk of {directory} has no locks, so nothing keeps another user or "
                    "computer from recording there at the same time. Make sure that none does."
                )
    except OSError as error:
        raise InputError(
            f"recording.directory: a trial file in {nearest} failed: {error.strerror}. "
            "Name another folder, or repair its disk."
        ) from error
    return notes
