"""What the error bars, the profile and the grade say of stations whose earth is known."""

from dataclasses import replace

import numpy as np
import pytest

from processing.quicklook import Options, analyse
from tests.processing.synthetic import WATER_M_S, Ocean, station, surface_arrivals

SPEED = Options(water_speed_m_s=WATER_M_S, penetration_s=1.2)
LINE_M = np.linspace(100, 5000, 120)


def test_ten_times_the_traces_do_not_buy_a_tiny_sigma():
    few, many = (
        analyse(station(surface_arrivals(Ocean(), line_m), line_m), SPEED).layers
        for line_m in (LINE_M, np.linspace(100, 5000, 1200))
    )
    assert [layer.velocity_m_s for layer in many] == pytest.approx([1700, 2100], rel=0.005)
    for sparse, dense in zip(few, many, strict=True):
        assert dense.velocity_sigma_m_s > 0.7 * sparse.velocity_sigma_m_s


def test_the_profile_steps_at_each_horizon_and_has_the_layers_vertical_times():
    model = analyse(station(surface_arrivals(Ocean(), LINE_M), LINE_M), SPEED).to_json()
    depth_m, velocity_m_s = np.array(
        [(p["depth_m"], p["velocity_m_s"]) for p in model["profile"]]
    ).T
    assert model["quality"] == {"grade": "good", "reasons": []}
    assert depth_m[0] == 0
    assert depth_m[1:][np.diff(depth_m) == 0] == pytest.approx([350], rel=0.01)
    assert depth_m[-1] == pytest.approx(850, rel=0.01)
    assert np.trapezoid(1 / velocity_m_s, depth_m) == pytest.approx(
        350 / 1700 + 500 / 2100, abs=0.002
    )
    taken_for = [event["taken_for"] for event in model["events"]]
    assert taken_for == ["direct wave", "sea floor", "horizon", "horizon"]


@pytest.mark.parametrize("dips_deg", [(0.0, 2.0, -1.5), (-3.0, -3.0, 0.0)])
def test_dips_that_no_header_or_section_gives_are_within_the_errors(dips_deg):
    ocean = replace(Ocean(), dips_deg=dips_deg)
    result = analyse(station(surface_arrivals(ocean, LINE_M), LINE_M), SPEED)
    for layer, true_m_s in zip(result.layers, (1700, 2100), strict=True):
        assert abs(layer.velocity_m_s - true_m_s) < 2 * layer.velocity_sigma_m_s < 0.08 * true_m_s


def test_a_strong_event_that_no_rock_could_give_is_no_horizon_and_lowers_the_grade():
    # It comes from 4.2 s with an rms velocity below the water's, under sediment that is faster.
    slow = (0.6, np.hypot(4.2, LINE_M / 1480))
    gather = station([*surface_arrivals(Ocean(), LINE_M), slow], LINE_M)
    result = analyse(gather, replace(SPEED, penetration_s=2.0))
    assert [layer.velocity_m_s for layer in result.layers] == pytest.approx([1700, 2100], rel=0.01)
    assert result.events[-1].taken_for == "unexplained"
    assert result.quality.grade == "doubtful"
    assert "4.20 s is not explained" in result.quality.reasons[0]
