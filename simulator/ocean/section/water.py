"""Rays through the water, where horizontal slowness is constant and each leg has a closed form."""

import numpy as np

from daq.arrays import Floats
from simulator.ocean.section.earth import Section
from simulator.ocean.section.rays import Rays

_NEWTON_STEPS = 12
_ON_THE_FLOOR_M = 0.01
_LEAST_GRADIENT_PER_S = 1e-9


def water_leg(
    section: Section, slowness_s_m: Floats, depth_m: Floats | float
) -> tuple[Floats, Floats, Floats]:
    """Trace between the sea surface and a depth, along circular arcs.

    Parameters
    ----------
    section
        The earth.
    slowness_s_m
        Each ray's horizontal slowness, positive toward positive x.
    depth_m
        The depth of the lower end, for each ray or for all.

    Returns
    -------
    The signed distance in m, the time in s, and the integral of velocity along the ray in m²/s.
    They are NaN for a ray that turns in the water.
    """
    rows = np.searchsorted(section.cast_m, np.max(depth_m, initial=0.0)) + 1
    cast_m, cast_m_s = section.cast_m[:rows, None], section.cast_m_s[:rows, None]
    gradient = np.diff(cast_m_s, axis=0) / np.diff(cast_m, axis=0)
    gradient[np.abs(gradient) < _LEAST_GRADIENT_PER_S] = _LEAST_GRADIENT_PER_S
    z_m = np.minimum(cast_m, depth_m)
    speed, thickness_m = section.water_m_s(z_m), np.diff(z_m, axis=0)
    squared = 1 - (slowness_s_m * speed) ** 2
    cosine = np.sqrt(np.where(squared > 0, squared, np.nan))
    spread = thickness_m * (speed[:-1] + speed[1:]) / (cosine[:-1] + cosine[1:])
    vertical = np.log1p(gradient * thickness_m / speed[:-1])
    oblique = np.log1p(gradient * slowness_s_m**2 * spread / (1 + cosine[1:]))
    spread_m2_s = spread.sum(axis=0)
    return slowness_s_m * spread_m2_s, ((vertical + oblique) / gradient).sum(axis=0), spread_m2_s


def surface_slowness(section: Section, rays: Rays) -> Floats:
    """The horizontal slowness of rays that are at the sea surface."""
    slowness_s_m: Floats = np.sin(rays.angle) / section.cast_m_s[0]
    return slowness_s_m


def down_to_sea_floor(section: Section, rays: Rays) -> Rays:
    """Take rays from the sea surface to the sea floor. Those that miss it are dropped."""
    slowness = surface_slowness(section, rays)
    z_m = section.depth_m(0, rays.x_m)
    for _ in range(_NEWTON_STEPS):
        distance_m, time_s, spread = water_leg(section, slowness, z_m)
        x_m, sine = rays.x_m + distance_m, slowness * section.water_m_s(z_m)
        gap_m = section.depth_m(0, x_m) - z_m
        if not np.any(np.abs(gap_m) > _ON_THE_FLOOR_M):
            break
        closing = 1 - section.slope(0, x_m) * np.tan(np.arcsin(sine.clip(-1, 1)))
        z_m = np.maximum(z_m + np.nan_to_num(gap_m / np.maximum(closing, 0.2)), 0)
    return rays._replace(
        x_m=x_m,
        z_m=z_m,
        angle=np.arcsin(sine.clip(-1, 1)),
        time_s=rays.time_s + time_s,
        spread_m2_s=rays.spread_m2_s + spread,
    ).select((np.abs(gap_m) <= _ON_THE_FLOOR_M) & (x_m > section.x_m[0]) & (x_m < section.x_m[-1]))


def up_to_surface(section: Section, rays: Rays) -> Rays:
    """Take rays from the sea floor to the sea surface, and point them down again."""
    rays = rays.select(np.cos(rays.angle) < 0)
    slowness = np.sin(rays.angle) / section.water_m_s(rays.z_m)
    distance_m, time_s, spread = water_leg(section, slowness, rays.z_m)
    return rays._replace(
        x_m=rays.x_m + distance_m,
        z_m=np.zeros_like(time_s),
        angle=np.arcsin(np.clip(slowness * section.cast_m_s[0], -1, 1)),
        time_s=rays.time_s + time_s,
        spread_m2_s=rays.spread_m2_s + spread,
    ).select(np.isfinite(time_s))
