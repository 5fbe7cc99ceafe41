"""Following a water wave outward, block by block, inside the gate that the fit so far allows."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daq.arrays import Floats, Ints
from processing.moveout import cosines, reflection
from processing.signal.section import (
    Complexes,
    Section,
    local_peaks,
    noise_level,
    peak_position,
    running_mean,
)
from processing.water.waves import Prediction, Unknown, WaterWaves, WavePicks

_FIRST_GATE_S = 0.4
_LOST_AFTER_BLOCKS = 6
_STEEP_SINE = 0.55
"""Rays steeper than this are short of the critical angle on any floor of sediment."""


@dataclass(frozen=True)
class Hydrophone:
    """A receiver near the surface. At depth zero its ghost is a part of the pulse."""

    depth_m: float = 0.0
    ghosted: bool = False

    def legs(
        self, time_s: Floats, slowness_s_m: Floats, speed_m_s: float
    ) -> tuple[Floats, Floats | None]:
        """When a ray due at the surface at `time_s` passes, and how long after that its ghost."""
        rise_s = self.depth_m * cosines(slowness_s_m, speed_m_s) / speed_m_s
        return time_s - rise_s, 2 * rise_s if self.ghosted else None


class _Pick(NamedTuple):
    lag_s: float
    sigma_s: float


class _Block(NamedTuple):
    """The stack of a block around where its wave is due, scaled so that noise is about 1."""

    stack: Complexes
    lag_s: Floats
    doubt_s: float
    """The standard error of the time at which it is due."""
    gate_s: float
    tries: float
    """How many independent chances noise has had to look like the wave."""


def track_direct(section: Section, waves: WaterWaves, blocks: list[Ints]) -> WaterWaves:
    """The model with picks of the direct wave, from the nearest block until it fades."""
    misses = 0
    for block in blocks:
        expected = waves.direct(block)
        first = not len(waves.direct_picks.trace)
        stacked = _stack_block(section, waves, block, expected, expected.time_s, None, first)
        pick = stacked and _pick_envelope(section, stacked, first)
        if pick is None:
            misses += 2 if first else 1
            if misses >= _LOST_AFTER_BLOCKS:
                break
            continue
        misses = 0
        picks = _with_pick(waves.direct_picks, block, expected, pick)
        waves = replace(waves, direct_picks=picks).refitted(2 if first else 1)
    return waves


def track_floor(
    section: Section, waves: WaterWaves, blocks: list[Ints], hydrophone: Hydrophone
) -> WaterWaves:
    """The model with picks of the sea floor, whose depth it must already hold roughly.

    At steep angles each block is timed by phase against the pulse of those before it.
    """
    waves = replace(waves, floor_picks=WavePicks())
    lag_s = section.lags(1.5 * section.pulse_s, 1.5 * section.pulse_s) * section.interval_s
    pulse = np.zeros(len(lag_s), dtype=complex)
    on_floor = waves.rays.crossings == 1
    by_phase = []
    for block in blocks:
        expected = waves.floor(block)
        stacked = _stack_block(
            section, waves, block, expected, *floor_legs(waves, block, hydrophone)
        )
        if stacked is None:
            continue
        sine = float(np.abs(waves.signed_range_m(block)).mean() / expected.time_s.mean())
        steep = sine < _STEEP_SINE * waves.rays.velocity_m_s
        phased = steep or on_floor
        if phased and pulse.any():
            pick = _pick_phase(
                section, stacked, pulse * np.exp(-((lag_s / section.pulse_s) ** 2)), steep
            )
        else:
            pick = _pick_envelope(section, stacked)
        if pick is None:
            continue
        if steep:
            seen = _resampled(stacked, lag_s + pick.lag_s, section.period_s)
            pulse += seen / max(np.abs(seen).max(), 10.0)
        by_phase.append(phased)
        picks = _with_pick(waves.floor_picks, block, expected, pick)
        waves = replace(waves, floor_picks=picks).refitted()
    # The first block set the origin of the phase picks; all the blocks together know it better.
    top = int(np.argmax(np.abs(pulse) * (np.abs(lag_s) < 0.6 * section.pulse_s)))
    centre_s = (
        np.interp(peak_position(np.abs(pulse), top), np.arange(len(lag_s)), lag_s) * pulse.any()
    )
    picks = waves.floor_picks
    return replace(
        waves, floor_picks=picks._replace(time_s=picks.time_s + centre_s * np.array(by_phase))
    )


def floor_legs(
    waves: WaterWaves, traces: Ints, hydrophone: Hydrophone
) -> tuple[Floats, Floats | None]:
    """When the sea floor's wave is due at the hydrophone, and its ghost's delay."""
    range_m, relief_m = waves.geometry(traces)
    time_s, slowness = reflection(waves.water, range_m, relief_m=relief_m)
    scale = 1 + waves[Unknown.WATER_SPEED]
    speed = waves.rays.surface_speed_m_s * scale
    return hydrophone.legs(waves.lateness_s + time_s / scale, slowness / scale, speed)


def trim_times(
    section: Section, traces: Ints, time_s: Floats, ghost_s: Floats | None, neighbours: int
) -> Floats:
    """How late each trace is on its neighbours, shrunk toward zero as far as noise explains it."""
    reach = section.steps(0.6 * section.period_s + 0.006)
    half = section.steps(section.pulse_s)
    lags = np.arange(-half - reach, half + reach + 1)
    late_s = np.zeros(len(traces))
    for _ in range(3):
        windows = section.paired(traces, time_s + late_s, ghost_s, lags)
        core = windows[:, reach:-reach]
        unit = core / (np.linalg.norm(core, axis=1, keepdims=True) + 1e-30)
        pilot = running_mean(unit, neighbours) - unit / neighbours
        moved = np.lib.stride_tricks.sliding_window_view(windows, core.shape[1], axis=1)
        match = np.einsum("tsl,tl->ts", moved, pilot.conj())
        best = match.real.argmax(axis=1)
        phase = np.angle(match[np.arange(len(best)), best])
        miss_s = (best - reach) * section.interval_s - phase * section.period_s / (2 * np.pi)
        strength = np.maximum(
            running_mean(np.abs(core[:, half, None]) ** 2, neighbours)[:, 0].real - 1, 0.0
        )
        noise_s2 = (section.period_s / (2 * np.pi)) ** 2 / (strength + 1e-3)
        total_s = late_s + miss_s
        jitter_s2 = max(
            float(np.median((2.2 * total_s**2 - noise_s2)[strength >= np.median(strength)])), 0.0
        )
        late_s = total_s * jitter_s2 / (jitter_s2 + noise_s2) * (strength > 9)
        late_s -= running_mean(late_s[:, None] + 0j, neighbours)[:, 0].real
    return late_s


def _with_pick(picks: WavePicks, block: Ints, expected: Prediction, pick: _Pick) -> WavePicks:
    middle = len(block) // 2
    return picks.plus(int(block[middle]), expected.time_s[middle] + pick.lag_s, pick.sigma_s)


def _stack_block(
    section: Section,
    waves: WaterWaves,
    block: Ints,
    expected: Prediction,
    time_s: Floats,
    ghost_s: Floats | None,
    first: bool = False,
) -> _Block | None:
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
    return _Block(stack, lag_s, float(doubt_s), gate_s, len(stacks) * gate_s / section.pulse_s)


def _pick_envelope(section: Section, block: _Block, first: bool = False) -> _Pick | None:
    """The envelope's peak, which a change of phase past the critical angle does not move."""
    envelope = np.abs(block.stack)
    peak = _likeliest_peak(envelope, block, 0.4 * section.pulse_s, first)
    ratio = 0.0 if peak is None else _signal_to_noise(section, block, peak)
    if peak is None or ratio**2 < 9 + np.log(block.tries) + 10 * first:
        return None
    lag_s = block.lag_s[0] + peak_position(envelope, peak) * section.interval_s
    return _Pick(float(lag_s), section.pulse_s * float(np.hypot(0.45 / ratio, 0.06)))


def _pick_phase(section: Section, block: _Block, pulse: Complexes, steep: bool) -> _Pick | None:
    match = np.correlate(block.stack, pulse, "same")
    peak = _likeliest_peak(match.real, block, 0.3 * section.period_s)
    ratio = 0.0 if peak is None else _signal_to_noise(section, block, peak)
    if peak is None or ratio**2 < 6 + np.log(block.tries):
        return None
    turn = max(float(np.angle(match[peak + 1] * match[peak - 1].conjugate())) / 2, 0.1)
    lag_s = block.lag_s[peak] - np.angle(match[peak]) / turn * section.interval_s
    return _Pick(
        float(lag_s), section.period_s * float(np.hypot(0.13 / ratio, 0.015 if steep else 0.08))
    )


def _likeliest_peak(
    values: Floats, block: _Block, play_s: float, first: bool = False
) -> int | None:
    peaks = local_peaks(values)
    peaks = peaks[np.abs(block.lag_s[peaks]) <= block.gate_s]
    if not len(peaks):
        return None
    if first:  # clipping can leave a bubble pulse as strong as the shot
        return int(peaks[np.argmax(values[peaks] >= 0.6 * values[peaks].max())])
    miss = block.lag_s[peaks] / np.hypot(block.doubt_s, play_s)
    return int(peaks[np.argmax(values[peaks] * np.exp(-0.25 * miss**2))])


def _signal_to_noise(section: Section, block: _Block, peak: int) -> float:
    before = block.stack[block.lag_s < block.lag_s[peak] - 2 * section.pulse_s]
    return float(abs(block.stack[peak])) / max(float(noise_level(np.abs(before))), 0.5)


def _resampled(block: _Block, lag_s: Floats, period_s: float) -> Complexes:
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
