"""Where one system keeps its things on one computer."""

import hashlib
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from daq import locks
from daq.config import Config
from daq.runtime import runtime_root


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

    def armed_file(self, source: str) -> Path:
        """Name the file that exists from a source's arming until it confirms a stop."""
        return self.runtime / f"{source}.armed"

    def pid_of(self, service: str) -> int | None:
        return locks.holder(self.lock_file(service))

    def living(self) -> dict[str, int]:
        """The process id of each service that is alive here."""
        names = sorted(path.stem for path in self.runtime.glob("*.lock"))
        return {name: pid for name in names if (pid := self.pid_of(name))}


def journal_directory(recording: Path) -> Path:
    return recording / "journal"
