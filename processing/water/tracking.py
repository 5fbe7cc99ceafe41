"""Following a water wave outward, block by block, inside the gate that the fit so far allows."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daq.arrays import Floats, Ints
from processing.moveout import cosines, reflection
from processing.signal.section import Section, local_peaks, noise_level, peak_position, running_mean
from processing.water.waves import Prediction, Unknown, WaterWaves, WavePicks

_FIRST_GATE_S = 0.4
_LOST_AFTER_BLOCKS = 6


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


def track_direct(section: Section, waves: WaterWaves, blocks: list[Ints]) -> WaterWaves:
    """The model with picks of the direct wave, from the nearest block until it fades."""
    misses = 0
    for block in blocks:
        expected = waves.direct(block)
        first = not len(waves.direct_picks.trace)
        pick = _pick_block(section, waves, block, expected, expected.time_s, None, first)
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
    """The model with picks of the sea floor, whose depth it must already hold roughly."""
    waves = replace(waves, floor_picks=WavePicks())
    for block in blocks:
        expected = waves.floor(block)
        legs = floor_legs(waves, block, hydrophone)
        pick = _pick_block(section, waves, block, expected, *legs, False)
        if pick is not None:
            picks = _with_pick(waves.floor_picks, block, expected, pick)
            waves = replace(waves, floor_picks=picks).refitted()
    return waves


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


def _pick_block(
    section: Section,
    waves: WaterWaves,
    block: Ints,
    expected: Prediction,
    time_s: Floats,
    ghost_s: Floats | None,
    first: bool,
) -> _Pick | None:
    """The envelope's peak, which a change of phase past the critical angle does not move."""
    rows = expected.derivatives
    doubt_s, tilt_s = waves.estimate.sigma_of(np.array([rows[len(block) // 2], rows[-1] - rows[0]]))
    doubt_s = float(np.hypot(doubt_s, 0.4 * section.pulse_s))
    gate_s = max(3 * doubt_s, _FIRST_GATE_S * first)
    if gate_s > 0.25 and not first:
        return None
    lags = section.lags(gate_s + 0.3 + 3 * section.pulse_s, gate_s + section.pulse_s)
    lag_s = lags * section.interval_s
    trials = min(int(8 * tilt_s / section.period_s), 6)
    ramp = (np.arange(len(block)) - len(block) // 2) / max(len(block) - 1, 1)
    envelopes = [
        _stack(section, block, time_s + tilt * 2.5 * tilt_s / max(trials, 1) * ramp, ghost_s, lags)
        for tilt in range(-trials, trials + 1)
    ]
    gated = np.abs(lag_s) <= gate_s
    envelope = max(envelopes, key=lambda trial: trial[gated].max())
    peaks = local_peaks(envelope)
    peaks = peaks[gated[peaks]]
    if not len(peaks):
        return None
    if first:  # clipping can leave a bubble pulse as strong as the shot
        peak = int(peaks[np.argmax(envelope[peaks] >= 0.6 * envelope[peaks].max())])
    else:
        peak = int(
            peaks[np.argmax(envelope[peaks] * np.exp(-0.25 * (lag_s[peaks] / doubt_s) ** 2))]
        )
    noise = max(float(noise_level(envelope[lag_s < lag_s[peak] - 2 * section.pulse_s])), 0.5)
    ratio = float(envelope[peak]) / noise
    if ratio**2 < 9 + np.log(len(envelopes) * gate_s / section.pulse_s) + 10 * first:
        return None
    sigma_s = section.pulse_s * float(np.hypot(0.45 / ratio, 0.04))
    return _Pick((lags[0] + peak_position(envelope, peak)) * section.interval_s, sigma_s)


def _stack(
    section: Section, block: Ints, time_s: Floats, ghost_s: Floats | None, lags: Ints
) -> Floats:
    """The envelope of a block's sum, scaled so that noise stays at 1."""
    windows = section.paired(block, time_s, ghost_s, lags)
    # A burst, or another shot's direct wave, must not outweigh the rest of the block.
    level = np.abs(windows).max(axis=1)
    weight = np.minimum(1.0, 1.5 * np.median(level) / (level + 1e-30)) ** 2
    return np.asarray(np.abs(weight @ windows) / (np.linalg.norm(weight) + 1e-30))
