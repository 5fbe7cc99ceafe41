"""Rays through one layer, by Runge-Kutta integration of the ray equations."""

import numpy as np

from daq.arrays import Floats
from simulator.ocean.section.earth import Section
from simulator.ocean.section.rays import Rays

_LAST_STEP_M = 2.0
"""The steps converge quadratically on a horizon, so one this short ends within millimetres."""
_MOST_STEPS = 400
_MOST_TURN = 0.2
"""In one step, in radians."""


def through_layer(section: Section, layer: int, rays: Rays) -> tuple[Rays, Rays]:
    """Follow rays that have entered a layer until they meet its top or its base.

    Parameters
    ----------
    section
        The earth.
    layer
        The layer's index, from 0 at the sea floor.
    rays
        They start on the top or on the base.

    Returns
    -------
    The rays at the top and the rays at the base. Those that leave the section are dropped.
    """
    table = section.layers[layer]
    slowest_m_s = min(table.velocity_m_s, table.bottom_velocity_m_s)
    longest_m = section.step_m
    if table.gradient_per_s:
        longest_m = min(longest_m, _MOST_TURN * slowest_m_s / abs(table.gradient_per_s))
    state = np.array([rays.x_m, rays.z_m, rays.angle, rays.time_s, rays.spread_m2_s])
    final, moving = state.copy(), np.arange(len(rays.x_m))
    at_top, at_base = np.zeros((2, len(moving)), dtype=bool)
    for _ in range(_MOST_STEPS):
        if not moving.size:
            break
        to_top_m = _distance_m(section, layer, state, -1)
        to_base_m = _distance_m(section, layer + 1, state, 1)
        step_m = np.minimum(to_top_m, to_base_m).clip(-longest_m, longest_m)
        state = _stepped(section, layer, state, step_m)
        arrived = np.abs(step_m) < _LAST_STEP_M
        final[:, moving[arrived]] = state[:, arrived]
        at_top[moving[arrived & (to_top_m < to_base_m)]] = True
        at_base[moving[arrived & (to_top_m >= to_base_m)]] = True
        going = ~arrived & (state[0] > section.x_m[0]) & (state[0] < section.x_m[-1])
        state, moving = state[:, going], moving[going]
    x_m, z_m, angle, time_s, spread = final
    absorption_s = rays.absorption_s + (time_s - rays.time_s) / table.q
    ended = rays._replace(
        x_m=x_m, z_m=z_m, angle=angle, time_s=time_s, spread_m2_s=spread, absorption_s=absorption_s
    )
    return ended.select(at_top), ended.select(at_base)


def _distance_m(section: Section, horizon: int, state: Floats, outward: int) -> Floats:
    """The straight distance to a horizon's tangent. It is infinite for a ray that heads away."""
    x_m, z_m, angle = state[:3]
    closing = np.cos(angle) - section.slope(horizon, x_m) * np.sin(angle)
    gap_m, never = section.depth_m(horizon, x_m) - z_m, np.full(len(x_m), np.inf)
    distance_m: Floats = np.divide(gap_m, closing, out=never, where=outward * closing > 0)
    return distance_m


def _stepped(section: Section, layer: int, state: Floats, step_m: Floats) -> Floats:
    gradient = section.layers[layer].gradient_per_s

    def rates(at: Floats) -> Floats:
        x_m, z_m, angle = at[:3]
        sine, cosine, velocity = np.sin(angle), np.cos(angle), section.layer_m_s(layer, x_m, z_m)
        bending = gradient * (sine + section.slope(layer, x_m) * cosine) / velocity
        return np.array([sine, cosine, bending, 1 / velocity, velocity])

    first = rates(state)
    second = rates(state + step_m / 2 * first)
    third = rates(state + step_m / 2 * second)
    fourth = rates(state + step_m * third)
    return state + step_m / 6 * (first + 2 * (second + third) + fourth)
