"""The frozen description of a system, from which its processes start and restart.

Editing the configuration file therefore changes nothing until the next `run`.
"""

import sys
from enum import IntEnum
from pathlib import Path
from typing import Self

import msgspec

from daq.config import Config
from daq.site import Site


class Stage(IntEnum):
    """Services stop in this order, so that each can take in all that the last ones wrote."""

    INSTRUMENTS = 0
    DERIVED = 1
    QUICKLOOK = 2
    RECORDER = 3
    BUS = 4


class ServicePlan(msgspec.Struct, frozen=True):
    name: str
    module: str
    stage: Stage


class Plan(msgspec.Struct, frozen=True):
    config: Config
    computer: str | None
    services: tuple[ServicePlan, ...]

    @property
    def site(self) -> Site:
        return Site(self.config, self.computer)

    @classmethod
    def load(cls, path: Path) -> Self:
        return msgspec.msgpack.decode(path.read_bytes(), type=cls)

    def save(self, path: Path) -> None:
        path.write_bytes(msgspec.msgpack.encode(self))


def plan_file(site: Site) -> Path:
    return site.runtime / "plan"


def python_command(module: str, *arguments: object) -> list[str]:
    """-P keeps the user's directory, and any `processing.py` in it, off the import path."""
    return [sys.executable, "-P", "-m", module, *map(str, arguments)]
