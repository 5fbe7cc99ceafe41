"""Finding the onsets of shots on a hydrophone, by the ratio of short-term to long-term level."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from daq.arrays import Floats, Ints
from daq.channels import Channel

_FEWEST_SAMPLES = 4
_UPDATES_PER_LONG_WINDOW = 10
_WINDOWS_AFTER = 2
_PRECURSOR = 0.01
"""Of the peak. An anti-alias filter rings this much ahead of a sharp onset."""
_LEAST_POWER = 1.0
"""In counts squared. A channel quieter than this shows only its rounding."""


class Detector:
    """Its results do not depend on how the samples are cut into blocks.

    The long-term level is a median, so that one shot does not deafen it to the next.
    """

    def __init__(self, channel: Channel, sample_rate_hz: float, first_sample: int = 0) -> None:
        self._length = max(round(channel.detect_short_s * sample_rate_hz), _FEWEST_SAMPLES)
        windows = round(channel.detect_long_s * sample_rate_hz / self._length)
        windows = max(windows, _UPDATES_PER_LONG_WINDOW)
        self._history: deque[tuple[float, float]] = deque(maxlen=windows)
        self._update_every = self._until_update = windows // _UPDATES_PER_LONG_WINDOW
        self._power_ratio = channel.detect_threshold**2
        self._offset, self._background = 0.0, np.inf
        self._loud = False
        self._recent: deque[Floats] = deque(maxlen=_WINDOWS_AFTER + 2)
        self._pick_at = -1
        self._partial: Floats = np.empty(0)
        self._next_sample = first_sample

    def onsets(self, counts: Ints) -> Iterator[int]:
        """The sample at which each event began, up to four short windows before these counts."""
        samples: Floats = np.concatenate([self._partial, counts.astype(float)])
        whole = len(samples) - len(samples) % self._length
        windows, self._partial = samples[:whole].reshape(-1, self._length), samples[whole:]
        levels = zip(windows.mean(axis=1).tolist(), windows.var(axis=1).tolist(), strict=True)
        for window, (mean, variance) in zip(windows, levels, strict=True):
            self._next_sample += self._length
            loud = variance + (mean - self._offset) ** 2 > self._power_ratio * self._background
            if loud and not self._loud and self._pick_at < self._next_sample:
                self._pick_at = self._next_sample + _WINDOWS_AFTER * self._length
            self._loud = loud
            self._recent.append(window)
            if self._next_sample == self._pick_at:
                yield self._onset()
            self._learn(mean, variance)

    def _onset(self) -> int:
        power = (np.concatenate(self._recent) - self._offset) ** 2
        quiet = max(self._background, _PRECURSOR**2 * float(power.max()))
        return self._next_sample - _event_length(power / quiet)

    def _learn(self, mean: float, variance: float) -> None:
        self._history.append((mean, variance))
        self._until_update -= 1
        if not self._until_update:
            self._until_update = self._update_every
            means, variances = np.array(self._history).T
            self._offset = float(np.median(means))
            power = float(np.median(variances + (means - self._offset) ** 2))
            self._background = max(power, _LEAST_POWER)


def _event_length(power: Floats) -> int:
    """How many of the last samples most likely belong to a louder Gaussian noise than unity."""
    lengths = np.arange(1, len(power) + 1)
    mean_power = np.maximum(np.cumsum(power[::-1]) / lengths, 1.0)
    return int(lengths[np.argmax(lengths * (mean_power - 1 - np.log(mean_power)))])
