"""The files in /tmp through which a command finds a running system and leaves it an order.

A typed stop uses this module before any library has loaded, so it imports none.
"""

import os
import stat
from collections.abc import Iterator
from pathlib import Path

from daq.errors import InputError

STARTED_FROM = "started-from"
"""In a system's runtime directory: holds the path of its configuration file."""
ORDERS = "orders"
"""Holds a folder of standing orders for each source."""


def runtime_root() -> Path:
    """Return the directory that holds this user's systems, and is closed to other users.

    It is under /tmp, whatever the environment says, so that a login and a boot-time service
    agree on it, and because a socket's path must be short.
    """
    mine = Path(f"/tmp/timebreak-{os.getuid()}")
    mine.mkdir(mode=0o700, exist_ok=True)
    found = mine.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o77:
        raise InputError(f"{mine} is open to other users, or is not yours. Remove it.")
    return mine


def order_folders(config_file: Path) -> Iterator[Path]:
    """Find the order folder of each source that was started on this computer from a file.

    Parameters
    ----------
    config_file
        The ship's configuration. It is not read.
    """
    wanted = os.fsencode(config_file.resolve())
    for runtime in runtime_root().iterdir():
        try:
            if (runtime / STARTED_FROM).read_bytes() == wanted:
                yield from (runtime / ORDERS).iterdir()
        except OSError:
            continue


def order_file(folder: Path, given_ns: int) -> Path:
    """Name the file of the order that was given at `given_ns`, in ns since 1970."""
    return folder / f"{given_ns:020d}.json"


def leave_order(folder: Path, given_ns: int, document: bytes) -> None:
    """Put an order in a source's folder, where it appears whole or not at all.

    Parameters
    ----------
    folder
        The source's order folder. It is made if it is missing.
    given_ns
        When the order was given, in ns since 1970.
    document
        The order, as JSON.
    """
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f"{given_ns}.{os.getpid()}.draft"
    draft.write_bytes(document)
    draft.replace(order_file(folder, given_ns))
