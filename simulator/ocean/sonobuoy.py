"""A sonobuoy as the ship hears it: a hydrophone at the far end of a radio link."""

import numpy as np

from daq.arrays import Floats
from simulator.ocean.hydrophone import Hydrophone, volts_per_pa
from simulator.sampling import Block, nanoseconds
from simulator.scenario import Scenario

RADIO_HORIZON_M = 50_000.0
STATIC_V = 0.3
_HISS_V = 0.0003
_BURST_S = 2.0


class Sonobuoy:
    def __init__(self, scenario: Scenario, drop_ns: int, farthest_m: float) -> None:
        self._random = np.random.default_rng([scenario.seed, 0])
        depth_m = scenario.buoy.hydrophone_depth_m
        self.hydrophone = Hydrophone(scenario, depth_m, farthest_m, self._random)
        self._scenario = scenario
        self._drop_ns = drop_ns
        self._jammed_ns = [(0, drop_ns)]
        self.hydrophone_works = True
        """If not, the buoy still transmits, but only the hiss of its own amplifier."""

    @property
    def frequency_hz(self) -> int:
        return channel_frequency_hz(self._scenario.buoy.radio_channel)

    def jam(self, start_ns: int, end_ns: int) -> None:
        """Drown the link in static for a while."""
        self._jammed_ns.append((start_ns, end_ns))

    def audio_v(self, block: Block, *, tuned: bool = True) -> Floats:
        """The receiver's output. FM that loses its carrier gives static in place of the signal."""
        if not tuned:
            return self._random.normal(0.0, STATIC_V, block.count)
        sensitivity = volts_per_pa(self._scenario.buoy.sensitivity_db)
        audio_v = self.hydrophone.pressure_pa(block) * sensitivity
        if not self.hydrophone_works:
            audio_v = self._random.normal(0.0, _HISS_V, block.count)
        for span_ns in (*self._jammed_ns, *self._bursts_ns(block)):
            lost = audio_v[block.between(*span_ns)]
            lost[:] = self._random.normal(0.0, STATIC_V, len(lost))
        return audio_v

    def _bursts_ns(self, block: Block) -> list[tuple[int, int]]:
        """Bursts depend on the seed and the time alone, not on how the blocks are cut."""
        chance = self._scenario.noise.static_bursts_per_hour * _BURST_S / 3600
        if not chance:
            return []
        length_ns = nanoseconds(_BURST_S)
        first, last = ((ns - self._drop_ns) // length_ns for ns in (block.start_ns, block.end_ns))
        return [
            (self._drop_ns + cell * length_ns, self._drop_ns + (cell + 1) * length_ns)
            for cell in range(max(first, 0), last + 1)
            if np.random.default_rng([self._scenario.seed, 1, cell]).random() < chance
        ]


def channel_frequency_hz(channel: int) -> int:
    """The carrier of a sonobuoy channel from 1 to 99."""
    if channel <= 16:
        return 162_250_000 + 750_000 * (channel - 1)
    if channel <= 31:
        return 162_625_000 + 750_000 * (channel - 17)
    return 136_000_000 + 375_000 * (channel - 32)
