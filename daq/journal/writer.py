"""Appending to a stream's journal."""

import contextlib
import os
import threading
import time
from collections import deque
from pathlib import Path

import msgspec

from daq import durable
from daq.journal.format import checkpoint_file, file_name, header, journal_files
from daq.messages import Position

FILE_BYTES = 4_000_000
SYNC_INTERVAL_S = 0.4
BACKLOG_BYTES = 150_000_000
_RETRY_S = 0.25
_BACKLOG_ENTRY_OVERHEAD = 150


class JournalWriter:
    """One run of one stream.

    A record is in the kernel's hands when `append` returns, so killing the process cannot lose
    it; a thread syncs it to the disk within a second. While the disk refuses writes, records
    wait in memory, in order.
    """

    def __init__(self, directory: Path, backlog_limit_bytes: int = BACKLOG_BYTES) -> None:
        self._directory = directory
        self._backlog_limit_bytes = backlog_limit_bytes
        last_run = max((file.first.run for file in journal_files(directory)), default=0)
        last_run = max(last_run, _archived_run(directory))
        # The time keeps runs rising on a computer that has neither journal nor checkpoint.
        self.position = Position(max(last_run + 1, time.time_ns() // 1_000_000), 0)
        self.trouble: str | None = None
        """Why the disk is refusing writes, while it is."""
        self._backlog: deque[tuple[int, bytes]] = deque()
        self._backlog_bytes = 0
        self._retry_at = 0.0
        self._file: tuple[int, Path] | None = None
        self._file_bytes = 0
        self._unsynced: set[Path] = set()
        self._unsynced_lock = threading.Lock()
        self._closed = threading.Event()
        self._syncer = threading.Thread(target=self._keep_syncing, daemon=True)
        self._syncer.start()

    @property
    def next_position(self) -> Position:
        return Position(self.position.run, self.position.sequence + 1)

    @property
    def overflowing(self) -> bool:
        """Memory is full too: the caller must stop appending bulk data."""
        return self._backlog_bytes >= self._backlog_limit_bytes

    def append(self, payload: bytes) -> None:
        """Add the encoded message that carries `next_position`."""
        self.position = self.next_position
        self._backlog.append((self.position.sequence, payload))
        self._backlog_bytes += len(payload) + _BACKLOG_ENTRY_OVERHEAD
        self.flush()

    def flush(self) -> None:
        """Write what waits in memory, if the disk will have it."""
        if time.monotonic() < self._retry_at:
            return
        # After an outage the backlog goes a slice at a time, so the instrument is still read.
        deadline = time.monotonic() + 0.02
        try:
            while self._backlog:
                self._write(*self._backlog[0])
                self._backlog_bytes -= len(self._backlog.popleft()[1]) + _BACKLOG_ENTRY_OVERHEAD
                if self._backlog and time.monotonic() > deadline:
                    return
        except OSError as error:
            self.trouble = error.strerror or str(error)
            self._retry_at = time.monotonic() + _RETRY_S
        else:
            self.trouble = None

    def close(self) -> None:
        self._retry_at = 0.0
        while self._backlog and not self._retry_at:
            self.flush()
        self._closed.set()
        self._syncer.join()
        self._close_file()

    def _write(self, sequence: int, payload: bytes) -> None:
        if self._file_bytes >= FILE_BYTES:
            self._close_file()
        descriptor, path = self._file or self._open_file(sequence)
        record = header(sequence, payload) + payload
        written = 0
        # After a failure the next attempt writes the same bytes over the torn ones.
        while written < len(record):
            written += os.pwrite(descriptor, record[written:], self._file_bytes + written)
        self._file_bytes += written
        self._mark_unsynced(path)

    def _open_file(self, sequence: int) -> tuple[int, Path]:
        self._directory.mkdir(parents=True, exist_ok=True)
        path = self._directory / file_name(Position(self.position.run, sequence))
        self._file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o644), path
        self._mark_unsynced(*path.parents[:3])
        return self._file

    def _close_file(self) -> None:
        if self._file:
            os.close(self._file[0])
        self._file, self._file_bytes = None, 0

    def _mark_unsynced(self, *paths: Path) -> None:
        with self._unsynced_lock:
            self._unsynced.update(paths)

    def _keep_syncing(self) -> None:
        closing = False
        while not closing:
            closing = self._closed.wait(SYNC_INTERVAL_S)
            with self._unsynced_lock:
                paths, self._unsynced = self._unsynced, set()
            for path in paths:
                # The file may be trimmed already; a failing disk shows in the next write.
                with contextlib.suppress(OSError):
                    durable.sync(path)


def _archived_run(directory: Path) -> int:
    """The recorder would take a run that is not above this for one that it has archived."""
    try:
        checkpoint = msgspec.json.decode(checkpoint_file(directory.parent).read_bytes())
        return int(checkpoint["positions"][directory.name][0])
    except (OSError, LookupError, TypeError, ValueError, msgspec.DecodeError):
        return 0
