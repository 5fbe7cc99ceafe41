"""The automatic gain control of a sonobuoy's radio."""

from dataclasses import replace

import numpy as np

from benchmarks.earth.recording import FULL_SCALE_COUNTS, SEA_FLOOR_COUNTS
from benchmarks.earth.stations import Station
from daq.arrays import Floats


def with_gain_control(station: Station, rng: np.random.Generator) -> Station:
    """Pass the gather through a gain control that acts in 5 to 30 ms and recovers in 0.2 to 1 s.

    Parameters
    ----------
    station
        The station to apply it to. The near-trace section does not come by radio.
    rng
        It draws the time constants, and a threshold of 8 to 25% of the sea floor's peak.

    Returns
    -------
    A new station.
    """
    gather = station.gather
    attack_s, release_s = rng.uniform(0.005, 0.03), rng.uniform(0.2, 1.0)
    threshold = SEA_FLOOR_COUNTS * rng.uniform(0.08, 0.25)
    gain = automatic_gain(gather.samples, gather.sample_interval_s, threshold, attack_s, release_s)
    counts = gather.samples * gain * (SEA_FLOOR_COUNTS / threshold)
    counts = counts.clip(-FULL_SCALE_COUNTS, FULL_SCALE_COUNTS).astype(np.float32)
    return replace(station, gather=replace(gather, samples=counts))


def automatic_gain(
    traces: Floats, interval_s: float, threshold: float, attack_s: float, release_s: float
) -> Floats:
    """Compute the gain of a limiter that follows the rectified signal.

    Parameters
    ----------
    traces
        Traces × samples.
    interval_s
        The sample interval, in s.
    threshold
        The gain is 1 while the envelope is below this level, and holds the output to it above.
    attack_s, release_s
        The time constants with which the envelope rises and falls, in s.

    Returns
    -------
    The gain at each sample.
    """
    attack, release = -np.expm1(-interval_s / np.array([attack_s, release_s]))
    envelope = np.empty(traces.shape)
    level = np.zeros(len(traces))
    for sample, rectified in enumerate(np.abs(traces).T):
        level += np.where(rectified > level, attack, release) * (rectified - level)
        envelope[:, sample] = level
    return threshold / np.maximum(envelope, threshold)
