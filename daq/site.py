"""Where one system keeps its things on one computer."""

import hashlib
import os
import stat
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from daq import locks
from daq.config import Config
from daq.errors import InputError


@dataclass(frozen=True)
class Site:
    config: Config
    computer: str | None = None
    """Which of the other computers this is; None on the recording computer."""

    @cached_property
    def runtime(self) -> Path:
        """For its sockets and locks."""
        identity = os.fsencode(f"{self.config.directory}\0{self.computer}")
        return runtime_root() / hashlib.sha256(identity).hexdigest()[:16]

    @property
    def journal_directory(self) -> Path:
        return journal_directory(self.config.directory)

    def log_file(self, service: str) -> Path:
        return self.config.directory / "logs" / f"{service}.log"

    def local_name(self, service: str) -> str:
        """The name of a service of which each computer has its own."""
        return f"{service}@{self.computer}" if self.computer else service

    def lock_file(self, service: str) -> Path:
        return self.runtime / f"{service}.lock"

    def pid_of(self, service: str) -> int | None:
        return locks.holder(self.lock_file(service))

    def living(self) -> dict[str, int]:
        """The process id of each service that is alive here."""
        names = sorted(path.stem for path in self.runtime.glob("*.lock"))
        return {name: pid for name in names if (pid := self.pid_of(name))}


def journal_directory(recording: Path) -> Path:
    return recording / "journal"


def runtime_root() -> Path:
    """A directory closed to other users.

    It is under /tmp, whatever the environment says, so that a login and a boot-time service
    agree on it, and because a socket's path must be short.
    """
    mine = Path(f"/tmp/timebreak-{os.getuid()}")
    mine.mkdir(mode=0o700, exist_ok=True)
    found = mine.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o77:
        raise InputError(f"{mine} is open to other users, or is not yours. Remove it.")
    return mine
