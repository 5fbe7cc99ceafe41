"""Finding the row of cells in a signal: its period, its phase and which way up it is."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.clock.timecode.codes import PULSE_WIDTHS
from daq.clock.timecode.coupling import COUPLINGS, Coupling
from daq.clock.timecode.trace import Trace

SPEED_RANGE = 0.035
"""How far from its nominal speed a tape may run."""
SLIP_CELLS = 0.08
"""How far from where it is expected an edge may be, and still belong to the same row."""
_BINS = 100
_HARMONICS = np.arange(1.0, 36.0)
"""Short of mains hum, which is a harmonic of WWVB's second."""
_EMPHASIS = _HARMONICS**0.4
"""Sharp edges tell the polarity better than the broad shape of the pulses does."""
_SYMBOL_SHARES = (0.66, 0.23, 0.11)
_PERIOD_HARMONICS = 20
_SPECTRUM_LENGTH = 2**16


class Cadence(NamedTuple):
    """A row of cells. Places are in samples."""

    first_edge: float
    period: float
    form: int
    """Which of the traces holds it."""
    polarity: int
    coupling: Coupling
    strength: float


def search(traces: list[Trace], start: float, nominal_period: float, cells: int) -> Cadence:
    """The best row whose first edge is within a cell after `start`. Noise, too, has a best."""
    found = []
    for form, trace in enumerate(traces):
        period = _period(trace, start, nominal_period, cells)
        scores = _scores(trace, start, period, cells)
        polarity = 1 if scores.max() >= -scores.min() else -1
        coupling, shift = np.unravel_index(np.argmax(polarity * scores), scores.shape)
        first_edge = start + period * int(shift) / _BINS
        strength = float(np.abs(scores).max())
        found.append(Cadence(first_edge, period, form, polarity, COUPLINGS[coupling], strength))
    return max(found, key=lambda cadence: cadence.strength)


def follow(traces: list[Trace], expected: Cadence, cells: int) -> Cadence | None:
    """The row close to where it is expected, unless another place fits clearly better."""
    scores = _scores(traces[expected.form], expected.first_edge, expected.period, cells)
    reach = round(SLIP_CELLS * _BINS)
    shifts = np.arange(-reach, reach + 1)
    near = expected.polarity * scores[:, shifts]
    coupling, index = np.unravel_index(np.argmax(near), near.shape)
    if near.max() <= 0.9 * np.abs(scores).max() or abs(shifts[index]) == reach:
        return None
    first_edge = expected.first_edge + expected.period * int(shifts[index]) / _BINS
    return expected._replace(first_edge=first_edge, coupling=COUPLINGS[coupling])


def _period(trace: Trace, start: float, nominal_period: float, cells: int) -> float:
    """The period whose harmonics stand highest above the spectrum around them."""
    binned = trace.means(start + nominal_period / _BINS * np.arange(cells * _BINS + 1))
    power = np.abs(np.fft.rfft(binned - binned.mean(), _SPECTRUM_LENGTH)) ** 2
    harmonics = _HARMONICS[:_PERIOD_HARMONICS, None] * _SPECTRUM_LENGTH / _BINS
    around = harmonics + np.linspace(-0.5, 0.5, 41) * _SPECTRUM_LENGTH / _BINS
    floor = np.median(power[around.astype(np.int64)], axis=1, keepdims=True)
    speeds = 1 + np.linspace(-SPEED_RANGE, SPEED_RANGE, 701)
    peaks = np.interp(harmonics * speeds, np.arange(len(power)), power)
    heights = peaks / (floor + 1e-3 * floor.mean() + np.finfo(float).tiny)
    return nominal_period / float(speeds[np.argmax(heights.sum(axis=0))])


def _scores(trace: Trace, start: float, period: float, cells: int) -> NDArray[np.float64]:
    """The mean cell's correlation with the expected one: couplings × shifts."""
    half_bin = 0.5 / _BINS
    edges = start + period * np.arange(cells)
    mean_cell = trace.rows(edges, period, -half_bin, 1 - half_bin, _BINS).mean(axis=0)
    products = np.zeros((len(COUPLINGS), len(_HARMONICS) + 1), complex)
    products[:, 1:] = np.fft.rfft(mean_cell)[1 : len(_HARMONICS) + 1] * _templates()
    return np.fft.irfft(products, _BINS)


@cache
def _templates() -> NDArray[np.complex128]:
    """Matched filters for the mean cell through each coupling: couplings × harmonics."""
    turns = 2j * np.pi * _HARMONICS
    endings = np.exp(-np.outer(turns, PULSE_WIDTHS)) @ _SYMBOL_SHARES
    shapes = np.array([coupling.response(_HARMONICS) for coupling in COUPLINGS])
    shapes *= (1 - endings) / turns * _EMPHASIS
    return np.asarray(shapes.conj() * _EMPHASIS / np.linalg.norm(shapes, axis=1, keepdims=True))
