"""The earth on the grid that both wave calculations use."""

import numpy as np

from benchmarks.earth.models import Earth
from daq.arrays import Floats

RATE_HZ = 250


def highest_frequency(earth: Earth) -> float:
    """Give the frequency in Hz at which a wavelength in water spans four cells."""
    return 1480 / 4 / earth.grid_m


def gridded(earth: Earth, x_m: Floats, z_m: Floats) -> tuple[Floats, Floats]:
    """Average the earth over the depth of each cell, so that slopes have no steps.

    Parameters
    ----------
    earth
        The model.
    x_m, z_m
        The columns and the evenly spaced rows of the grid, in m.

    Returns
    -------
    Compliance (the inverse of the bulk modulus) and density, each as rows × columns.
    """
    compliance = density = np.zeros(())
    for shift_m in (np.arange(6) - 2.5) / 6 * (z_m[1] - z_m[0]):
        below_m = z_m[:, None] + shift_m - earth.sea_floor(x_m)
        rock_m_s, rock_density = earth.rock(x_m, np.maximum(below_m, 0))
        velocity = np.where(below_m < 0, earth.water_speed(z_m + shift_m)[:, None], rock_m_s)
        sampled = np.where(below_m < 0, 1.03, rock_density)
        compliance, density = compliance + 1 / (sampled * velocity**2) / 6, density + sampled / 6
    return compliance, density
