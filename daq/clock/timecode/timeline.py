"""A guess at the time of every cell in a row, and how the best guess is found."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from daq.arrays import Bools, Floats, Ints
from daq.clock.leap_seconds import month_end_between
from daq.clock.timecode.codes import MARKER, UNKNOWN, Code, Field, calendar, spell_frames

YearCells = Literal["coded", "blank", "ignored"]


@dataclass(frozen=True)
class Timeline:
    """Time is in ticks: cells since 1970, leap seconds apart."""

    code: Code
    offset: int
    """The tick of cell 0."""
    year_cells: YearCells
    leap_tick: int | None = None
    """The midnight before which a leap second is inserted."""

    def ticks(self, cells: Ints) -> Ints:
        """A leap second repeats the ticks of the second before it."""
        ticks = cells + self.offset
        if self.leap_tick is None:
            return ticks
        return ticks - self.code.cells_per_s * (ticks >= self.leap_tick)

    def in_leap_second(self, cells: Ints) -> Bools:
        if self.leap_tick is None:
            return np.zeros(len(cells), bool)
        return np.asarray((cells + self.offset - self.leap_tick) // self.code.cells_per_s == 0)

    def values(self, frames: Ints) -> dict[str, Ints]:
        """What the fields that count must hold, in frames numbered from 1970."""
        values = calendar(frames * self.code.frame_cells // self.code.cells_per_s)
        if self.year_cells != "coded":
            del values["year"], values["leap_year"]
        if self.year_cells == "blank":
            values["year"] = np.zeros_like(frames)
        return values

    def symbols(self, cells: Ints) -> Ints:
        frames, places = np.divmod(self.ticks(cells), self.code.frame_cells)
        first = frames.min()
        spelt = spell_frames(self.code, self.values(np.arange(first, frames.max() + 1)))
        symbols: Ints = spelt[frames - first, places]
        if field := self.code.fields.get("second"):
            leap = self.in_leap_second(cells)
            for place, bit in zip(field.cells, field.spell(60), strict=True):
                symbols[leap & (places == place)] = bit
        return symbols

    def with_and_without_leap(self, first_cell: int, last_cell: int) -> list["Timeline"]:
        """Itself first; then, if a month ends among these cells, the other ways that may go."""
        second = self.code.cells_per_s
        first_s, last_s = self.ticks(np.array([first_cell, last_cell])) // second
        midnight_s = month_end_between(first_s, last_s)
        if midnight_s is None:
            return [self]
        leap_tick = midnight_s * second
        if self.leap_tick == leap_tick:
            plain = replace(self, leap_tick=None)
            return [self, plain, replace(plain, offset=self.offset - second)]
        offset = int(self.ticks(np.array([first_cell]))[0]) - first_cell
        leaping = replace(self, offset=offset, leap_tick=leap_tick)
        return [self, leaping, replace(leaping, offset=offset + second)]


class Reading(NamedTuple):
    """What the frames seem to say, at one cell."""

    cell: int
    second_of_year: int
    year_digits: int


def best_reading(code: Code, first_cell: int, middle: Floats, late: Floats) -> Reading:
    """The likeliest start of a frame, then each field in turn, carrying into the next.

    `middle` and `late` are log-likelihood ratios for a pulse in those zones of each cell.
    """
    size = code.frame_cells
    start = int(
        np.argmax(phase_scores(code, _framed(middle, 0, size), _framed(late, 0, size)).sum(0))
    )
    frames = _framed(middle, -start % size, size)
    carries: Ints = np.arange(len(frames))
    second_of_year = 0
    for name, unit_s in (("second", 1), ("minute", 60), ("hour", 3600), ("day", 86400)):
        if name in code.fields:
            field = code.fields[name]
            counts = (365, 366) if name == "day" else (field.count,)
            value, carries = _best_count(field, frames, carries, counts)
            second_of_year += value * unit_s
    year_digits, _ = _best_count(code.fields["year"], frames, carries, (100,))
    return Reading(first_cell - -start % size, second_of_year, year_digits)


def phase_scores(code: Code, middle: Floats, late: Floats) -> Floats:
    """Frames × shifts: the log-likelihood that frames begin so many cells later."""
    places = np.arange(code.frame_cells)
    skeletons = code.skeleton[places[:, None] - places]
    either_bit = np.logaddexp(0, middle) - np.log(2)
    scores: Floats = (middle + late) @ (skeletons == MARKER) + either_bit @ (skeletons == UNKNOWN)
    return scores


def _framed(values: Floats, lead_in: int, size: int) -> Floats:
    return np.pad(values, (lead_in, -(lead_in + len(values)) % size)).reshape(-1, size)


def _best_count(
    field: Field, frames: Floats, carries: Ints, counts: tuple[int, ...]
) -> tuple[int, Ints]:
    """A field's value in the first frame, from 0, and what it carries in each."""
    scores = frames[:, field.cells] @ field.spellings.T

    def options() -> Iterator[tuple[float, int, int]]:
        for count in counts:
            values = (np.arange(count) + carries[:, None]) % count
            totals = np.take_along_axis(scores, values, axis=1).sum(axis=0)
            yield totals.max(), count, int(totals.argmax())

    _, count, value = max(options())
    return value, (value + carries) // count
