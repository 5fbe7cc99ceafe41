"""The order of traces along the line, and the smooth ways in which a buoy can drift off it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from daq.arrays import Floats, Ints
from processing.model.soundings import Soundings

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
    sense: float = 1.0
    """-1 for a split spread whose offsets have the other sign in the headers."""

    def __len__(self) -> int:
        return len(self.offset_m)

    @property
    def is_split(self) -> bool:
        return bool(min(-self.offset_m.min(), self.offset_m.max()) > 0.1 * np.ptp(self.offset_m))

    @cached_property
    def soundings(self) -> Soundings | None:
        return Soundings.of(self.offset_m, self.sounded_m)

    @property
    def sounded_depth_m(self) -> float | None:
        """The echo sounder's depth at the receiver."""
        return self.soundings.depth_at_receiver_m()[0] if self.soundings else None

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
        since_drop_m = steamed_m * self.along + max(self.offset_m[0], 0.0)
        return np.column_stack([since_drop_m, steamed_m * wander])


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
    line = Line(signed_m, along / max(along[-1], 1e-9), sounded_m[order])
    return order, replace(line, sense=-1.0) if line.is_split and offset_m[order[-1]] < 0 < offset_m[
        order[0]
    ] else line


def _signed(offset_m: Floats) -> Floats:
    """Offsets that end positive, and change sign where unsigned ones pass the receiver."""
    signed_m = offset_m * (-1.0 if offset_m[-1] < 0 else 1.0)
    nearest = int(np.argmin(np.abs(signed_m)))
    if signed_m.min() >= 0 and signed_m[0] > 3 * signed_m[nearest] + 200:
        signed_m[:nearest] *= -1
    return signed_m
