"""What a watch would be told before a run: where and when to drop buoys and to fire."""

from pathlib import Path
from typing import Any, Literal

import msgspec

SHOOTER = "@shooter"
"""After a scenario's name or path, it serves the shooting ship's instruments."""
SHOT_LOG = "shots.csv"
"""Beside the cues: the other ship's log of her shots."""


class BuoyCue(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    channel: str
    """The name of the ADC channel that carries it."""
    dropped_ns: int
    latitude_deg: float
    longitude_deg: float
    hydrophone_depth_m: float | None
    radio_channel: int | None


class Cues(msgspec.Struct, frozen=True, kw_only=True):
    line: str
    start_ns: int
    end_ns: int
    """When the last arrivals have been recorded."""
    buoys: tuple[BuoyCue, ...]
    firing_start_ns: int | None = None
    firing_end_ns: int | None = None
    """Half an interval after the last shot is due."""
    firing_interval_s: float | None = None
    """The three firing fields are None where the shots come by themselves."""
    ramp_up: bool = False
    faults: bool = False
    """Some are scheduled."""
    layout: Literal["cable", "sea-floor", "array"] | None = None
    """Of the hydrophones, if another ship shoots."""
    truth: dict[str, Any] | None = None

    def save(self, path: Path) -> None:
        path.write_bytes(msgspec.json.format(msgspec.json.encode(self)) + b"\n")

    @classmethod
    def load(cls, path: Path) -> "Cues":
        return msgspec.json.decode(path.read_bytes(), type=cls)
