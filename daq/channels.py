"""What each column of an ADC's scan carries."""

import math
from typing import Annotated, Literal

import msgspec

from daq.settings import NonNegative, Positive, Settings

Role = Literal["hydrophone", "sonobuoy", "near", "time_break", "wwvb", "irig-b", "pps", "other"]
ACOUSTIC_ROLES: tuple[Role, ...] = ("sonobuoy", "hydrophone", "near")
MOST_GAIN_DB = 200


class Channel(Settings, frozen=True, kw_only=True):
    """One channel, as the configuration gives it."""

    name: Annotated[str, msgspec.Meta(min_length=1)]
    input: int | str
    """The number of an analogue input, or a digital line such as "D0"."""
    role: Role = "hydrophone"
    range_v: Positive = 10.0
    """The voltage at full scale."""
    sensitivity_db: Annotated[float, msgspec.Meta(ge=-400, le=0)] | None = None
    """Of the hydrophone, or of buoy and receiver together, in dB re 1 V/µPa."""
    gain_db: Annotated[float, msgspec.Meta(ge=-MOST_GAIN_DB, le=MOST_GAIN_DB)] = 0.0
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
    alarms: bool = True
    """Watch a hydrophone for clipping, silence and noise."""
    dead_below_v: NonNegative = 0.0
    """An rms level that a working channel always passes. One that never changes is dead too."""
    noisy_above_v: Positive | None = None
    """An rms level between shots that is too high. By default, 20 dB above the usual one."""
    detect: bool = False
    """Make a time break at the onset of each shot that this hydrophone hears."""
    detect_threshold: Annotated[float, msgspec.Meta(gt=1, le=1e6)] = 10.0
    """The ratio of the short window's rms level to the long window's that marks a shot."""
    detect_hold_off_s: Annotated[float, msgspec.Meta(ge=0.01, le=3600)] = 5.0
    """Nothing is detected for this long after a time break, so that echoes are passed over."""
    detect_short_s: Annotated[float, msgspec.Meta(gt=0, le=0.4)] = 0.01
    detect_long_s: Annotated[float, msgspec.Meta(gt=0, le=600)] = 10.0

    def __post_init__(self) -> None:
        if self.detect and (self.digital or self.role not in ACOUSTIC_ROLES):
            raise ValueError("detect needs an analogue hydrophone, sonobuoy or near channel")
        if self.detect_long_s < 10 * self.detect_short_s:
            raise ValueError("make detect_long_s at least ten times detect_short_s")
        if self.role == "time_break" and not self.digital and abs(self.threshold_v) >= self.range_v:
            raise ValueError("the time break can never reach threshold_v. Put it inside range_v")

    @property
    def gives_time_breaks(self) -> bool:
        return self.role == "time_break" or self.detect

    @property
    def digital(self) -> bool:
        return isinstance(self.input, str)

    def pascals_per_volt(self) -> float:
        """At the ADC's input. NaN if the sensitivity is not known."""
        if self.sensitivity_db is None:
            return math.nan
        return float(1e-6 / 10 ** ((self.sensitivity_db + self.gain_db) / 20))
