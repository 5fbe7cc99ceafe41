"""Corrections to a recording's log. Each is a file beside the recording's, which never change."""

import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import msgspec

from daq import durable
from daq.errors import InputError
from daq.messages import BadShot, Buoy, Line, Message, Note

FOLDER = "corrections"
Correctable = BadShot | Buoy | Line | Note


class Entry(msgspec.Struct, frozen=True):
    """A `Message`, with its fields named so that a person can read the file."""

    stream: str
    run: int
    sequence: int
    host_ns: int
    steady_ns: int
    body: Correctable

    @classmethod
    def of(cls, message: Message) -> "Entry":
        return cls(*msgspec.structs.astuple(message))

    @property
    def message(self) -> Message:
        return Message(*msgspec.structs.astuple(self))


class Correction(msgspec.Struct, frozen=True):
    """Withdraws some entries of the log, and adds others. The order of corrections is immaterial.

    An added entry has the time at which it should have been made. Each is a run of its own, counted
    from `made_ns`, because a run's records are taken to share one steady clock.
    """

    made_ns: int
    reason: str
    summary: str
    withdrawn: tuple[Entry, ...] = ()
    added: tuple[Entry, ...] = ()

    def touches(self, start_ns: int, end_ns: int) -> bool:
        """Say whether it changes the log between two host times."""
        return any(start_ns <= each.host_ns <= end_ns for each in (*self.withdrawn, *self.added))


def correction_files(directory: Path) -> list[Path]:
    """List the corrections of the recording in a directory, from the oldest."""
    return sorted((directory / FOLDER).glob("[0-9]*.json"))


def read_corrections(directory: Path) -> list[Correction]:
    """Read the corrections of the recording in a directory, from the oldest."""
    return [_read(path) for path in correction_files(directory)]


def keep_correction(directory: Path, correction: Correction) -> Path:
    """Write a correction into a recording's directory, and return its file."""
    path = directory / FOLDER / f"{correction.made_ns}.json"
    path.parent.mkdir(exist_ok=True)
    document = _without_unknowns(msgspec.to_builtins(correction))
    durable.write_whole(path, f"{json.dumps(document, indent=2, ensure_ascii=False)}\n".encode())
    return path


def corrected(
    messages: Iterable[Message], corrections: Sequence[Correction], kinds: tuple[type, ...]
) -> list[Message]:
    """Apply corrections to records.

    Parameters
    ----------
    messages
        Records as they were first logged, in order within each stream.
    corrections
        The recording's corrections.
    kinds
        The kinds of record that are wanted among those that the corrections add.

    Returns
    -------
    The records that stand. Each added one is placed in its stream by its time.
    """
    found = list(messages)
    added = [each.message for c in corrections for each in c.added if isinstance(each.body, kinds)]
    for new in added:
        later = (
            index
            for index, old in enumerate(found)
            if old.stream == new.stream and _order(old) > _order(new)
        )
        found.insert(next(later, len(found)), new)
    withdrawn = {(e.stream, e.run, e.sequence) for c in corrections for e in c.withdrawn}
    return [each for each in found if (each.stream, each.run, each.sequence) not in withdrawn]


def _order(message: Message) -> tuple[int, bool]:
    """One line ends before the next starts at the same instant."""
    return message.host_ns, not (isinstance(message.body, Line) and not message.body.started)


def _read(path: Path) -> Correction:
    try:
        return msgspec.json.decode(path.read_bytes(), type=Correction)
    except (OSError, msgspec.DecodeError, UnicodeDecodeError) as error:
        raise InputError(
            f"{path}: this correction cannot be read ({error}). Restore it from a copy, or move "
            "it away and make the correction again."
        ) from error


def _without_unknowns(value: object) -> object:
    """JSON has no NaN, which is the default of every field that can be unknown."""
    if isinstance(value, dict):
        return {
            key: _without_unknowns(item)
            for key, item in value.items()
            if not (isinstance(item, float) and math.isnan(item))
        }
    return [*map(_without_unknowns, value)] if isinstance(value, list | tuple) else value
