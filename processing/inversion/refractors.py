"""Refractors from straight first arrivals, by slope and intercept."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.arrays import Floats
from processing.inversion.picks import Interval
from processing.linear import solve
from processing.model.picks import Picks
from processing.model.water import Water
from processing.robust import misfit_widening

_DIP_ERROR = 0.004
"""Of the velocity. An unreversed line cannot show a refractor's own dip; this is only a floor."""


@dataclass(frozen=True)
class Refractor:
    """T = intercept + X / velocity, for a source at the sea surface and level layers."""

    velocity_m_s: float
    velocity_sigma_m_s: float
    intercept_s: float
    intercept_sigma_s: float
    first_range_m: float
    last_range_m: float
    depth_m: float | None = None
    """Below the sea floor."""
    depth_sigma_m: float | None = None


def fit_refractor(range_m: Floats, time_s: Floats, picks: Picks) -> Refractor:
    """The line through times that are corrected for relief and delay, with their picks' errors."""
    sigma_s = np.sqrt(picks.sigma_s**2 + np.diag(picks.shared_s2))
    design = np.column_stack([np.ones(len(range_m)), range_m])
    fit = solve(design, time_s, sigma_s)
    intercept_s, slowness = fit.values
    intercept_sigma_s, slowness_sigma = fit.sigma * misfit_widening(
        (time_s - design @ fit.values) / sigma_s
    )
    return Refractor(
        float(1 / slowness),
        float(np.hypot(slowness_sigma, _DIP_ERROR * slowness) / slowness**2),
        float(intercept_s),
        float(np.hypot(intercept_sigma_s, _DIP_ERROR * slowness * range_m.mean())),
        float(range_m.min()),
        float(range_m.max()),
    )


def water_delay_s(
    water: Water, path_m: float, depth_m: float, slowness_s_m: Floats | float
) -> Floats:
    """The intercept time of a ray that crosses so much water, down and up together."""
    squared = water.mean_speed_to(depth_m) ** -2 - np.asarray(slowness_s_m) ** 2
    return np.asarray(path_m * np.sqrt(np.maximum(squared, 0.0)))


def with_depths(
    refractors: Sequence[Refractor], water_s: Sequence[float], layers: Sequence[Interval]
) -> tuple[Refractor, ...]:
    """Depths through the reflection layers and then the refractors above, the slowest first.

    `water_s` is the part of each intercept that lies in the water. With no reflection layer, the
    cover of the first refractor is taken to be nearly as slow as water.
    """
    cover = [(layer.velocity_m_s, layer.thickness_m, layer.relative_error) for layer in layers]
    below = (cover[-1][0], cover[-1][2]) if cover else (1520.0, 0.1)
    placed = []
    for refractor, wet_s in zip(refractors, water_s, strict=True):
        slowness, left_s = 1 / refractor.velocity_m_s, refractor.intercept_s - wet_s
        depth_m, sigma_m = 0.0, 0.0
        for velocity, thickness_m, error in [*cover, (below[0], np.inf, below[1])]:
            if velocity > 0.97 * refractor.velocity_m_s:
                break
            delay_s_m = 2 * (velocity**-2 - slowness**2) ** 0.5
            crossed_m = float(np.clip(left_s / delay_s_m, 0.0, thickness_m))
            depth_m, left_s = depth_m + crossed_m, left_s - crossed_m * delay_s_m
            timing_m = np.hypot(0.4 * refractor.intercept_sigma_s, 0.008) / delay_s_m
            sigma_m = float(np.hypot(timing_m, depth_m * error / (1 - (velocity * slowness) ** 2)))
            if crossed_m < thickness_m:
                break
        placed.append(replace(refractor, depth_m=depth_m, depth_sigma_m=sigma_m or None))
        covered_m = sum(thickness_m for _, thickness_m, _ in cover)
        if depth_m > 0.9 * covered_m and refractor.velocity_m_s > below[0]:
            cover.append((below[0], max(depth_m - covered_m, 0.0), below[1]))
            below = (refractor.velocity_m_s, refractor.velocity_sigma_m_s * slowness)
    return tuple(placed)


def contradicts(refractor: Refractor, layers: Sequence[Interval]) -> bool:
    """Whether it would lie in the upper half of layers that are all less than half as fast."""
    shallow = 2 * (refractor.depth_m or 0.0) < sum(layer.thickness_m for layer in layers)
    return (
        bool(layers)
        and shallow
        and all(2 * x.velocity_m_s < refractor.velocity_m_s for x in layers)
    )
