"""One fan of rays from a receiver, split at each horizon into every phase that is simulated."""

import math
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from daq.arrays import Floats
from simulator.horizons import shapes_of
from simulator.ocean.section.earth import Section
from simulator.ocean.section.head_waves import head_waves
from simulator.ocean.section.interfaces import reflected, transmitted
from simulator.ocean.section.rays import Kind, Rays, joined
from simulator.ocean.section.sediment import through_layer
from simulator.ocean.section.water import down_to_sea_floor, up_to_surface, water_leg
from simulator.ocean.signature import Signature
from simulator.scenario import Scenario

_FLATTEST_DEG = 89.0
_FINE_DEG, _COARSE_DEG = 0.125, 0.4
"""Between rays. Near a critical angle range changes fast, so a wide-angle fan must be fine."""


def shoot_fan(
    scenario: Scenario, x_m: float, depth_m: float, side: int, farthest_m: float
) -> tuple[Section, Rays]:
    """Trace reflections, water multiples, peg-legs, turning rays and head waves.

    Parameters
    ----------
    scenario
        The earth and the source.
    x_m, depth_m
        The receiver's place along the line and its depth, in m.
    side
        1 if the shots lie toward positive x, and otherwise -1.
    farthest_m
        The greatest range wanted.

    Returns
    -------
    The earth that the fan reaches, and the rays where they come up to the sea surface.
    """
    depths_m = scenario.horizon_depths_m(x_m)[:, 0]
    margin_m = 2 * depths_m[-1]
    section = Section(
        scenario, *sorted([x_m - side * margin_m, x_m + side * (farthest_m + margin_m)])
    )
    angles = side * _take_off_angles(scenario, max(depths_m[0] - depth_m, 0.0), farthest_m)
    fastest_m_s = section.water_m_s(np.minimum(section.cast_m, depths_m[0])).max()
    start = _leaving(section, x_m, depth_m, np.sin(angles) / fastest_m_s)
    peak_hz = Signature.of(scenario.source).peak_hz
    heads = partial(head_waves, section, receiver_m=x_m, side=side, peak_hz=peak_hz)
    primaries = _round_trip(section, start, heads)
    fans = [primaries]
    if scenario.water.multiples:
        reflections = primaries.select(primaries.kind == Kind.REFLECTION)
        deep = reflections.select(reflections.horizon > 0)
        # A peg-leg's extra bounce comes before or after its deep reflection. Over dip they differ.
        before = _bounced(reflections.select(reflections.horizon == 0))
        before = _round_trip(section, before)
        fans += [before.select(before.kind == Kind.REFLECTION), _water_bounce(section, deep)]
        multiple = before.select(before.horizon == 0)
        for _ in range(1, scenario.water.multiples):
            multiple = _water_bounce(section, multiple)
            fans.append(multiple)
    return section, joined(fans)


def _take_off_angles(scenario: Scenario, height_m: float, farthest_m: float) -> Floats:
    """Radians from the vertical, positive toward the shots. Each bounce on a slope tilts a ray."""
    steepest_deg = max(shape.steepest_deg for shape in shapes_of(scenario.water, scenario.layers))
    tilt_deg = 2 + (scenario.water.multiples + 2) * steepest_deg
    level_deg = math.degrees(math.atan2(farthest_m, height_m))
    step_deg = _FINE_DEG if level_deg > 20 else _COARSE_DEG
    first_deg, last_deg = min(tilt_deg, _FLATTEST_DEG), min(level_deg + tilt_deg, _FLATTEST_DEG)
    angles: Floats = np.radians(np.arange(-first_deg, last_deg, step_deg))
    return angles


def _leaving(section: Section, x_m: float, depth_m: float, slowness_s_m: Floats) -> Rays:
    """Rays that leave the receiver downward and upward, each placed where it meets the surface.

    A downward ray is extended back to the surface, where its time is negative.
    """
    count = len(slowness_s_m)
    slowness, upward = np.tile(slowness_s_m, 2), np.repeat([False, True], count)
    distance_m, time_s, spread = np.where(upward, 1, -1) * water_leg(section, slowness, depth_m)
    zeros, unlabelled = np.zeros(2 * count), np.zeros(2 * count, dtype=int)
    return Rays(
        x_m=x_m + distance_m,
        z_m=zeros,
        angle=np.arcsin(slowness * section.cast_m_s[0]),
        time_s=time_s,
        spread_m2_s=spread,
        absorption_s=zeros,
        coefficient=np.where(upward, -1, 1) + 0j,
        take_off_s_m=slowness,
        number=np.arange(2 * count) + upward,
        receiver_ghost=upward,
        kind=unlabelled,
        horizon=unlabelled,
        bounces=unlabelled,
    ).select(np.isfinite(time_s))


def _round_trip(
    section: Section,
    rays: Rays,
    heads: Callable[[int, Rays], Iterable[Rays]] = lambda horizon, rays: (),
) -> Rays:
    """From the sea surface down to each horizon, and back to the surface."""
    deepest = len(section.layers)
    rays = down_to_sea_floor(section, rays)
    rising, turned = [], []
    for horizon in range(deepest + 1):
        rising.append(joined([reflected(section, horizon, rays), *heads(horizon, rays)]))
        if horizon < deepest:
            back, rays = through_layer(section, horizon, transmitted(section, horizon, rays))
            turned.append(back.labelled(Kind.TURNING, horizon + 1))
    rays = rising[deepest]
    for layer in reversed(range(deepest)):
        at_top = joined([through_layer(section, layer, rays)[0], turned[layer]])
        rays = joined([transmitted(section, layer, at_top, upward=True), rising[layer]])
    return up_to_surface(section, rays)


def _bounced(rays: Rays) -> Rays:
    return rays._replace(coefficient=-rays.coefficient, bounces=rays.bounces + 1)


def _water_bounce(section: Section, rays: Rays) -> Rays:
    """One more round trip through the water, which leaves each ray's horizon as it was."""
    rays = down_to_sea_floor(section, _bounced(rays))
    return up_to_surface(section, reflected(section, 0, rays)._replace(horizon=rays.horizon))
