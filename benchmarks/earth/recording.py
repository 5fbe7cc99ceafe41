"""What the ship's equipment adds to the waves: the air gun's signature, noise and clipping."""

import numpy as np
from scipy import signal

from benchmarks.earth.grid import RATE_HZ, highest_frequency
from benchmarks.earth.models import Earth
from daq.arrays import Floats, Ints

SEA_FLOOR_COUNTS = 6000
"""The peak of the first arrival from the sea floor at short range."""
FULL_SCALE_COUNTS = 32767
DROP_OUT_SHARE = 0.04


def air_gun_spectrum(earth: Earth, hz: Floats, rng: np.random.Generator) -> np.ndarray:
    """Give the spectrum of a gun with bubbles, through a causal band-pass that suits the grid."""
    top_hz = highest_frequency(earth)
    period_s = rng.uniform(0.085, 0.12) * (earth.grid_m / 8) ** 0.5
    bubbles = sum(0.35**i * np.exp(-2j * np.pi * hz * i * period_s * 0.97**i) for i in range(5))
    band_pass = signal.butter(3, (top_hz / 7, top_hz * 0.7), "band", fs=RATE_HZ, output="sos")
    taper = np.sin(np.clip((top_hz - hz) / (0.3 * top_hz), 0, 1) * np.pi / 2) ** 2
    return bubbles * signal.sosfreqz(band_pass, hz, fs=RATE_HZ)[1] * taper


def buoy_counts(earth: Earth, clean: Floats, rng: np.random.Generator) -> Ints:
    """Record traces through a buoy's radio: swell, hiss, hum, uneven shots and drop-outs."""
    shots, samples = clean.shape
    crossings = 2 if earth.receiver_depth_m else 1
    onset = round(crossings * earth.water_depth_m / 1510 * RATE_HZ)
    peak = np.abs(clean[5:15, max(onset - 10, 0) : onset + 60]).max()
    traces = clean / peak * rng.normal(1, 0.05, (shots, 1))

    def noise(order: int, corner_hz: float) -> Floats:
        low_pass = signal.butter(order, corner_hz, fs=RATE_HZ, output="sos")
        return signal.sosfilt(low_pass, rng.normal(size=traces.shape))

    swell, hiss = noise(2, 3), noise(4, 80)
    hum = np.sin(2 * np.pi * (60 * np.arange(samples) / RATE_HZ + rng.random((shots, 1))))
    traces += earth.noise * (hiss / hiss.std() + 3 * swell / swell.std() + hum)
    lost = rng.random(shots) < DROP_OUT_SHARE * np.linspace(0, 2, shots)
    traces[lost] = rng.normal(scale=3, size=(lost.sum(), samples))
    return _digitised(traces * SEA_FLOOR_COUNTS)


def near_trace_counts(clean: Floats, rng: np.random.Generator) -> Ints:
    """Record traces through the ship's own hydrophone, which adds a little white noise."""
    return _digitised((clean / np.abs(clean).max() + rng.normal(0, 0.005, clean.shape)) * 20_000)


def _digitised(counts: Floats) -> Ints:
    return np.clip(counts, -FULL_SCALE_COUNTS, FULL_SCALE_COUNTS).astype(np.int16, order="C")
