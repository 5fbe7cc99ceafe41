"""The near-trace section, by split-step continuation of exploding reflectors."""

import numpy as np
from scipy import fft, ndimage, signal

from benchmarks.earth.grid import gridded, highest_frequency
from benchmarks.earth.models import Earth
from daq.arrays import Floats

MARGIN_M = 2000


def near_trace_response(earth: Earth, ranges_m: Floats, hz: Floats) -> np.ndarray:
    """Compute the zero-offset primaries at each shot, with source and receiver ghosts.

    Parameters
    ----------
    earth
        The model.
    ranges_m
        The position of each shot along the line, in m.
    hz
        The frequencies wanted.

    Returns
    -------
    The impulse response as shots × frequencies.
    """
    dx_m, dz_m = 2 * earth.grid_m, earth.grid_m
    columns = fft.next_fast_len(round((earth.max_offset_m + 2 * MARGIN_M) / dx_m))
    x_m = np.arange(columns) * dx_m - MARGIN_M
    deepest_m = min(earth.bottom_m, earth.sea_floor(x_m).max() + earth.sediment_m + 900)
    z_m = np.arange(round(deepest_m / dz_m)) * dz_m
    compliance, density = gridded(earth, x_m, z_m)
    slowness, log_impedance = 2 * np.sqrt(compliance * density), np.log(density / compliance) / 2
    reflectivity = np.diff(log_impedance, axis=0) / 2 * signal.windows.tukey(columns, 0.1)
    live = (hz > 0) & (hz < highest_frequency(earth))
    omega = (2 * np.pi * hz[live][:, None]).astype("f4")
    kx = (2 * np.pi * fft.fftfreq(columns, dx_m)).astype("f4")

    def continue_upward(field: np.ndarray, mean_slowness: float, thickness_m: float) -> np.ndarray:
        kz_squared = (omega * np.float32(mean_slowness)) ** 2 - kx**2
        shift = np.exp(np.complex64(-1j * thickness_m) * np.sqrt(kz_squared.clip(0)))
        return fft.ifft(fft.fft(field) * (kz_squared > 0) * shift)

    field = np.zeros((omega.size, columns), "c8")
    top = int(earth.sea_floor(x_m).min() / dz_m) - 2
    for row in range(z_m.size - 2, top, -1):
        mean = slowness[row].mean()
        screen = np.exp(np.complex64(-1j * dz_m) * omega * (slowness[row] - mean).astype("f4"))
        field = continue_upward((field + reflectivity[row].astype("f4")) * screen, mean, dz_m)
    field = continue_upward(field, slowness[: top + 1].mean(), (top + 0.5) * dz_m)
    response = np.zeros((ranges_m.size, hz.size), complex)
    places = np.meshgrid(np.arange(omega.size), (ranges_m + MARGIN_M) / dx_m)
    response[:, live] = ndimage.map_coordinates(field, places, order=3)
    return response * np.sin(2 * np.pi * hz * earth.grid_m / earth.surface_speed_m_s) ** 2
