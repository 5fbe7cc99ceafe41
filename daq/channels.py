"""What each column of an ADC's scan carries."""

import math
from typing import Annotated, Literal

import msgspec

from daq.settings import NonNegative, Positive, Settings

Role = Literal["hydrophone", "sonobuoy", "near", "time_break", "wwvb", "irig-b", "pps", "other"]
ACOUSTIC_ROLES: tuple[Role, ...] = ("sonobuoy", "hydrophone", "near")


class Channel(Settings, frozen=True, kw_only=True):
    """One channel, as the configuration gives it."""

    name: Annotated[str, msgspec.Meta(min_length=1)]
    input: int | str
    """The number of an analogue input, or a digital line such as "D0"."""
    role: Role = "hydrophone"
    range_v: Positive = 10.0
    """The voltage at full scale."""
    sensitivity_db: float | None = None
    """Of the hydrophone, or of buoy and receiver together, in dB re 1 V/µPa."""
    gain_db: float = 0.0
    """Of the preamplifier."""
    depth_m: NonNegative | None = None
    offset_m: float = 0.0
    """Horizontal distance from the source, for a hydrophone that the ship tows."""
    receiver: str | None = None
    """For a sonobuoy channel, the instrument whose audio it carries."""
    threshold_v: float = 1.0
    """For an analogue time break, the level that it crosses."""
    falling: bool = False
    """The time break or pulse-per-second is the falling edge."""
    delay_s: float = 0.0
    """For a time code, the path and receiver delay."""

    @property
    def digital(self) -> bool:
        return isinstance(self.input, str)

    def pascals_per_volt(self) -> float:
        """At the ADC's input. NaN if the sensitivity is not known."""
        if self.sensitivity_db is None:
            return math.nan
        return float(1e-6 / 10 ** ((self.sensitivity_db + self.gain_db) / 20))
