"""What the user asked of `info` or `convert`."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING

from daq.errors import InputError

if TYPE_CHECKING:
    from daq.formats.traces import TraceOptions

_FLAGS = {
    "channels": "--channel",
    "station": "--station",
    "table": "--table",
    "shots": "--shots",
    "length_s": "--length",
    "water_speed_m_s": "--water-speed",
    "depth_m": "--depth",
    "at_km": "--at",
    "start_time": "--start-time",
    "layout": "--layout",
    "year": "--year",
    "sample_interval_s": "--sample-interval",
}
_BOUNDS = {
    "length_s": (0.001, 120, "seconds"),
    "water_speed_m_s": (1350, 1650, "m/s"),
    "depth_m": (12, 12_000, "metres"),
    "sample_interval_s": (1e-7, 0.5, "seconds"),
}


class TableChoice(StrEnum):
    SHOTS = "shots"
    NAVIGATION = "navigation"


@dataclass(frozen=True)
class Request:
    source: Path
    overwrite: bool = False
    channels: tuple[str, ...] = ()
    station: str | None = None
    table: TableChoice | None = None
    shots: Path | None = None
    length_s: float | None = None
    water_speed_m_s: float | None = None
    depth_m: float | None = None
    at_km: float | None = None
    start_time: str | None = None
    reading: "TraceOptions | None" = None
    layout: Path | None = None
    year: int | None = None
    sample_interval_s: float | None = None

    def __post_init__(self) -> None:
        for name, (low, high, unit) in _BOUNDS.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise InputError(f"{_FLAGS[name]} {value:g}: give {low:g} to {high:g} {unit}.")

    @property
    def x_m(self) -> float | None:
        return None if self.at_km is None else 1000 * self.at_km

    def allow(self, *names: str) -> None:
        """Refuse any other option, so that none is ignored in silence."""
        if self.reading and "reading" not in names:
            self.reading.refuse_all_but(self.source, "not a file of traces", "channel", "station")
        for name, flag in _FLAGS.items():
            if getattr(self, name) not in (None, ()) and name not in names:
                raise InputError(
                    f"{flag} does not apply to this use of {self.source}. Leave it out."
                )
