"""Picks of one horizon, from stacks of neighbouring traces along its model curve.

Before the critical angle the phase of the pulse times it closely. Past that angle the phase
turns, which would read as a higher velocity, so there the envelope is used if it is clear.
"""

from typing import NamedTuple

import numpy as np

from daq.arrays import Floats, Ints
from processing.horizons.alignment import Alignment, align, sample_bins
from processing.horizons.spread import Bins, Spread
from processing.moveout import Arrivals, cosines
from processing.signal.section import peak_position

WIDEST_SINE = 0.82
"""In the fastest layer crossed. Flatter rays feel a layer's gradient more than its mean."""
BEFORE_CRITICAL = 0.92
_MOST_BINS = 24
_CLEAR_PHASE = 6.0
"""Signal over noise in a bin, above which phase alone shows the critical angle."""
_PHASE_FLOOR = 0.015
"""Of a period: what interference and the changing pulse leave, however strong the signal."""
_ENVELOPE_FLOOR = 0.15
"""The same for the envelope, as a fraction of the pulse."""
_CLEAR_ENVELOPE = 3.0
"""Signal over noise in a bin, under which an envelope's peak may be the noise's."""
_TURN_ERROR = 0.15
"""Of a period: how well the turn of phase past the critical angle can be undone."""


class Residuals(NamedTuple):
    """How much later than the curve the horizon comes in each bin."""

    row: Ints
    range_m: Floats
    late_s: Floats
    sigma_s: Floats


def pick_horizon(
    spread: Spread,
    arrivals: Arrivals,
    rows: Ints,
    velocity_m_s: float,
    below_m_s: float | None,
    signal_to_noise: float,
) -> Residuals:
    """`below_m_s` is the velocity under the horizon; if None, the phase itself must show it."""
    section = spread.section
    period_s, pulse_s = section.period_s, section.pulse_s
    count = int(np.clip(signal_to_noise**2 / 12, 5, _MOST_BINS))
    count = _MOST_BINS if below_m_s is None and signal_to_noise > 10 else count
    bins = spread.bins(arrivals, rows, count, max(0.2, 6 * pulse_s))
    shape = bins.slowness_s_m**2 / cosines(bins.slowness_s_m, velocity_m_s)
    even = _evened(bins, pulse_s)
    if below_m_s is None:
        critical = _where_still_bright(bins, pulse_s)
        below_m_s, found = _best_critical(even, critical, shape, velocity_m_s, period_s, pulse_s)
    else:
        found = align(even, shape, period_s, 0.5 * pulse_s, 0.5 * period_s)
    curve_s = found.shift_s + found.weight * shape

    lag_s = np.linspace(-1.5, 1.5, 31) * pulse_s
    pulses = sample_bins(bins, curve_s + lag_s[:, None], period_s).T
    early = bins.slowness_s_m * below_m_s <= BEFORE_CRITICAL
    if early.sum() < 2:
        early = np.ones(len(early), dtype=bool)
    pilot = pulses[early].sum(axis=0)
    centre_s = _envelope_peak_s(np.abs(pilot), lag_s, 0.5 * pulse_s)
    template = pilot * np.exp(-(((lag_s - centre_s) / (0.7 * pulse_s)) ** 2))
    frequency = np.angle(np.vdot(template[:-1], template[1:])) / (lag_s[1] - lag_s[0])
    frequency = max(float(frequency), np.pi / period_s)
    turn = critical_phase(bins.slowness_s_m, velocity_m_s, below_m_s) * ~early
    phase_s = centre_s - np.angle(pulses @ template.conj() * np.exp(-1j * turn)) / frequency
    envelope_s = np.array([_envelope_peak_s(np.abs(pulse), lag_s, pulse_s) for pulse in pulses])

    ratio = np.abs(sample_bins(bins, curve_s + centre_s, period_s)) / bins.noise + 1e-9
    by_envelope = ~early & (ratio > _CLEAR_ENVELOPE)
    sigma_s = np.where(
        by_envelope,
        pulse_s * np.hypot(0.6 / ratio, _ENVELOPE_FLOOR),
        np.hypot(0.75 / (ratio * frequency), np.where(early, _PHASE_FLOOR, _TURN_ERROR) * period_s),
    )
    late_s = curve_s + np.where(by_envelope, envelope_s, phase_s)
    kept = ratio > 1.3
    return Residuals(bins.row[kept], bins.range_m[kept], late_s[kept], sigma_s[kept])


def critical_phase(slowness_s_m: Floats, above_m_s: float, below_m_s: float) -> Floats:
    """The advance in phase, in radians, of a reflection between fluids of Gardner's densities."""
    evanescent = np.sqrt(np.maximum(slowness_s_m**2 - below_m_s**-2.0, 0.0))
    vertical = cosines(slowness_s_m, above_m_s) / above_m_s
    return np.asarray(2 * np.arctan(evanescent / (vertical * (below_m_s / above_m_s) ** 0.25)))


def _where_still_bright(bins: Bins, pulse_s: float) -> Floats:
    """The slownesses that could be critical: a total reflection outlasts spreading and loss.

    Where the pulse is far above the noise its phase can be trusted, whatever its amplitude does.
    """
    peak = np.abs(bins.stacks[:, np.abs(bins.lag_s) <= pulse_s]).max(axis=1)
    amplitude = peak / bins.gain
    onward = np.array([amplitude[first : first + 3].mean() for first in range(len(amplitude))])
    bright = onward > 0.6 * np.median(amplitude[: max(len(amplitude) // 4, 1)])
    clear = np.median(peak / bins.noise) > _CLEAR_PHASE
    return np.asarray(bins.slowness_s_m[(bright | clear) & (bins.slowness_s_m > 1 / 7500)])


def _best_critical(
    bins: Bins,
    critical_s_m: Floats,
    shape: Floats,
    velocity_m_s: float,
    period_s: float,
    pulse_s: float,
) -> tuple[float, Alignment]:
    """The velocity below whose turn of phase, once undone, gives the best stack."""
    trials = []
    for slowness in [1 / velocity_m_s, *critical_s_m]:
        turn = np.exp(-1j * critical_phase(bins.slowness_s_m, velocity_m_s, 1 / slowness))
        undone = bins._replace(stacks=bins.stacks * turn[:, None])
        trials.append(
            (float(1 / slowness), align(undone, shape, period_s, 0.6 * pulse_s, period_s))
        )
    return max(trials, key=lambda trial: abs(trial[1].stack))


def _evened(bins: Bins, pulse_s: float) -> Bins:
    """With every bin that holds a clear pulse counting alike."""
    peak = np.abs(bins.stacks[:, np.abs(bins.lag_s) <= pulse_s]).max(axis=1)
    return bins._replace(stacks=bins.stacks / np.hypot(peak, 4 * bins.noise)[:, None])


def _envelope_peak_s(envelope: Floats, lag_s: Floats, reach_s: float) -> float:
    peak = int(np.argmax(envelope * (np.abs(lag_s) <= reach_s)))
    return float(np.interp(peak_position(envelope, peak), np.arange(len(lag_s)), lag_s))
