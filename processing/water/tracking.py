"""Following a water wave outward, block by block, inside the gate that the fit so far allows."""

from dataclasses import dataclass, replace

import numpy as np

from daq.arrays import Bools, Floats, Ints
from processing.moveout import cosines, reflection
from processing.signal.section import (
    Section,
    peak_position,
    running_mean,
)
from processing.water.blocks import Block, Pick, pick_envelope, pick_phase, resampled, stack_block
from processing.water.waves import Unknown, WaterWaves, WavePicks

_LOST_AFTER_BLOCKS = 6
_FADED_ERROR = 0.028
"""Of a period: that of a pick on a block five times the noise."""
_OVERTAKEN_SINE = 0.9
"""Beyond this, waves through the sediment catch up with the water wave to a sea-floor receiver."""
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


class _Follower:
    """Times each block by phase against the pulse of those before it, or else by its envelope."""

    def __init__(self, section: Section) -> None:
        self._section = section
        self._lag_s = (
            section.lags(1.5 * section.pulse_s, 1.5 * section.pulse_s) * section.interval_s
        )
        self._pulse = np.zeros(len(self._lag_s), dtype=complex)
        self._phased: list[bool] = []
        self._picks = WavePicks()

    def pick(
        self,
        block: Ints,
        due_s: Floats,
        stacked: Block | None,
        sure_phase: bool,
        phased: bool,
        first: bool = False,
    ) -> bool:
        """Whether the wave is there. Only blocks of `sure_phase` add to the pulse."""
        section = self._section
        if stacked is None:
            return False
        found: Pick | None
        if phased and self._pulse.any():
            template = self._pulse * np.exp(-((self._lag_s / section.pulse_s) ** 2))
            found = pick_phase(section, stacked, template, sure_phase)
        else:
            found = pick_envelope(section, stacked, first)
        if found is None:
            return False
        if sure_phase:
            seen = resampled(stacked, self._lag_s + found.lag_s, section.period_s)
            self._pulse += seen / max(np.abs(seen).max(), 10.0)
        middle = len(block) // 2
        self._picks = self._picks.plus(
            int(block[middle]), due_s[middle] + found.lag_s, found.sigma_s
        )
        self._phased.append(phased)
        return True

    @property
    def picks(self) -> WavePicks:
        return self._picks

    def centred(self) -> WavePicks:
        """The first block set the origin of the phase picks; all blocks together know it better."""
        envelope = np.abs(self._pulse)
        if not envelope.any():
            return self._picks
        top = int(np.argmax(envelope * (np.abs(self._lag_s) < 0.6 * self._section.pulse_s)))
        centre_s = np.interp(peak_position(envelope, top), range(len(envelope)), self._lag_s)
        return self._picks._replace(time_s=self._picks.time_s + centre_s * np.array(self._phased))


def track_direct(section: Section, waves: WaterWaves, blocks: list[Ints]) -> WaterWaves:
    """The model with picks of the direct wave, from the nearest block until it fades."""
    follower, misses = _Follower(section), 0
    for block in blocks:
        due, first = waves.direct(block), not len(waves.direct_picks.trace)
        stacked = stack_block(section, waves, block, due, due.time_s, None, first)
        if follower.pick(block, due.time_s, stacked, sure_phase=True, phased=True, first=first):
            waves, misses = replace(waves, direct_picks=follower.picks).refitted(1 + first), 0
            continue
        # Once it has faded, whatever is found on its curve is some other wave that crosses it.
        sigma_s = follower.picks.sigma_s
        faded = len(sigma_s) >= 6 and sigma_s[-1] > _FADED_ERROR * section.period_s
        misses += 3 if faded else 1 + first
        if misses >= _LOST_AFTER_BLOCKS:
            break
    return replace(waves, direct_picks=follower.centred())


def recentred(section: Section, waves: WaterWaves, clipped: Bools) -> WaterWaves:
    """The model with the direct wave's picks on the peak of its envelope at short range.

    Farther out, waves turned in the thermocline join its tail.
    """
    distance_m = np.abs(waves.offset_m)
    heard = np.flatnonzero((distance_m <= distance_m[waves.direct_picks.trace].max()) & ~clipped)
    near = heard[np.argsort(distance_m[heard])][: max(len(heard) // 5, 12)]
    if not len(near):
        return waves
    near = near[:: max(len(near) // 100, 1)]
    lags = section.lags(section.pulse_s, section.pulse_s)
    windows = section.windows(near, waves.direct(near).time_s, lags)
    level = np.maximum(np.abs(windows).max(axis=1), 4.0)
    envelope = np.abs((windows / level[:, None]).sum(axis=0))
    late_s = (lags[0] + peak_position(envelope, int(envelope.argmax()))) * section.interval_s
    picks = waves.direct_picks._replace(time_s=waves.direct_picks.time_s + late_s)
    return replace(waves, direct_picks=picks).refitted()


def track_floor(
    section: Section, waves: WaterWaves, blocks: list[Ints], hydrophone: Hydrophone
) -> WaterWaves:
    """The model with picks of the sea floor, whose depth it must already hold roughly."""
    follower, on_floor = _Follower(section), waves.rays.crossings == 1
    for block in blocks:
        due = waves.floor(block)
        path_m = (due.time_s.mean() - waves.lateness_s) * waves.rays.velocity_m_s
        sine = float(np.abs(waves.signed_range_m(block)).mean() / path_m)
        if on_floor and sine > _OVERTAKEN_SINE and len(waves.floor_picks.trace) > 8:
            break
        stacked = stack_block(section, waves, block, due, *floor_legs(waves, block, hydrophone))
        steep = sine < _STEEP_SINE
        if follower.pick(block, due.time_s, stacked, sure_phase=steep, phased=steep or on_floor):
            waves = replace(waves, floor_picks=follower.picks).refitted()
    return replace(waves, floor_picks=follower.centred())


def floor_legs(
    waves: WaterWaves, traces: Ints, hydrophone: Hydrophone
) -> tuple[Floats, Floats | None]:
    """When the sea floor's wave is due at the hydrophone, and its ghost's delay."""
    range_m, relief_m = waves.geometry(traces)
    time_s, slowness = reflection(waves.water, range_m, relief_m=relief_m)
    scale = 1 + waves[Unknown.WATER_SPEED]
    speed = waves.rays.surface_speed_m_s * scale
    return hydrophone.legs(waves.lateness_s + time_s / scale, slowness / scale, speed)


def lobe_error_s(
    section: Section, waves: WaterWaves, traces: Ints, hydrophone: Hydrophone
) -> float:
    """How early the model is, if it has paired the sea floor or its ghost with nothing."""
    time_s, ghost_s = floor_legs(waves, traces, hydrophone)
    if ghost_s is None:
        return 0.0
    before, arrival, ghost, after = (
        abs(section.windows(traces, time_s + leg * ghost_s, np.arange(1)).sum())
        for leg in (-1, 0, 1, 2)
    )
    if arrival < 0.35 * min(ghost, after):
        return float(ghost_s.mean())
    return -float(ghost_s.mean()) if ghost < 0.35 * min(before, arrival) else 0.0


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
