"""The frozen description of a system, from which its processes start and restart.

Editing the configuration file therefore changes nothing until the next `run`.
"""

import sys
from contextlib import suppress
from enum import IntEnum
from pathlib import Path
from typing import Self

import msgspec

from daq import durable
from daq.config import Config, load_config
from daq.runtime import runtime_root
from daq.site import Site


class Stage(IntEnum):
    """Services stop in this order, so that each can take in all that the last ones wrote."""

    INSTRUMENTS = 0
    DERIVED = 1
    QUICKLOOK = 2
    RECORDER = 3
    REPORTS = 4
    BUS = 5


class ServicePlan(msgspec.Struct, frozen=True):
    name: str
    module: str
    stage: Stage


class Plan(msgspec.Struct, frozen=True):
    config: Config
    computer: str | None
    services: tuple[ServicePlan, ...]
    file: str = ""
    """The configuration file that it was made from."""

    @property
    def site(self) -> Site:
        return Site(self.config, self.computer)

    @classmethod
    def load(cls, path: Path) -> Self:
        return msgspec.msgpack.decode(path.read_bytes(), type=cls)

    def save(self, path: Path) -> None:
        durable.write_whole(path, msgspec.msgpack.encode(self))


def plan_file(site: Site) -> Path:
    return site.runtime / "plan"


def current_site(config_file: Path, computer: str | None = None) -> Site:
    """The system as it was started, if it is running; else as the file describes it.

    So no edit of the file, however broken, can hide a live source from the command to stop it.
    """
    for path in runtime_root().glob("*/plan"):
        with suppress(OSError, msgspec.DecodeError):
            plan = Plan.load(path)
            same = (plan.file, plan.computer) == (str(config_file.resolve()), computer)
            if same and plan.site.living():
                return plan.site
    site = Site(load_config(config_file), computer)
    return Plan.load(plan_file(site)).site if site.living() and plan_file(site).exists() else site


def python_command(module: str, *arguments: object) -> list[str]:
    """-P keeps the user's directory, and any `processing.py` in it, off the import path."""
    return [sys.executable, "-P", "-m", module, *map(str, arguments)]
