"""The realistic-earth benchmark: its scorer, its rays and its added effects."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from benchmarks.earth.effects import with_effects
from benchmarks.earth.effects.gain_control import automatic_gain
from benchmarks.earth.effects.rays import Leg, reflection_times, refraction_times
from benchmarks.earth.models import random_earth
from benchmarks.earth.scoring import score, summarise
from benchmarks.earth.stations import Station, find_stations, read_station
from benchmarks.earth.table import station_line, target_table
from daq.cast import Cast
from daq.gather import Gather
from daq.timebase import UNKNOWN_TIME_NS

SHARED = Path(__file__).parents[3] / "shared" / "earth" / "stations"
# 0.15 s at 2000 m/s and 0.15 s at 3000 m/s, over basement.
TRUTH = {
    "water_depth_m": 3000,
    "sediment_m": 750,
    "target_m": 750,
    "step_m": 5,
    "velocity_m_s": [2000] * 60 + [3000] * 90 + [5000] * 20,
}


def result(*layers, depth_m=3000):
    keys = ("thickness_m", "velocity_m_s", "velocity_sigma_m_s")
    rows = [dict(zip(keys, layer, strict=True)) for layer in layers]
    return {"water": {"depth_m": depth_m}, "layers": rows}


def test_layer_is_compared_with_the_truth_over_the_same_vertical_time():
    # In 0.2 s the truth covers 300 m + 150 m, which is 2250 m/s.
    scored = score(result((495, 2475, 45), depth_m=3015), TRUTH)
    assert scored.errors == pytest.approx([0.1])
    assert scored.sigmas == pytest.approx([0.02])
    assert (scored.reach, scored.water_error) == pytest.approx((2 / 3, 0.005))
    assert "+10.0±2.0!" in station_line("level-1", scored, 1.0)


def test_profile_is_scored_in_windows_in_place_of_the_layers():
    rows = [{"depth_m": z, "velocity_m_s": 2400, "velocity_sigma_m_s": 60} for z in (0, 720)]
    scored = score(result((300, 2000, 1)) | {"profile": rows, "quality": {"grade": "good"}}, TRUTH)
    assert scored.errors == pytest.approx([0.2, -0.2])
    assert scored.sigmas == pytest.approx([0.03, 0.02])
    assert (scored.reach, scored.grade) == (pytest.approx(1), "good")


def test_confidently_wrong_needs_both_two_percent_and_four_sigma():
    # Errors of 1%, 3% and 3%, with sigmas of 0.1%, 2% and 0.5%.
    layers = [(202, 2020, 2), (206, 2060, 40), (206, 2060, 10)]
    summary = summarise([score(result(layer), TRUTH) for layer in layers])
    assert summary.confidently_wrong == 1
    assert (summary.median_error, summary.median_sigma) == pytest.approx((0.03, 0.005))
    assert (summary.within_2_sigma, summary.least_reach) == pytest.approx((1 / 3, 1 / 3))


def test_one_station_without_a_result_misses_the_targets():
    exact = score(result((300, 2000, 20), (450, 3000, 30)), TRUTH)
    nothing = score({"water": None, "layers": []}, TRUTH)
    assert target_table({True: summarise([exact])})[1]
    table, met = target_table({True: summarise([exact, nothing])})
    missed = [line.split("|")[1].strip() for line in table.splitlines() if "MISSED" in line]
    assert (met, missed) == (False, ["Reach, least", "Water depth error, worst"])


def test_stations_are_found_by_kind_or_by_name(tmp_path):
    for name in ("slope-2", "sea-floor-1", "log-929E"):
        (tmp_path / f"{name}.truth.json").touch()
    found = find_stations([tmp_path, tmp_path / "sea-floor-1"], ["slope", "log"])
    assert [stem.name for stem in found] == ["log-929E", "slope-2", "sea-floor-1"]


@pytest.mark.skipif(not SHARED.exists(), reason="The reference stations are not in ../shared.")
@pytest.mark.parametrize(
    "kind", ["level", "slope", "relief", "gradient", "shelf", "crust", "sea-floor"]
)
def test_seed_gives_the_earth_of_the_reference_station(kind):
    earth, station = random_earth(kind, 1), read_station(SHARED / f"{kind}-1")
    below_m = np.arange(2.5, earth.bottom_m - earth.water_depth_m, 5)
    assert earth.rock(np.zeros(1), below_m)[0].round().tolist() == station.truth["velocity_m_s"]
    sea_floor_m = earth.sea_floor(np.array(station.truth["ranges_m"]))
    assert station.gather.water_depth_m == pytest.approx(sea_floor_m, abs=7)


def test_converted_reflection_obeys_snells_law():
    # Down at 2000 m/s with a sine of 0.8, and up at 1500 m/s with a sine of 0.6, through 1200 m.
    legs = [Leg(np.full(12, 2000.0), 100, 1), Leg(np.full(12, 1500.0), 100, 1)]
    time_s, slowness = reflection_times(legs, np.array([1600.0 + 900.0]))
    assert (time_s[0], slowness[0]) == pytest.approx((2.0, 0.0004), rel=1e-4)


def test_head_wave_starts_at_its_critical_distance():
    # The critical sine is 0.6, so the distance is 1800 m and the intercept is 1.28 s.
    legs = [Leg(np.full(12, 1500.0), 100, 2)]
    time_s, _ = refraction_times(legs, np.full(5, 2500.0), 100, np.array([1790.0, 5000.0]))
    assert time_s == pytest.approx([np.inf, 3.28])


def test_gain_falls_with_the_attack_time_and_recovers_with_the_release_time():
    burst = np.r_[np.full(1000, 10.0), np.zeros(3000)][None]
    gain = automatic_gain(burst, 0.001, 1.0, attack_s=0.02, release_s=0.5)[0]
    assert gain[[19, 999, 1499, 3999]] == pytest.approx([0.1 / (1 - 1 / np.e), 0.1, np.e / 10, 1])


@pytest.fixture
def silent():
    """A station under 3000 m of water at 1500 m/s, with a wavelet but an empty gather."""
    ranges_m = np.arange(100.0, 6001, 100)
    squared = (np.pi * 20 * (np.arange(2500) * 0.004 - 4)) ** 2
    near = Gather.of(
        np.tile((1 - 2 * squared) * np.exp(-squared), (ranges_m.size, 1)),
        0.004,
        source_depth_m=8,
        receiver_depth_m=8,
        water_depth_m=3000,
        shot_utc_ns=20 * 10**9 * np.arange(ranges_m.size),
    )
    gather = replace(near, samples=0 * near.samples, offset_m=ranges_m)
    cast = Cast(np.array([0.0, 3000.0]), np.array([1500.0, 1500.0]))
    return Station("level-0", gather, near, cast, TRUTH | {"ranges_m": ranges_m.tolist()})


def test_previous_shot_brings_its_third_multiple_one_interval_early(silent):
    gather = with_effects(silent, ["previous-shot"]).gather
    interval_s = np.diff(gather.shot_utc_ns)[0] / 1e9
    expected_s = np.hypot(6 * 3000, gather.offset_m[-2]) / 1500 - interval_s
    envelope = np.abs(signal.hilbert(gather.samples[-1]))[: round((expected_s + 0.3) / 0.004)]
    assert 10 <= interval_s <= 12
    assert envelope.argmax() * 0.004 == pytest.approx(expected_s, abs=0.004)
    assert not gather.samples[0].any()


def test_untimed_previous_shot_differs_only_in_its_headers(silent):
    timed, untimed = (with_effects(silent, [f"previous-shot{end}"]) for end in ("", "-untimed"))
    assert np.array_equal(timed.gather.samples, untimed.gather.samples)
    assert {*untimed.gather.shot_utc_ns, *untimed.near.shot_utc_ns} == {UNKNOWN_TIME_NS}


def test_converted_waves_follow_the_basement_reflection_and_grow_with_angle(silent):
    traces = np.abs(with_effects(silent, ["shear"]).gather.samples)
    # The compressional reflection is at 4.6 s, and a shear leg at Vp/Vs over 1.6 adds 0.18 s.
    assert traces[0].argmax() * 0.004 > 4.78
    assert traces[30].max() > 10 * traces[0].max() > 0
