"""Timing a water wave on the stack of a few neighbouring traces."""

from typing import NamedTuple

import numpy as np

from daq.arrays import Floats, Ints
from processing.signal.section import Complexes, Section, local_peaks, noise_level, peak_position
from processing.water.waves import Prediction, WaterWaves

_FIRST_GATE_S = 0.4


class Pick(NamedTuple):
    lag_s: float
    sigma_s: float


class Block(NamedTuple):
    """The stack of a block around where its wave is due, scaled so that noise is about 1."""

    stack: Complexes
    lag_s: Floats
    doubt_s: float
    """The standard error of the time at which it is due."""
    gate_s: float
    tries: float
    """How many independent chances noise has had to look like the wave."""


def stack_block(
    section: Section,
    waves: WaterWaves,
    block: Ints,
    expected: Prediction,
    time_s: Floats,
    ghost_s: Floats | None,
    first: bool = False,
) -> Block | None:
    """Along the best of the slopes that the fit allows; None if the fit has lost the wave."""
    rows = expected.derivatives
    doubt_s, tilt_s = waves.estimate.sigma_of(np.array([rows[len(block) // 2], rows[-1] - rows[0]]))
    gate_s = max(3 * float(np.hypot(doubt_s, 0.4 * section.pulse_s)), _FIRST_GATE_S * first)
    if doubt_s > 0.08 + section.pulse_s and not first:
        return None
    lags = section.lags(gate_s + 0.3 + 3 * section.pulse_s, gate_s + 2 * section.pulse_s)
    lag_s = lags * section.interval_s
    trials = min(int(8 * tilt_s / section.period_s), 6)
    ramp = (np.arange(len(block)) - len(block) // 2) / max(len(block) - 1, 1)
    stacks = [
        _stack(section, block, time_s + tilt * 2.5 * tilt_s / max(trials, 1) * ramp, ghost_s, lags)
        for tilt in range(-trials, trials + 1)
    ]
    stack = max(stacks, key=lambda trial: np.abs(trial[np.abs(lag_s) <= gate_s]).max())
    return Block(stack, lag_s, float(doubt_s), gate_s, len(stacks) * gate_s / section.pulse_s)


def pick_envelope(section: Section, block: Block, first: bool = False) -> Pick | None:
    """The envelope's peak, which a change of phase past the critical angle does not move."""
    envelope = np.abs(block.stack)
    peak = _likeliest_peak(envelope, block, 0.4 * section.pulse_s, first)
    ratio = 0.0 if peak is None else _signal_to_noise(section, block, peak)
    if peak is None or ratio**2 < 9 + np.log(block.tries) + 10 * first:
        return None
    lag_s = block.lag_s[0] + peak_position(envelope, peak) * section.interval_s
    return Pick(float(lag_s), section.pulse_s * float(np.hypot(0.45 / ratio, 0.06)))


def pick_phase(section: Section, block: Block, pulse: Complexes, steep: bool) -> Pick | None:
    match = np.correlate(block.stack, pulse, "same")
    peak = _likeliest_peak(match.real, block, 0.3 * section.period_s)
    ratio = 0.0 if peak is None else _signal_to_noise(section, block, peak)
    if peak is None or ratio**2 < 6 + np.log(block.tries):
        return None
    turn = max(float(np.angle(match[peak + 1] * match[peak - 1].conjugate())) / 2, 0.1)
    lag_s = block.lag_s[peak] - np.angle(match[peak]) / turn * section.interval_s
    return Pick(
        float(lag_s), section.period_s * float(np.hypot(0.13 / ratio, 0.015 if steep else 0.08))
    )


def _likeliest_peak(values: Floats, block: Block, play_s: float, first: bool = False) -> int | None:
    peaks = local_peaks(values)
    peaks = peaks[np.abs(block.lag_s[peaks]) <= block.gate_s]
    if not len(peaks):
        return None
    if first:  # clipping can leave a bubble pulse as strong as the shot
        return int(peaks[np.argmax(values[peaks] >= 0.6 * values[peaks].max())])
    miss = block.lag_s[peaks] / np.hypot(block.doubt_s, play_s)
    return int(peaks[np.argmax(values[peaks] * np.exp(-0.25 * miss**2))])


def _signal_to_noise(section: Section, block: Block, peak: int) -> float:
    before = block.stack[block.lag_s < block.lag_s[peak] - 2 * section.pulse_s]
    recorded = np.abs(before[before != 0])
    enough = len(recorded) > section.steps(0.25)
    return float(abs(block.stack[peak])) / (
        max(float(noise_level(recorded)), 0.7) if enough else 1.0
    )


def resampled(block: Block, lag_s: Floats, period_s: float) -> Complexes:
    slow = block.stack * np.exp(-2j * np.pi * block.lag_s / period_s)
    return np.asarray(np.interp(lag_s, block.lag_s, slow) * np.exp(2j * np.pi * lag_s / period_s))


def _stack(
    section: Section, block: Ints, time_s: Floats, ghost_s: Floats | None, lags: Ints
) -> Complexes:
    windows = section.paired(block, time_s, ghost_s, lags)
    # A burst, or another shot's direct wave, must not outweigh the rest of the block.
    level = np.abs(windows).max(axis=1)
    weight = np.minimum(1.0, 1.5 * np.median(level) / (level + 1e-30)) ** 2
    return np.asarray(weight @ windows / (np.linalg.norm(weight) + 1e-30))
