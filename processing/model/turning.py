"""First arrivals through the rock: rays that turn in a layer's gradient, and head waves.

Such a ray has one leg that starts and ends on the top of the layer in which it turns. With no
gradient that leg is straight, and the ray is a head wave's. Each ray is first found in the level
earth under the receiver, and is then bent through the two-dimensional one.
"""

from dataclasses import fields
from typing import NamedTuple, Self

import numpy as np

from daq.arrays import Bools, Floats
from processing.model.earth import SEA_FLOOR, SURFACE, Earth
from processing.model.paths import Paths, Phase, node_levels, primary, trace_paths

_RIVAL_S = 0.2
"""Relief may bring a branch that is this late in the level earth ahead of the others."""


class Turning(NamedTuple):
    """Rays that turn in one layer of a level earth."""

    time_s: Floats
    """Infinite where the range is too short for any."""
    slowness_s_m: Floats
    grazing: Bools
    """Whether the ray runs along the layer's base, which its gradient would have taken it past."""


class Cover(NamedTuple):
    """Level layers that a ray crosses down and up, along the first axis, with the water first."""

    thickness_m: Floats
    top_m_s: Floats
    bottom_m_s: Floats

    @classmethod
    def of(cls, earth: Earth, receiver_level: float, count: int) -> Self:
        """The water and so many layers. To a receiver on the floor, half the water is crossed."""
        depth_m, layers = float(earth.receiver_depths_m[0]), earth.layers
        speed_m_s = earth.water.mean_speed_to(depth_m)
        return cls(
            np.append(depth_m * (1 - receiver_level) / 2, layers.thickness_m[:count])[:, None],
            np.append(speed_m_s, layers.top_velocity_m_s[:count])[:, None],
            np.append(speed_m_s, layers.bottom_velocity_m_s[:count])[:, None],
        )

    def across_m(self, slowness_s_m: Floats) -> Floats:
        """The distance that a ray gains in one crossing of each layer."""
        top, bottom = slowness_s_m * self.top_m_s, slowness_s_m * self.bottom_m_s
        cosines = np.sqrt((1 - top**2).clip(1e-12)) + np.sqrt((1 - bottom**2).clip(1e-12))
        return np.asarray(self.thickness_m * (top + bottom) / cosines)

    def intercept_s(self, slowness_s_m: Floats) -> Floats:
        """The two-way intercept time of all the layers, by two-point Gaussian quadrature."""
        total = 0.0
        for share in (0.2113, 0.7887):
            speed_m_s = self.top_m_s + share * (self.bottom_m_s - self.top_m_s)
            total += self.thickness_m * np.sqrt((speed_m_s**-2.0 - slowness_s_m**2).clip(0))
        return np.asarray(np.sum(total, axis=0))

    def turning(
        self,
        range_m: Floats,
        top_m_s: Floats | float,
        gradient_per_s: Floats | float,
        bottom_m_s: Floats | float = np.inf,
    ) -> Turning:
        """The earliest ray to each range that turns in a layer beneath this cover."""
        rise_per_s = np.maximum(gradient_per_s, 1e-6) / 2
        most_m = np.sqrt(np.maximum(np.square(bottom_m_s) - np.square(top_m_s), 0.0)) / rise_per_s
        left_m = range_m
        for _ in range(6):
            arc_m = np.clip(left_m, 0.0, most_m)
            slowness_s_m = 1 / np.hypot(top_m_s, rise_per_s * arc_m)
            left_m = range_m - 2 * self.across_m(slowness_s_m).sum(axis=0)
        time_s = self.intercept_s(slowness_s_m) + slowness_s_m * (range_m - arc_m)
        time_s = time_s + np.arcsinh(rise_per_s * arc_m / top_m_s) / rise_per_s
        grazing = (left_m > most_m) & (rise_per_s > 1e-3)
        return Turning(np.where(left_m > 0, time_s, np.inf), slowness_s_m, grazing)


def refraction(layer: int, receiver_level: float = SURFACE) -> Phase:
    """The ray that turns in a layer, counted from 0, or that runs along its top."""
    start = () if layer == receiver_level else (receiver_level,)
    return (*start, layer, layer, SURFACE)


def level_turning(earth: Earth, receiver_level: float, layer: int, range_m: Floats) -> Turning:
    """The rays of one layer, were the earth level. The deepest layer is taken to have no base."""
    bottom_m_s = earth.layers.bottom_velocity_m_s[layer] if layer + 1 < len(earth) else np.inf
    return Cover.of(earth, receiver_level, layer).turning(
        range_m, earth.top_velocity_m_s[layer], earth.gradient_per_s[layer], bottom_m_s
    )


def trace_refractions(
    earth: Earth,
    receiver_level: float,
    receiver_m: Floats,
    source_m: Floats,
    layer: int | None = None,
) -> Paths:
    """Trace the earliest ray that turns below the sea floor, between each pair of places.

    Short of every critical distance, the ray is the reflection from which a refraction will part.

    Parameters
    ----------
    earth
        The model, with at least one layer.
    receiver_level
        The surface on which the receiver lies.
    receiver_m, source_m
        The distance along the line of the two ends of each ray, in m.
    layer
        The layer in which the rays must turn, counted from 0. By default, whichever is earliest.

    Returns
    -------
    One ray for each pair.
    """
    range_m = np.abs(source_m - receiver_m)
    layers = range(len(earth)) if layer is None else range(layer, layer + 1)
    branches = [level_turning(earth, receiver_level, each, range_m) for each in layers]
    time_s, slowness_s_m, grazing = (np.array(column) for column in zip(*branches, strict=True))
    tried = (time_s < time_s.min(axis=0) + _RIVAL_S) & ~grazing
    unreached = np.isinf(time_s.min(axis=0))
    covers = [Cover.of(earth, receiver_level, each) for each in layers]
    critical_m = [c.across_m(p).sum(axis=0) for c, p in zip(covers, slowness_s_m, strict=True)]
    best = np.where(unreached, np.argmin(critical_m, axis=0), time_s.argmin(axis=0))
    tried[best, np.arange(len(range_m))] = True

    phases, rays, steps = [], [], []
    for number, (each, cover) in enumerate(zip(layers, covers, strict=True)):
        for short in (False, True):
            chosen = np.flatnonzero(tried[number] & (unreached == short))
            legs_m = cover.across_m(slowness_s_m[number, chosen])
            legs_m[0] *= 2 / (1 - receiver_level)
            down_m = legs_m[1:] if receiver_level == SEA_FLOOR else legs_m
            arc_m = range_m[chosen] - down_m.sum(axis=0) - legs_m.sum(axis=0)
            phases.append(
                primary(each, receiver_level) if short else refraction(each, receiver_level)
            )
            steps.append(np.vstack([down_m, *([] if short else [arc_m]), legs_m[::-1]]).T)
            rays.append(chosen)
    level, ray = node_levels(phases, list(map(len, rays))), np.concatenate(rays)
    run_m = np.cumsum(
        np.vstack([np.pad(s, ((0, 0), (1, level.shape[1] - 1 - s.shape[1]))) for s in steps]),
        axis=1,
    )
    near_m = receiver_m[ray, None] + (source_m - receiver_m)[ray, None] * run_m / run_m[:, -1:]
    paths = trace_paths(earth, level, receiver_m[ray], source_m[ray], near_m)
    order = np.lexsort((paths.time_s, ray))
    first = order[np.unique(ray[order], return_index=True)[1]]
    taken = {field.name: getattr(paths, field.name) for field in fields(paths)}
    return Paths(**{name: a[:, first] if a.ndim == 3 else a[first] for name, a in taken.items()})


def turning_layers(paths: Paths) -> tuple[Floats, Floats]:
    """The layer in which each refracted ray turns, and the length of its arc there, in m."""
    level = paths.level
    arc = (level[:, 1:] == level[:, :-1]) & (level[:, 1:] >= 0)
    return level.max(axis=1), np.sum(np.abs(np.diff(paths.x_m)) * arc, axis=1)


def turning_depth_m(
    top_m_s: Floats | float, gradient_per_s: Floats | float, arc_m: Floats
) -> Floats:
    """How far below the top of a layer an arc of some length reaches."""
    rise_m_s = np.maximum(gradient_per_s, 0.0) * arc_m / 2
    return np.asarray(rise_m_s * arc_m / 2 / (np.hypot(top_m_s, rise_m_s) + top_m_s))
