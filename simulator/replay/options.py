"""What the user may say of a tape, beyond naming it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from daq.errors import InputError
from daq.formats.streams.stream import Progress
from daq.formats.traces import TraceOptions
from daq.geodesy import Place

_FLAGS = {
    "channels": "--channel",
    "tracks": "--track",
    "sheet": "--tracks",
    "layout": "--layout",
    "shots": "--shots",
    "year": "--year",
    "start_time": "--start-time",
    "receiver": "--receiver",
    "receiver_depth_m": "--receiver-depth",
}


@dataclass(frozen=True, kw_only=True)
class ReplayOptions:
    channels: tuple[str, ...] = ()
    tracks: tuple[str, ...] = ()
    """Each as `TRACK=ROLE` or `TRACK=ROLE:HZ`."""
    sheet: Path | None = None
    layout: Path | None = None
    shots: Path | None = None
    logs: tuple[Path, ...] = ()
    year: int | None = None
    receiver: Place | None = None
    source_depth_m: float | None = None
    receiver_depth_m: float | None = None
    water_speed_m_s: float | None = None
    water_profile: Path | None = None
    ranges: Literal["direct", "headers"] | None = None
    window_s: float | None = None
    start_time: str | None = None
    reading: TraceOptions = field(default_factory=TraceOptions)
    scratch: Path | None = None
    """A directory with room for a corrected analogue tape, in a file that has no name."""
    progress: Progress | None = None

    def refuse_all_but(self, path: Path, kind: str, *allowed: str) -> None:
        for name, flag in _FLAGS.items():
            if name not in allowed and getattr(self, name):
                raise InputError(f"{path} is {kind}, to which {flag} does not apply. Leave it out.")
