"""Time-code signals with known answers, for the tests and the benchmarks."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
from scipy import signal as dsp

from daq.clock.timecode.codes import IRIG_B, WWVB, Code
from daq.clock.timecode.decoder import Decoder
from daq.clock.timecode.encode import irig_b_frame, waveform, wwvb_frame

CAPTURE_DELAY_S = 0.044
"""The real captures' drops come 41 to 47 ms after the true second."""
SHOT_KINDS = ("blank", "burst", "ring")


def utc_s(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp())


@dataclass(frozen=True)
class Recording:
    """Samples, with the true sample and time of the edge of every second in them."""

    code: Code
    rate_hz: float
    samples: np.ndarray
    edges: np.ndarray
    times_s: np.ndarray

    def cut(self, start_s, end_s):
        start, end = round(start_s * self.rate_hz), round(end_s * self.rate_hz)
        kept = (self.edges >= start - 1) & (self.edges < end)
        edges, times_s = self.edges[kept] - start, self.times_s[kept]
        return replace(self, samples=self.samples[start:end], edges=edges, times_s=times_s)

    def then(self, other):
        return replace(
            self,
            samples=np.concatenate([self.samples, other.samples]),
            edges=np.concatenate([self.edges, other.edges + len(self.samples)]),
            times_s=np.concatenate([self.times_s, other.times_s]),
        )

    def inverted(self):
        return replace(self, samples=-self.samples)

    def noisy(self, sigma, seed=0):
        noise = np.random.default_rng(seed).normal(0, sigma, len(self.samples))
        return replace(self, samples=self.samples + noise)

    def struck(self, kind, interval_s, seed=0):
        """With a second's disturbance at a fixed interval, as an air gun might give."""
        random = np.random.default_rng(seed)
        times_s = np.arange(len(self.samples)) / self.rate_hz
        since_s = (times_s + random.uniform(0, interval_s)) % interval_s
        disturbed = {
            "blank": np.ones(len(times_s)),
            "burst": random.normal(0.5, 5, len(times_s)),
            "ring": self.samples + 8 * np.exp(-4 * since_s) * np.sin(2 * np.pi * 9 * since_s),
        }[kind]
        return replace(self, samples=np.where(since_s < 1, disturbed, self.samples))

    def ac_coupled(self, corner_hz, order=1):
        sections = dsp.butter(order, corner_hz, "highpass", fs=self.rate_hz, output="sos")
        return replace(self, samples=dsp.sosfilt(sections, self.samples))

    def held(self, times):
        """Each sample repeated, as a faster converter would see the same receiver."""
        return replace(
            self,
            rate_hz=self.rate_hz * times,
            samples=np.repeat(self.samples, times),
            edges=(self.edges + 0.5) * times - 0.5,
        )

    def decode(self, block=100_000, **options):
        decoder = Decoder(self.code, self.rate_hz, **options)
        starts = range(0, len(self.samples), block)
        seconds = [s for start in starts for s in decoder.feed(self.samples[start : start + block])]
        return seconds + decoder.finish()

    def score(self, seconds=None, **options):
        seconds = self.decode(**options) if seconds is None else seconds
        if not seconds:
            return Score(0.0, 0, 0.0)
        samples = np.array([second.sample for second in seconds])
        nearest = np.searchsorted((self.edges[1:] + self.edges[:-1]) / 2, samples)
        misses_s = np.abs(samples - self.edges[nearest]) / self.rate_hz
        wrong = (self.times_s[nearest] != [second.utc_s for second in seconds]) | (misses_s > 0.1)
        return Score(len(seconds) / len(self.edges), int(wrong.sum()), float(misses_s.max()))


@dataclass(frozen=True)
class Score:
    share: float
    """Of the seconds that were given."""
    wrong: int
    worst_edge_s: float


def synthetic(
    code,
    start,
    length_s,
    rate_hz,
    *,
    speed=1.0,
    phase_s=0.3137,
    leap_at=None,
    with_year=True,
    modulated=False,
    error_rate=0.0,
    wow=(0.0, 1.0),
    seed=0,
):
    """A code from `phase_s` after `start`. `wow` is a swing in speed, and its period in seconds."""
    start_s, leap_s = utc_s(start), leap_at and utc_s(leap_at)
    first_s = start_s - start_s % 60 if code is WWVB else start_s
    frames, times_s = [], []
    for time_s in range(first_s, start_s + int(length_s * speed * 1.01) + 3):
        if code is IRIG_B:
            frames.append(irig_b_frame(time_s, with_year=with_year))
        elif time_s % 60 == 0:
            warning = bool(leap_s) and time_s < leap_s
            frames.append(
                wwvb_frame(time_s, dut1_s=-0.3, leap_warning=warning, with_year=with_year)
            )
        times_s.append(time_s)
        if time_s + 1 == leap_s:
            times_s.append(time_s)
            if code is IRIG_B:
                frames.append(irig_b_frame(time_s, leap_second=True, with_year=with_year))
    symbols, random = np.concatenate(frames), np.random.default_rng(seed)
    flips = (random.random(len(symbols)) < error_rate) * random.integers(1, 3, len(symbols))
    clock_s = np.arange(round(length_s * rate_hz)) / rate_hz
    swing_s = wow[0] * wow[1] / (2 * np.pi) * np.sin(2 * np.pi * clock_s / wow[1])
    code_s = start_s - first_s + phase_s + clock_s * speed + swing_s
    samples = waveform(code, (symbols + flips) % 3, code_s, modulated=modulated)
    whole_s = np.arange(np.ceil(code_s[0]), np.ceil(code_s[-1])).astype(int)
    edges = np.interp(whole_s, code_s, np.arange(len(code_s)))
    return Recording(code, rate_hz, samples, edges, np.array(times_s)[whole_s])


def capture(shared, name):
    """An hour of real WWVB reception at 50 Hz, timed by the observatory's own labels."""
    (path,) = (shared / "field" / "wwvb").glob(f"*{name}*")
    rows = [line.split() for line in path.read_text().splitlines()]
    samples = np.array([mark == "#" for row in rows for mark in row[3] if mark != "|"], float)
    times_s = [utc_s(f"{day}T{time}") - 37 * (scale == "TAI") for day, time, scale, _ in rows]
    edges = (np.arange(len(rows)) + CAPTURE_DELAY_S) * 50
    return Recording(WWVB, 50.0, samples, edges, np.array(times_s))


NOISE_KINDS = ("white", "brown", "telegraph", "hum", "shots", "random symbols", "silence")


def noise(kind, code, length_s, rate_hz, seed=0):
    """A signal that states no time."""
    random, count = np.random.default_rng(seed), round(length_s * rate_hz)
    white, times_s = random.normal(size=count), np.arange(count) / rate_hz
    cells = times_s * code.cells_per_s
    match kind:
        case "white":
            return white
        case "brown":
            return dsp.lfilter([1], [1, -0.999], white)
        case "telegraph":
            return np.cumsum(random.random(count) < 3 * code.cells_per_s / rate_hz) % 2.0
        case "hum":
            return np.sin(2 * np.pi * 60 * times_s) + 0.1 * white + (cells % 1 < 0.2)
        case "shots":
            return white * (0.05 + np.exp(-(cells % 10)))
        case "random symbols":
            frames = np.tile(code.skeleton, int(cells[-1]) // code.frame_cells + 1)
            bits = random.random(len(frames)) < 0.35
            return waveform(code, np.where(frames < 0, bits, frames), times_s)
    return np.zeros(count)
