"""What stands behind the ports of a run: a simulated station, or a tape being played."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from daq.arrays import Bools, Ints
from daq.cast import Cast
from daq.errors import InputError
from simulator.cues import Cues
from simulator.emulators.base import Emulator
from simulator.emulators.dataq import Dataq
from simulator.faults import Fault

TIME_BREAK_S = 0.025
NO_BUOYS = "drop: only a sonobuoy scenario has buoys to drop. Choose another."
NO_CONTROLLER = "guns: only a scenario with source.controller fires by itself. Choose another."
_PULLED_UP = 0b1111100


class TrueShot(NamedTuple):
    utc_ns: int
    range_m: float
    outcome: Literal["fired", "uncommanded", "misfire"]


class World(ABC):
    cues: Cues
    adc: Dataq
    """The first, if there are several."""
    instruments: dict[str, Emulator]
    """By their names in the configuration, in the order in which they are advanced."""
    speed: float
    """The default, in simulated seconds per real second."""
    cast: Cast | None = None
    scheduled_faults: tuple[tuple[int, Fault], ...] = ()
    """Each with its time."""
    on_shot: Callable[[TrueShot], None] | None = None

    @abstractmethod
    def configuration(self) -> dict[str, Any]:
        """The ship's configuration, apart from ports, directory, clock and the cast's file."""

    def write_files(self, directory: Path) -> None:  # noqa: B027 - most worlds have none
        """Whatever the watch would be handed besides the configuration, the cast and the cues."""

    @abstractmethod
    def inject(self, fault: Fault, now_ns: int) -> None:
        """Cause a fault that is not a port's, or raise InputError if there is nothing to fail."""

    def drop_buoy(self, now_ns: int) -> None:
        """Put a new buoy over the side, on the radio channel of the last, which sinks."""
        raise InputError(NO_BUOYS)

    def run_guns(self, running: bool) -> None:
        """Start or stop the ship's own gun controller."""
        raise InputError(NO_CONTROLLER)


def digital_lines(time_break: Bools, wwvb: Bools) -> Ints:
    """D0 is the time break and D1 WWVB. The other lines are open, so they read high."""
    return time_break.astype(np.int16) | wwvb.astype(np.int16) << 1 | _PULLED_UP


def timing_channels(wwvb_delay_s: float) -> list[dict[str, Any]]:
    """The configuration of `digital_lines`."""
    return [
        {"name": "time_break", "input": "D0", "role": "time_break"},
        {"name": "wwvb", "input": "D1", "role": "wwvb", "delay_s": wwvb_delay_s},
    ]
