"""Knudsen echo sounders, whose `$PKEL99` rows have whichever columns the ship has chosen."""

import re
from functools import reduce
from operator import xor
from typing import Annotated, Literal, NamedTuple

import msgspec

from daq.messages import Record, Sounding
from daq.settings import NonNegative, Positive, Settings
from drivers.talker import Talker, TalkerSettings

_PREFIX = "$PKEL99"
_DEEPEST_M = 12_000.0
Column = Annotated[int, msgspec.Meta(ge=1, le=100)]


class Columns(Settings, frozen=True, kw_only=True):
    """Where one frequency's values stand. `$PKEL99` is column 0, whether or not it is sent."""

    depth: Column
    valid: Column | None = None
    draft: Column | None = None


class _Layout(NamedTuple):
    pattern: re.Pattern[str]
    """Matches a whole row, after its prefix."""
    channels: tuple[Columns, ...]
    """The low frequency comes first, because it holds the bottom in deep water."""


_LAYOUTS = {
    "short": _Layout(
        re.compile(r"(?:(?:[\d.]+ ?kHz)?,[^,]*,[01]?,){2}[^,]*,[^,]*,[^,]*"),
        (Columns(depth=2, valid=3), Columns(depth=5, valid=6)),
    ),
    "long": _Layout(
        re.compile(r"[^,]*,\d{8},[^,]*,[^,]*,HF,(?:[^,]*,){3}LF,(?:[^,]*,){3}.*"),
        (Columns(depth=10, valid=11, draft=12), Columns(depth=6, valid=7, draft=8)),
    ),
    "kea": _Layout(
        re.compile(r"[^,]*,[^,]*,\d{8},(?:[^,]*,){5}.*"), (Columns(depth=7, valid=8, draft=9),)
    ),
}


class KnudsenSettings(TalkerSettings, frozen=True, kw_only=True):
    layout: Literal["short", "long", "kea"] | None = None
    """By default, whichever of them a row looks like."""
    columns: tuple[Columns, ...] = ()
    """In place of a layout. The first entry with a valid depth gives the sounding."""
    add_draft: bool = False
    """Add the draft column, for a sounder whose depths are below its transducer."""
    transducer_depth_m: NonNegative = 0.0
    unit_m: Positive = 1.0
    """The length of the sounder's unit: 0.3048 for feet."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.layout and self.columns:
            raise ValueError("give layout or columns, not both")
        if self.add_draft and self.transducer_depth_m:
            raise ValueError("give add_draft or transducer_depth_m, not both")


class Knudsen(Talker[KnudsenSettings]):
    settings_type = KnudsenSettings
    language = "Knudsen output"
    remedy = "Check the baud rate, and the layout or columns"
    probe_s = 20.0

    def readings(self, line: str) -> list[Record]:
        row = _checked_row(line)
        if "RecNum" in row:
            return []
        fields = [_PREFIX, *(field.strip() for field in row.split(","))]
        try:
            depths_m = [self._depth_m(fields, columns) for columns in self._channels(row)]
        except IndexError:
            raise ValueError("too few columns") from None
        found_m = [depth_m for depth_m in depths_m if 0 < depth_m < _DEEPEST_M]
        return [Sounding(found_m[0])] if found_m else []

    def _channels(self, row: str) -> tuple[Columns, ...]:
        if self.settings.columns:
            return self.settings.columns
        for name, layout in _LAYOUTS.items():
            if self.settings.layout in (None, name) and layout.pattern.fullmatch(row):
                return layout.channels
        raise ValueError("not a known layout")

    def _depth_m(self, fields: list[str], columns: Columns) -> float:
        """Zero if the sounder has no bottom."""
        depth = float(fields[columns.depth] or 0)
        if depth <= 0 or (columns.valid and fields[columns.valid] != "1"):
            return 0.0
        if self.settings.add_draft and columns.draft:
            depth += float(fields[columns.draft])
        return depth * self.settings.unit_m + self.settings.transducer_depth_m


def _checked_row(line: str) -> str:
    """The columns after the prefix, once any checksum has been found right."""
    text, star, checksum = line[max(line.rfind("$"), 0) :].strip().partition("*")
    if star and int(checksum, 16) != reduce(xor, text.removeprefix("$").encode("latin-1"), 0):
        raise ValueError("wrong checksum")
    if text.startswith("$") and not text.startswith(f"{_PREFIX},"):
        raise ValueError("another kind of sentence")
    return text.removeprefix(f"{_PREFIX},")
