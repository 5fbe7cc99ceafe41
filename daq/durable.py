"""Writing files so that a power cut leaves them whole or absent."""

import errno
import os
from pathlib import Path

UNSUPPORTED = (errno.EINVAL, errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EBADF)
"""How network and exFAT disks say that they cannot sync or lock. None is a failure to write."""


def sync(path: Path) -> bool:
    """Force a file's bytes, or a directory's names, onto the disk; False if it cannot do that."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in UNSUPPORTED:
            raise
        return False
    finally:
        os.close(descriptor)
    return True


def publish(finished: Path, final: Path) -> None:
    """Give a finished file its final name."""
    sync(finished)
    finished.replace(final)
    sync(final.parent)


def write_whole(path: Path, content: bytes) -> None:
    draft = path.with_name(f"{path.name}.draft")
    draft.write_bytes(content)
    publish(draft, path)
