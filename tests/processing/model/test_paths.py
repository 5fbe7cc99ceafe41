"""Rays by bending, against closed forms, quadrature and an eikonal solver."""

import numpy as np
import pytest
import skfmm
from scipy.interpolate import RectBivariateSpline
from scipy.optimize import brentq

from daq.cast import Cast
from processing.model.earth import SEA_FLOOR, SURFACE, Earth
from processing.model.paths import node_levels, primary, trace_paths
from processing.model.water import Water

X_M = np.arange(-6000.0, 16001.0, 25.0)
SOURCES_M = np.linspace(-3000.0, 9000.0, 25)
WATER_M_S = 1500.0
RECEIVERS = pytest.mark.parametrize("receiver", [SURFACE, SEA_FLOOR], ids=["floating", "sea floor"])
CONVERGED_S = 1e-4
"""A twentieth of a good pick's error."""


def earth_of(horizons_m, top_m_s=(), gradient_per_s=(), cast=None):
    depth_m = np.array([np.broadcast_to(each, X_M.shape) for each in horizons_m], dtype=float)
    return Earth(Water.of(cast), X_M, depth_m, np.array(top_m_s), np.array(gradient_per_s))


def traced_s(earth, phase, source_m, receiver_m=0.0):
    levels = node_levels([phase], [len(source_m)])
    return trace_paths(earth, levels, np.full(len(source_m), receiver_m), source_m).time_s


def agree(traced_s, expected_s, within_s):
    np.testing.assert_allclose(traced_s, expected_s, rtol=0, atol=within_s)


@RECEIVERS
@pytest.mark.parametrize("dip_deg", [-6.0, 0.0, 3.0, 10.0])
@pytest.mark.parametrize("bounces", [1, 2, 3])
def test_dipping_sea_floor_and_its_multiples_come_from_the_image_source(receiver, dip_deg, bounces):
    """Each reflection mirrors the receiver in a plane, and the last image is in a straight line."""
    dip, receiver_m = np.radians(dip_deg), 130.0
    floor_m, normal = 3000 + np.tan(dip) * X_M, np.array([-np.sin(dip), np.cos(dip)])
    phase = (SURFACE, SEA_FLOOR) * bounces + (SURFACE,)
    image_m = np.array([receiver_m, 0.0])
    if receiver == SEA_FLOOR:
        phase, image_m[1] = phase[1:], 3000 + np.tan(dip) * receiver_m
    for level in phase[1:-1]:
        if level == SURFACE:
            image_m[1] *= -1
        else:
            image_m -= 2 * ((image_m - [0, 3000]) @ normal) * normal
    expected_s = np.hypot(SOURCES_M - image_m[0], image_m[1]) / WATER_M_S
    agree(traced_s(earth_of([floor_m]), phase, SOURCES_M, receiver_m), expected_s, CONVERGED_S)


def shot_s(legs, range_m, fastest_m_s):
    """Times through a level earth, where `legs` gives range and time for a ray parameter."""
    most = (1 - 1e-9) / fastest_m_s
    rays = [brentq(lambda p, x=x: legs(p)[0] - x, 1e-9, most, xtol=1e-16) for x in range_m]
    return np.array([legs(p)[1] for p in rays])


@RECEIVERS
@pytest.mark.parametrize("gradient_per_s", [-0.3, 0.5, 2.0])
def test_reflection_under_a_linear_gradient_has_the_closed_form(receiver, gradient_per_s):
    """Slotnick's equations for range and time, out to a ray that nearly grazes."""
    top_m_s, base_m_s = 1700.0, 1700.0 + 600 * gradient_per_s
    water_m = 3000 * (2 if receiver == SURFACE else 1)
    p = np.linspace(0.01, 0.99, 30) / max(top_m_s, base_m_s)
    water, top, base = (np.sqrt(1 - (p * v) ** 2) for v in (WATER_M_S, top_m_s, base_m_s))
    range_m = water_m * p * WATER_M_S / water + 2 * (top - base) / (p * gradient_per_s)
    time_s = water_m / (WATER_M_S * water)
    time_s += 2 * np.log(base_m_s * (1 + top) / (top_m_s * (1 + base))) / gradient_per_s
    earth = earth_of([3000, 3600], [top_m_s], [gradient_per_s])
    agree(traced_s(earth, primary(1, receiver), range_m), time_s, CONVERGED_S)


CASTS = {
    "deep": ([0, 60, 300, 1000, 2000, 4500], [1535, 1536, 1505, 1482, 1492, 1533]),
    "polar": ([0, 200, 3000], [1440, 1456, 1502]),
    "shelf": ([0, 25, 45, 150], [1520, 1520, 1490, 1486]),
}


@RECEIVERS
@pytest.mark.parametrize("sea", CASTS)
@pytest.mark.parametrize("level", [0, 1])
def test_times_through_a_cast_agree_with_quadrature(receiver, sea, level):
    """Out to 70° from the vertical, which is nearly five times the water depth in range."""
    cast = Cast(*np.array(CASTS[sea], dtype=float))
    floor_m = cast.depth_m[-1]
    step_m = floor_m / 20_000
    speed_m_s = np.interp(step_m * (np.arange(20_000) + 0.5), cast.depth_m, cast.velocity_m_s)
    height_m = np.full(20_000, step_m * (2 if receiver == SURFACE else 1))
    if level:
        speed_m_s, height_m = np.append(speed_m_s, 1600.0), np.append(height_m, 2 * 300.0)
    sine = np.sin(np.radians(np.linspace(0, 70, 7)))[:, None] * speed_m_s / speed_m_s.max()
    path_m = height_m / np.sqrt(1 - sine**2)
    earth = earth_of([floor_m, floor_m + 300], [1600.0], [0.0], cast)
    range_m = (path_m * sine).sum(axis=1)
    agree(traced_s(earth, primary(level, receiver), range_m), (path_m / speed_m_s).sum(1), 2e-4)


def hills_m(x_m):
    """A sea floor and two horizons, which dip by up to 7° and are not parallel."""
    return [
        800 + 0.03 * x_m + 25 * np.sin(x_m / 600),
        1100 + 0.06 * x_m + 30 * np.cos(x_m / 500),
        1500 - 0.07 * x_m + 30 * np.sin(x_m / 550 + 1),
    ]


def eikonal_along_horizon_s(level, top_m_s, gradient_per_s, places_m, step_m=4.0):
    """Times from each place to a horizon, by fast marching through what lies above it."""
    x_m, z_m = np.arange(-400, 2200, step_m), np.arange(-60, 1620, step_m)
    horizons_m, under_receiver_m = hills_m(x_m[:, None]), hills_m(0.0)
    slowness = np.full((len(x_m), len(z_m)), 1 / WATER_M_S)
    for layer in range(level):
        below_m = z_m - horizons_m[0] - (under_receiver_m[layer] - under_receiver_m[0])
        share = np.clip((z_m - horizons_m[layer]) / step_m + 0.5, 0, 1)
        speed_m_s = np.maximum(top_m_s[layer] + gradient_per_s[layer] * below_m, 1000)
        slowness += share * (1 / speed_m_s - slowness)
    for x, z in places_m:
        # The front starts as a small circle, of the time that straight rays take.
        distance_m = np.hypot(x_m[:, None] - x, z_m - z)
        start_s = distance_m * slowness - 0.012
        time_s = 0.012 + np.asarray(skfmm.travel_time(start_s, 1 / slowness, dx=step_m))
        yield RectBivariateSpline(x_m, z_m, time_s).ev(x_m, horizons_m[level][:, 0])


@RECEIVERS
@pytest.mark.parametrize("level", [1, 2])
def test_curved_horizons_and_gradients_agree_with_an_eikonal_solver(receiver, level):
    """A reflection is the least sum, along its horizon, of the times from its two ends.

    The solver's own error on this grid is about 0.3 ms.
    """
    layers, source_m = ([1560.0, 1950.0], [1.1, 0.6]), np.array([-200.0, 600.0, 1300.0, 1900.0])
    ends_m = [(0.0, 0.0 if receiver == SURFACE else hills_m(0.0)[0]), *((x, 0.0) for x in source_m)]
    from_receiver_s, *from_sources_s = eikonal_along_horizon_s(level, *layers, ends_m)
    expected_s = (from_receiver_s + np.array(from_sources_s)).min(axis=1)
    earth, phase = earth_of(hills_m(X_M), *layers), primary(level, receiver)
    assert np.abs(traced_s(earth.levelled(), phase, source_m) - expected_s).max() > 0.01
    agree(traced_s(earth, phase, source_m), expected_s, 1e-3)
