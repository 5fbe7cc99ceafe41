"""What an AC-coupled input does to a pulse. Time is in cells, and frequency in cycles a cell."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.arrays import Floats


class Coupling(NamedTuple):
    """A Butterworth high-pass filter of order 1 or 2. A corner of 0 passes everything."""

    corner: float
    order: int

    def response(self, frequencies: Floats) -> NDArray[np.complex128]:
        s = 1j * frequencies
        if self.order == 1:
            return np.asarray(s / (s + self.corner))
        return np.asarray(s**2 / (s**2 + np.sqrt(2) * self.corner * s + self.corner**2))

    @property
    def inverse(self) -> tuple[float, float, float]:
        """The input is this sum of the output, its integral and its second integral."""
        angular = 2 * np.pi * self.corner
        return (1.0, angular, 0.0) if self.order == 1 else (1.0, 2**0.5 * angular, angular**2)

    def step(self, times: Floats) -> Floats:
        """The output for a unit step at time 0."""
        angle = 2 * np.pi * self.corner * times.clip(min=0) / np.sqrt(self.order)
        ringing = np.cos(angle) - np.sin(angle) if self.order == 2 else 1.0
        return np.where(times > 0, np.exp(-angle) * ringing, 0.0)


COUPLINGS = (
    Coupling(0.0, 1),
    *(Coupling(corner, 1) for corner in (0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 20.0)),
    *(Coupling(corner, 2) for corner in (0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 3, 5, 7, 10, 14, 20)),
)
