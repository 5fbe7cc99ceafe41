"""The time of each sample of a tape."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from daq.arrays import Floats, Ints
from daq.timebase import NS_PER_S


@dataclass(frozen=True, eq=False)
class Timing:
    """Straight between some dated samples, and at their mean rate beyond them."""

    origin_ns: int
    samples: Floats
    seconds: Floats
    """After the origin. They rise, as the samples do."""
    rate_hz: float

    @classmethod
    def even(cls, start_ns: int, rate_hz: float) -> Self:
        return cls(start_ns, np.zeros(1), np.zeros(1), rate_hz)

    @classmethod
    def through(cls, samples: Floats | Ints, utc_ns: Ints, nominal_rate_hz: float) -> Self:
        seconds = (utc_ns - utc_ns[0]) / NS_PER_S
        rate_hz = (samples[-1] - samples[0]) / seconds[-1] if seconds[-1] > 5 else nominal_rate_hz
        return cls(int(utc_ns[0]), samples.astype(float), seconds, float(rate_hz))

    def seconds_at(self, samples: ArrayLike) -> Floats:
        places = np.asarray(samples, float)
        beyond = places - places.clip(self.samples[0], self.samples[-1])
        return np.asarray(np.interp(places, self.samples, self.seconds) + beyond / self.rate_hz)

    def time_ns(self, sample: float) -> int:
        return self.origin_ns + round(float(self.seconds_at(sample)) * NS_PER_S)

    def sample_at(self, time_ns: int) -> float:
        time_s = (time_ns - self.origin_ns) / NS_PER_S
        beyond_s = time_s - min(max(time_s, self.seconds[0]), self.seconds[-1])
        return float(np.interp(time_s, self.seconds, self.samples) + beyond_s * self.rate_hz)

    def counted_from(self, sample: int) -> "Timing":
        return Timing(self.origin_ns, self.samples - sample, self.seconds, self.rate_hz)

    def delayed(self, delay_ns: int) -> "Timing":
        return Timing(self.origin_ns + delay_ns, self.samples, self.seconds, self.rate_hz)
