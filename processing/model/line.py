"""The order of traces along the line, and the smooth ways in which a buoy can drift off it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import ndimage

from daq.arrays import Floats, Ints
from processing.robust import robust_sigma

_WANDER_TERMS = 12


@dataclass(frozen=True, eq=False)
class Line:
    """Every field has one value per trace, in their order along the line."""

    offset_m: Floats
    """By navigation; negative before the ship passes the receiver."""
    along: Floats
    """From 0 at the first trace to 1 at the last, in proportion to time where that is known."""
    sounded_m: Floats
    """The water depth under the source."""

    def __len__(self) -> int:
        return len(self.offset_m)

    @property
    def is_split(self) -> bool:
        return bool(min(-self.offset_m.min(), self.offset_m.max()) > 0.1 * np.ptp(self.offset_m))

    @property
    def sounded_depth_m(self) -> float | None:
        """The echo sounder's depth nearest to the receiver."""
        known = np.flatnonzero(self.sounded_m > 0)
        nearest = known[np.argsort(np.abs(self.offset_m[known]))[:7]]
        return float(np.median(self.sounded_m[nearest])) if len(known) >= 3 else None

    def moved(self, shift_m: float) -> Self:
        """With a distance added to every offset."""
        return replace(self, offset_m=self.offset_m + shift_m)

    def wander_shapes_m(self) -> Floats:
        """Traces × the ranges gained by a current that wanders by as much as the ship's speed.

        They are the leading terms of a random walk in speed. The first is a steady current.
        """
        steamed_m = float(np.abs(np.diff(self.offset_m[:: max(len(self) // 50, 1)])).sum())
        waves = np.pi * (np.arange(_WANDER_TERMS) + 0.5)
        wander = 2**0.5 * (1 - np.cos(waves * self.along[:, None])) / waves**2
        return steamed_m * np.column_stack([self.along, wander])

    def sounded_floor_m(self, x_m: Floats, smoothing_m: float) -> Floats | None:
        """The echo sounder's sea floor on an even grid, without spikes and smoothed.

        Beyond the last sounding it continues the slope of the nearest ones.
        """
        known = np.flatnonzero(self.sounded_m > 0)
        if len(known) < 3:
            return None
        known = known[np.argsort(self.offset_m[known])]
        place_m, depth_m = self.offset_m[known], self.sounded_m[known]
        usual_m = ndimage.median_filter(depth_m, 2 * (len(known) // 100) + 7, mode="nearest")
        spike = np.abs(depth_m - usual_m) > 5 * robust_sigma(np.diff(depth_m)) + 0.002 * usual_m
        if np.ptp(place_m[~spike]) < smoothing_m:
            return np.full(len(x_m), np.median(depth_m))
        place_m, depth_m = place_m[~spike], depth_m[~spike]
        floor_m = np.interp(x_m, place_m, depth_m)
        for end_m, beyond in ((place_m[0], x_m < place_m[0]), (place_m[-1], x_m > place_m[-1])):
            distance_m = np.abs(place_m - end_m)
            near = distance_m <= max(4 * smoothing_m, np.sort(distance_m)[min(5, len(place_m) - 1)])
            floor_m[beyond] = np.polyval(np.polyfit(place_m[near], depth_m[near], 1), x_m[beyond])
        steps = smoothing_m / (x_m[1] - x_m[0])
        return np.asarray(ndimage.gaussian_filter1d(floor_m, steps, mode="nearest"))


def order_along_line(offset_m: Floats, shot_s: Floats, sounded_m: Floats) -> tuple[Ints, Line]:
    """The order in which to take the traces, and the line that they then make.

    Shots in a row keep their order. Anything else, such as several receivers, goes by offset.
    """
    timed = bool(np.isfinite(shot_s).all() and len(np.unique(shot_s)) == len(shot_s))
    order = np.argsort(shot_s) if timed else np.arange(len(offset_m))
    if np.abs(np.diff(offset_m[order])).sum() > 3 * np.ptp(offset_m) + 5.0 * len(offset_m):
        order, timed = np.argsort(offset_m, kind="stable"), False
    if abs(offset_m[order[0]]) > abs(offset_m[order[-1]]):
        order = order[::-1]
    signed_m = _signed(offset_m[order])
    run = np.abs(np.diff(shot_s[order] if timed else signed_m))
    along = np.append(0.0, np.cumsum(run))
    return order, Line(signed_m, along / max(along[-1], 1e-9), sounded_m[order])


def _signed(offset_m: Floats) -> Floats:
    """Offsets that end positive, and change sign where unsigned ones pass the receiver."""
    signed_m = offset_m * (-1.0 if offset_m[-1] < 0 else 1.0)
    nearest = int(np.argmin(np.abs(signed_m)))
    if signed_m.min() >= 0 and signed_m[0] > 3 * signed_m[nearest] + 200:
        signed_m[:nearest] *= -1
    return signed_m
