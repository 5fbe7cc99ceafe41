"""Plays a tape into the ADC, GPS and echo-sounder emulators. Nothing here can fire a source."""

from bisect import bisect_left
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from daq.arrays import Floats, Ints
from daq.errors import InputError
from daq.formats.traces import read_gather
from daq.timebase import NS_PER_S, to_ns
from simulator.cues import Cues
from simulator.emulators.dataq import Dataq
from simulator.emulators.nmea import EchoSounder, Gps
from simulator.emulators.wwvb import WwvbReceiver
from simulator.faults import Fault
from simulator.replay.gather_tape import GatherTape
from simulator.replay.tape import Tape
from simulator.sampling import Block, Grid, nanoseconds
from simulator.world import TIME_BREAK_S, TrueShot, World, digital_lines, timing_channels

_START = datetime(2025, 1, 1, 12, tzinfo=UTC)
_LEAD_IN_S = 240.0
_RUN_OUT_S = 10.0


def open_tape(path: Path) -> Tape:
    """The tape for a file of any kind that can be replayed."""
    return GatherTape(read_gather(path), path)


class Player(World):
    speed = 200.0

    def __init__(
        self, tape: Tape, start_ns: int | None = None, lead_in_s: float = _LEAD_IN_S
    ) -> None:
        start_ns = to_ns(_START) if start_ns is None else start_ns
        self._tape = tape
        self._zero_ns = zero_ns = (start_ns + nanoseconds(lead_in_s)) // NS_PER_S * NS_PER_S
        self._shots_ns = [zero_ns + time_ns for time_ns, _ in tape.shots]
        self._reported = 0
        self._wwvb = WwvbReceiver(delay_s=0.0)
        self.adc = Dataq(self, start_ns)
        self.instruments = {
            "adc": self.adc,
            "gps": Gps(lambda time_ns: tape.motion(time_ns - zero_ns), start_ns),
        }
        if tape.has_soundings:
            sounder = EchoSounder(lambda time_ns: tape.water_depth_m(time_ns - zero_ns), start_ns)
            self.instruments["sounder"] = sounder
        self.cues = Cues(
            line=tape.name,
            start_ns=start_ns,
            end_ns=zero_ns + tape.length_ns + nanoseconds(_RUN_OUT_S),
            buoys=tuple(replace(b, dropped_ns=zero_ns + b.dropped_ns) for b in tape.buoys()),
        )

    def configuration(self) -> dict[str, Any]:
        adc = {
            "driver": "dataq",
            "sample_rate_hz": self._tape.sample_rate_hz,
            "channels": [*self._tape.channels(), *timing_channels(wwvb_delay_s=0.0)],
        }
        talkers = {name: {"driver": "nmea"} for name in self.instruments if name != "adc"}
        return {**self._tape.tables(), "instruments": {"adc": adc, **talkers}}

    def inject(self, fault: Fault, now_ns: int) -> None:
        if fault.kind != "wwvb-outage":
            raise InputError(
                f"fault {fault.kind}: a replay has no source or radio. Use a scenario."
            )
        self._wwvb.lose_signal(now_ns, now_ns + nanoseconds(fault.duration_s or 0.0))

    def analogue_v(self, number: int, block: Block) -> Floats:
        on_tape = Grid(block.grid.start_ns - self._zero_ns, block.grid.rate_hz)
        return self._tape.analogue_v(number, Block(on_tape, block.first, block.count))

    def digital(self, block: Block) -> Ints:
        grid = block.grid
        pulse = np.ones(int(TIME_BREAK_S * grid.rate_hz) + 1)
        time_break = np.zeros(block.count)
        near_ns = (block.start_ns - NS_PER_S, block.end_ns + NS_PER_S)
        for index in range(*(bisect_left(self._shots_ns, ns) for ns in near_ns)):
            sample = round(grid.position(self._shots_ns[index]))
            block.add(time_break, pulse, sample)
            if self.on_shot and index >= self._reported and sample < block.first + block.count:
                self._reported = index + 1
                self.on_shot(TrueShot(grid.time_ns(sample), self._tape.shots[index][1], "fired"))
        return digital_lines(time_break > 0, self._wwvb.level(block))
