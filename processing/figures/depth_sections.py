"""A two-dimensional model and the rays through it, drawn on the caller's axes."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke

from daq.arrays import Bools, Floats
from processing.figures.style import COLOURS, GREY, INK
from processing.model.earth import Earth

_COLUMNS, _ROWS = 1200, 700
_WATER = "#e8f3fa"


def draw_depth_section(
    axes: Axes,
    earth: Earth,
    rays: Sequence[Floats],
    *,
    with_water: bool = True,
    refracted: Floats | None = None,
) -> AxesImage:
    """Draw a model's velocities, horizons and rays, with depth running down.

    Only what lies between the outermost rays is coloured. A horizon is a thick line where its
    rays are reflected, and is dotted elsewhere.

    Parameters
    ----------
    axes
        Where to draw.
    earth
        The model.
    rays
        For each horizon from the sea floor down, (distance, depth) × rays × nodes, in m.
    with_water
        Whether to show the whole of each ray, or only the part below the sea floor.
    refracted
        Turning rays, as (distance, depth) × rays × points, in m.

    Returns
    -------
    The image of the layers' velocities in m/s, for a colour bar.
    """
    first = -1 if with_water else 0
    nodes_m = np.hstack(
        [_nodes_on(level, rays, max(level, 0)) for level in range(first, len(rays))]
    )
    turning_m = np.empty((2, 0, 0)) if refracted is None else refracted
    buried = turning_m[1] >= np.interp(turning_m[0], earth.x_m, earth.depth_m[0]) - 1.0
    nodes_m = np.hstack([nodes_m, turning_m[:, buried | with_water]])
    x_m = np.linspace(*_widened(np.append(0.0, nodes_m[0]), 0.03), _COLUMNS)
    horizons_m = np.array([np.interp(x_m, earth.x_m, each) for each in earth.depth_m])
    reached_m = np.append(0.0, _nodes_on(len(earth), rays, len(earth))[0])
    deepest_m = horizons_m[-1, (x_m >= reached_m.min()) & (x_m <= reached_m.max())]
    shown_m = np.concatenate([earth.receiver_depths_m, nodes_m[1], deepest_m])
    depth_m = np.linspace(*_widened(shown_m, 0.05), _ROWS)
    velocity_m_s = np.full((_ROWS, _COLUMNS), np.nan)
    over_turning = _over_rays(turning_m, x_m, depth_m)
    for layer in range(len(earth)):
        top_m, base_m = horizons_m[layer : layer + 2]
        share = (depth_m[:, None] - top_m) / (base_m - top_m)
        crossed = _between_rays(layer, rays, x_m, share) | over_turning
        crossed &= (share >= 0) & (share < 1)
        velocity_m_s[crossed] = earth.velocity_m_s(layer, x_m, depth_m[:, None])[crossed]

    x_km, extent = x_m / 1000, np.array([x_m[0], x_m[-1], depth_m[-1], depth_m[0]]) / 1000
    left, right, bottom, top = extent.tolist()
    axes.fill_between(x_km, 0.0, horizons_m[0] / 1000, color=_WATER, lw=0, zorder=0)
    image = axes.imshow(
        velocity_m_s,
        cmap="viridis_r",
        alpha=0.75,
        extent=(left, right, bottom, top),
        aspect="auto",
        interpolation="nearest",
    )
    for level, (horizon_m, own_m, colour) in enumerate(zip(horizons_m, rays, cycle(COLOURS))):
        axes.plot(x_km, horizon_m / 1000, ":", color=GREY, lw=0.9)
        if own_m.size:
            axes.plot(own_m[0].T / 1000, own_m[1].T / 1000, color=INK, lw=0.35, alpha=0.7)
            reflected_m = _nodes_on(level, rays[: level + 1], level)[0]
            lit = (x_m >= reflected_m.min()) & (x_m <= reflected_m.max())
            outline = [withStroke(linewidth=3.6, foreground="white")]
            axes.plot(
                x_km[lit],
                horizon_m[lit] / 1000,
                color=colour,
                lw=2.2,
                path_effects=outline,
                zorder=3,
            )
    axes.plot(*turning_m.transpose(0, 2, 1) / 1000, color=INK, lw=0.35, alpha=0.7)
    if starts_m := [each[:, 0, 0] for each in rays if each.size]:
        axes.plot(*starts_m[0] / 1000, "v", color=INK, ms=7, zorder=4)
    axes.set(xlim=(left, right), ylim=(bottom, top))
    axes.set(xlabel="Distance from the receiver, km", ylabel="Depth, km")
    axes.grid(False)
    return image


def _nodes_on(level: int, rays: Sequence[Floats], first_horizon: int) -> Floats:
    """(Distance, depth) × points: where a level is met by the rays of a horizon and those below."""
    nodes_m: list[Floats] = [np.empty((2, 0))]
    for horizon, rays_m in list(enumerate(rays))[first_horizon:]:
        # A ray ends at the sea surface, and rises one level at each node after its reflection.
        levels = horizon - np.abs(np.arange(rays_m.shape[2])[::-1] - horizon - 1)
        nodes_m.append(rays_m[:, :, levels == level].reshape(2, -1))
    return np.hstack(nodes_m)


def _between_rays(layer: int, rays: Sequence[Floats], x_m: Floats, share: Floats) -> Bools:
    """The points between a layer's outermost rays. `share` runs from 0 at its top to 1."""
    top_m, base_m = (_nodes_on(level, rays, layer + 1)[0] for level in (layer, layer + 1))
    if not base_m.size:
        return np.zeros(share.shape, dtype=bool)
    left_m, right_m = ((1 - share) * end(top_m) + share * end(base_m) for end in (np.min, np.max))
    return np.asarray((x_m >= left_m) & (x_m <= right_m))


def _over_rays(rays_m: Floats, x_m: Floats, depth_m: Floats) -> Bools:
    """The points that have one of these rays at or below them."""
    deepest_m = np.full(len(x_m), -np.inf)
    for along_m, down_m in zip(*rays_m, strict=True):
        order = np.argsort(along_m, kind="stable")
        ray_m = np.interp(x_m, along_m[order], down_m[order], -np.inf, -np.inf)
        deepest_m = np.maximum(deepest_m, ray_m)
    return np.asarray(depth_m[:, None] <= deepest_m)


def _widened(values: Floats, share: float) -> tuple[float, float]:
    margin = max(share * float(np.ptp(values)), 5.0)
    return float(values.min()) - margin, float(values.max()) + margin
