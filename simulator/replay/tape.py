"""Any kind of recorded data, in the one form that the player takes. Times are UTC."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from daq.bus.requests import Request
from daq.cast import Cast
from daq.channels import Channel
from daq.config import QuicklookSettings, ShipSettings
from daq.formats.streams.stream import Frames
from daq.messages import ClockFit, Record
from daq.timebase import NS_PER_S
from simulator.replay.timing import Timing

Read = Callable[[int, int], Frames]
"""Given a first sample and a count, samples × channels."""

UNDATED_START_NS = 1_735_732_800 * NS_PER_S
"""Noon on 1 January 2025, when a tape begins that does not say."""
_ROUNDING_SAMPLES = 1e-3


@dataclass(frozen=True, eq=False)
class Take:
    """An unbroken stretch of samples."""

    samples: int
    read: Read
    timing: Timing
    breaks: tuple[int, ...] = ()
    """The samples at which shots were fired, in order."""
    cause: str = ""
    """Of the gap before it."""
    fits: tuple[ClockFit, ...] = ()
    """The times that a ship's clock gave, by the take's own samples and in their order."""

    @property
    def start_ns(self) -> int:
        return self.timing.time_ns(0)

    @property
    def end_ns(self) -> int:
        return self.timing.time_ns(self.samples)

    def samples_before(self, time_ns: int) -> int:
        count = math.ceil(self.timing.sample_at(time_ns) - _ROUNDING_SAMPLES)
        return min(max(count, 0), self.samples)


class Word(NamedTuple):
    sample_format: str
    full_scale_counts: int


@dataclass(frozen=True, eq=False)
class Reel:
    """What one ADC recorded, in order of time."""

    name: str
    sample_rate_hz: float
    channels: tuple[Channel, ...]
    takes: tuple[Take, ...]
    word: Word | None = None
    """Set if no DATAQ could carry the counts, which are then sent bare."""


class Talk(NamedTuple):
    """What one text instrument said."""

    settings: dict[str, Any]
    """Its table in the configuration, without a port."""
    lines: Callable[[int], Iterator[tuple[int, bytes]]]
    """Given a time, what was sent from then on, and when."""


class Logged(NamedTuple):
    """A record of a source or a receiver."""

    at_ns: int
    record: Record
    take: Take | None = None
    """For a shot, the take whose sample it names."""


class EditedStation(NamedTuple):
    name: str
    start_ns: int
    end_ns: int


class Entry(NamedTuple):
    """Something that the watch did, to be done again."""

    at_ns: int
    service: str
    request: Request
    station: EditedStation | None = None
    """Quick-look must be showing this first."""


@dataclass(eq=False, kw_only=True)
class Tape:
    name: str
    reels: list[Reel]
    talks: dict[str, Talk] = field(default_factory=dict)
    logs: dict[str, list[Logged]] = field(default_factory=dict)
    entries: list[Entry] = field(default_factory=list)
    ship: ShipSettings = field(default_factory=ShipSettings)
    quicklook: QuicklookSettings = field(default_factory=QuicklookSettings)
    cast: Cast | None = None
    year: int | None = None
    """For a time code that may carry none."""
    merged_logs: list[Path] = field(default_factory=list)
    """Other ships' shots, which the new recording keeps too."""
    notes: list[str] = field(default_factory=list)
    """Whatever was assumed, changed or left out."""

    def __post_init__(self) -> None:
        # The name of a file from an old disk may not be Unicode, which the bus needs.
        self.name = os.fsencode(self.name).decode(errors="replace")

    @property
    def start_ns(self) -> int:
        return min(reel.takes[0].start_ns for reel in self.reels)

    @property
    def end_ns(self) -> int:
        return max(reel.takes[-1].end_ns for reel in self.reels)

    def shots_ns(self) -> list[int]:
        fired = (
            [take.timing.time_ns(sample) for take in reel.takes for sample in take.breaks]
            for reel in self.reels
        )
        return max(fired, key=len)
