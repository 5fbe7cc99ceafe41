"""A reflection as the scan sees it: one vertical time and one rms velocity below the sea floor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.arrays import Floats, Ints
from processing.horizons.alignment import align, sample_bins
from processing.horizons.spread import Spread
from processing.moveout import Arrivals, cosines
from processing.signal.section import Complexes, running_mean

FEWEST_ROWS = 8
SLOWEST_SEDIMENT_M_S = 1420.0
_WIDEST_SINE = 0.7
_SOFTEST_M_S = 1550.0
_BINS = 12
_THINNEST_S = 0.15


@dataclass(frozen=True)
class Event:
    time_s: float
    """Vertical and two-way, below the sea floor."""
    moment_m2_s: float
    """Σ v²Δt over the layers above it, which adds from layer to layer as time does."""
    moment_sigma_m2_s: float = 0.0
    strength: float = 0.0
    """Of its stack, on the scale of the spread."""
    signal_to_noise: float = 0.0
    amplitude: float = 0.0
    """At the nearer ranges, in units of a trace's noise."""
    amplitude_sigma: float = 0.0
    persistent: bool = False
    """It is there across the spread, and is no chance touch of some other arrival."""
    widest_sine: float = _WIDEST_SINE
    """Of the rays on which it is measured."""
    leg_balance: float = 1.0
    """The weaker of its arrival and its ghost over the stronger, at the most that noise allows."""

    @property
    def velocity_m_s(self) -> float:
        return float(np.sqrt(self.moment_m2_s / self.time_s)) if self.time_s else _SOFTEST_M_S

    def layers(self) -> tuple[Floats, Floats]:
        """Two layers with its moment, bending rays as a usual rise of velocity with depth does."""
        square = self.velocity_m_s**2
        contrast = 0.5 * max(1 - _SOFTEST_M_S**2 / square, 0.0)
        return np.full(2, self.time_s / 2), np.sqrt(square * np.array([1 - contrast, 1 + contrast]))

    def widest_slowness_s_m(self) -> float:
        return self.widest_sine / max(self.velocity_m_s, 1400.0)

    def delay_s(self, slowness_s_m: Floats) -> Floats:
        """Its τ(p) less the water's."""
        time_s, velocity_m_s = self.layers()
        return np.asarray(cosines(slowness_s_m[:, None], velocity_m_s) @ time_s)

    def curve(self, spread: Spread) -> tuple[Arrivals, Ints]:
        """Its arrivals, and the rows on which they can be trusted."""
        arrivals = spread.arrivals(*self.layers())
        return arrivals, spread.rows_within(arrivals, self.widest_slowness_s_m())


def interval_velocity(upper: Event, lower: Event) -> tuple[float, float, float]:
    """The least, the likeliest and the greatest velocity between two events."""
    moment = lower.moment_m2_s - upper.moment_m2_s
    doubt = 2.5 * float(np.hypot(upper.moment_sigma_m2_s, lower.moment_sigma_m2_s))
    squares = (moment + np.array([-doubt, 0, doubt])) / max(lower.time_s - upper.time_s, 1e-6)
    least, likeliest, greatest = np.sqrt(np.maximum(squares, 0.0)).tolist()
    return least, likeliest, greatest


def layer_top(candidates: Sequence[Event], base: Event) -> Event:
    """The nearest of these, from the sea floor down, far enough above `base` to give a velocity."""
    above = [event for event in candidates if event.time_s < base.time_s - _THINNEST_S]
    return above[-1] if above else candidates[0]


def stack_strength(spread: Spread, event: Event) -> float:
    """A quick look at how much of an event is still there."""
    arrivals, rows = event.curve(spread)
    stack = spread.aligned(arrivals, rows, np.arange(-1, 2)).sum(axis=0)
    return float(np.abs(stack).max() / max(len(rows), 1) ** 0.5)


def refined(spread: Spread, event: Event, move_s: float | None = None) -> Event:
    """The event moved on to the nearest peak of its stack, and measured there."""
    section = spread.section
    shift_s = 0.6 * section.pulse_s if move_s is None else move_s
    for bend_s in (0.8 * section.period_s, 0.4 * section.period_s):
        arrivals, rows = event.curve(spread)
        if len(rows) < FEWEST_ROWS:
            return event
        bins = spread.bins(arrivals, rows, _BINS, shift_s + bend_s)
        shape = _by_moment(bins.slowness_s_m, event)
        if np.ptp(shape) * event.moment_m2_s < section.period_s:  # too little range to bend it far
            bend_s = max(0.3 * float(np.ptp(shape)) * event.moment_m2_s, 1e-9)
        found = align(bins, shape, section.period_s, shift_s, bend_s)
        time_s = max(event.time_s + found.shift_s, section.interval_s)
        moment = max(event.moment_m2_s + found.weight, 300.0**2 * time_s)
        event, shift_s = Event(time_s, moment, widest_sine=event.widest_sine), 0.5 * shift_s
    return measured(spread, event)


def measured(spread: Spread, event: Event) -> Event:
    arrivals, rows = event.curve(spread)
    if len(rows) < FEWEST_ROWS:
        return event
    section = spread.section
    bins = spread.bins(arrivals, rows, 4, max(0.2, 6 * section.pulse_s))
    quarters = sample_bins(bins, np.zeros(4), section.period_s)
    stack, noise = complex(quarters.sum()), float(np.linalg.norm(bins.noise))
    ratio = abs(stack) / noise
    in_phase = (quarters * stack.conjugate()).real / (abs(stack) + 1e-30)
    shown = in_phase > np.maximum(0.08 * abs(stack), 1.0 * bins.noise)
    timing_s = section.period_s * float(np.hypot(0.12 / (ratio + 1e-9), 0.02))
    leverage = float(_by_moment(arrivals.slowness_s_m[rows], event).std()) + 1e-30
    return replace(
        event,
        moment_sigma_m2_s=float(np.hypot(timing_s / leverage, 0.008 * event.moment_m2_s)),
        strength=abs(stack) / len(rows) ** 0.5,
        signal_to_noise=ratio,
        amplitude=float(abs(quarters[:2].sum()) / bins.gain[:2].sum()),
        amplitude_sigma=float(np.linalg.norm(bins.noise[:2]) / bins.gain[:2].sum()),
        persistent=bool(shown.sum() >= 3 and in_phase[:2].sum() > 0.15 * abs(stack)),
        leg_balance=_leg_balance(spread, arrivals, rows, noise),
    )


def _leg_balance(spread: Spread, arrivals: Arrivals, rows: Ints, noise: float) -> float:
    time_s, ghost_s = spread.legs(arrivals)
    if ghost_s is None:
        return 1.0
    weaker, stronger = sorted(
        abs(spread.section.windows(rows, leg_s[rows], np.arange(1)).sum())
        for leg_s in (time_s, time_s + ghost_s)
    )
    return float(min((weaker + noise) / (stronger + 1e-30), 1.0))


@dataclass(frozen=True, eq=False)
class Removed:
    """What was taken out of a spread along an event, kept so that it can be put back."""

    lags: Ints
    legs: tuple[tuple[Floats, Complexes], ...]

    def add_to(self, spread: Spread, sign: int = 1) -> None:
        for time_s, windows in self.legs:
            spread.section.add(np.arange(len(spread)), time_s, self.lags, sign * windows)


def remove(spread: Spread, arrivals: Arrivals) -> Removed:
    """Subtract, in place, what runs along an arrival and along its ghost.

    A running mean over range follows changes of amplitude, phase and pulse, and needs no wavelet.
    """
    section, rows = spread.section, np.arange(len(spread))
    lags = section.lags(1.9 * section.pulse_s, 1.9 * section.pulse_s)
    taper = np.sin(np.pi / 2 * np.clip(2.5 * (1 - np.abs(lags) / lags[-1]), 0, 1)) ** 2
    time_s, ghost_s = spread.legs(arrivals)
    legs = []
    for leg_s in [time_s] if ghost_s is None else [time_s, time_s + ghost_s]:
        along = running_mean(section.windows(rows, leg_s, lags), max(len(rows) // 9, 11)) * taper
        section.add(rows, leg_s, lags, -along)
        legs.append((leg_s, along))
    return Removed(lags, tuple(legs))


def _by_moment(slowness_s_m: Floats, event: Event) -> Floats:
    """The derivative of an event's times by its moment."""
    return -(slowness_s_m**2) / (2 * cosines(slowness_s_m, event.velocity_m_s))
