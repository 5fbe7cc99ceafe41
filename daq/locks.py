"""File locks, which the kernel lets go of however a process ends."""

import fcntl
import os
import time
from pathlib import Path

from daq.durable import UNSUPPORTED


class LockHeldError(Exception):
    """Another process holds the lock."""


class NoLocksError(OSError):
    """The file system has no locks."""


def acquire(path: Path) -> int:
    """Lock a file or directory until the descriptor is closed. A file gets our process id."""
    is_file = not path.is_dir()
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT if is_file else os.O_RDONLY, 0o600)
    # `holder` takes the lock for an instant, so one refusal proves nothing.
    for _ in range(25):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(0.02)
            continue
        except OSError as error:
            os.close(descriptor)
            kind = NoLocksError if error.errno in UNSUPPORTED else OSError
            raise kind(error.errno, error.strerror, str(path)) from error
        if is_file:
            os.pwrite(descriptor, b"%10d\n" % os.getpid(), 0)
        return descriptor
    os.close(descriptor)
    raise LockHeldError(path)


def holder(path: Path) -> int | None:
    """The id of the living process that holds a lock file."""
    try:
        with path.open("rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return int(file.read() or 0) or None
    except FileNotFoundError:
        pass
    return None
