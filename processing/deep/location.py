"""Depth, range and origin time of a deep shot, from its three water waves.

They are the direct wave, the reflection from the surface, and the wave reflected first from the
floor and then from the surface. Three times fix three unknowns, so the shot needs no time break.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from daq.arrays import Floats
from daq.errors import InputError
from processing.deep.sea import Sea
from processing.rays import reflected_rays, vertical_times

_MOST_STEPS = 30
_CLOSE_S = 2e-6


@dataclass(frozen=True)
class ShotLocation:
    """Where and when a charge went off, with standard errors."""

    range_m: float
    depth_m: float
    origin_s: float
    """On the time base of the arrivals."""
    range_sigma_m: float
    depth_sigma_m: float
    origin_sigma_s: float


def locate_shot(
    sea: Sea, receiver_depth_m: float, arrival_s: ArrayLike, sigma_s: float = 0.001
) -> ShotLocation:
    """Newton's method through the cast, from the solution for straight rays.

    `arrival_s` holds the three times, on any time base, each with the error `sigma_s`.
    """
    times_s = np.asarray(arrival_s, dtype=float)
    if not times_s[0] < times_s[1] < times_s[2]:
        raise InputError(
            "the direct, surface and floor-surface waves must come in that order. Check the times."
        )
    delay_s = times_s - times_s[0]
    unknowns = straight_ray_location(sea, receiver_depth_m, delay_s)
    for _ in range(_MOST_STEPS):
        range_m, depth_m, origin_s = unknowns
        if not (np.isfinite(range_m) and 0 < depth_m < sea.floor.depth_m.max()):
            break
        time_s, derivatives = water_waves(sea, receiver_depth_m, abs(range_m), depth_m)
        inverse = np.linalg.pinv(np.column_stack([derivatives, np.ones(3)]))
        miss_s = delay_s - origin_s - time_s
        unknowns = np.array([abs(range_m), depth_m, origin_s]) + inverse @ miss_s
        if np.abs(miss_s).max() < _CLOSE_S:
            sigmas = sigma_s * np.linalg.norm(inverse, axis=1)
            return ShotLocation(
                *(unknowns + np.array([0, 0, times_s[0]])).tolist(), *sigmas.tolist()
            )
    raise InputError(
        f"no shot in this water sends waves {delay_s[1]:.3f} s and {delay_s[2]:.3f} s after the "
        "direct one. Check the three times and the depth of the receiver."
    )


def water_waves(
    sea: Sea, receiver_depth_m: float, range_m: float, depth_m: float
) -> tuple[Floats, Floats]:
    """The three travel times, and their derivatives by the shot's range and depth.

    The floor is taken as level at the depth where the third wave meets it. By Fermat's principle
    that is right to first order in its slope.
    """
    bounce_m = sea.floor.depth_at(range_m)
    for _ in range(3):
        down_m = max(bounce_m - depth_m, 0.0)
        bounce_m = sea.floor.depth_at(
            range_m * (1 - down_m / (down_m + bounce_m + receiver_depth_m))
        )
    routes = ((), (0.0,), (max(bounce_m, depth_m), 0.0))
    rays = [
        reflected_rays(sea.path(depth_m, *route, receiver_depth_m + 1e-6), range_m, 1)
        for route in routes
    ]
    slowness = np.array([ray.slowness_s_m for ray in rays])
    vertical = np.sqrt(np.maximum(sea.speed_at(depth_m) ** -2 - slowness**2, 0.0))
    leaving = np.array([np.sign(depth_m - receiver_depth_m), 1, -1])
    return np.array([ray.time_s for ray in rays]), np.column_stack([slowness, leaving * vertical])


def straight_ray_location(sea: Sea, receiver_depth_m: float, delay_s: Floats) -> Floats:
    """Range, depth and origin time in water of one speed c, over a level floor.

    Each wave comes from an image of the receiver, at a depth d: c²(t − t₀)² = X² + (d − z)².
    The differences of these three equations are linear in z and t₀. The last axis of `delay_s`
    holds the times after the direct wave. The range is NaN where no shot fits them.
    """
    speed = receiver_depth_m / float(vertical_times(sea.path(0.0, receiver_depth_m)).sum())
    direct_m, surface_m = receiver_depth_m, -receiver_depth_m
    floor_m = 2 * sea.floor.depth_at(0.0) + receiver_depth_m
    second_m, third_m = speed * delay_s[..., 1], speed * delay_s[..., 2]
    # For an extra path e beyond the direct one, L: e² + 2eL = d² − d₁² − 2z(d − d₁).
    above, below = surface_m - direct_m, floor_m - direct_m
    upper = (surface_m**2 - direct_m**2 - second_m**2) / 2
    lower = (floor_m**2 - direct_m**2 - third_m**2) / 2
    determinant = second_m * below - third_m * above
    length_m = (upper * below - lower * above) / determinant
    depth_m = (second_m * lower - third_m * upper) / determinant
    square = length_m**2 - (direct_m - depth_m) ** 2
    range_m = np.sqrt(np.where((square > 0) & (length_m > 0), square, np.nan))
    return np.array([range_m, depth_m, -length_m / speed])
