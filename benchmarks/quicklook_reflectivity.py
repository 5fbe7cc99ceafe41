"""Full-wave sonobuoy stations by the acoustic reflectivity method (Fuchs and Müller, 1971).

Nothing here traces a ray or imports the product's physics, so it checks quick-look independently.
The wavefield holds ghosts, all multiples, head waves and the turn of phase past the critical angle.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

TOP_HZ = 100.0


@dataclass(frozen=True)
class Earth:
    """Uniform layers from the sea surface down; the last is a half-space."""

    thickness_m: np.ndarray
    velocity_m_s: np.ndarray
    density: np.ndarray
    quality: np.ndarray


def reflected_spectra(earth, source_m, receiver_m, range_m, frequency_hz, damping_per_s):
    """Ranges × frequencies of all that returns from below, for a unit source at 1 m.

    Source and receiver are in the top layer. The sum over wavenumber stands for rings of sources
    far enough apart that their waves arrive after the record ends.
    """
    step = (
        2
        * np.pi
        / (range_m.max() + 0.8 * earth.velocity_m_s.max() / (frequency_hz[1] - frequency_hz[0]))
    )
    slowest = earth.velocity_m_s.min()
    wavenumber = np.arange(0.5, 2.1 * np.pi * frequency_hz[-1] / slowest / step + 60) * step
    kernel = np.zeros((len(wavenumber), len(frequency_hz)), dtype=np.complex64)
    for column, frequency in enumerate(frequency_hz):
        count = int(2.1 * np.pi * frequency / slowest / step) + 50
        k, omega = wavenumber[:count], 2 * np.pi * frequency - 1j * damping_per_s
        top, response = _response(earth, k, omega)
        ghosts = -4 * np.sin(top * source_m) * np.sin(top * receiver_m)
        kernel[:count, column] = k / (1j * top) * ghosts * response / (1 + response) * step
    bessel = special.j0(np.outer(range_m, wavenumber)).astype(np.float32)
    return (bessel @ kernel.view(np.float32)).view(np.complex64)


def _response(earth, wavenumber, omega):
    """The top layer's vertical wavenumber, and the stack's reflectivity at the surface."""
    squares = (wavenumber**2).astype(np.float32)
    slowness = (1 - 0.5j / earth.quality) / earth.velocity_m_s

    def vertical(layer):
        return np.complex64(-1j) * np.sqrt(squares - np.complex64((omega * slowness[layer]) ** 2))

    below, response = vertical(-1), np.complex64(0)
    for layer in range(len(earth.thickness_m) - 1, -1, -1):
        above = vertical(layer)
        ratio = np.float32(earth.density[layer + 1] / earth.density[layer])
        coefficient = (ratio * above - below) / (ratio * above + below)
        response = (coefficient + response) / (1 + coefficient * response)
        response *= np.exp(np.complex64(-2j * earth.thickness_m[layer]) * above)
        below = above
    return below, response


def record(earth, source_m, receiver_m, range_m, signature, fade_m, length_s, interval_s):
    """Traces of pressure. `signature` gives the source's spectrum at complex ω."""
    count = fft.next_fast_len(round(1.1 * length_s / interval_s), real=True)
    frequency_hz = fft.rfftfreq(count, interval_s)
    frequency_hz = frequency_hz[frequency_hz <= TOP_HZ]
    damping_per_s = 4.0 / (count * interval_s)  # so that late arrivals do not wrap round
    omega = 2 * np.pi * frequency_hz - 1j * damping_per_s
    spectra = reflected_spectra(earth, source_m, receiver_m, range_m, frequency_hz, damping_per_s)
    for sign, below_m in [(1, receiver_m - source_m), (-1, receiver_m + source_m)]:
        path_m = np.hypot(range_m, below_m)[:, None]
        heard = sign * np.exp(-((path_m / fade_m) ** 2)) / path_m
        spectra += heard * np.exp(-1j * omega * path_m / earth.velocity_m_s[0])
    spectra *= signature(omega) * np.clip((TOP_HZ - frequency_hz) / 25, 0, 1) ** 2
    traces = fft.irfft(spectra, count)[:, : round(length_s / interval_s)]
    return traces * np.exp(damping_per_s * interval_s * np.arange(traces.shape[1]))
