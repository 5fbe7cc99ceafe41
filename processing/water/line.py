"""The order of traces along the line, and the smooth ways in which a buoy can drift off it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from daq.arrays import Floats, Ints

POSITION_ERROR_M = 25.0
DRIFT_RATE_ERROR = 0.1
"""As a fraction of the ship's speed."""
_RATE_WANDER = 0.05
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

    def select(self, traces: Ints) -> Self:
        return type(self)(self.offset_m[traces], self.along[traces], self.sounded_m[traces])

    @property
    def is_split(self) -> bool:
        return bool(min(-self.offset_m.min(), self.offset_m.max()) > 0.1 * np.ptp(self.offset_m))

    def blocks(self, size: int) -> list[Ints]:
        """Runs of neighbouring traces, the nearest to the receiver first."""
        runs = np.array_split(np.arange(len(self)), max(len(self) // max(size, 1), 1))
        return sorted(runs, key=lambda run: float(np.abs(self.offset_m[run]).mean()))

    def drift_shapes(self) -> Floats:
        """Traces × independent corrections to the offset, each as large as one sigma of it.

        They are a shift, a steady current, and the leading terms of a current that wanders.
        """
        steamed_m = float(np.abs(np.diff(self.offset_m[:: max(len(self) // 50, 1)])).sum())
        shift_m = np.hypot(POSITION_ERROR_M, DRIFT_RATE_ERROR * self.offset_m[0])
        waves = np.pi * (np.arange(_WANDER_TERMS) + 0.5)
        wander = 2**0.5 * (1 - np.cos(waves * self.along[:, None])) / waves**2
        return np.column_stack(
            [
                np.full(len(self), shift_m),
                DRIFT_RATE_ERROR * steamed_m * self.along,
                _RATE_WANDER * steamed_m * wander,
            ]
        )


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


@dataclass(frozen=True, eq=False)
class Sounding:
    """The sea floor as the echo sounder shows it: a plane, and what stands out of it."""

    depth_m: float
    """At zero offset."""
    slope: float | None
    """None where the depth never changes, as when one value was copied to every trace."""
    slope_sigma: float
    bumps_m: Floats
    """Per trace: the depth below the plane half way to the source."""


def sound(line: Line) -> Sounding | None:
    known = np.flatnonzero(line.sounded_m > 0)
    if len(known) < 3:
        return None
    offset_m = line.offset_m[known]
    depth_m = ndimage.median_filter(
        line.sounded_m[known], 2 * (len(known) // 60) + 3, mode="nearest"
    )
    # Reflections come from the nearer half of the line.
    reflecting = np.abs(offset_m) <= max(0.55 * np.abs(offset_m).max(), np.median(np.abs(offset_m)))
    if np.ptp(depth_m) == 0 or np.ptp(offset_m[reflecting]) < 200:
        return Sounding(float(np.median(depth_m)), None, 0.0, np.zeros(len(line)))
    slope, intercept = np.polyfit(offset_m[reflecting], depth_m[reflecting], 1)
    rest_m = ndimage.uniform_filter1d(depth_m - intercept - slope * offset_m, len(known) // 15 + 1)
    roughness_m = float(rest_m[reflecting].std())
    order = np.argsort(offset_m)
    bumps_m = np.interp(line.offset_m / 2, offset_m[order], rest_m[order]) * (roughness_m > 1.0)
    sigma = 0.05 * abs(slope) + (1.0 + roughness_m) / np.ptp(offset_m[reflecting])
    return Sounding(float(intercept), float(np.clip(slope, -0.5, 0.5)), float(sigma), bumps_m)
