"""A gather as a tape: a trace to a shot, with its offset carried as navigation."""

import math
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from daq.arrays import Floats
from daq.errors import InputError
from daq.gather import Gather
from daq.geodesy import Place, displaced
from daq.timebase import NS_PER_S
from simulator.cues import BuoyCue
from simulator.emulators.dataq import RANGES_V, can_sample_at
from simulator.emulators.nmea import Motion
from simulator.sampling import Block

RECEIVER = Place(30.0, -130.0)
"""The ship lies north of here at a positive offset, and always heads north."""
_CHANNEL = "hydrophone"
_SHORTEST_INTERVAL_S = 6
"""The ship moves on midway between shots, so it lies still for 3 s either side of each."""
_STANDARD_RATES_HZ = (100, 250, 500, 1000, 2000, 4000, 10000, 20000, 40000)
_PEAK_COUNTS = 30000
_TYPICAL_COUNTS = 50


class GatherTape:
    def __init__(self, gather: Gather, path: Path) -> None:
        self._gather = gather
        starts_s = np.nan_to_num(gather.start_s)
        self._starts_s = starts_s
        self._first_s = float(starts_s.min())
        self._end_s = float(starts_s.max()) + gather.samples.shape[1] * gather.sample_interval_s
        _check(gather, path, self._first_s, self._end_s)
        interval_s = math.ceil(max(self._end_s, 0) - min(self._first_s, 0) + 0.5)
        self._interval_ns = max(interval_s, _SHORTEST_INTERVAL_S) * NS_PER_S
        self._volts_per_unit = _gains(gather.samples) * RANGES_V[0] / 32768
        self._played: dict[tuple[int, float], Floats] = {}

        self.name = path.stem
        self.length_ns = (len(gather) + 1) * self._interval_ns
        self.sample_rate_hz = _playable_rate_hz(1 / gather.sample_interval_s)
        self.has_soundings = bool((gather.water_depth_m > 0).any())
        self.shots: Sequence[tuple[int, float]] = [
            ((index + 1) * self._interval_ns, abs(float(offset_m)))
            for index, offset_m in enumerate(gather.offset_m)
        ]

    def tables(self) -> dict[str, Any]:
        source_depth_m = _usual_depth_m(self._gather.source_depth_m)
        return {
            "ship": {} if source_depth_m is None else {"source_depth_m": source_depth_m},
            "quicklook": {
                "channel": _CHANNEL,
                "ranges": "headers",
                "start_s": self._first_s,
                "window_s": round(self._end_s - self._first_s, 9),
            },
        }

    def channels(self) -> list[dict[str, Any]]:
        return [{"name": _CHANNEL, "input": 0, "role": "hydrophone", "range_v": RANGES_V[0]}]

    def buoys(self) -> list[BuoyCue]:
        buoy = BuoyCue(
            name=self.name,
            channel=_CHANNEL,
            dropped_ns=0,
            latitude_deg=RECEIVER.latitude_deg,
            longitude_deg=RECEIVER.longitude_deg,
            hydrophone_depth_m=_usual_depth_m(self._gather.receiver_depth_m),
            radio_channel=None,
        )
        return [buoy]

    def analogue_v(self, number: int, block: Block) -> Floats:
        volts, grid = np.zeros(block.count), block.grid
        if number != 0:
            return volts
        first, last = (self._nearest_shot(ns) for ns in (block.start_ns, block.end_ns))
        keys = [(index, grid.rate_hz) for index in range(max(first - 1, 0), last + 1)]
        self._played = {
            key: self._played[key] if key in self._played else self._trace_v(*key) for key in keys
        }
        for (index, _), trace_v in self._played.items():
            time_break = round(grid.position(self.shots[index][0]))
            block.add(volts, trace_v, time_break + round(self._starts_s[index] * grid.rate_hz))
        return volts

    def motion(self, time_ns: int) -> Motion:
        offset_m = float(self._gather.offset_m[self._nearest_shot(time_ns)])
        return Motion(displaced(RECEIVER, 0.0, offset_m), 0.0, 0.0)

    def water_depth_m(self, time_ns: int) -> float:
        depth_m = float(self._gather.water_depth_m[self._nearest_shot(time_ns)])
        return depth_m if depth_m > 0 else math.nan

    def _nearest_shot(self, time_ns: int) -> int:
        index = (time_ns - self._interval_ns // 2) // self._interval_ns
        return min(max(index, 0), len(self._gather) - 1)

    def _trace_v(self, index: int, rate_hz: float) -> Floats:
        trace_v: Floats = _finite(self._gather.samples[index]) * self._volts_per_unit[index]
        ratio = Fraction(rate_hz * self._gather.sample_interval_s).limit_denominator(20000)
        if ratio == 1:
            return trace_v
        from scipy.signal import resample_poly  # Takes a second to import, and is seldom needed.

        return np.asarray(resample_poly(trace_v, max(ratio.numerator, 1), ratio.denominator))


def _check(gather: Gather, path: Path, first_s: float, end_s: float) -> None:
    if not np.isfinite(gather.offset_m).all():
        trace = int(np.argmin(np.isfinite(gather.offset_m))) + 1
        raise InputError(f"{path}: trace {trace} has no offset. Put offsets in the trace headers.")
    if not (-1 <= first_s <= 120 and end_s - first_s <= 120):
        raise InputError(
            f"{path}: its traces run from {first_s:g} to {end_s:g} s after the shot. A replay "
            "takes up to 120 s that start between -1 and 120 s: cut them, or correct their delays."
        )


def _gains(samples: Floats) -> Floats:
    """Counts per unit of each trace.

    All share one gain, high enough to keep the weak arrivals well above one count. A trace that
    would clip at that gain is turned down, as an operator would do at short range.
    """
    peaks, typical = np.zeros((2, len(samples)))
    for index, trace in enumerate(samples):
        sizes = np.abs(_finite(trace))
        if sizes.any():
            peaks[index], typical[index] = sizes.max(), np.median(sizes[sizes > 0])
    live = peaks > 0
    if not live.any():
        return np.ones(len(samples))
    common = max(_PEAK_COUNTS / peaks.max(), _TYPICAL_COUNTS / np.median(typical[live]))
    gains: Floats = np.minimum(common, _PEAK_COUNTS / np.where(live, peaks, peaks.max()))
    return gains


def _finite(trace: Floats) -> Floats:
    return np.where(np.isfinite(trace), trace, 0.0).astype(float)


def _playable_rate_hz(rate_hz: float) -> float:
    if rate_hz <= _STANDARD_RATES_HZ[-1] and can_sample_at(rate_hz):
        return round(rate_hz, 9)
    return float(next((r for r in _STANDARD_RATES_HZ if r >= rate_hz), _STANDARD_RATES_HZ[-1]))


def _usual_depth_m(depths_m: Floats) -> float | None:
    known_m = depths_m[depths_m > 0]
    return float(np.median(known_m)) if len(known_m) else None
