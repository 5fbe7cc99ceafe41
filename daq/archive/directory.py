"""The files of a recording's directory, and the recorder's memory between runs."""

import contextlib
import itertools
import re
from pathlib import Path

import h5py
import msgspec

from daq import durable
from daq.archive.gaps import Continuity
from daq.archive.seal import is_intact
from daq.journal.format import checkpoint_file
from daq.messages import Message, Position
from daq.site import journal_directory
from daq.timebase import to_datetime

OPEN_SUFFIX = ".open"
CRASHED_SUFFIX = ".crashed"
CONTENTS = "contents.txt"
_NUMBERED = re.compile(r"(\d{6})_\d{8}T\d{6}Z\.h5")


class Checkpoint(msgspec.Struct):
    """How far the closed files reach. Each file holds the one that it ends at."""

    file_number: int = 0
    closed_ns: int = 0
    positions: dict[str, Position] = {}
    layouts: dict[str, Message] = {}
    continuity: dict[str, Continuity] = {}


def file_name(number: int, opened_ns: int) -> str:
    return f"{number:06d}_{to_datetime(opened_ns):%Y%m%dT%H%M%S}Z.h5"


def file_number(name: str) -> int | None:
    match = _NUMBERED.fullmatch(name)
    return int(match[1]) if match else None


def files_since(directory: Path, host_ns: int, checkpoint: Checkpoint) -> list[Path]:
    """The files up to a checkpoint that were still open at a time, or opened after it."""
    files = [
        path
        for path in closed_files(directory)
        if (file_number(path.name) or 0) <= checkpoint.file_number
    ]
    stamp = file_name(0, host_ns).partition("_")[2]
    # From the first that is late enough: once the clock is set back, later files have early names.
    later = [i for i, path in enumerate(files) if path.name.partition("_")[2] >= stamp]
    return files[max(min(later, default=len(files)) - 1, 0) :]


def closed_files(directory: Path) -> list[Path]:
    return sorted(path for path in directory.glob("*.h5") if file_number(path.name))


def listed_files(directory: Path) -> set[str]:
    """Every file that was ever closed here, so that even a missing last one is noticed."""
    try:
        names = (directory / CONTENTS).read_text(errors="replace").split()
    except FileNotFoundError:
        return set()
    return {name for name in names if file_number(name)}


def update_contents(directory: Path) -> None:
    listed = listed_files(directory)
    names = listed | {path.name for path in closed_files(directory)}
    if names != listed:
        durable.write_whole(directory / CONTENTS, "".join(f"{n}\n" for n in sorted(names)).encode())


def save_checkpoint(directory: Path, checkpoint: Checkpoint) -> None:
    """A copy beside the journals lets users move closed files away to make room."""
    path = _checkpoint_file(directory)
    path.parent.mkdir(exist_ok=True)
    durable.write_whole(path, msgspec.json.encode(checkpoint))


def load_checkpoint(directory: Path) -> Checkpoint:
    try:
        saved = msgspec.json.decode(_checkpoint_file(directory).read_bytes(), type=Checkpoint)
    except (OSError, msgspec.DecodeError, UnicodeDecodeError):
        saved = Checkpoint()
    for path in reversed(closed_files(directory)):
        # HDF5 can crash on a damaged file.
        with contextlib.suppress(FileNotFoundError):
            if (file_number(path.name) or 0) > saved.file_number and is_intact(path):
                with h5py.File(path, locking=False) as file:
                    return msgspec.json.decode(file["checkpoint"][()], type=Checkpoint)
    return saved


def last_file_number(directory: Path) -> int:
    names = listed_files(directory) | {path.name for path in closed_files(directory)}
    return max((file_number(name) or 0 for name in names), default=0)


def set_aside_open_files(directory: Path) -> list[Path]:
    """A file that was open in a crash cannot be trusted. The journals still hold its records."""
    aside = []
    for path in sorted(directory.glob(f"*{OPEN_SUFFIX}")):
        names = (path.with_suffix(f".{n}{CRASHED_SUFFIX}") for n in itertools.count(1))
        aside.append(path.rename(next(name for name in names if not name.exists())))
    return aside


def _checkpoint_file(directory: Path) -> Path:
    return checkpoint_file(journal_directory(directory))
