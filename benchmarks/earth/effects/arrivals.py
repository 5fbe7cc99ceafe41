"""Adding arrivals to a gather, with the station's own wavelet and ghosts."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from benchmarks.earth.effects.rays import Column
from benchmarks.earth.recording import FULL_SCALE_COUNTS, SEA_FLOOR_COUNTS
from benchmarks.earth.stations import Station
from daq.arrays import Floats

SEA_FLOOR_COEFFICIENT = 0.23
"""The reflection coefficient of the models' sea floor at normal incidence."""
WAVELET_S = 0.35
"""Long enough for the first three bubbles."""
LEAD_S = 0.04


class Arrival(NamedTuple):
    """One phase at every shot, traced from the sea surface to the surface or the sea floor."""

    time_s: Floats
    slowness: Floats
    amplitude: Floats
    """The product of its reflection and transmission coefficients, over its travel time in s."""


def with_arrivals(station: Station, column: Column, arrivals: Iterable[Arrival]) -> Station:
    """Add arrivals to the gather, scaled by the station's own sea-floor arrival.

    Parameters
    ----------
    station, column
        The station, and the earth under its receiver.
    arrivals
        Those parts of them that fall outside the record are left out.

    Returns
    -------
    A new station. Its near-trace section is unchanged.
    """
    gather = station.gather
    interval_s, samples = gather.sample_interval_s, gather.samples.shape[1]
    length = fft.next_fast_len(samples + round(2 / interval_s), real=True)
    source_m, surface_m_s = gather.source_depth_m[0], column.water_m_s[0]
    hz = fft.rfftfreq(length, interval_s)
    band = np.flatnonzero((hz > 0) & (hz < surface_m_s / source_m / 4))
    omega = 2 * np.pi * hz[band]
    one_way_s = column.water_step_m * np.sum(1 / column.water_m_s)
    near_ghosts = np.sin(omega * source_m / surface_m_s) ** 2
    gun = _sea_floor_spectrum(station, column, omega) / near_ghosts

    def wavelets(slowness: Floats) -> np.ndarray:
        kz = np.outer(np.sqrt(np.maximum(surface_m_s**-2 - slowness**2, 0)), omega)
        receiver = 1 if column.on_sea_floor else 1j * np.sin(kz * gather.receiver_depth_m[0])
        return gun * 1j * np.sin(kz * source_m) * receiver

    def traces(in_band: np.ndarray) -> Floats:
        spectra = np.zeros((len(in_band), hz.size), complex)
        spectra[:, band] = in_band
        return fft.irfft(spectra, length)

    added = np.zeros((len(gather), band.size), complex)
    for time_s, slowness, amplitude in arrivals:
        heard = (time_s > -WAVELET_S) & (time_s < samples * interval_s + WAVELET_S)
        delays = np.exp(-1j * np.outer(time_s[heard], omega))
        added[heard] += amplitude[heard, None] * wavelets(slowness[heard]) * delays
    if column.on_sea_floor:
        reference = (1 + SEA_FLOOR_COEFFICIENT) / one_way_s
    else:
        reference = SEA_FLOOR_COEFFICIENT / (2 * one_way_s)
    scale = SEA_FLOOR_COUNTS / (reference * np.abs(traces(wavelets(np.zeros(1)))).max())
    counts = gather.samples + scale * traces(added)[:, :samples]
    counts = counts.clip(-FULL_SCALE_COUNTS, FULL_SCALE_COUNTS).astype(np.float32)
    return replace(station, gather=replace(gather, samples=counts))


def _sea_floor_spectrum(station: Station, column: Column, omega: Floats) -> np.ndarray:
    """The sea-floor reflection on the first near trace, with its onset moved to time zero."""
    near = station.near
    onset_s = 2 * near.water_depth_m[0] * np.mean(1 / column.water_m_s)
    after_s = np.arange(near.samples.shape[1]) * near.sample_interval_s - onset_s
    taper = np.interp(after_s, [-LEAD_S, -LEAD_S / 2, WAVELET_S / 2, WAVELET_S], [0, 1, 1, 0])
    inside = taper > 0
    return (near.samples[0] * taper)[inside] @ np.exp(-1j * np.outer(after_s[inside], omega))
