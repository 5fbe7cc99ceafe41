from dataclasses import replace

import numpy as np
import pytest

from daq.cast import Cast
from daq.gather import Gather
from processing.quicklook import Options, analyse
from tests.processing.synthetic import (
    INTERVAL_S,
    WATER_M_S,
    Ocean,
    station,
    surface_arrivals,
    traces,
)

OCEAN = Ocean()
LINE_M = np.linspace(100, 5000, 120)
KNOWN_WATER = Options(water_profile=Cast(np.array([0.0, 5000.0]), np.full(2, WATER_M_S)))


def assert_finds_the_ocean(result, tolerance=0.01):
    assert result.water.thickness_m == pytest.approx(2000, rel=0.005)
    assert result.water.velocity_m_s == pytest.approx(WATER_M_S, rel=0.005)
    assert [x.velocity_m_s for x in result.layers] == pytest.approx([1700, 2100], rel=tolerance)
    assert [x.thickness_m for x in result.layers] == pytest.approx([350, 500], rel=2 * tolerance)


def test_drift_is_followed_by_the_sea_floor_after_the_direct_wave_fades():
    range_m = LINE_M * (1.04 + 0.04 * LINE_M / 5000)
    result = analyse(station(surface_arrivals(OCEAN, range_m, fade_m=900), LINE_M), KNOWN_WATER)
    assert_finds_the_ocean(result)
    assert result.ranges_m == pytest.approx(range_m, abs=15)
    assert (result.range_sources[0], result.range_sources[-5]) == ("direct", "sea floor")
    assert result.drift.fraction_of_offset == pytest.approx(0.08, abs=0.004)


def test_bubbles_a_late_source_and_an_unstated_deep_ghost_make_no_horizons():
    arrivals = [
        (amplitude * 0.5**bubble, time_s + 0.03 + 0.13 * bubble)
        for amplitude, time_s in surface_arrivals(OCEAN, LINE_M, hydrophone_m=150)
        for bubble in range(4)
    ]
    result = analyse(station(arrivals, LINE_M), Options(water_speed_m_s=WATER_M_S))
    assert_finds_the_ocean(result)
    assert result.measured["hydrophone_depth_m"] == pytest.approx(150, abs=3)
    assert result.measured["bubble_period_s"] == pytest.approx(0.13, abs=0.008)
    assert result.measured["source_delay_s"] == pytest.approx(0.03, abs=0.008)


def test_the_shots_before_and_after_make_no_horizons():
    def shot(range_m):
        multiple_s = np.hypot(8000, range_m) / WATER_M_S
        return [*surface_arrivals(OCEAN, range_m), (-0.5, multiple_s)]

    step_m, every_s = LINE_M[1] - LINE_M[0], 1.3
    arrivals = [
        (amplitude, time_s + later * every_s)
        for later in (-1, 0)
        for amplitude, time_s in shot(LINE_M + later * step_m)
    ]
    arrivals.append((3.0, (LINE_M + step_m) / WATER_M_S + every_s))
    gather = station(arrivals, LINE_M, shot_utc_ns=np.arange(120) * every_s * 1e9 + 1e18)
    assert_finds_the_ocean(analyse(gather, KNOWN_WATER))


def test_a_velocity_reversal_is_kept():
    ocean = Ocean((2000, 2350, 2700, 3200), (1500, 2000, 1750, 2300), (1, -0.3, 0.4, 0.5), (0,) * 4)
    result = analyse(station(surface_arrivals(ocean, LINE_M), LINE_M), KNOWN_WATER)
    assert [x.velocity_m_s for x in result.layers] == pytest.approx([2000, 1750, 2300], rel=0.01)


@pytest.mark.parametrize("signed", [True, False])
def test_split_spread(signed):
    line_m = np.linspace(-3500, 4500, 160)
    gather = station(surface_arrivals(OCEAN, 1.03 * line_m), line_m if signed else np.abs(line_m))
    result = analyse(gather, KNOWN_WATER)
    assert_finds_the_ocean(result)
    assert result.ranges_m == pytest.approx(1.03 * np.abs(line_m), abs=15)


def test_shuffled_negative_offsets_need_no_water_speed():
    line_m = -np.random.default_rng(1).permutation(LINE_M)
    result = analyse(station(surface_arrivals(OCEAN, line_m), line_m), Options())
    assert_finds_the_ocean(result)
    assert set(result.range_sources) == {"headers"}


def test_without_navigation_the_water_waves_give_the_ranges():
    result = analyse(station(surface_arrivals(OCEAN, LINE_M), np.nan), KNOWN_WATER)
    assert_finds_the_ocean(result)
    assert result.ranges_m == pytest.approx(LINE_M, abs=15)


def test_without_navigation_a_lost_shot_and_a_brief_direct_wave_spoil_no_range():
    shots = np.delete(np.arange(len(LINE_M)), 6)
    line_m, utc_ns = LINE_M[shots], (1_700_000_000 + 10 * shots) * 10**9
    arrivals = surface_arrivals(OCEAN, line_m, fade_m=500)
    result = analyse(station(arrivals, np.nan, shot_utc_ns=utc_ns), KNOWN_WATER)
    assert_finds_the_ocean(result)


def test_reduced_time_and_a_head_wave():
    line_m = np.linspace(100, 9000, 180)
    intercept_s, head_s = OCEAN.head_wave(4000, line_m)
    samples = traces([*surface_arrivals(OCEAN, line_m), (0.1, head_s)], 5.5, start_s=line_m / 6000)
    gather = Gather.of(samples, INTERVAL_S, offset_m=line_m)
    result = analyse(gather, replace(KNOWN_WATER, reduction_velocity_m_s=6000))
    assert_finds_the_ocean(result)
    (refractor,) = result.refractors
    assert refractor.velocity_m_s == pytest.approx(4000, rel=0.01)
    assert refractor.intercept_s == pytest.approx(intercept_s, abs=0.02)
    assert refractor.depth_m == pytest.approx(850, rel=0.03)


def test_a_receiver_on_the_sea_floor_is_known_by_its_multiple():
    line_m = np.linspace(-3500, 3500, 140)
    range_m = line_m - 80
    arrivals = [
        (2.0, np.hypot(2000, range_m) / WATER_M_S),
        (-0.6, np.hypot(6000, range_m) / WATER_M_S),
        *((0.4, OCEAN.reflection_s(interface, range_m, 2000.0)) for interface in (1, 2)),
    ]
    result = analyse(station(arrivals, line_m), Options())
    assert result.receiver == "sea-floor"
    assert_finds_the_ocean(result)
    assert result.ranges_m == pytest.approx(np.abs(range_m), abs=10)


def test_the_echo_sounder_corrects_a_dipping_floor():
    ocean = replace(OCEAN, dips_deg=(2.0, 2.0, 2.0))
    sounded_m = 2000 + LINE_M * np.tan(np.radians(2))
    gather = station(surface_arrivals(ocean, LINE_M), LINE_M, water_depth_m=sounded_m)
    result = analyse(gather, Options(water_speed_m_s=WATER_M_S))
    assert_finds_the_ocean(result)
    assert result.measured["dip_deg"] == pytest.approx(2.0, abs=0.1)


def test_a_wedge_is_corrected_and_the_near_trace_section_makes_it_surer():
    ocean = replace(OCEAN, dips_deg=(0.0, 0.0, 0.7))
    gather = station(surface_arrivals(ocean, LINE_M), LINE_M)
    depths_m = np.array(ocean.depths_m) + np.outer(LINE_M, np.tan(np.radians(ocean.dips_deg)))
    vertical_s = np.cumsum(2 * np.diff(depths_m, prepend=0) / ocean.velocities_m_s, axis=1)
    near = station(list(zip(ocean.strengths, vertical_s.T, strict=True)), 0.0)
    alone = analyse(gather, KNOWN_WATER)
    guided = analyse(gather, replace(KNOWN_WATER, vertical_profile=near))
    assert_finds_the_ocean(alone, 0.015)
    assert_finds_the_ocean(guided, 0.015)
    assert guided.layers[-1].velocity_sigma_m_s < alone.layers[-1].velocity_sigma_m_s
