"""Finding the sea floor among the near traces, and what kind of receiver heard it."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from daq.arrays import Bools, Floats, Ints
from processing.linear import solve
from processing.robust import outlier_widening, robust_sigma
from processing.signal.section import Section, local_peaks
from processing.water.column import NOMINAL_SPEED_M_S
from processing.water.tracking import Hydrophone

CLEAR_RISE = 2.0
_UNMISTAKABLE = 15.0
_TRACES = 60
_FEWEST_TRACES = 12
_WIDEST_SINE = 0.55
_SPEEDS_M_S = NOMINAL_SPEED_M_S * np.linspace(1.7, 0.3, 29) ** -0.5
_WATER_SPEEDS_M_S = (1320.0, 1690.0)
"""Wide enough for ranges that drift has left 10% wrong."""
_DEEPEST_HYDROPHONE_M = 350.0
_RINGING_S = 0.8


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

    @property
    def pivot(self) -> int:
        """The middle one of the nearest traces. An echo's time there does not hang on its speed."""
        return int(np.argsort(self.range_m)[min(_FEWEST_TRACES, len(self.range_m)) // 2])

    def vertical_time_s(self, nominal_s: Floats, speed_m_s: float) -> Floats:
        """Of hyperbolas that meet, at the pivot, those of these times and the nominal speed."""
        bend = NOMINAL_SPEED_M_S**-2 - speed_m_s**-2
        squared_s2 = nominal_s**2 + self.range_m[self.pivot] ** 2 * bend
        return np.asarray(np.sqrt(np.maximum(squared_s2, 0.0)))

    def near(
        self, vertical_time_s: float, count: int = _TRACES, sine: float = _WIDEST_SINE
    ) -> Ints:
        """Traces spread evenly over the steep angles, or else the nearest ones."""
        order = np.argsort(self.range_m)
        reach_m = NOMINAL_SPEED_M_S * vertical_time_s * sine / np.sqrt(1 - sine**2)
        steep = order[: max(int(np.sum(self.range_m <= reach_m)), _FEWEST_TRACES)]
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
    The echoes of other shots bend too little or too much for their time, and what rings on
    behind the direct wave is as loud along that wave's moveout as along a hyperbola.
    """
    last_s = float(np.median(section.start_s)) + section.samples.shape[1] * section.interval_s
    loudness = _Loudness(section, spread)
    step_s = loudness.step_s
    echoes, top_s = [], 0.12
    while top_s < last_s:
        time_s = np.arange(top_s - 0.1, 1.4 * top_s + 0.1 + step_s, step_s)
        traces = spread.near(top_s)
        panel = np.array(
            [loudness.of_echoes(traces, spread.vertical_time_s(time_s, v), v) for v in _SPEEDS_M_S]
        )
        for nominal_s, speed, strength in _echoes_in(panel, time_s, len(traces), section.pulse_s):
            vertical_s = float(spread.vertical_time_s(np.array(nominal_s), speed))
            echo = Echo(vertical_s, speed, strength)
            if top_s <= nominal_s < 1.4 * top_s and not loudness.trails_direct(traces, echo):
                echoes.append(echo)
        top_s *= 1.4
    return echoes


def likely_floors(echoes: list[Echo], expected_s: float | None) -> list[Echo]:
    """The strong echoes in order of time: only those near the expected time, if any are there."""
    echoes = [echo for echo in echoes if is_expected(echo, expected_s)] or echoes
    echoes = [echo for echo in echoes if not any(_outshines(late, echo) for late in echoes)]
    loudest = max((echo.strength - 1 for echo in echoes), default=0.0)
    return [echo for echo in echoes if echo.strength - 1 >= 0.2 * loudest]


def is_expected(echo: Echo, expected_s: float | None) -> bool:
    if expected_s is None:
        return False
    return abs(echo.vertical_time_s - expected_s) < 0.15 + 0.04 * expected_s


def _outshines(late: Echo, early: Echo) -> bool:
    """Whether, after spreading, the late echo is louder than anything under the early one."""
    farther = late.vertical_time_s > 6 * early.vertical_time_s
    return farther and late.strength - 1 > 1.5 * (early.strength - 1)


def is_multiple(section: Section, spread: NearSpread, echo: Echo) -> bool:
    """Whether a louder wave has crossed the same water a half or a third as often."""
    loudness = _Loudness(section, spread)
    traces = spread.near(echo.vertical_time_s / 2)
    lag_s = np.arange(-0.1, 0.1, loudness.step_s)
    for order in (2, 3):
        time_s = echo.vertical_time_s / order + lag_s
        strength = loudness.of_echoes(traces, time_s, NOMINAL_SPEED_M_S)
        first = Echo(float(time_s[strength.argmax()]), NOMINAL_SPEED_M_S, float(strength.max()))
        if first.strength > 1.3 * echo.strength and not loudness.trails_direct(traces, first):
            return True
    return False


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


class _Loudness:
    """Medians of the envelope along curves, noise being 1."""

    def __init__(self, section: Section, spread: NearSpread) -> None:
        stride = max(section.steps(section.pulse_s) // 3, 1)
        self.step_s = stride * section.interval_s
        self._envelope = ndimage.uniform_filter1d(np.abs(section.samples[:, ::stride]), 3, axis=1)
        self._envelope[:, [0, -1]] = 0.0
        self._shift_s = spread.late_s - section.start_s
        self._range_m = spread.range_m

    def of_echoes(self, traces: Ints, vertical_time_s: Floats, speed_m_s: float) -> Floats:
        range_m = self._range_m[traces]
        level_s = np.hypot(vertical_time_s[:, None], range_m / speed_m_s)
        # So close behind the direct wave a hyperbola only follows that wave and its bubbles.
        return self._along(traces, level_s, level_s - range_m / NOMINAL_SPEED_M_S >= 0.12)

    def trails_direct(self, traces: Ints, echo: Echo) -> bool:
        """Whether a curve that crosses the echo, parallel to the direct wave, explains it.

        Within the ringing of a direct wave that is heard, it need only be nearly as loud.
        """
        direct_s = self._range_m[traces] / NOMINAL_SPEED_M_S
        behind_s = np.hypot(echo.vertical_time_s, self._range_m[traces] / echo.speed_m_s) - direct_s
        first_s, last_s = np.percentile(behind_s, [25, 75])
        lag_s = np.arange(first_s, last_s + self.step_s, self.step_s)
        parallel = self._along(traces, direct_s + lag_s[:, None]).max()
        direct = self._along(traces, direct_s + np.arange(-0.1, 0.1, self.step_s)[:, None]).max()
        ringing = first_s < _RINGING_S and direct > 0.25 * echo.strength
        return bool(parallel > (0.7 if ringing else 1.15) * echo.strength)

    def _along(self, traces: Ints, time_s: Floats, heard: Bools | bool = True) -> Floats:
        columns = ((time_s + self._shift_s[traces]) / self.step_s + 0.5).astype(int)
        values = self._envelope[traces, np.clip(columns, 0, self._envelope.shape[1] - 1)] * heard
        middle = np.sort(values, axis=1)[:, len(traces) // 4 : len(traces) * 5 // 8 + 1]
        return np.asarray(middle.mean(axis=1) / 0.75)


def _echoes_in(panel: Floats, time_s: Floats, count: int, pulse_s: float) -> list[Echo]:
    best = panel.max(axis=0)
    step_s = time_s[1] - time_s[0]
    tops = ndimage.maximum_filter1d(best, 2 * round(pulse_s / step_s) + 1)
    echoes = []
    for column in local_peaks(best):
        speeds = _SPEEDS_M_S[panel[:, column] >= 0.97 * best[column] - 0.5 / count**0.5]
        speed = float(speeds[np.argmin(np.abs(speeds - NOMINAL_SPEED_M_S))])
        before = best[max(column - round(0.25 / step_s), 0) : column + 1].min()
        loud = best[column] > max(1.15 + 2.6 / count**0.5, 1.4 * before)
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
