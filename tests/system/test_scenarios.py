"""Each study's experiment, from emulated instruments to velocities.

Most run from an edited copy, whose ship covers the same line faster.
"""

import math
import tomllib
from collections import Counter

import numpy as np
import pytest
import tomli_w

from daq.archive.recording import Recording
from daq.formats.shots import read_shots
from daq.messages import Alarm, Shot, SourceChange, TimeBreak, Trigger
from daq.timebase import to_ns
from processing.live.hydrophones import shot_gathers
from processing.live.recorded import RecordedChannel
from processing.quicklook import Options, analyse
from simulator.ocean.charges import charges_of
from simulator.scenario import load_scenario, scenario_text
from simulator.synthetic import station_gather
from simulator.synthetic_charges import charge_gathers

pytestmark = [pytest.mark.timeout(900), pytest.mark.scenario]


class Demo:
    def __init__(self, timebreak, directory, name, knots=None):
        self.settings = settings = tomllib.loads(scenario_text(name))
        if knots:
            settings["firing"]["interval_s"] *= settings["ship"]["speed_knots"] / knots
            settings["ship"]["speed_knots"], settings["speed"] = knots, 300
        path = directory / "copy.toml"
        path.write_text(tomli_w.dumps(settings), encoding="utf-8")
        self.scenario, self.out = load_scenario(str(path)), directory / "out"
        self.result = timebreak.json("demo", path, "--headless", "--out", self.out)
        self.recording = Recording(self.out / "recording")

    def true_at(self, depth_m):
        """Velocity and 1/Q, straight from the scenario's file."""
        for layer in self.settings["layers"]:
            if depth_m < layer["thickness_m"]:
                return layer["velocity_m_s"] + layer["gradient_per_s"] * depth_m, 1 / layer["q"]
            depth_m -= layer["thickness_m"]
        raise AssertionError("the profile goes below the sediment")

    def assert_profile_within_3_percent(self, down_to_m):
        depth_m, found = np.transpose(
            [(point["depth_m"], point["velocity_m_s"]) for point in self.result["profile"]]
        )
        assert depth_m[-1] > down_to_m
        for at_m in np.linspace(0, depth_m[-1], 30):
            assert np.interp(at_m, depth_m, found) == pytest.approx(self.true_at(at_m)[0], rel=0.03)


def assert_layers_within_3_percent(result, settings):
    """A gradient's velocity is its thickness over its vertical time."""
    true = []
    for layer in settings["layers"]:
        rise_m_s = layer["gradient_per_s"] * layer["thickness_m"]
        true.append((rise_m_s / math.log1p(rise_m_s / layer["velocity_m_s"]), layer["thickness_m"]))
    found = [(layer["velocity_m_s"], layer["thickness_m"]) for layer in result["layers"]]
    assert found == [pytest.approx(layer, rel=0.03) for layer in true]
    assert result["water"]["depth_m"] == pytest.approx(settings["water"]["depth_m"], rel=0.015)


@pytest.fixture(scope="module")
def array(timebreak, tmp_path_factory):
    return Demo(timebreak, tmp_path_factory.mktemp("array"), "vertical-array", knots=20)


@pytest.mark.xdist_group("array")
def test_array_gives_velocity_within_3_percent_and_attenuation_within_25(array):
    array.assert_profile_within_3_percent(down_to_m=1000)
    assert len(array.result["attenuation"]) >= 3
    for layer in array.result["attenuation"]:
        depths_m = np.linspace(layer["top_m"], layer["bottom_m"], 50)
        true = np.mean([array.true_at(depth_m)[1] for depth_m in depths_m])
        assert layer["inverse_q"] == pytest.approx(true, rel=0.25)


@pytest.mark.xdist_group("array")
def test_three_adcs_with_their_own_crystals_align_within_a_fifth_of_a_sample(array):
    recorded = shot_gathers(RecordedChannel(array.recording))
    ideal = charge_gathers(array.scenario).gathers
    assert len(recorded) == len(ideal)
    live = [row for row in range(20) if row + 1 not in array.settings["hydrophones"]["dead"]]
    for found, true in zip(recorded, ideal, strict=True):
        cross = np.fft.rfft(found.samples[live]) * np.fft.rfft(true.samples[live]).conj()
        near_zero = np.roll(np.fft.irfft(cross, 32 * found.samples.shape[1]), 640, axis=1)[:, :1280]
        assert np.ptp(near_zero.argmax(axis=1)) / 32 < 0.2


@pytest.mark.xdist_group("array")
def test_array_command_repeats_the_demo_and_explains_a_wrong_log(array, timebreak, tmp_path):
    command = "profile", "array", array.recording.path
    assert timebreak.json(*command, array.out / "shots.csv")["profile"] == array.result["profile"]
    log = tmp_path / "log.csv"
    log.write_text("utc,range_m\n2026-01-01T00:00:00Z,5000\n")
    assert "in UTC" in timebreak.error(*command, log)
    log.write_text("shot,utc\n1,2025-07-04T18:04:10Z\n")
    assert "range_m" in timebreak.error(*command, log)


def test_sea_floor_detector_keeps_the_early_refractions_and_gives_the_profile(timebreak, tmp_path):
    demo = Demo(timebreak, tmp_path, "sea-floor", knots=20)
    demo.assert_profile_within_3_percent(down_to_m=1000)
    assert len(demo.recording.rows(TimeBreak)) == demo.settings["firing"]["shots"]
    again = timebreak.json("profile", "sea-floor", demo.recording.path)
    assert again["profile"] == demo.result["profile"]


def test_two_ships_time_each_charge_within_2_ms_and_give_the_layers(timebreak, tmp_path):
    demo = Demo(timebreak, tmp_path, "two-ships", knots=20)
    assert_layers_within_3_percent(demo.result, demo.settings)
    scenario = demo.scenario
    assert not demo.recording.rows(TimeBreak)
    logged_s = (read_shots(demo.out / "shots.csv").utc_ns - to_ns(scenario.start)) / 1e9
    true_s = [scenario.lead_in_s + c.time_s for c in charges_of(scenario, scenario.hydrophones)]
    assert logged_s == pytest.approx(true_s, abs=0.002)
    again = timebreak.json("profile", "cable", demo.recording.path)
    assert again["layers"] == demo.result["layers"]


def test_training_line_ramps_up_survives_its_faults_and_gives_the_layers(timebreak, tmp_path):
    demo = Demo(timebreak, tmp_path, "training")
    recording = demo.recording
    sizes = [row.body.outputs for row in recording.rows(Trigger)]
    assert list(dict.fromkeys(sizes)) == [1, 2, 4]
    outcomes = Counter(row.body.outcome for row in recording.rows(Shot))
    assert outcomes["misfire"] >= 1
    assert outcomes["uncommanded"] == 1
    alarmed = {row.stream for row in recording.rows(Alarm)}
    assert alarmed >= {"gps", "adc", "source", "clock", "recorder"}
    assert [row.body.state for row in recording.rows(SourceChange)].count("ARMED") >= 2
    assert_layers_within_3_percent(demo.result, demo.settings)
    assert "quicklook" in timebreak.error("profile", "cable", recording.path)

    (tmp_path / "torn").mkdir()
    whole = min(recording.path.glob("*.h5"))
    (tmp_path / "torn" / whole.name).write_bytes(whole.read_bytes()[:200_000])
    cruise = timebreak.json("cruise", tmp_path, "--out", tmp_path / "layers.csv")
    assert cruise["failed"] == ["torn"]
    assert_layers_within_3_percent(cruise["stations"][0], demo.settings)
    assert timebreak.json("regional", tmp_path / "layers.csv")["points"] == len(
        demo.settings["layers"]
    )


def test_ships_own_guns_give_their_shot_points_their_faults_and_the_layers(timebreak, tmp_path):
    demo = Demo(timebreak, tmp_path, "ship-guns")
    assert [row.body.number for row in demo.recording.rows(Shot)] == list(range(1001, 1221))
    raised = [row.body.key for row in demo.recording.rows(Alarm) if row.body.active]
    assert {"misfire", "auto-fire"} <= set(raised)
    assert [key for key in raised if key.startswith("station")] == []
    assert_layers_within_3_percent(demo.result, demo.settings)


def test_level_sonobuoy_station_gives_every_layer_within_2_percent(timebreak, tmp_path):
    result = Demo(timebreak, tmp_path, "sonobuoy").result
    # Thickness over vertical time, g·h / ln(1 + g·h/v), and thickness.
    true = [(1659.7, 320), (1990.7, 410), (2441.8, 560)]
    found = [(layer["velocity_m_s"], layer["thickness_m"]) for layer in result["layers"]]
    assert found == [pytest.approx(layer, rel=0.02) for layer in true]
    assert result["water"]["depth_m"] == pytest.approx(3000, rel=0.005)


def test_air_gun_station_gives_the_mean_velocity_of_each_gradient():
    """Its wiring is the training line's, so its traces are taken directly."""
    scenario = load_scenario("air-gun")
    options = Options(water_speed_m_s=scenario.water.profile[0][1], water_profile=scenario.cast())
    result = analyse(station_gather(scenario)[0], options).to_json()
    assert_layers_within_3_percent(result, tomllib.loads(scenario_text("air-gun")))


@pytest.mark.parametrize(("name", "down_to_m"), [("shelf", 1000), ("crust", 6000)])
def test_refraction_stations_give_their_profiles_live(timebreak, tmp_path, name, down_to_m):
    demo = Demo(timebreak, tmp_path, name)
    depth_m, found, sigma = np.transpose(
        [(p["depth_m"], p["velocity_m_s"], p["velocity_sigma_m_s"]) for p in demo.result["profile"]]
    )
    assert depth_m[-1] > down_to_m
    top_m = 0.0
    for layer in demo.settings["layers"][:3]:
        at_m = min(top_m + layer["thickness_m"] / 2, depth_m[-1])
        true = layer["velocity_m_s"] + layer["gradient_per_s"] * (at_m - top_m)
        error = abs(np.interp(at_m, depth_m, found) - true)
        assert error < min(0.08 * true, 2.5 * np.interp(at_m, depth_m, sigma))
        top_m += layer["thickness_m"]
