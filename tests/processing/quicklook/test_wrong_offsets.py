from dataclasses import replace

import numpy as np
import pytest

from processing.model.navigation import off_track
from processing.quicklook import Options, analyse
from tests.processing.synthetic import Ocean, station, surface_arrivals

LINE_M = np.linspace(100, 5000, 120)
GATHER = station(surface_arrivals(Ocean(), LINE_M), LINE_M)
SHOTS = np.arange(120.0)


def stale(first):
    offset_m = LINE_M.copy()
    offset_m[first : first + 6] = LINE_M[first - 1]
    offset_m[first + 6 : first + 10] = np.nan
    offset_m[first + 10 : first + 16] = LINE_M[first + 16]
    return offset_m


FAULTS = {
    "stale near": stale(5),
    "stale far": stale(70),
    "stale to the end": np.minimum(LINE_M, LINE_M[110]),
    "a jump and back": LINE_M + 150 * (abs(SHOTS - 40) < 6),
    "zeros": LINE_M * (abs(SHOTS - 60) > 4),
    "wild fixes": LINE_M + 9000 * np.isin(SHOTS, [0, 33, 119]),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_stretch_of_wrong_offsets_is_named_and_does_no_harm(name):
    result = analyse(replace(GATHER, offset_m=FAULTS[name]), Options(water_speed_m_s=1500.0))
    assert [x.velocity_m_s for x in result.layers] == pytest.approx([1700, 2100], rel=0.005)
    assert result.ranges_m == pytest.approx(LINE_M, abs=10)
    assert any("Check the navigation" in note for note in result.notes)


TRACKS = {
    "jitter": LINE_M + np.random.default_rng(0).normal(0, 8, 120),
    "slowing": np.cumsum(np.where(SHOTS < 70, 40.0, 15.0)),
    "a gap in the shooting": LINE_M + 800 * (SHOTS > 50),
    "passing the buoy": np.hypot(LINE_M - 2000, 300),
    "signed, over the receiver": LINE_M - 2015,
    "signed, to one side": np.sign(LINE_M - 2015) * np.hypot(LINE_M - 2015, 80),
    "shuffled": np.random.default_rng(1).permutation(LINE_M),
    "several receivers": 30 * (SHOTS // 4) + 100 * (SHOTS % 4),
    "three components": 50 * (SHOTS // 3),
    "rounded": np.round(0.4 * SHOTS),
}


@pytest.mark.parametrize("name", TRACKS)
def test_a_true_track_is_left_alone(name):
    assert not off_track(TRACKS[name], SHOTS).any()


@pytest.mark.parametrize(
    ("error_m", "word"), [(-400, "400 m too short"), (1000, "1000 m too long")]
)
def test_a_drop_logged_at_the_wrong_place_is_found_by_the_direct_wave(error_m, word):
    heard = GATHER.select(-error_m < LINE_M)
    logged = replace(heard, offset_m=heard.offset_m + error_m)
    result = analyse(logged, Options(water_speed_m_s=1500.0))
    assert [x.velocity_m_s for x in result.layers] == pytest.approx([1700, 2100], rel=0.005)
    assert result.ranges_m == pytest.approx(heard.offset_m, abs=10)
    assert any(word in note for note in result.notes)


def test_an_early_time_break_is_not_taken_for_a_misplaced_buoy():
    late = replace(GATHER, start_s=GATHER.start_s + 0.5)
    result = analyse(late, Options(water_speed_m_s=1500.0))
    assert [x.velocity_m_s for x in result.layers] == pytest.approx([1700, 2100], rel=0.005)
    assert result.ranges_m == pytest.approx(LINE_M, abs=10)
    assert any("0.50 s late" in note for note in result.notes)
