"""Head waves, which glide along a horizon and leave it at the critical angle."""

from collections.abc import Iterator

import numpy as np

from simulator.ocean.branches import head_wave_size
from simulator.ocean.section.earth import Section
from simulator.ocean.section.interfaces import incidence
from simulator.ocean.section.rays import Kind, Rays

_SPACING_M = 40.0
"""Between the rays that leave the horizon."""


def head_waves(
    section: Section, horizon: int, rays: Rays, receiver_m: float, side: int, peak_hz: float
) -> Iterator[Rays]:
    """Start the head waves of a fan, and of its receiver ghost.

    Parameters
    ----------
    section, horizon
        The earth, and the refractor in it.
    rays
        The fan that has come down to the horizon, in order of take-off angle.
    receiver_m
        The receiver's place along the line.
    side
        1 if the shots lie toward positive x, and otherwise -1.
    peak_hz
        The source's peak frequency.

    Yields
    ------
    Rays that start upward from the horizon, beyond the first critical ray.
    """
    velocity = section.medium.velocity_below_m_s[horizon]
    excess = side * incidence(section, horizon, rays).slowness_s_m * velocity - 1
    critical = (excess[:-1] < 0) & (excess[1:] >= 0) & (np.diff(rays.number) == 1)
    for ghost in (False, True):
        for before in np.flatnonzero(critical & (rays.receiver_ghost[1:] == ghost))[:1]:
            part = excess[before] / (excess[before] - excess[before + 1])
            last = rays.select(np.array([before]))
            # The time is the last ray's, carried along the horizon, which is right to second order.
            start_m = last.x_m[0] + part * (rays.x_m[before + 1] - last.x_m[0])
            yield _shed(section, horizon, last, start_m, receiver_m, side, peak_hz)


def _shed(
    section: Section,
    horizon: int,
    last: Rays,
    start_m: float,
    receiver_m: float,
    side: int,
    peak_hz: float,
) -> Rays:
    """The rays that leave the horizon from `start_m` on. `last` is the last subcritical ray."""
    medium = section.medium
    velocity = medium.velocity_below_m_s[horizon]
    end_m = section.x_m[-1] if side > 0 else section.x_m[0]
    x_m = np.arange(start_m + side, end_m, side * _SPACING_M)
    z_m = section.depth_m(horizon, x_m)
    glide_m = np.cumsum(np.hypot(np.diff(x_m, prepend=last.x_m), np.diff(z_m, prepend=last.z_m)))
    glide_s = glide_m / velocity
    sine = section.above_m_s(horizon, x_m, z_m) / velocity
    from_normal = side * np.arcsin(np.minimum(sine, 1))

    # The amplitude is that of level layers, for a ray that comes up as it went down.
    above_m_s = section.above_m_s(horizon, last.x_m, last.z_m)[0]
    water_m_s = section.cast_m_s[0]
    q_above = np.sqrt(max(above_m_s**-2 - velocity**-2, 1e-12))
    q_water = np.cos(np.arcsin(last.take_off_s_m[0] * water_m_s)) / water_m_s
    contrast = medium.density_above_kg_m3[horizon] / medium.density_below_kg_m3[horizon]
    range_m = 2 * abs(start_m - receiver_m) + glide_m
    far = 2 * contrast / (velocity * q_above * q_water) / np.sqrt(range_m * glide_m**3)
    gradient = section.layers[horizon].gradient_per_s if horizon < len(section.layers) else 0.0
    size = head_wave_size(far, glide_s, 2 * water_m_s * abs(last.time_s[0]), gradient, peak_hz)
    shed = last.select(np.zeros(len(x_m), dtype=int))._replace(
        x_m=x_m,
        z_m=z_m,
        angle=np.pi - from_normal - np.arctan(section.slope(horizon, x_m)),
        time_s=last.time_s + glide_s,
        absorption_s=last.absorption_s + glide_s / medium.q_below[horizon],
        coefficient=last.coefficient * size,
        number=np.arange(len(x_m)),
    )
    return shed.labelled(Kind.HEAD, horizon).select(sine < 1)
