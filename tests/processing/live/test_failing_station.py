"""The alarms of a failing station, on the simulator's traces and on finite-difference ones."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from benchmarks.station_alarms import file_station, first_alarms, trials, with_static
from daq.messages import Buoy
from daq.settings import parse_settings
from processing.live.answers import Estimate
from processing.live.watch.arrivals import measure_arrivals
from processing.live.watch.buoy import BuoyWatch
from processing.live.watch.convergence import converged_since_m
from simulator.scenario import Scenario
from simulator.synthetic import station_gather

SHARED = Path(__file__).parents[4] / "shared"
FIRST_SHOT_S = 20.0
SEAS = {
    "deep": {"water": {"depth_m": 3000}},
    "shelf": {"water": {"depth_m": 120}},
    "drifting": {"water": {"depth_m": 2000}, "buoy": {"drift_m_s": 0.8, "drift_toward_deg": 70}},
    "noisy": {"water": {"depth_m": 2000}, "noise": {"rms_pa": 0.4, "static_bursts_per_hour": 120}},
}


@cache
def station(sea, interval_s=15.0, shots=90):
    table = {
        "layers": [{"thickness_m": 400, "velocity_m_s": 1700}],
        "half_space": {"velocity_m_s": 4000},
        "source": {"kind": "air-gun"},
        "firing": {"interval_s": interval_s, "shots": shots},
        "recording": {"sample_rate_hz": 250, "window_s": 8},
    }
    return station_gather(parse_settings(table | SEAS[sea], Scenario, sea))[0]


def texts_after(gather, buoy):
    watch = BuoyWatch(buoy, FIRST_SHOT_S)
    watch.add(
        gather, [measure_arrivals(row, gather.sample_interval_s, 0) for row in gather.samples]
    )
    return " ".join(alarm.text for alarm in watch.alarms)


@pytest.mark.parametrize("sea", SEAS)
def test_a_healthy_station_raises_no_alarm(sea):
    assert first_alarms(station(sea), FIRST_SHOT_S) == {}


@pytest.mark.parametrize("sea", SEAS)
def test_each_fault_raises_its_alarm_within_12_shots(sea):
    for fault, key, gather, age_s, first in trials(station(sea), FIRST_SHOT_S):
        raised = first_alarms(gather.select(slice(0, first + 12)), age_s, first)
        assert list(raised) == [key], fault
        assert raised[key][0] > 0
        assert "SB1" in raised[key][1]


@pytest.mark.parametrize(
    "name", ["earth/stations/shelf-1", "earth/stations/crust-1", "stations/rough"]
)
def test_a_healthy_full_wave_station_raises_no_alarm(name):
    if not (path := SHARED / f"{name}.sgy").exists():
        pytest.skip(f"{path} is absent")
    assert first_alarms(*file_station(path)) == {}


def test_five_shots_of_static_raise_no_alarm_and_a_longer_loss_clears_when_the_buoy_is_back():
    healthy = station("deep")

    def jammed(shots):
        samples = healthy.samples.copy()
        samples[20 : 20 + shots] = with_static(healthy, 20).samples[20 : 20 + shots]
        return replace(healthy, samples=samples)

    assert first_alarms(jammed(5), FIRST_SHOT_S) == {}
    assert list(first_alarms(jammed(20), FIRST_SHOT_S)) == ["lost"]
    assert texts_after(jammed(20), Buoy("SB1", "buoy", 0)) == ""


def test_the_likely_cause_of_a_loss_is_named():
    healthy, buoy = station("deep").select(slice(0, 42)), Buoy("SB1", "buoy", 0)
    dead = with_static(healthy, 30)
    assert "probably died" in texts_after(dead, buoy)
    assert "scuttled" in texts_after(dead, Buoy("SB1", "buoy", 0, life_s=480.0))
    far = replace(dead, offset_m=dead.offset_m + 17_000)
    assert "At 18 km it is probably out of radio range" in texts_after(far, buoy)
    muted = replace(healthy, samples=healthy.samples * (np.arange(42) < 30)[:, None])
    assert "has gone quiet" in texts_after(muted, buoy)


def test_an_interval_of_the_sea_floors_two_way_time_is_noticed_and_the_advised_one_is_clear():
    # In 3000 m of water the reflections start at 4 s, and the first multiple comes at 8 s.
    shots, text = first_alarms(station("deep", 4.0, 12), FIRST_SHOT_S)["interval"]
    assert shots <= 12
    assert "interval of 4.0 s is too short for buoy SB1" in text
    assert "Fire every 6 s or more" in text
    assert first_alarms(station("deep", 6.0, 20), FIRST_SHOT_S) == {}


def fits(velocity_m_s, sigma_m_s):
    return [
        Estimate(km, 1000.0 * km, [(4.5, velocity_m_s(km))], [sigma_m_s(km)]) for km in range(1, 10)
    ]


def test_a_model_has_converged_once_neither_its_velocities_nor_their_errors_change():
    levelled = fits(lambda km: 1700.0, lambda km: max(100 / km, 20))
    assert converged_since_m(levelled) == 4000
    assert converged_since_m(levelled[:5]) is None
    assert converged_since_m(fits(lambda km: 1700.0, lambda km: 100 / km)) is None
    assert converged_since_m(fits(lambda km: 1700.0 + 10 * km, lambda km: 20.0)) is None
    assert converged_since_m(fits(lambda km: 1700.0, lambda km: 200.0)) is None
    deeper = Estimate(10, 10_000.0, [(4.5, 1700.0), (5.0, 2200.0)], [20.0, 30.0])
    assert converged_since_m([*levelled, deeper]) is None
