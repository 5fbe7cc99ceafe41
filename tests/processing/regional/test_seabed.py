import numpy as np
import pytest

from processing.regional import seabed


def test_letourneaus_core_is_corrected_as_published():
    core = (1489.58, 26.42, 1.39, 34.75, 4250)
    assert seabed.in_situ_velocity_m_s(*core, wilson=True) == pytest.approx(1480.08, abs=0.3)
    assert seabed.in_situ_velocity_m_s(*core) == pytest.approx(1480.08, abs=1.0)


def test_wilson_and_teos_agree_over_the_ocean():
    rng = np.random.default_rng(0)
    depth_m = rng.uniform(0, 6000, 200)
    sea = rng.uniform(0, 3 + 25 * np.exp(-depth_m / 700)), rng.uniform(33, 37, 200), depth_m
    assert seabed.water_speed_m_s(*sea, wilson=True) == pytest.approx(
        seabed.water_speed_m_s(*sea), abs=1.5
    )


def test_a_velocimeters_lead_gives_the_velocity_that_made_it():
    lead_s = 0.059 / 1497 - 0.059 / 1560
    assert seabed.velocimeter_velocity_m_s(lead_s, 1497, 0.059) == pytest.approx(1560)


@pytest.mark.parametrize("seed", range(5))
def test_rayleighs_coefficient_keeps_pressure_and_motion_continuous(seed):
    rng = np.random.default_rng(seed)
    ratio, density, grazing = rng.uniform(0.9, 1.4), rng.uniform(1.2, 2), rng.uniform(1, 90, 20)
    for angle, found in zip(
        np.radians(grazing), seabed.rayleigh_coefficient(grazing, ratio, density), strict=True
    ):
        below = np.sqrt(1 - (ratio * np.cos(angle)) ** 2 + 0j) / (ratio * density)
        reflected, _ = np.linalg.solve([[-1, 1], [np.sin(angle), below]], [1, np.sin(angle)])
        assert found == pytest.approx(reflected)


def test_letourneaus_two_sea_floors_differ_at_small_angles():
    density = 1.33 / 1.02782
    silent_deg = seabed.intromission_grazing_deg(0.974, density)
    assert abs(seabed.rayleigh_coefficient(silent_deg, 0.974, density)) < 1e-12
    assert seabed.critical_grazing_deg(0.974) is None
    critical_deg = seabed.critical_grazing_deg(1.004)
    size = np.abs(
        seabed.rayleigh_coefficient(critical_deg + np.array([-0.01, 0.01]), 1.004, density)
    )
    assert size[0] == pytest.approx(1)
    assert size[1] < 0.95
    assert seabed.intromission_grazing_deg(1.004, density) is None


def test_equal_speeds_reflect_alike_at_every_angle():
    assert seabed.rayleigh_coefficient([0, 45, 90], 1.0, 1.5) == pytest.approx([0.2] * 3)


def test_errors_of_the_ratios_carry_into_the_coefficient_as_its_derivatives_say():
    errors = seabed.rayleigh_errors(np.array([90.0]), 1.1, 1.5, 0.002, 0.01)
    impedance, impedance_sigma = 1.65, np.hypot(1.5 * 0.002, 1.1 * 0.01)
    assert errors["magnitude_sigma"] == pytest.approx(
        2 * impedance_sigma / (impedance + 1) ** 2, rel=0.01
    )
    by_ratio_deg = np.degrees(1 / (1.1 * np.sqrt(1.1**2 - 1)))
    assert errors["critical_sigma_deg"] == pytest.approx(0.002 * by_ratio_deg, rel=0.01)
    assert errors["intromission_sigma_deg"] is None
