"""What a hydrophone hears, without a break: all the shots still ringing, and the sea's noise."""

import math
from dataclasses import dataclass

import numpy as np

from daq.arrays import Floats
from simulator.ocean.arrivals import Arrivals, ArrivalTable
from simulator.ocean.section.arrivals import SectionArrivals
from simulator.ocean.signature import Signature
from simulator.ocean.synthesis import LONGEST_TRACE_S, Synthesiser
from simulator.ocean.track import AT_THE_DROP, Ends
from simulator.sampling import Block, Grid, nanoseconds
from simulator.scenario import Scenario

_NOISE_CORNER_HZ = 60.0


@dataclass
class _Shot:
    time_ns: int
    end_ns: int
    arrivals: Arrivals
    trace: Floats | None = None


class Hydrophone:
    def __init__(
        self, scenario: Scenario, depth_m: float, farthest_m: float, random: np.random.Generator
    ) -> None:
        kind = ArrivalTable if scenario.level else SectionArrivals
        self._table = kind(scenario, depth_m, farthest_m)
        self._signature = Signature.of(scenario.source)
        self._noise_pa = scenario.noise.rms_pa
        self._random = random
        self._shots: list[_Shot] = []
        self._resample(Grid(0, scenario.recording.sample_rate_hz))

    def arrivals(self, range_m: float, ends: Ends = AT_THE_DROP) -> Arrivals:
        """What arrives from a shot. Over level layers its place on the line does not matter."""
        if isinstance(self._table, SectionArrivals):
            return self._table.at(range_m, ends)
        return self._table.at(range_m)

    def hear(
        self, time_ns: int, range_m: float, strength: float = 1.0, ends: Ends = AT_THE_DROP
    ) -> None:
        """A shot is fired, with some share of the full strength. Shots come in order of time."""
        arrivals = self.arrivals(range_m, ends)
        arrivals = arrivals._replace(amplitude=arrivals.amplitude * strength)
        last_s = min(arrivals.time_s.max(initial=0.0), LONGEST_TRACE_S)
        ringing_s = last_s + self._signature.duration_s + 1
        # The margin keeps shots that a block now being sampled may still need.
        stale_ns = time_ns - nanoseconds(LONGEST_TRACE_S)
        self._shots = [shot for shot in self._shots if shot.end_ns > stale_ns]
        self._shots.append(_Shot(time_ns, time_ns + nanoseconds(ringing_s), arrivals))

    def pressure_pa(self, block: Block) -> Floats:
        """The samples of a block. Blocks come in order of time."""
        grid, start_ns = block.grid, block.start_ns
        if grid is not self._grid:
            self._resample(grid)
        self._shots = [shot for shot in self._shots if shot.end_ns > start_ns]
        pressure_pa = self._noise(block.count)
        for shot in self._shots:
            first = grid.first_from(shot.time_ns)
            if shot.trace is None:
                late_s = (first - grid.position(shot.time_ns)) / grid.rate_hz
                shot.trace = self._synthesiser.trace(shot.arrivals, late_s)
            block.add(pressure_pa, shot.trace, first)
        return pressure_pa

    def _resample(self, grid: Grid) -> None:
        self._grid = grid
        self._synthesiser = Synthesiser(self._signature, grid.rate_hz)
        for shot in self._shots:
            shot.trace = None
        decay = 2 * np.pi * _NOISE_CORNER_HZ / grid.rate_hz
        kernel = np.exp(-decay * np.arange(math.ceil(4 / decay)))
        self._noise_kernel = kernel * self._noise_pa / np.linalg.norm(kernel)
        self._white = self._random.standard_normal(len(kernel) - 1)

    def _noise(self, count: int) -> Floats:
        """Level up to a corner frequency, and falling 6 dB an octave above it."""
        white = np.append(self._white, self._random.standard_normal(count))
        self._white = white[count:]
        return np.convolve(white, self._noise_kernel, mode="valid")


def near_hydrophone(scenario: Scenario) -> Hydrophone:
    """The hydrophone that the ship tows behind her source, with a noise of its own."""
    near = scenario.near
    random = np.random.default_rng([scenario.seed, 3])
    return Hydrophone(scenario, near.depth_m, near.offset_m, random)


def volts_per_pa(sensitivity_db: float) -> float:
    """From a sensitivity in dB re 1 V/µPa."""
    return float(10 ** (sensitivity_db / 20) * 1e6)
