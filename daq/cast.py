"""Sound speed against depth in the water."""

from dataclasses import dataclass

from daq.arrays import Floats


@dataclass(frozen=True, eq=False)
class Cast:
    """A sound-speed profile, linear between its points. Depth rises strictly."""

    depth_m: Floats
    velocity_m_s: Floats
    notes: tuple[str, ...] = ()
    """What was cleaned or assumed on the way from the file."""
