"""Stations with known answers, and how a quick-look result is scored against them."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.quicklook_reflectivity import Earth, record
from daq.cast import Cast
from daq.formats.casts import read_cast
from daq.formats.traces import read_gather
from daq.gather import Gather
from simulator.synthetic import station_gather


@dataclass(frozen=True)
class Station:
    name: str
    gather: Gather
    cast: Cast
    truth: dict
    """`water`, `layers`, `half_space_velocity_m_s` and `ranges_m`."""


@dataclass(frozen=True)
class Score:
    """Errors are fractions, one per reported layer."""

    errors: np.ndarray
    sigmas: np.ndarray
    covered: float
    """The share of the sediments' vertical time that the reported layers span."""
    invented: int
    """Layers that lie mostly below the true sediments."""
    range_error: float
    depth_error: float


def score(model, truth):
    """Each layer against the true thickness over the true time, in the same interval of time."""
    true_m = np.cumsum([0, *(layer["thickness_m"] for layer in truth["layers"])])
    true_s = np.cumsum([0, *(x["thickness_m"] / x["velocity_m_s"] for x in truth["layers"])])
    layers = model["layers"]
    velocity = np.array([layer["velocity_m_s"] for layer in layers])
    bounds_s = np.cumsum([0, *(layer["thickness_m"] / layer["velocity_m_s"] for layer in layers)])
    inside_s = np.minimum(bounds_s, true_s[-1])
    real = np.diff(inside_s) > 0.5 * np.diff(bounds_s)
    true_velocity = np.diff(np.interp(inside_s, true_s, true_m))[real] / np.diff(inside_s)[real]
    ranges = np.array(model["ranges_m"], dtype=float) / truth["ranges_m"]
    return Score(
        velocity[real] / true_velocity - 1,
        np.array([layer["velocity_sigma_m_s"] for layer in layers])[real] / true_velocity,
        inside_s[-1] / true_s[-1],
        int(np.sum(~real)),
        float(np.nanmedian(np.abs(ranges - 1))),
        model["water"]["depth_m"] / truth["water"]["depth_m"] - 1 if model["water"] else np.inf,
    )


def from_files(path: Path):
    """NAME.sgy, with NAME.water.csv and NAME.truth.json beside it."""
    truth = json.loads(path.with_suffix(".truth.json").read_text())
    return Station(path.stem, read_gather(path), read_cast(path.with_suffix(".water.csv")), truth)


def simulated(scenario):
    gather, ranges_m = station_gather(scenario)
    cast = Cast(*np.array(scenario.water.profile, dtype=float).T)
    return Station(scenario.name, gather, cast, scenario.truth() | {"ranges_m": ranges_m})


def full_wave(seed, shots=400):
    """A random full-wave station. Every third has dozens of thin beds on a gradient.

    Every fourth is quiet and has a large gun, so that multiples of high order stand out.
    """
    random = np.random.default_rng([seed, 7])
    depth_m = random.uniform(1000, 5500)
    water_m, water_m_s = _water(random, depth_m)
    beds_m, beds_m_s = _thin_beds(random) if seed % 3 == 2 else _thick_layers(random, depth_m)
    basement_m_s = max(random.uniform(3300, 5200), 1.25 * beds_m_s[-1])
    rocks_m_s = np.append(beds_m_s, basement_m_s)
    earth = Earth(
        np.append(water_m, beds_m),
        np.append(water_m_s, rocks_m_s),
        np.append(
            np.full(len(water_m), 1.03), 0.31 * rocks_m_s**0.25 - 0.25 * (1600 / rocks_m_s) ** 3
        ),
        np.append(np.full(len(water_m), 1e6), np.full(len(rocks_m_s), random.uniform(120, 400))),
    )
    farthest_m = min(random.uniform(2.0, 3.0) * (depth_m + beds_m.sum()), 13000)
    offset_m, range_m = _track(random, farthest_m, shots)
    length_s = np.ceil(np.hypot(2 * depth_m, farthest_m) / 1480 + 2.0)
    hydrophone_m = float(random.choice([18, 18, 30, 60, 120]))
    fade_m = random.choice([2500, 6000, 1e5])
    quiet = seed % 4 == 3
    signature = _signature(random, 0.55 if quiet else 1.0)
    traces = record(earth, 5.0, hydrophone_m, range_m, signature, fade_m, length_s, 0.004)
    floor = np.abs(traces[10, round((2 * depth_m / 1540 - 0.1) / 0.004) :]).max()
    gather = Gather.of(
        _as_recorded(random, traces / floor, 0.004 if quiet else 0.04),
        0.004,
        offset_m=offset_m.round(),
        source_depth_m=5.0,
        receiver_depth_m=hydrophone_m,
        shot_utc_ns=1_800_000_000 * 10**9 + 20 * 10**9 * np.arange(shots),
    )
    tops_m = np.cumsum(water_m) - water_m
    cast = Cast(np.column_stack([tops_m, tops_m + water_m - 0.5]).ravel(), np.repeat(water_m_s, 2))
    truth = {
        "water": {"depth_m": depth_m},
        "layers": [
            {"velocity_m_s": velocity, "thickness_m": thickness}
            for velocity, thickness in zip(beds_m_s, beds_m, strict=True)
        ],
        "half_space_velocity_m_s": basement_m_s,
        "ranges_m": range_m,
    }
    return Station(f"full-wave-{seed}", gather, cast, truth)


def _water(random, depth_m):
    bounds_m = np.array([0, 150, 400, 700, *np.linspace(900, depth_m, 4)])
    middle_m = (bounds_m[1:] + bounds_m[:-1]) / 2
    warmth_m_s = random.uniform(15, 65) * np.exp(-middle_m / 500)
    return np.diff(bounds_m), 1468 + 0.0145 * middle_m + warmth_m_s


def _thick_layers(random, depth_m):
    count = random.integers(2, 6)
    steps = np.where(random.random(count) < 0.15, 0.9, random.uniform(1.08, 1.25, count))
    velocity_m_s = [random.uniform(1560, 1950)]
    for step in steps[1:]:
        velocity_m_s.append(
            velocity_m_s[-1] * (step if velocity_m_s[-1] > 1850 else max(step, 1.1))
        )
    thickness_m = np.maximum(depth_m / 14, 0.11 * np.array(velocity_m_s))
    return thickness_m * random.uniform(1.0, 2.2, count), np.array(velocity_m_s)


def _thin_beds(random):
    thickness_m = random.uniform(15, 60, random.integers(22, 42))
    trend_m_s = random.uniform(1550, 1650) + random.uniform(0.5, 1.0) * (
        np.cumsum(thickness_m) - thickness_m
    )
    return thickness_m, np.maximum(trend_m_s * random.normal(1, 0.025, len(thickness_m)), 1540)


def _track(random, farthest_m, shots):
    """Offsets from the drop point, and ranges to a buoy in a current that changes."""
    along = np.linspace(0, 1, shots)
    offset_m = 80 + farthest_m * (along + 0.01 * np.sin(random.uniform(3, 9) * along))
    current = random.uniform(0, 0.1) * np.exp(
        1j * (random.uniform(0, 7) + random.uniform(-1, 1) * along)
    )
    return offset_m, np.abs(offset_m + np.cumsum(current) * farthest_m / shots)


def _signature(random, pitch):
    """A zero-phase or a causal pulse, a little late, and half the time with bubbles."""
    peak = 2 * np.pi * pitch * random.uniform(22, 50)
    causal, delay_s = random.random() < 0.5, random.uniform(0.005, 0.03)
    period_s, ratio = random.uniform(0.06, 0.14), random.uniform(0.3, 0.6) * (random.random() < 0.5)

    def spectrum(omega):
        scaled = omega / peak
        pulse = scaled**2 / (1 + 1j * scaled) ** 5 if causal else scaled**2 * np.exp(-(scaled**2))
        lags_s = delay_s + period_s * np.cumsum([0, 1, 0.95, 0.9, 0.87])
        return pulse * (ratio ** np.arange(5) @ np.exp(-1j * np.outer(lags_s, omega)))

    return spectrum


def _as_recorded(random, traces, least_noise):
    """With noise, swell, static and a 16-bit recorder. The sea floor's peak comes in as 1."""

    def noise(top_hz):
        made = signal.sosfilt(
            signal.butter(4, top_hz, fs=250, output="sos"), random.normal(size=traces.shape)
        )
        return made / made.std()

    level = least_noise * 6 ** random.random()
    traces = traces + level * (noise(90) + 2 * noise(4))
    lost = random.random(len(traces)) < random.choice([0, 0.03, 0.1])
    traces[lost] = 30 * level * noise(90)[lost]
    return np.clip(np.round(traces * 700), -32767, 32767).astype(np.float32)
