"""Arrivals into a sampled trace."""

import math

import numpy as np

from daq.arrays import Floats
from simulator.ocean.arrivals import Arrivals
from simulator.ocean.signature import Signature

_LEAD_S = 0.12
"""Room before each pulse for the precursor that a phase shift gives it."""
LONGEST_TRACE_S = 60.0


class Synthesiser:
    """Builds each arrival's short pulse in the frequency domain, where delay and phase are exact.

    The band is rolled off below the Nyquist frequency, as by an ideal anti-alias filter.
    """

    def __init__(self, signature: Signature, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._lead = math.ceil(_LEAD_S * rate_hz) + 8
        length = 2 * self._lead + signature.duration_s * rate_hz
        self._length = 128 * math.ceil(length / 128)
        frequency_hz = np.fft.rfftfreq(self._length, 1 / rate_hz)
        top_hz = min(0.48 * rate_hz, 8 * signature.high_hz)
        self._frequency_hz = frequency_hz = frequency_hz[frequency_hz < top_hz]
        roll_off = np.sin(np.pi / 2 * np.clip((1 - frequency_hz / top_hz) / 0.3, 0, 1)) ** 2
        pulse = signature.spectrum(frequency_hz) * roll_off * rate_hz
        integral = pulse / (2j * np.pi * np.maximum(frequency_hz, 1e-9))
        self._spectra = np.array([pulse, integral])

    def trace(self, arrivals: Arrivals, first_sample_s: float = 0.0) -> Floats:
        """Pressure in Pa, from `first_sample_s` after the shot until the last arrival has died."""
        heard = arrivals.time_s < LONGEST_TRACE_S
        position = (arrivals.time_s[heard] - first_sample_s) * self._rate_hz
        starts = np.maximum(position, 0).astype(int)
        delay_s = (position - starts + self._lead) / self._rate_hz
        # The frequencies are evenly spaced, so a running product replaces an exponential each.
        step_hz = self._frequency_hz[1] if len(self._frequency_hz) > 1 else 0.0
        ratio = np.exp(-np.pi * step_hz * (2j * delay_s + arrivals.absorption_s[heard]))
        factors = np.repeat(ratio[:, None], len(self._frequency_hz), axis=1)
        factors[:, 0] = arrivals.amplitude[heard]
        spectra = np.cumprod(factors, axis=1) * self._spectra[arrivals.integrated[heard] * 1]

        trace = np.zeros(starts.max(initial=0) + self._length)
        for start, pulse in zip(starts, np.fft.irfft(spectra, self._length), strict=True):
            trace[start : start + self._length] += pulse
        return trace[self._lead :]
