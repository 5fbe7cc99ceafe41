"""Snell's law and Rayleigh's coefficient at a curved horizon."""

from typing import NamedTuple

import numpy as np

from daq.arrays import Floats
from simulator.ocean.section.earth import Section
from simulator.ocean.section.rays import Kind, Rays


class Incidence(NamedTuple):
    """How rays meet a horizon."""

    dip: Floats
    """In radians. A ray's angle from the downward normal is its own angle plus this."""
    above_m_s: Floats
    slowness_s_m: Floats
    """The component along the horizon, which Snell's law keeps."""


def incidence(section: Section, horizon: int, rays: Rays, from_below: bool = False) -> Incidence:
    """Measure rays that lie on a horizon against its local dip."""
    dip = np.arctan(section.slope(horizon, rays.x_m))
    above_m_s = section.above_m_s(horizon, rays.x_m, rays.z_m)
    velocity = section.medium.velocity_below_m_s[horizon] if from_below else above_m_s
    return Incidence(dip, above_m_s, np.sin(rays.angle + dip) / velocity)


def reflected(section: Section, horizon: int, rays: Rays) -> Rays:
    """Reflect rays that have come down to a horizon."""
    dip, above_m_s, slowness = incidence(section, horizon, rays)
    coefficient = rays.coefficient * section.medium.reflection(horizon, slowness, above_m_s)
    mirrored = rays._replace(angle=np.pi - rays.angle - 2 * dip, coefficient=coefficient)
    return mirrored.labelled(Kind.REFLECTION, horizon)


def transmitted(section: Section, horizon: int, rays: Rays, upward: bool = False) -> Rays:
    """Refract rays through a horizon, and drop those past the critical angle.

    The coefficient is sqrt(1 − R²) each way, which gives the true product for a ray that returns.
    """
    dip, above_m_s, slowness = incidence(section, horizon, rays, from_below=upward)
    sine = slowness * (above_m_s if upward else section.medium.velocity_below_m_s[horizon])
    from_normal = np.arcsin(sine.clip(-1, 1))
    reflection = section.medium.reflection(horizon, slowness, above_m_s)
    return rays._replace(
        angle=(np.pi - from_normal if upward else from_normal) - dip,
        coefficient=rays.coefficient * np.sqrt(1 - reflection**2),
    ).select(np.abs(sine) < 1)
