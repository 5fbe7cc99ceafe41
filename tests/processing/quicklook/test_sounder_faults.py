"""A faulty echo sounder, a short line and a wrong pin must not give a confident wrong answer."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.earth.scoring import score
from benchmarks.earth.stations import read_station
from daq.gather import Gather
from processing.quicklook import Options, analyse

station_at = cache(read_station)


def marked(station, gather):
    result = analyse(gather, Options(water_profile=station.cast))
    return result, score(result.to_json(), station.truth)


@pytest.mark.parametrize("fault", ["first", "burst", "stuck", "sparse"])
def test_a_faulty_sounder_on_a_slope_leaves_the_model_within_its_errors(shared, fault):
    station = station_at(shared / "earth/stations/slope-13")
    gather, depth_m = station.gather, station.gather.water_depth_m.copy()
    if fault == "first":
        depth_m[0] *= 1.2
    elif fault == "burst":
        depth_m[20:30] *= 2
    elif fault == "stuck":
        depth_m[25:140] = depth_m[25]
    else:
        depth_m[np.arange(len(depth_m)) % 12 != 11] = np.nan
    _, marks = marked(station, replace(gather, water_depth_m=depth_m))
    assert abs(marks.water_error) < 0.01
    assert np.all(np.abs(marks.errors) < 2 * marks.sigmas)
    assert marks.reach > 0.7


@pytest.mark.parametrize("shots", [80, 90, 100])
def test_a_short_line_over_unseen_hills_is_not_graded_good(shared, shots):
    station = station_at(shared / "earth/stations/relief-1")
    result, marks = marked(station, station.gather.select(np.arange(shots)))
    assert result.quality.grade != "good"
    assert not marks.confidently_wrong.any()


def test_a_pinned_velocity_that_the_picks_contradict_is_doubtful(shared):
    station = station_at(shared / "earth/stations/gradient-1")
    options = Options(water_profile=station.cast, vertical_profile=station.near)
    free = analyse(station.gather, options)
    time_s, velocity_m_s = free.horizons[-1].time_s, free.layers[-1].velocity_m_s
    agreed = analyse(station.gather, options.pin(time_s, velocity_m_s), free)
    forced = analyse(station.gather, options.pin(time_s, 1.15 * velocity_m_s), free)
    assert agreed.quality.grade == "good"
    assert any("is pinned at" in reason for reason in forced.quality.reasons)


@pytest.mark.parametrize("dip_deg", [-8, 8])
def test_a_steep_sea_floor_is_found_without_a_sounder(dip_deg):
    """By the method of images, with the same velocity below the floor, over a parallel plane."""
    offset_m, time_s = np.arange(100.0, 5000.0, 25.0), np.arange(0, 7, 0.004)
    sine, samples = np.sin(np.radians(dip_deg)), np.zeros((len(offset_m), len(time_s)))
    for normal_m, size in [(0.0, 0.5), (2000.0, 1.0), (2500.0, 0.7)]:
        path_m = np.sqrt(4 * normal_m**2 + offset_m**2 + 4 * normal_m * offset_m * sine)
        turn = (np.pi * 25 * (time_s - path_m[:, None] / 1500)) ** 2
        samples += size * (1 - 2 * turn) * np.exp(-turn)
    samples += np.random.default_rng(0).normal(0, 0.03, samples.shape)
    result = analyse(Gather.of(samples, 0.004, offset_m=offset_m), Options(water_speed_m_s=1500))
    vertical_m = 2000 / np.cos(np.radians(dip_deg))
    assert result.water.thickness_m == pytest.approx(vertical_m, rel=0.02)
    assert result.measured["dip_deg"] == pytest.approx(dip_deg, abs=1)
