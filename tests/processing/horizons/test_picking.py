import numpy as np
import pytest

from processing.horizons.choice import choose_horizons
from processing.horizons.events import Event
from processing.horizons.picking import critical_phase


def test_the_phase_past_the_critical_angle_is_rayleighs():
    slowness = np.linspace(0, 0.95, 20) / 2000
    upper, lower = np.sqrt(2000.0**-2 - slowness**2), -1j * np.sqrt(slowness**2 - 4000.0**-2 + 0j)
    density = 2**0.25
    coefficient = (density * upper - lower) / (density * upper + lower)
    assert critical_phase(slowness, 2000, 4000) == pytest.approx(np.angle(coefficient))


def test_among_dozens_of_reflectors_layers_are_thick_and_reach_the_bottom():
    strengths = np.random.default_rng(0).uniform(5, 20, 30)
    events = [Event(0.05 * n, 2000**2 * 0.05 * n, strength=s) for n, s in enumerate(strengths, 1)]
    chosen = choose_horizons(events, [], set(), 3600.0, 0.02)
    thickness_m = 1000 * np.diff([0, *(event.time_s for event in chosen)])
    assert len(chosen) >= 3
    assert thickness_m.min() >= 3600 / 12 - 1e-6
    assert thickness_m.sum() >= 0.95 * 1500
