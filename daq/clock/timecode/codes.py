"""The layout of each time code."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from daq.arrays import Ints

CodeName = Literal["wwvb", "irig-b"]

ZERO, ONE, MARKER = 0, 1, 2
UNKNOWN = -1
"""A zero or a one that the time does not determine."""
PULSE_WIDTHS = (0.2, 0.5, 0.8)
"""Of each symbol, in cells."""


@dataclass(frozen=True, eq=False)
class Field:
    """A number in binary-coded decimal."""

    weights: dict[int, int]
    """What each of its cells is worth."""
    count: int
    """How many values it takes."""
    lowest: int = 0

    @cached_property
    def cells(self) -> Ints:
        return np.array(list(self.weights))

    @cached_property
    def spellings(self) -> Ints:
        """The bits of every value from the lowest: values × cells."""
        return np.array([self.spell(self.lowest + index) for index in range(self.count)])

    def spell(self, value: int) -> list[int]:
        decades = [10 ** (len(str(weight)) - 1) for weight in self.weights.values()]
        return [
            int(value // decade % 10 & weight // decade > 0)
            for weight, decade in zip(self.weights.values(), decades, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Code:
    name: CodeName
    cells_per_s: int
    frame_cells: int
    fields: dict[str, Field]
    zeros: tuple[int, ...]
    """The cells that always hold a zero."""
    first_year_sent: int
    """Before this, the year's cells may hold anything."""
    carrier_hz: float | None
    """The tone whose amplitude may carry the code."""
    block_cells: int
    """How many cells are measured at a time."""
    steps_per_cell: int
    """How finely an edge is sought."""
    edge_goal_cells: float
    """Edges are averaged until their scatter is this small."""
    lowest_rate_hz: float

    @cached_property
    def skeleton(self) -> Ints:
        """The symbols that every frame shares."""
        symbols = np.full(self.frame_cells, UNKNOWN)
        symbols[list(self.zeros)] = ZERO
        symbols[0] = symbols[9::10] = MARKER
        return symbols


WWVB = Code(
    name="wwvb",
    cells_per_s=1,
    frame_cells=60,
    fields={
        "minute": Field({1: 40, 2: 20, 3: 10, 5: 8, 6: 4, 7: 2, 8: 1}, 60),
        "hour": Field({12: 20, 13: 10, 15: 8, 16: 4, 17: 2, 18: 1}, 24),
        "day": Field(
            {22: 200, 23: 100, 25: 80, 26: 40, 27: 20, 28: 10, 30: 8, 31: 4, 32: 2, 33: 1}, 366, 1
        ),
        "year": Field({45: 80, 46: 40, 47: 20, 48: 10, 50: 8, 51: 4, 52: 2, 53: 1}, 100),
        "leap_year": Field({55: 1}, 2),
    },
    zeros=(4, 10, 11, 14, 20, 21, 24, 34, 35, 44),
    first_year_sent=1990,
    carrier_hz=None,
    block_cells=30,
    steps_per_cell=1000,
    edge_goal_cells=0.0002,
    lowest_rate_hz=50.0,
)

IRIG_B = Code(
    name="irig-b",
    cells_per_s=100,
    frame_cells=100,
    fields={
        "second": Field({1: 1, 2: 2, 3: 4, 4: 8, 6: 10, 7: 20, 8: 40}, 60),
        "minute": Field({10: 1, 11: 2, 12: 4, 13: 8, 15: 10, 16: 20, 17: 40}, 60),
        "hour": Field({20: 1, 21: 2, 22: 4, 23: 8, 25: 10, 26: 20}, 24),
        "day": Field(
            {30: 1, 31: 2, 32: 4, 33: 8, 35: 10, 36: 20, 37: 40, 38: 80, 40: 100, 41: 200}, 366, 1
        ),
        "year": Field({50: 1, 51: 2, 52: 4, 53: 8, 55: 10, 56: 20, 57: 40, 58: 80}, 100),
    },
    zeros=(5, 14, 18, 24, 27, 28, 34, 42, 43, 44, 54),
    first_year_sent=1995,
    carrier_hz=1000.0,
    block_cells=100,
    steps_per_cell=100,
    edge_goal_cells=0.002,
    lowest_rate_hz=800.0,
)

CODES: dict[str, Code] = {code.name: code for code in (WWVB, IRIG_B)}


def calendar(frame_starts_s: Ints) -> dict[str, Ints]:
    """The value of every field, for frames that begin at these times since 1970."""
    days = (frame_starts_s // 86400).astype("datetime64[D]")
    years = days.astype("datetime64[Y]")
    year = years.astype(np.int64) + 1970
    return {
        "second": frame_starts_s % 60,
        "minute": frame_starts_s // 60 % 60,
        "hour": frame_starts_s // 3600 % 24,
        "day": (days - years).astype(np.int64) + 1,
        "year": year % 100,
        "leap_year": ((year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))).astype(np.int64),
    }


def spell_frames(code: Code, values: dict[str, Ints]) -> Ints:
    """Frames × cells of symbols, in which only the given fields are known."""
    symbols = np.tile(code.skeleton, (len(values["day"]), 1))
    for name, field in code.fields.items():
        if name in values:
            symbols[:, field.cells] = field.spellings[values[name] - field.lowest]
    return symbols
