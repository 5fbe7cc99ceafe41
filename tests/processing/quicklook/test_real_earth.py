"""Quick-look on finite-difference stations over dip, relief and real logs, and on real gathers."""

import json
from functools import cache

import numpy as np
import pytest

from benchmarks.earth.effects import USUAL_EFFECTS, with_effects
from benchmarks.earth.scoring import score
from benchmarks.earth.stations import read_station
from daq.formats.traces import read_gather
from processing.quicklook import Options, analyse


@cache
def trial(stem, near, effects=()):
    station = with_effects(read_station(stem), effects, 1)
    options = Options(water_profile=station.cast, vertical_profile=station.near if near else None)
    result = analyse(station.gather, options)
    return result, score(result.to_json(), station.truth)


@pytest.mark.parametrize("name", ["gradient-1", "slope-13", "relief-1", "log-C0002A"])
def test_with_the_near_trace_section_the_profile_is_within_6_percent(shared, name):
    result, marks = trial(shared / "earth/stations" / name, True)
    assert result.quality.grade == "good"
    assert np.abs(marks.errors).max() < 0.06
    assert np.all(np.abs(marks.errors) < 2 * marks.sigmas)
    assert marks.reach > 0.85
    assert abs(marks.water_error) < 0.01


def test_relief_that_no_section_shows_widens_the_errors_and_lowers_the_grade(shared):
    result, marks = trial(shared / "earth/stations/relief-1", False)
    _, guided = trial(shared / "earth/stations/relief-1", True)
    assert result.quality.grade == "doubtful"
    assert any("not plane" in reason for reason in result.quality.reasons)
    assert np.all(np.abs(marks.errors) < 2 * marks.sigmas)
    assert np.median(marks.sigmas) > 1.4 * np.median(guided.sigmas)


def test_shear_waves_gain_control_and_the_previous_shot_make_no_layer(shared):
    result, marks = trial(shared / "earth/stations/slope-1", False, tuple(USUAL_EFFECTS))
    truth = json.loads((shared / "earth/stations/slope-1.truth.json").read_text())
    sediment_m = sum(layer.thickness_m for layer in result.layers)
    assert sediment_m == pytest.approx(truth["sediment_m"], rel=0.05)
    assert np.all(np.abs(marks.errors) < 2 * marks.sigmas)


def test_the_multiples_of_a_gradient_station_are_named(shared):
    result, _ = trial(shared / "earth/stations/gradient-1", True)
    floor_s, basement_s = result.horizons[0].time_s, result.horizons[-1].time_s

    def taken_for(time_s):
        return [event.taken_for for event in result.events if abs(event.time_s - time_s) < 0.04]

    assert taken_for(2 * floor_s) == ["sea-floor multiple"]
    assert taken_for(2 * basement_s - floor_s) == ["internal multiple"]


@pytest.mark.parametrize("water_speed_m_s", [None, 1510])
def test_a_real_shot_has_no_horizon_on_its_multiples(shared, water_speed_m_s):
    gather = read_gather(shared / "field/gathers/yilmaz_30.su")
    result = analyse(gather, Options(water_speed_m_s=water_speed_m_s))
    floor, *below = result.horizons
    assert floor.time_s == pytest.approx(1.29, abs=0.02)
    assert below
    assert below[-1].time_s < 2 * floor.time_s - 0.1
    for primary_s in (1.44, 1.82):
        assert np.abs(np.array(result.reflectors_s) - primary_s).min() < 0.06
    (multiple,) = (event for event in result.events if abs(event.time_s - 2.58) < 0.03)
    assert multiple.taken_for == "sea-floor multiple"


@pytest.mark.parametrize("water_speed_m_s", [None, 1510])
def test_a_horizontal_component_gives_the_same_water_or_none(shared, water_speed_m_s):
    gather = read_gather(shared / "field/gathers/hikurangi_obs_H2.segy")
    result = analyse(gather, Options(water_speed_m_s=water_speed_m_s))
    assert result.water is None or result.water.thickness_m == pytest.approx(1199, abs=40)
    assert result.quality.grade != "good"


def test_a_real_shot_over_dipping_beds_has_wide_errors_and_doubts_a_wrong_water_speed(shared):
    gather = read_gather(shared / "field/gathers/istrici_Shot_sx4800.su")
    result = analyse(gather, Options(water_speed_m_s=1510))
    assert result.water.thickness_m == pytest.approx(2500, abs=60)
    assert min(layer.relative_error for layer in result.layers) > 0.04
    assert result.quality.grade == "doubtful"
    assert any("not the 1510 m/s" in reason for reason in result.quality.reasons)
