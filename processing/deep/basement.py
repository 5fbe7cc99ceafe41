"""Sediment over basement, by stripping the sediment off or by solving for both at once."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from daq.arrays import Floats
from daq.errors import InputError
from processing.deep.curve import Curve, basement_curve
from processing.deep.tau_zeta import (
    TauZeta,
    TauZetaFit,
    fit_rising_layers,
    kernel,
    tau_zeta_in,
    tau_zeta_of,
)
from processing.deep.transition import Gap, Shape, transition_zone
from processing.gradients.profile import Profile
from processing.layers import Layers
from processing.linear import linear_fit
from processing.rays import trace_rays

_CUTOFF = 1e-6
_GRADIENT_SPAN = 0.25
"""The lowest part of the sediment, whose mean gradient is carried on down."""


@dataclass(frozen=True, eq=False)
class BasementFit:
    profile: Profile
    """Sediment, transition zone and basement. A step in velocity is two points at one depth."""
    curve: Curve
    gap: Gap
    top: int
    """The profile's first point in the basement."""

    def to_json(self) -> dict[str, Any]:
        shapes = basement_depths(self).items()
        return {
            "profile": self.profile.to_json(),
            "basement_depth_m": float(self.profile.depth_m[self.top]),
            "basement_depth_sigma_m": float(self.profile.depth_sigma_m[self.top]),
            "transitions": [{"shape": s.value, "basement_depth_m": depth} for s, depth in shapes],
        }


def strip_to_basement(
    sediment: TauZetaFit, range_m: Floats, time_s: Floats, shape: Shape = Shape.BOTH
) -> BasementFit:
    """Take the sediment and the transition zone off the basement's rays, and invert what is left.

    Ranges and times are those along the sea floor. The errors take the zone's shape as known.
    """
    curve = basement_curve(range_m, time_s)
    data, above = tau_zeta_of(curve), sediment.profile
    gap = _gap(above, curve)
    zone = transition_zone(gap, shape)
    depth_m, velocity = _joined(above, zone, gap.basement_m_s)
    top = min(len(above.depth_m) + 1, len(depth_m) - 1)
    first = int(curve.time_s.argmin())
    vertical_slowness = (gap.sediment_m_s**-2 - gap.basement_m_s**-2) ** 0.5
    zone_sigma_m = np.hypot(above.depth_sigma_m[-1], data.sigma_s[first] / 2 / vertical_slowness)
    sigma_m = np.append(above.depth_sigma_m, [zone_sigma_m] * (len(depth_m) - len(above.depth_m)))
    if not curve.straight:
        cover = tau_zeta_in(Layers.from_profile(depth_m, velocity), data.slowness_s_m).sum(axis=1)
        deeper, fit = fit_rising_layers(replace(data, values_s=data.values_s - cover), velocity[-1])
        spread_m = np.linalg.norm(np.cumsum(fit.inverse @ data.errors_s, axis=0), axis=1)
        depth_m = np.append(depth_m, depth_m[-1] + np.cumsum(fit.values))
        velocity = np.append(velocity, deeper[1:])
        sigma_m = np.append(sigma_m, np.hypot(zone_sigma_m, spread_m))
    profile = replace(above, depth_m=depth_m, velocity_m_s=velocity, depth_sigma_m=sigma_m)
    return BasementFit(profile, curve, gap, top)


def solve_with_basement(
    sediment: TauZetaFit, range_m: Floats, time_s: Floats, shape: Shape = Shape.BOTH
) -> BasementFit:
    """Dwan's general scheme: every ray and every layer in one inversion.

    The layers are those of the stripping scheme. The basement's rays now bear on the sediment too,
    and the sediment's errors reach the basement. A step keeps no thickness, but the errors allow
    it some, and hold the spread between the zone's shapes.
    """
    start = strip_to_basement(sediment, range_m, time_s, shape)
    data = _together(sediment.data, tau_zeta_of(start.curve))
    design = kernel(start.profile.velocity_m_s, data.slowness_s_m)
    thickness_m = np.diff(start.profile.depth_m)
    free = thickness_m > 0
    while True:
        held_s = design[:, ~free] @ thickness_m[~free]
        fit = linear_fit(design[:, free], data.values_s - held_s, data.sigma_s, cutoff=_CUTOFF)
        if fit.values.min() > 0:
            break
        free[np.flatnonzero(free)[fit.values.argmin()]] = False
    thickness_m[free] = fit.values
    spread = np.zeros((len(free), data.errors_s.shape[1]))
    spread[free] = fit.inverse @ data.errors_s
    sigma_m = np.append(0.0, np.linalg.norm(np.cumsum(spread, axis=0), axis=1))
    known = len(sediment.profile.depth_m)
    sigma_m = np.maximum(sigma_m, start.profile.depth_sigma_m)
    sigma_m[known:] = np.hypot(sigma_m[known:], np.std(list(basement_depths(start).values())))
    depth_m = np.append(0.0, np.cumsum(thickness_m))
    return replace(start, profile=replace(start.profile, depth_m=depth_m, depth_sigma_m=sigma_m))


def basement_depths(fit: BasementFit) -> dict[Shape, float]:
    """Where the basement begins under each shape of zone that is possible, below the sea floor."""
    base_m = np.interp(fit.gap.sediment_m_s, fit.profile.velocity_m_s, fit.profile.depth_m)
    depths = {}
    for shape in Shape:
        try:
            depths[shape] = float(base_m + transition_zone(fit.gap, shape).thickness_m[0])
        except InputError:
            continue
    return depths


def _gap(sediment: Profile, curve: Curve) -> Gap:
    """The first basement ray is read from the curve, which is steadier than its pick."""
    base_m, slowest = float(sediment.depth_m[-1]), float(sediment.velocity_m_s[-1])
    rise = slowest - float(sediment.velocity_at((1 - _GRADIENT_SPAN) * base_m))
    time_s = float(curve.time_s.min())
    range_m, velocity = float(curve.range_of(time_s)), float(curve.velocity_at(time_s))
    cover = trace_rays(sediment.layers, 1 / velocity)
    left_m, left_s = range_m - float(cover.range_m), time_s - float(cover.time_s)
    delay_s = (left_s - left_m / velocity) / 2
    # The last sediment ray may graze the basement, and scatter then leaves a little under nothing.
    doubt_m = 4 * float(sediment.depth_sigma_m[-1]) + 0.02 * base_m
    if -(doubt_m / slowest + 2 * curve.sigma_s.max()) < delay_s < 0:
        delay_s = 0.0
    gap = Gap(slowest, velocity, delay_s, rise / (_GRADIENT_SPAN * base_m), 0.0, left_m / 2)
    return gap if curve.straight else _with_basement_gradient(gap, sediment.layers, curve)


def _with_basement_gradient(gap: Gap, sediment: Layers, curve: Curve) -> Gap:
    """In a constant gradient g, X² = 4(V² − V₁²)/g²: so g comes from the slope of X² against V².

    X is the range left after the cover, which depends a little on g in turn.
    """
    time_s = np.quantile(curve.time_s, [0.0, 0.5])
    velocity, range_m = curve.velocity_at(time_s), curve.range_of(time_s)
    for _ in range(3):
        try:
            cover = sediment.over(transition_zone(gap, Shape.BOTH)[:1])
        except InputError:
            return gap
        left_m = np.maximum(range_m - trace_rays(cover, 1 / velocity).range_m, 0.0)
        if left_m[1] <= left_m[0]:
            return gap
        gradient = 2 * (np.diff(velocity**2)[0] / np.diff(left_m**2)[0]) ** 0.5
        gap = replace(gap, basement_gradient_per_s=float(gradient))
    return gap


def _joined(sediment: Profile, zone: Layers, basement_m_s: float) -> tuple[Floats, Floats]:
    """Depths and velocities down to the base of the zone."""
    step_m = sediment.depth_m[-1] + zone.thickness_m[0]
    points = [(step_m, zone.bottom_velocity_m_s[0])]
    if len(zone) > 1:
        points.append((step_m, max(zone.top_velocity_m_s[1], points[0][1])))
    if points[-1][1] < basement_m_s:
        points.append((step_m + zone.thickness_m[1:].sum(), basement_m_s))
    depth_m, velocity = np.transpose(points)
    return np.append(sediment.depth_m, depth_m), np.append(sediment.velocity_m_s, velocity)


def _together(first: TauZeta, second: TauZeta) -> TauZeta:
    a, b = len(first.slowness_s_m), len(second.slowness_s_m)
    order = np.r_[0:a, 2 * a : 2 * a + b, a : 2 * a, 2 * a + b : 2 * (a + b)]
    return TauZeta(
        np.append(first.slowness_s_m, second.slowness_s_m),
        np.append(first.values_s, second.values_s)[order],
        np.asarray(block_diag(first.errors_s, second.errors_s))[order],
    )
