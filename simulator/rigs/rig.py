"""What differs from one kind of experiment to the next."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from daq.arrays import Bools, Floats, Ints
from daq.errors import InputError
from simulator.cues import Cues
from simulator.emulators.base import Emulator
from simulator.emulators.dataq import RANGES_V
from simulator.emulators.wwvb import WwvbReceiver
from simulator.faults import Fault
from simulator.sampling import Block
from simulator.scenario import Scenario
from simulator.world import NO_BUOYS, NO_CONTROLLER, TrueShot, digital_lines, timing_channels

Table = dict[str, Any]
Report = Callable[[TrueShot], None]


class Input(NamedTuple):
    """What is wired to an analogue terminal."""

    channel: Table
    """Its configuration, apart from the terminal and the range."""
    volts: Callable[[Block], Floats]


class Terminals:
    """One ADC's wiring: the inputs in order, any time break on D0, and WWVB on D1."""

    def __init__(
        self,
        inputs: Sequence[Input],
        wwvb: WwvbReceiver,
        time_break: Callable[[Block], Bools] | None,
    ) -> None:
        self._inputs, self._wwvb, self._time_break = inputs, wwvb, time_break

    def analogue_v(self, number: int, block: Block) -> Floats:
        wired = number < len(self._inputs)
        return self._inputs[number].volts(block) if wired else np.zeros(block.count)

    def digital(self, block: Block) -> Ints:
        line = self._time_break(block) if self._time_break else np.ones(block.count, dtype=bool)
        return digital_lines(line, self._wwvb.level(block))

    def channels(self, wwvb_delay_s: float, suffix: str) -> list[Table]:
        """`suffix` keeps the time code's name unique on the ship."""
        analogue = [
            {"name": each.channel["name"], "input": number, "range_v": RANGES_V[0]} | each.channel
            for number, each in enumerate(self._inputs)
        ]
        time_break, wwvb = timing_channels(wwvb_delay_s)
        wwvb["name"] += suffix
        return [*analogue, time_break, wwvb] if self._time_break else [*analogue, wwvb]


class Rig(ABC):
    inputs: list[Input]
    crystals_ppm: Sequence[float]
    """The error of each ADC in turn."""
    time_break: Callable[[Block], Bools] | None = None
    """The level of the line, if one is wired."""

    def __init__(self, scenario: Scenario, line_start_ns: int, report: Report) -> None:
        """The line starts when the lead-in ends."""
        self.scenario = scenario
        self.line_start_ns = line_start_ns
        self.report = report
        self.instruments: dict[str, Emulator] = {}
        """Those besides ADCs, GPS and sounder."""

    @abstractmethod
    def ship_m(self, time_s: float) -> complex:
        """Metres north (real) and east of the scenario's place, at a time on the line."""

    @abstractmethod
    def configuration(self) -> dict[str, Table]:
        """The tables `ship`, `quicklook`, and `instruments` for this rig's own."""

    @abstractmethod
    def cues(self, common: Cues) -> Cues:
        """The cues of every run, with this rig's added."""

    def inject(self, fault: Fault, now_ns: int) -> None:
        raise InputError(f"fault {fault.kind}: only a sonobuoy scenario has that. Choose another.")

    def drop_buoy(self, now_ns: int) -> None:
        raise InputError(NO_BUOYS)

    def run_guns(self, running: bool) -> None:
        raise InputError(NO_CONTROLLER)

    def write_files(self, directory: Path) -> None:  # noqa: B027 - most rigs have none
        """Whatever else the watch would be handed."""
