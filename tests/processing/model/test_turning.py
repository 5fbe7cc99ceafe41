"""Head waves and turning rays, against closed forms and an eikonal solver."""

import numpy as np
import pytest
import skfmm
from scipy.interpolate import RectBivariateSpline

from processing.model.earth import SEA_FLOOR, SURFACE
from processing.model.turning import trace_refractions, turning_depth_m, turning_layers
from tests.processing.model.test_paths import RECEIVERS, WATER_M_S, X_M, agree, earth_of


def refracted(earth, receiver, source_m):
    return trace_refractions(earth, receiver, np.zeros(len(source_m)), source_m)


@pytest.mark.parametrize("dip_deg", [-3.0, 0.0, 4.0])
def test_head_wave_along_a_dipping_sea_floor_has_the_textbook_times(dip_deg):
    dip, critical = np.radians(dip_deg), np.arcsin(WATER_M_S / 3000)
    floor_m, source_m = 1000 + np.tan(dip) * X_M, np.linspace(3000.0, 9000.0, 7)
    earth = earth_of([floor_m, floor_m + 2000], [3000.0], [0.0])
    path_m = source_m * np.sin(critical + dip) + 2000 * np.cos(dip) * np.cos(critical)
    agree(refracted(earth, SURFACE, source_m).time_s, path_m / WATER_M_S, 2e-4)


@RECEIVERS
def test_rays_that_turn_in_a_gradient_are_arcs(receiver):
    top_m_s, gradient_per_s, water_m = 2000.0, 0.8, 200.0 * (1 - receiver)
    deepest_m_s = np.linspace(2200.0, 3800.0, 9)
    p, cosine = 1 / deepest_m_s, np.sqrt(1 - (top_m_s / deepest_m_s) ** 2)
    in_water = np.sqrt(1 - (p * WATER_M_S) ** 2)
    range_m = 2 * cosine / (p * gradient_per_s) + water_m * p * WATER_M_S / in_water
    time_s = 2 * np.arctanh(cosine) / gradient_per_s + water_m / (WATER_M_S * in_water)
    paths = refracted(earth_of([200, 4000], [top_m_s], [gradient_per_s]), receiver, range_m)
    agree(paths.time_s, time_s, 2e-4)
    depth_m = turning_depth_m(top_m_s, gradient_per_s, turning_layers(paths)[1])
    assert depth_m == pytest.approx((deepest_m_s - top_m_s) / gradient_per_s, rel=0.01)


def test_first_arrivals_under_hills_agree_with_an_eikonal_solver():
    floor_m = 1000 + 0.01 * X_M + 30 * np.sin(X_M / 900)
    basement_m = floor_m + 700 + 50 * np.sin(X_M / 1300)
    earth = earth_of([floor_m, basement_m, floor_m + 5000], [1700.0, 4000.0], [0.7, 0.6])
    x_m, z_m = np.arange(-500.0, 12001.0, 5.0), np.arange(0.0, 5001.0, 5.0)
    below_m = z_m - np.interp(x_m, X_M, floor_m)[:, None]
    in_rock = z_m > np.interp(x_m, X_M, basement_m)[:, None]
    speed = np.where(in_rock, 4000 + 0.6 * (below_m - 700), 1700 + 0.7 * below_m)
    speed = np.where(below_m < 0, WATER_M_S, speed)
    start_m = np.hypot(x_m[:, None], z_m) - 100.0
    time_s = skfmm.travel_time(start_m, speed, dx=5.0) + 100 / WATER_M_S
    source_m = np.linspace(6000.0, 11000.0, 11)
    expected_s = RectBivariateSpline(x_m, z_m, time_s)(source_m, 0.0)[:, 0]
    paths = refracted(earth, SURFACE, source_m)
    agree(paths.time_s, expected_s, 0.005)
    assert set(turning_layers(paths)[0]) == {SEA_FLOOR + 1}
