"""Small stations made by shooting rays through dipping planes with Snell's law.

Nothing here uses the product's ray code.
"""

from dataclasses import dataclass

import numpy as np

from daq.gather import Gather

INTERVAL_S = 0.004
WATER_M_S = 1500.0


@dataclass(frozen=True)
class Ocean:
    """Depths are those under the receiver. Each interface has a dip and a reflection strength."""

    depths_m: tuple = (2000.0, 2350.0, 2850.0)
    velocities_m_s: tuple = (WATER_M_S, 1700.0, 2100.0)
    strengths: tuple = (1.0, 0.4, 0.5)
    dips_deg: tuple = (0.0, 0.0, 0.0)

    def reflection_s(self, interface, range_m, start_m=0.0):
        """From a receiver at depth `start_m`, by way of an interface, up to the surface."""
        angle = np.radians(np.linspace(-85, 85, 6000))
        place, heading = np.full(len(angle), 1j * start_m), np.sin(angle) + 1j * np.cos(angle)
        first = int(start_m >= self.depths_m[0])
        down = [(plane, plane, plane + 1) for plane in range(first, interface)]
        up = [(plane, plane + 1, plane) for plane in range(interface - 1, -1, -1)]
        time_s = np.zeros(len(angle))
        with np.errstate(invalid="ignore"):
            for plane, before, after in [*down, (interface, interface, None), *up]:
                tilt = np.exp(1j * np.radians(self.dips_deg[plane]))
                local = heading / tilt
                length_m = ((1j * self.depths_m[plane] - place) / tilt).imag / local.imag
                place = place + np.where(length_m > 0, length_m, np.nan) * heading
                time_s += length_m / self.velocities_m_s[before]
                if after is None:
                    heading = local.conj() * tilt
                    continue
                sine = local.real * self.velocities_m_s[after] / self.velocities_m_s[before]
                heading = (sine + 1j * np.sign(local.imag) * np.sqrt(1 - sine**2)) * tilt
            length_m = -place.imag / heading.imag
        good = length_m > 0
        reach_m, time_s = (place + length_m * heading).real, time_s + length_m / WATER_M_S
        return np.interp(range_m, reach_m[good], time_s[good], left=np.nan, right=np.nan)

    def head_wave(self, velocity_m_s, range_m):
        """Intercept and times of the wave along the top of a level half-space."""
        thickness_m, speeds = np.diff(self.depths_m, prepend=0.0), np.array(self.velocities_m_s)
        angles = np.arcsin(speeds / velocity_m_s)
        intercept_s = np.sum(2 * thickness_m * np.cos(angles) / speeds)
        beyond = np.abs(range_m) > np.sum(2 * thickness_m * np.tan(angles))
        return intercept_s, np.where(beyond, intercept_s + np.abs(range_m) / velocity_m_s, np.nan)


def traces(arrivals, length_s=6.0, noise=0.03, start_s=0.0, peak_hz=25.0, seed=0):
    """Ricker pulses in noise. `arrivals` holds pairs of an amplitude and a time for each trace."""
    time_s = np.atleast_1d(start_s)[:, None] + np.arange(round(length_s / INTERVAL_S)) * INTERVAL_S
    shape = (len(arrivals[0][1]), time_s.shape[1])
    samples = noise * np.random.default_rng(seed).normal(size=shape)
    for amplitude, arrival_s in arrivals:
        phase = (np.pi * peak_hz * (time_s - np.nan_to_num(arrival_s, nan=-9)[:, None])) ** 2
        samples += np.atleast_1d(amplitude)[:, None] * (1 - 2 * phase) * np.exp(-phase.clip(0, 50))
    return samples.astype(np.float32)


def surface_arrivals(ocean, range_m, hydrophone_m=0.0, fade_m=np.inf):
    direct = (3 * np.exp(-((range_m / fade_m) ** 2)), np.hypot(range_m, hydrophone_m) / WATER_M_S)
    legs = [(1, hydrophone_m), (-1, -hydrophone_m)] if hydrophone_m else [(1, 0.0)]
    return [direct] + [
        (sign * strength, ocean.reflection_s(interface, range_m, start_m))
        for interface, strength in enumerate(ocean.strengths)
        for sign, start_m in legs
    ]


def station(arrivals, offset_m, length_s=6.0, noise=0.03, **headers):
    return Gather.of(traces(arrivals, length_s, noise), INTERVAL_S, offset_m=offset_m, **headers)
