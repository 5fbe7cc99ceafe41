"""The last minutes of a sampled stream, as the extremes of each hundredth of a second."""

from collections import deque

import numpy as np

from daq.arrays import Floats
from daq.messages import Layout, Samples
from daq.timebase import NS_PER_S

LONGEST_SPAN_S = 300.0
_BIN_S = 0.01
_BINS = round(1.2 * LONGEST_SPAN_S / _BIN_S)
_RECENT_S = 2.0
_EMPTY_LOW, _EMPTY_HIGH = np.iinfo(np.int32).max, np.iinfo(np.int32).min


class Waveforms:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.end_bin = 0
        self._bin_samples = max(round(_BIN_S * layout.sample_rate_hz), 1)
        self._lows = np.full((len(layout.channels), _BINS), _EMPTY_LOW, np.int32)
        self._highs = np.full_like(self._lows, _EMPTY_HIGH)
        self._origin_bin = self._last_ns = 0
        self._recent: deque[Samples] = deque()

    @property
    def bin_s(self) -> float:
        return self._bin_samples / self.layout.sample_rate_hz

    def fits(self, columns: int, sample_rate_hz: float) -> bool:
        return (columns, sample_rate_hz) == (len(self.layout.channels), self.layout.sample_rate_hz)

    def add(self, samples: Samples, host_ns: int) -> None:
        counts, step = samples.counts, self._bin_samples
        starts = np.arange(-(samples.first_sample % step), len(counts), step).clip(0)
        own_end = samples.first_sample // step + len(starts)
        if not self._recent or self._recent[-1].segment != samples.segment:
            since = round((host_ns - self._last_ns) / NS_PER_S / self.bin_s)
            self._origin_bin = self.end_bin + min(max(since, len(starts)), _BINS) - own_end
        self._advance(self._origin_bin + own_end)
        places = np.arange(self.end_bin - len(starts), self.end_bin) % _BINS
        lows, highs = np.minimum.reduceat(counts, starts), np.maximum.reduceat(counts, starts)
        self._lows[:, places] = np.minimum(self._lows[:, places], lows.T)
        self._highs[:, places] = np.maximum(self._highs[:, places], highs.T)
        self._last_ns = host_ns
        self._remember(samples)

    def bins_per_dot(self, span_s: float, dots: int) -> int:
        return max(min(round(span_s / self.bin_s / dots), _BINS // dots - 1), 1)

    def drawn_s(self, span_s: float, dots: int) -> float:
        """The span that whole bins under each dot come to."""
        return dots * self.bins_per_dot(span_s, dots) * self.bin_s

    def extremes(self, column: int, dots: int, bins_per_dot: int) -> tuple[Floats, Floats]:
        """The lowest and highest count under each dot, oldest first, and NaN where there is none.

        Dots keep to fixed groups of bins, so that a waveform scrolls without shimmering.
        """
        end = self.end_bin // bins_per_dot * bins_per_dot
        places = np.arange(end - dots * bins_per_dot, end) % _BINS
        low = self._lows[column].take(places).reshape(dots, -1).min(axis=1)
        high = self._highs[column].take(places).reshape(dots, -1).max(axis=1)
        return np.where(low <= high, low, np.nan), np.where(low <= high, high, np.nan)

    def recent(self) -> Floats:
        """The last two seconds of unbroken counts: samples × channels."""
        if not self._recent:
            return np.zeros((0, len(self.layout.channels)))
        counts = np.concatenate([block.counts for block in self._recent])
        return counts[-round(_RECENT_S * self.layout.sample_rate_hz) :].astype(np.float32)

    def _advance(self, end_bin: int) -> None:
        reused = np.arange(max(self.end_bin, end_bin - _BINS), end_bin) % _BINS
        self._lows[:, reused], self._highs[:, reused] = _EMPTY_LOW, _EMPTY_HIGH
        self.end_bin = end_bin

    def _remember(self, samples: Samples) -> None:
        recent, start = self._recent, (samples.segment, samples.first_sample)
        if recent and (recent[-1].segment, recent[-1].end_sample) != start:
            recent.clear()
        recent.append(samples)
        oldest = samples.end_sample - _RECENT_S * samples.sample_rate_hz
        while len(recent) > 1 and recent[1].first_sample <= oldest:
            recent.popleft()
