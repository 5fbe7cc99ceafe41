"""Turns the streams' records into a run of closed files, each taking up where the last ended."""

import contextlib
import logging
from collections.abc import Callable

from daq.archive import directory
from daq.archive.gaps import Continuity, Gap
from daq.archive.writer import FileWriter
from daq.config import Config
from daq.messages import Layout, Line, Message, Position
from daq.timebase import NS_PER_S

_log = logging.getLogger(__name__)


class Archiver:
    """Any error leaves the open file in doubt: start a new `Archiver`, which sets it aside."""

    def __init__(self, config: Config, on_closed: Callable[[dict[str, Position]], None]) -> None:
        """`on_closed` is told how far each stream is safely on disk."""
        self._config = config
        self._timebase = config.timebase()
        self._on_closed = on_closed
        for path in directory.set_aside_open_files(config.directory):
            _log.warning("set aside %s, which was open in a crash; rebuilding it", path.name)
        self.checkpoint = directory.load_checkpoint(config.directory)
        self.checkpoint.file_number = max(
            self.checkpoint.file_number, directory.last_file_number(config.directory)
        )
        self._note_progress()
        self.file: FileWriter | None = None
        self._close_at_ns = 0
        self._line_closed_ns: int | None = None

    def add(self, message: Message) -> Gap | None:
        """Archive a stream's next record, and return the gap that it closes."""
        if self.file and not self.file.accepts(message):
            self.close_file()
        file, stream, checkpoint = self.file or self._open_file(), message.stream, self.checkpoint
        file.add(message)
        checkpoint.positions[stream] = message.position
        if isinstance(message.body, Layout):
            checkpoint.layouts[stream] = message
        if isinstance(message.body, Line) and not message.body.started:
            # Its report is made from closed files.
            self._line_closed_ns = self._timebase.steady_ns() + self._config.quicklook.tail_ns
        if stream not in checkpoint.continuity:
            checkpoint.continuity[stream] = Continuity()
        if gap := checkpoint.continuity[stream].observe(message):
            file.add_row(message, gap)
        if file.size_bytes >= self._config.recording.file_size_mb * 1e6:
            self.close_file()
        return gap

    def close_file_if_due(self) -> None:
        now_ns = self._timebase.steady_ns()
        if self._line_closed_ns is not None and now_ns >= self._line_closed_ns:
            self._line_closed_ns, self._close_at_ns = None, now_ns
        if now_ns >= self._close_at_ns:
            self.close_file()

    def close_file(self) -> None:
        if self.file:
            self.checkpoint.closed_ns = self._timebase.now_ns()
            self.file.close(self.checkpoint)
            self.file = None
            self._note_progress()
            self._on_closed(self.checkpoint.positions)

    def _open_file(self) -> FileWriter:
        self.checkpoint.file_number += 1
        self.file = FileWriter(self._config, self.checkpoint.file_number, self._timebase.now_ns())
        length_ns = round(self._config.recording.file_length_s * NS_PER_S)
        self._close_at_ns = self._timebase.steady_ns() + length_ns
        for layout in self.checkpoint.layouts.values():
            self.file.add(layout)
        return self.file

    def _note_progress(self) -> None:
        # Both repeat what the closed files say, so on a full disk they can wait.
        with contextlib.suppress(OSError):
            directory.update_contents(self._config.directory)
            directory.save_checkpoint(self._config.directory, self.checkpoint)
