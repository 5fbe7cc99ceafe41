import numpy as np
import pytest

from daq.clock.crystal import TOLERANCE, Rate
from daq.clock.track import Mark, Track

NS = 1_000_000_000


def marks(seconds, rate_hz=1000.05, step_s=0):
    return [Mark(round(second * rate_hz), (second + step_s) * NS, 0.0003) for second in seconds]


def track_of(*batches):
    track = Track(Rate(1000.0, TOLERANCE))
    for batch in batches:
        track.add(batch)
    return track


def test_two_stray_marks_are_dropped_but_three_are_a_step():
    track = track_of(marks(range(100)), marks([100, 101], step_s=5), marks([102]))
    assert track.at(103_005).utc_ns == pytest.approx(103 * NS, abs=1e6)
    track.add(marks([103, 104, 105], step_s=5))
    assert track.at(106_005).utc_ns == pytest.approx(111 * NS, abs=1e6)


def test_step_among_the_first_marks_does_not_bend_the_line():
    track = track_of(marks(range(60)) + marks(range(60, 120), step_s=-1))
    assert track.rate.hz == pytest.approx(1000.05, rel=5e-6)


def test_tape_two_percent_off_is_followed_from_single_marks():
    track = track_of(*([mark] for mark in marks(range(30), rate_hz=1020.0)))
    assert track.at(30 * 1020).utc_ns == pytest.approx(30 * NS, abs=1e6)


def test_sigma_covers_a_crystal_that_warms_by_two_ppm_an_hour():
    seconds = np.arange(4 * 3600)
    samples = 1000.05 * (seconds + 2e-6 / 3600 * seconds**2 / 2)
    track = track_of([Mark(round(samples[s]), s * NS, 0.0003) for s in range(1200)])
    for second in range(1200, len(seconds), 600):
        _, utc_ns, sigma_s = track.at(samples[second])
        assert abs(utc_ns / NS - second) < 1.5 * sigma_s
