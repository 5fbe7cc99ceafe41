"""What the player needs from any kind of recorded data."""

from collections.abc import Sequence
from typing import Any, Protocol

from daq.arrays import Floats
from simulator.cues import BuoyCue
from simulator.emulators.nmea import Motion
from simulator.sampling import Block


class Tape(Protocol):
    """All times are in nanoseconds from the tape's beginning; earlier ones may be asked about."""

    name: str
    length_ns: int
    sample_rate_hz: float
    """A rate that the ADC can make."""
    has_soundings: bool
    shots: Sequence[tuple[int, float]]
    """Time and range, in order of time. The time break is on the nearest sample."""

    def tables(self) -> dict[str, Any]:
        """The [ship] and [quicklook] tables of the configuration."""

    def channels(self) -> list[dict[str, Any]]:
        """The analogue channels of the configuration."""

    def buoys(self) -> list[BuoyCue]:
        """The receivers that do not move with the ship."""

    def analogue_v(self, number: int, block: Block) -> Floats:
        """The voltage on one ADC input."""

    def motion(self, time_ns: int) -> Motion:
        """What the GPS shows."""

    def water_depth_m(self, time_ns: int) -> float:
        """What the echo sounder shows, or NaN."""
