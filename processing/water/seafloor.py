"""Finding the sea floor among the near traces, and what kind of receiver heard it."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from daq.arrays import Floats, Ints
from processing.inversion.least_squares import outlier_widening, robust_sigma, solve
from processing.signal.section import Section, local_peaks
from processing.water.column import NOMINAL_SPEED_M_S
from processing.water.tracking import Hydrophone

CLEAR_RISE = 2.0
_UNMISTAKABLE = 15.0
_TRACES = 60
_WIDEST_SINE = 0.55
_SPEEDS_M_S = NOMINAL_SPEED_M_S * np.linspace(1.7, 0.3, 29) ** -0.5
_WATER_SPEEDS_M_S = (1320.0, 1690.0)
"""Wide enough for ranges that drift has left 10% wrong."""
_DEEPEST_HYDROPHONE_M = 350.0


class Echo(NamedTuple):
    """A hyperbola along which the near traces are loud."""

    vertical_time_s: float
    speed_m_s: float
    strength: float
    """The median envelope, noise being 1."""


class NearSpread(NamedTuple):
    """Where each trace lies, and what to add to the times of a level sea floor."""

    range_m: Floats
    late_s: Floats

    def times(self, traces: Ints, vertical_time_s: float, speed_m_s: float) -> Floats:
        level_s = np.hypot(vertical_time_s, self.range_m[traces] / speed_m_s)
        return np.asarray(level_s + self.late_s[traces])

    def near(
        self, vertical_time_s: float, count: int = _TRACES, sine: float = _WIDEST_SINE
    ) -> Ints:
        """Traces spread evenly over the steep angles, or else the nearest ones."""
        order = np.argsort(self.range_m)
        reach_m = NOMINAL_SPEED_M_S * vertical_time_s * sine / np.sqrt(1 - sine**2)
        steep = order[: max(int(np.sum(self.range_m <= reach_m)), 12)]
        return np.asarray(steep[np.unique(np.linspace(0, len(steep) - 1, count).astype(int))])


def apex_offset_m(section: Section, offset_m: Floats) -> float:
    """Where the loudest arrival of a split spread comes earliest; zero if it is no hyperbola."""
    near = np.flatnonzero(np.abs(offset_m) <= min(-offset_m.min(), offset_m.max()))
    near = near[:: max(len(near) // 200, 1)]
    loudest = np.abs(section.samples[near]).argmax(axis=1)
    time_s = section.start_s[near] + loudest * section.interval_s
    design = np.vander(offset_m[near], 3)
    sigma: Floats = np.ones(len(near))
    for _ in range(10):
        curve = solve(design, time_s**2, sigma).values
        miss_s = time_s - np.sqrt(np.maximum(design @ curve, 0.0))
        sigma = outlier_widening(miss_s / (robust_sigma(miss_s) + 0.1 * section.pulse_s))
    if len(near) < 12 or curve[0] <= 0 or robust_sigma(miss_s) > 2 * section.pulse_s:
        return 0.0
    return float(np.clip(-curve[1] / (2 * curve[0]), -1000, 1000))


def water_echoes(section: Section, spread: NearSpread) -> list[Echo]:
    """Arrivals with the moveout of water, in order of time.

    Medians of envelopes need no exact range, and pass over the direct waves of other shots.
    The echoes of other shots bend too little or too much for their time.
    """
    last_s = float(np.median(section.start_s)) + section.samples.shape[1] * section.interval_s
    stride = max(section.steps(section.pulse_s) // 3, 1)
    envelope = ndimage.uniform_filter1d(np.abs(section.samples[:, ::stride]), 3, axis=1)
    envelope[:, [0, -1]] = np.nan
    step_s = stride * section.interval_s
    echoes, top_s = [], 0.12
    while top_s < last_s:
        time_s = np.arange(top_s - 0.1, 1.4 * top_s + 0.1 + step_s, step_s)
        traces = spread.near(top_s)
        panel = np.array(
            [
                _median_along(envelope, section, step_s, spread, traces, time_s, v)
                for v in _SPEEDS_M_S
            ]
        )
        found = _echoes_in(panel, time_s, spread.range_m[traces], section.pulse_s)
        echoes += [echo for echo in found if top_s <= echo.vertical_time_s < 1.4 * top_s]
        top_s *= 1.4
    return echoes


def likely_floors(echoes: list[Echo], expected_s: float | None) -> list[Echo]:
    """The strong echoes in order of time: only those near the expected time, if any are there."""
    if expected_s is not None:
        near = [e for e in echoes if abs(e.vertical_time_s - expected_s) < 0.15 + 0.04 * expected_s]
        echoes = near or echoes
    loudest = max((echo.strength - 1 for echo in echoes), default=0.0)
    return [echo for echo in echoes if echo.strength - 1 >= 0.2 * loudest]


def is_one_wave(
    section: Section, echo: Echo, traces: Ints, time_s: Floats, ghost_s: Floats | None
) -> bool:
    """Whether neighbouring traces agree in phase, as spikes that chance to line up do not."""
    phase = np.angle(section.paired(traces, time_s, ghost_s, np.arange(1))[:, 0])
    agreement = np.cos(np.diff(phase)).sum() / np.sqrt(len(traces) / 2)
    return bool(echo.strength > _UNMISTAKABLE or agreement > min(4.0, 1.1 * len(traces) ** 0.5))


class Multiple(NamedTuple):
    rise: float
    """Its envelope over the level just before it."""
    lateness_s: float
    """How long after its true time each water wave peaks: the two are whole crossings apart."""


def water_multiple(
    section: Section, spread: NearSpread, first: Echo, order: int, hydrophone: Hydrophone
) -> Multiple:
    """The wave that crossed the water `order` times as often as the first did."""
    traces = spread.near(first.vertical_time_s, sine=0.4)
    time_s = spread.times(traces, order * first.vertical_time_s, first.speed_m_s)
    earliest_s = (order - 1) * (2.5 * section.pulse_s + 0.06)
    lags = section.lags(earliest_s + 0.3, section.pulse_s)
    lag_s = lags * section.interval_s
    legs = hydrophone.legs(time_s, np.zeros(len(traces)), NOMINAL_SPEED_M_S)
    level = np.median(np.abs(section.paired(traces, *legs, lags)), axis=0)
    peak = int(np.argmax(level * (lag_s > -earliest_s)))
    before = level[
        (lag_s < lag_s[peak] - 1.5 * section.pulse_s)
        & (lag_s > lag_s[peak] - 0.3 - section.pulse_s)
    ]
    usual = float(np.median(before)) if len(before) else np.inf
    return Multiple(float(level[peak]) / (usual + 0.3), float(-lag_s[peak] / (order - 1)))


def lies_on_floor(section: Section, spread: NearSpread, first: Echo) -> bool:
    """Whether the next water wave comes at three times the first's time, and not at twice."""
    twice, thrice = (water_multiple(section, spread, first, n, Hydrophone()).rise for n in (2, 3))
    return thrice > max(CLEAR_RISE, 1.3 * twice)


def find_hydrophone(
    section: Section, spread: NearSpread, floor: Echo, stated_depth_m: float
) -> Hydrophone:
    """The depth at which the sea floor's ghost shows the hydrophone to hang.

    The search keeps near a stated depth if the ghost is there, and is otherwise over all depths.
    """
    speed = NOMINAL_SPEED_M_S
    if 2 * stated_depth_m / speed < 0.45 * section.period_s:
        return Hydrophone()
    shallowest_m = 0.9 * section.pulse_s * speed
    if stated_depth_m < shallowest_m:  # the ghost overlaps the pulse, and cannot be timed
        return Hydrophone(stated_depth_m, True)
    depths_m = np.arange(
        shallowest_m, max(_DEEPEST_HYDROPHONE_M, 1.3 * np.nan_to_num(stated_depth_m)), 0.5
    )
    if not len(depths_m):
        return Hydrophone()
    likeness = _ghost_likeness(section, spread, floor, 2 * depths_m / speed)
    near_stated = np.abs(depths_m - stated_depth_m) <= 0.2 * stated_depth_m
    if np.any(likeness[near_stated] > 0.45):
        depth_m = float(depths_m[np.argmax(likeness * near_stated)])
        agrees = abs(depth_m - stated_depth_m) < 0.12 * section.period_s * speed
        return Hydrophone(stated_depth_m if agrees else depth_m, True)
    if likeness.max() > 0.7:
        return Hydrophone(float(depths_m[likeness.argmax()]), True)
    if np.isnan(stated_depth_m):
        return Hydrophone()
    return Hydrophone(stated_depth_m, bool(np.any(likeness[near_stated] > 0.15)))


def centre_on_pulse(
    section: Section, spread: NearSpread, floor: Echo, hydrophone: Hydrophone
) -> float:
    """The floor's vertical time at the surface, given an echo that may be either of its legs."""
    traces = spread.near(floor.vertical_time_s, sine=0.3)
    time_s = spread.times(traces, floor.vertical_time_s, floor.speed_m_s)
    rise_s = hydrophone.depth_m / NOMINAL_SPEED_M_S
    legs_s = rise_s * floor.vertical_time_s / (time_s - spread.late_s[traces])
    lags = section.lags(rise_s + section.pulse_s, rise_s + section.pulse_s)
    windows = section.paired(
        traces, time_s - legs_s, 2 * legs_s if hydrophone.ghosted else None, lags
    )
    level = np.median(np.abs(windows), axis=0)
    return float(floor.vertical_time_s + lags[level.argmax()] * section.interval_s)


def _median_along(
    envelope: Floats,
    section: Section,
    step_s: float,
    spread: NearSpread,
    traces: Ints,
    time_s: Floats,
    speed_m_s: float,
) -> Floats:
    level_s = np.hypot(time_s[:, None], spread.range_m[traces] / speed_m_s)
    columns = (level_s + (spread.late_s - section.start_s)[traces]) / step_s + 0.5
    values = envelope[traces, np.clip(columns.astype(int), 0, envelope.shape[1] - 1)]
    # So close behind the direct wave a hyperbola only follows that wave and its bubbles.
    values[level_s - spread.range_m[traces] / NOMINAL_SPEED_M_S < 0.12] = 0.0
    values = np.sort(np.nan_to_num(values), axis=1)
    return np.asarray(values[:, len(traces) // 4 : len(traces) * 5 // 8 + 1].mean(axis=1) / 0.75)


def _echoes_in(panel: Floats, time_s: Floats, range_m: Floats, pulse_s: float) -> list[Echo]:
    best = panel.max(axis=0)
    step_s = time_s[1] - time_s[0]
    tops = ndimage.maximum_filter1d(best, 2 * round(pulse_s / step_s) + 1)
    echoes = []
    for column in local_peaks(best):
        speeds = _SPEEDS_M_S[panel[:, column] >= 0.97 * best[column]]
        speed = float(speeds[np.argmin(np.abs(speeds - NOMINAL_SPEED_M_S))])
        before = best[max(column - round(0.25 / step_s), 0) : column + 1].min()
        loud = best[column] > max(1.15 + 2.6 / len(range_m) ** 0.5, 1.4 * before)
        if (
            loud
            and best[column] == tops[column]
            and _WATER_SPEEDS_M_S[0] < speed < _WATER_SPEEDS_M_S[1]
        ):
            echoes.append(Echo(float(time_s[column]), speed, float(best[column])))
    return echoes


def _ghost_likeness(section: Section, spread: NearSpread, floor: Echo, delay_s: Floats) -> Floats:
    """For each vertical delay, 1 if the first pulse comes again inverted and as strong."""
    traces = spread.near(floor.vertical_time_s, 120)
    time_s = spread.times(traces, floor.vertical_time_s, floor.speed_m_s)
    cosine = floor.vertical_time_s / (time_s - spread.late_s[traces])
    half = section.steps(section.pulse_s)
    lags = np.arange(-half, half + section.steps(delay_s[-1]) + 2)
    windows = section.windows(traces, time_s, lags)
    first = windows[:, : 2 * half + 1]
    moved = np.lib.stride_tricks.sliding_window_view(windows, 2 * half + 1, axis=1)
    energy = np.sum(np.abs(moved) ** 2, axis=2)
    match = -np.einsum("tsl,tl->ts", moved, first.conj()).real
    weight = 1 / np.maximum(energy.max(axis=1), np.median(energy.max(axis=1)) + 1e-30)
    shift_s = np.arange(match.shape[1]) * section.interval_s
    matched, total = np.zeros((2, len(delay_s)))
    for row, share in enumerate(weight):
        at_s = delay_s * cosine[row]
        matched += share * np.interp(at_s, shift_s, match[row])
        both = (energy[row, 0] + np.interp(at_s, shift_s, energy[row])) / 2
        total += share * np.maximum(both - first.shape[1], 0.3 * both)  # less the noise's part
    return matched / (total + 1e-30)
