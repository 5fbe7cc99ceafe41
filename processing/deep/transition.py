"""The zone between the deepest ray in the sediment and the shallowest in the basement.

No ray that is seen turns there, so its shape must be assumed. Its thickness then follows from the
delay of the first basement ray, τ = ∫ sqrt(1/v² − p²) dz one way, where 1/p is the velocity at
the zone's base.
"""

from dataclasses import dataclass
from enum import StrEnum

from scipy.optimize import brentq

from daq.errors import InputError
from processing.layers import Layers
from processing.rays import trace_rays

_CLOSE_M = 1e-4


class Shape(StrEnum):
    """Dwan's models 1 to 4."""

    CONSTANT = "constant"
    """The last sediment velocity holds down to a step."""
    RAMP = "ramp"
    """One steep gradient joins the two velocities."""
    SEDIMENT = "sediment"
    """The sediment's gradient goes on down to a step."""
    BOTH = "both"
    """The sediment's gradient goes on down, and the basement's on up, to a step between them."""


@dataclass(frozen=True)
class Gap:
    """What is known around the zone. Delay and range are one-way, of the first basement ray."""

    sediment_m_s: float
    basement_m_s: float
    delay_s: float
    sediment_gradient_per_s: float = 0.0
    basement_gradient_per_s: float = 0.0
    range_m: float = 0.0


def transition_zone(gap: Gap, shape: Shape) -> Layers:
    """The layers of the zone: one, or for `Shape.BOTH` the sediment's and the basement's."""
    if gap.basement_m_s <= gap.sediment_m_s:
        raise InputError(
            f"the basement, at {gap.basement_m_s:.0f} m/s, is no faster than the sediment, at "
            f"{gap.sediment_m_s:.0f} m/s. Check which picks belong to which."
        )
    if gap.delay_s < 0:
        raise InputError(
            f"the first basement ray comes {-2000 * gap.delay_s:.0f} ms sooner than the sediment "
            "alone allows. The farthest sediment picks may be reflections from the basement: "
            "leave them out."
        )
    match shape:
        case Shape.CONSTANT:
            return _sediment(gap, gap.delay_s, 0.0)
        case Shape.RAMP:
            metre = _layer(1.0, gap.sediment_m_s, gap.basement_m_s)
            return _layer(gap.delay_s / _delay_s(gap, metre), gap.sediment_m_s, gap.basement_m_s)
        case Shape.SEDIMENT:
            return _sediment(gap, gap.delay_s, gap.sediment_gradient_per_s)
        case Shape.BOTH:
            return _both(gap)


def _sediment(gap: Gap, delay_s: float, gradient_per_s: float) -> Layers:
    """Sediment carried on down until it has taken up the delay."""
    top = gap.sediment_m_s
    if gradient_per_s <= 0:
        return _layer(delay_s / (top**-2 - gap.basement_m_s**-2) ** 0.5, top, top)

    def down(thickness_m: float) -> Layers:
        return _layer(thickness_m, top, top + gradient_per_s * thickness_m)

    most_m = (gap.basement_m_s - top) / gradient_per_s
    if _delay_s(gap, down(most_m)) < delay_s:
        raise InputError(
            f"at {gradient_per_s:.2f} /s the sediment would reach the basement's velocity before "
            "it had delayed the basement's rays enough. Choose the constant or the ramp transition."
        )
    return down(brentq(lambda h: _delay_s(gap, down(h)) - delay_s, 0.0, most_m, xtol=_CLOSE_M))


def _both(gap: Gap) -> Layers:
    """The delay sets the sum of the two parts, and the ray's range how they share it."""
    gradient = gap.basement_gradient_per_s
    if gradient <= 0:
        return _sediment(gap, gap.delay_s, gap.sediment_gradient_per_s)

    def basement(thickness_m: float) -> Layers:
        return _layer(thickness_m, gap.basement_m_s - gradient * thickness_m, gap.basement_m_s)

    def zone(thickness_m: float) -> Layers:
        left_s = max(gap.delay_s - _delay_s(gap, basement(thickness_m)), 0.0)
        return _sediment(gap, left_s, gap.sediment_gradient_per_s).over(basement(thickness_m))

    def overshoot_m(thickness_m: float) -> float:
        return float(trace_rays(zone(thickness_m), _grazing(gap), 1).range_m) - gap.range_m

    least_m = 1e-6
    most_m = (gap.basement_m_s - zone(least_m).bottom_velocity_m_s[0]) / gradient
    if _delay_s(gap, basement(most_m)) > gap.delay_s:
        most_m = brentq(
            lambda h: _delay_s(gap, basement(h)) - gap.delay_s, 0.0, most_m, xtol=_CLOSE_M
        )
    if most_m <= least_m or overshoot_m(least_m) >= 0:
        return _sediment(gap, gap.delay_s, gap.sediment_gradient_per_s)
    if overshoot_m(most_m) <= 0:
        return zone(most_m)
    return zone(brentq(overshoot_m, least_m, most_m, xtol=10 * _CLOSE_M))


def _delay_s(gap: Gap, layers: Layers) -> float:
    ray = trace_rays(layers, _grazing(gap), 1)
    return float(ray.time_s - ray.slowness_s_m * ray.range_m)


def _grazing(gap: Gap) -> float:
    """A hair steeper than the ray that turns at the base, so that rounding cannot stop it."""
    return (1 - 1e-14) / gap.basement_m_s


def _layer(thickness_m: float, top_m_s: float, bottom_m_s: float) -> Layers:
    return Layers.from_profile([0.0, thickness_m], [top_m_s, bottom_m_s])
