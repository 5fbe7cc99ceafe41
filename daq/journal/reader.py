"""Reading and trimming the journals on this computer's disk."""

import bisect
import itertools
from pathlib import Path
from typing import NamedTuple

import msgspec

from daq.journal.format import JournalFile, entries, journal_files
from daq.messages import START, Message, Position, decode

BATCH_BYTES = 2_000_000
"""With one more file, a batch must still fit in a message on the bus."""


class Batch(msgspec.Struct, frozen=True):
    messages: list[Message]
    more: bool
    """The journal goes on past these."""
    superseded: bool = False
    """Its newest run is older than the position asked after, so nothing in it can be followed."""


class _Bookmark(NamedTuple):
    path: Path
    offset: int
    position: Position


class Journals:
    """The journals under one directory. Safe to use while their writers append."""

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._bookmarks: dict[str, _Bookmark] = {}

    def streams(self) -> list[str]:
        return sorted(path.name for path in self._directory.glob("*") if path.is_dir())

    def fetch(self, stream: str, after: Position) -> Batch:
        """The next intact records after a position, passing over any that are lost."""
        files = journal_files(self._directory / stream)
        first = max(bisect.bisect_right([file.first for file in files], after) - 1, 0)
        messages: list[Message] = []
        size = 0
        for file in files[first:]:
            # Whole files at a time, so that none is read twice.
            if size >= BATCH_BYTES:
                return Batch(messages, more=True)
            start, content = self._read(stream, file, after)
            for entry in entries(content):
                position = Position(file.first.run, entry.sequence)
                if position > after:
                    messages.append(decode(entry.payload))
                    size += len(entry.payload)
                self._bookmarks[stream] = _Bookmark(file.path, start + entry.end, position)
        return Batch(messages, more=False, superseded=_superseded(files, after))

    def everything(self, stream: str) -> list[Message]:
        """All that a small journal holds."""
        batch = self.fetch(stream, START)
        messages = batch.messages
        while batch.more:
            batch = self.fetch(stream, messages[-1].position)
            messages += batch.messages
        return messages

    def trim(self, stream: str, archived: Position) -> None:
        """Delete the files whose records are all archived. The newest always stays."""
        files = journal_files(self._directory / stream)
        if _superseded(files, archived):
            return
        for file, following in itertools.pairwise(files):
            if following.first <= archived or following.first.follows(archived):
                file.path.unlink(missing_ok=True)

    def _read(self, stream: str, file: JournalFile, after: Position) -> tuple[int, bytes]:
        mark = self._bookmarks.get(stream)
        start = mark.offset if mark and mark.path == file.path and mark.position <= after else 0
        try:
            with file.path.open("rb") as opened:
                opened.seek(start)
                return start, opened.read()
        except FileNotFoundError:
            return start, b""


def _superseded(files: list[JournalFile], position: Position) -> bool:
    return bool(files) and files[-1].first.run < position.run
