import math

import pytest

from daq.errors import InputError
from simulator.scenario import load_scenario, scenario_names, scenario_text
from simulator.synthetic import random_scenario


@pytest.mark.parametrize("name", scenario_names())
def test_copy_of_a_built_in_scenario_loads_the_same(name, tmp_path):
    copy = tmp_path / f"{name}.toml"
    copy.write_text(scenario_text(name), encoding="utf-16")
    assert load_scenario(str(copy)) == load_scenario(name)


def test_true_velocity_is_thickness_over_vertical_time():
    top, bottom = 1620, 1620 + 0.25 * 320
    layer = load_scenario("sonobuoy").truth()["layers"][0]
    assert layer["velocity_m_s"] == pytest.approx((bottom - top) / math.log(bottom / top))
    assert layer["thickness_m"] == 320


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("depth_m = 3000", "depth_m = 3", r"water\.depth_m"),
        ("depth_m = 3000", "depth_m = 25", "hydrophone_depth_m is not above the sea floor"),
        ("velocity_m_s = 1950", "velocity_m_s = 1.95", r"layers\[1\]\.velocity_m_s"),
        ("gradient_per_s = 0.15", "gradient_per_s = -5", r"layers\[2\].*-400 m/s"),
        ("[80, 1512]", "[800, 1512]", "must start at 0 and rise"),
        ("speed_knots", "speed_knot", "Did you mean speed_knots"),
        ("interval_s = 10", "interval_s = 1", "at least source.minimum_interval_s"),
        ("18:00:00Z", "18:00:00", "start"),
        ("# [[faults]]", "[[faults]]\nkind = 'unplug'", r"faults\[0\].*needs an instrument"),
    ],
)
def test_impossible_value_is_named(tmp_path, old, new, message):
    path = tmp_path / "mine.toml"
    path.write_text(scenario_text("sonobuoy").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=rf"mine\.toml.*{message}"):
        load_scenario(str(path))


def test_misspelt_name_gets_the_near_miss():
    with pytest.raises(InputError, match="Did you mean sonobuoy"):
        load_scenario("sonobouy")


def test_random_stations_span_the_stated_conditions():
    drawn = [random_scenario(seed) for seed in range(60)]
    assert drawn[7] == random_scenario(7)
    assert {scenario.source.kind for scenario in drawn} == {"sparker", "air-gun"}
    assert {len(scenario.layers) for scenario in drawn} == {2, 3, 4, 5}
    for scenario in drawn:
        assert 1000 <= scenario.water.depth_m <= 5500
        assert 18 <= scenario.buoy.hydrophone_depth_m <= 120
        assert scenario.buoy.drift_m_s <= 0.1 * scenario.ship.speed_knots * 1852 / 3600
        assert min(layer.thickness_m for layer in scenario.layers) > scenario.water.depth_m / 12
