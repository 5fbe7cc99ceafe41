import json
from dataclasses import replace

import numpy as np
import pytest

from daq.gather import Gather
from processing.quicklook import Options, analyse
from tests.processing.synthetic import INTERVAL_S, Ocean, station, surface_arrivals

LINE_M = np.linspace(100, 5000, 120)
GATHER = station(surface_arrivals(Ocean(), LINE_M), LINE_M)
SPEED = Options(water_speed_m_s=1500.0)


def noise(seed):
    return np.random.default_rng(seed).normal(size=GATHER.samples.shape)


HOPELESS = {
    "no traces": Gather.of(np.empty((0, 1500)), INTERVAL_S),
    "no samples": Gather.of(np.empty((20, 0)), INTERVAL_S),
    "one trace": GATHER.select(slice(1)),
    "five traces": GATHER.select(slice(5)),
    "dead": replace(GATHER, samples=np.zeros_like(GATHER.samples)),
    "constant": replace(GATHER, samples=np.ones_like(GATHER.samples)),
    "not numbers": replace(GATHER, samples=np.full_like(GATHER.samples, np.nan)),
    "noise": replace(GATHER, samples=noise(0)),
    "swell": replace(GATHER, samples=noise(1).cumsum(axis=1)),
    "spikes": replace(GATHER, samples=noise(2) ** 7),
    "hum": replace(GATHER, samples=noise(3) + 30 * np.sin(np.arange(1500) * 0.4 * np.pi)),
    "noise without navigation": Gather.of(noise(4), INTERVAL_S),
    "record too short": replace(GATHER, samples=GATHER.samples[:, :500]),
    "a few samples": replace(GATHER, samples=GATHER.samples[:, :10]),
    "sampled at 50 Hz": Gather.of(noise(6).cumsum(axis=1), 0.02, offset_m=LINE_M),
    "one offset": replace(GATHER.select(np.zeros(30, dtype=int)), offset_m=np.zeros(30)),
}


@pytest.mark.parametrize("options", [Options(), SPEED], ids=["headers", "direct"])
@pytest.mark.parametrize("name", HOPELESS)
def test_hopeless_data_give_a_note_and_no_number(name, options):
    model = json.loads(json.dumps(analyse(HOPELESS[name], options).to_json(), allow_nan=False))
    assert (model["water"], model["layers"], model["refractors"]) == (None, [], [])
    assert model["notes"]
    assert len(model["ranges_m"]) == len(model["range_sources"]) == len(HOPELESS[name])


@pytest.mark.parametrize("shots", [12, 16, 25, 40, 70])
def test_a_growing_station_never_gives_a_number_outside_its_errors(shots):
    result = analyse(GATHER.select(slice(shots)), SPEED)
    true_m, true_s = [0, 350, 850], np.cumsum([0, 700 / 1700, 1000 / 2100])
    bounds_s = np.cumsum([0, *(layer.two_way_time_s for layer in result.layers)])
    true_m_s = 2 * np.diff(np.interp(bounds_s, true_s, true_m)) / np.diff(bounds_s)
    for layer, velocity_m_s in zip(result.layers, true_m_s, strict=True):
        assert abs(layer.velocity_m_s - velocity_m_s) < 3 * layer.velocity_sigma_m_s
    assert len(result.layers) == 2 if shots == 70 else result.layers or "range" in result.notes[-1]


def test_a_bare_sea_floor_gives_water_and_no_layers():
    result = analyse(station(surface_arrivals(Ocean(), LINE_M)[:2], LINE_M), SPEED)
    assert result.water.thickness_m == pytest.approx(2000, rel=0.005)
    assert result.layers == result.refractors == ()
    assert "No reflection" in result.notes[-1]


def test_bad_shots_are_named_and_gaps_in_navigation_bridged():
    samples, offset_m = GATHER.samples.copy(), LINE_M.copy()
    samples[10], samples[20] = 0, np.nan
    samples[30] = np.clip(1000 * samples[30], -3, 3)
    samples[40:44] = noise(5)[:4]
    samples[50, 700:710] = np.inf
    offset_m[[0, 60, 61, 119]] = np.nan
    result = analyse(replace(GATHER, samples=samples, offset_m=offset_m), SPEED)
    static = dict.fromkeys(range(40, 44), "static")
    assert result.rejected == {10: "dead", 20: "dead", 30: "clipped", **static}
    assert [layer.velocity_m_s for layer in result.layers] == pytest.approx([1700, 2100], rel=0.01)
    assert result.ranges_m == pytest.approx(LINE_M, abs=10)


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_a_station_without_noise_in_any_unit(scale):
    clean = station(surface_arrivals(Ocean(), LINE_M), LINE_M, noise=0.0)
    result = analyse(replace(clean, samples=clean.samples * np.float32(scale)), SPEED)
    assert [layer.velocity_m_s for layer in result.layers] == pytest.approx([1700, 2100], rel=0.005)


def test_uncorrected_drift_is_warned_of_and_within_the_errors():
    gather = station(
        surface_arrivals(Ocean(), 1.08 * LINE_M), LINE_M, shot_utc_ns=10**10 * np.arange(120)
    )
    result = analyse(gather, Options())
    assert any("drift" in note for note in result.notes)
    first = result.layers[0]
    assert 0.05 * 1700 < abs(first.velocity_m_s - 1700) < 2 * first.velocity_sigma_m_s
