"""A grid of character cells, each of two by four dots and one ink."""

from collections.abc import Iterator
from enum import IntEnum
from itertools import pairwise

import numpy as np
from rich.cells import cell_len

from daq.arrays import Bools, Ints
from tui.console.wording import plain

_BRAILLE = 0x2800
_DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]], np.uint8)


class Ink(IntEnum):
    TEXT = 0
    MUTED = 1
    FAINT = 2
    MIDDLING = 3
    BRIGHT = 4
    TRACE = 5
    MODEL = 6
    OTHER = 7
    GOOD = 8
    ALERT = 9
    CURSOR = 10


class Canvas:
    def __init__(self, columns: int, rows: int) -> None:
        self.columns, self.rows = columns, rows
        self._dots = np.zeros((rows, columns), np.uint8)
        self._letters = np.zeros((rows, columns), np.uint32)
        self._inks = np.zeros((rows, columns), np.uint8)

    def write(self, column: int, row: int, text: str, ink: Ink = Ink.TEXT) -> None:
        """Text covers dots. What falls outside is lost."""
        if 0 <= row < self.rows and 0 <= column < self.columns:
            fitting = plain(text)[: self.columns - column]
            codes = [ord(letter if cell_len(letter) == 1 else "?") for letter in fitting]
            self._letters[row, column : column + len(codes)] = codes
            self._inks[row, column : column + len(codes)] = ink

    def centre(self, text: str) -> None:
        self.write(max((self.columns - len(text)) // 2, 0), self.rows // 2, text, Ink.MUTED)

    def paint(
        self, column: int, row: int, dots: Bools, ink: Ink | Ints, *, cover: bool = False
    ) -> None:
        """Add dots, from a cell's corner on. With `cover` they replace those of their cells."""
        rows, columns = dots.shape[0] // 4, dots.shape[1] // 2
        bits = np.zeros((rows, columns), np.uint8)
        for (down, across), bit in np.ndenumerate(_DOT_BITS):
            bits |= dots[down::4, across::2] * bit
        cells = slice(row, row + rows), slice(column, column + columns)
        touched = (bits > 0) & (self._letters[cells] == 0)
        self._dots[cells] = np.where(touched & cover, bits, self._dots[cells] | bits)
        self._inks[cells] = np.where(touched, ink, self._inks[cells])

    def runs(self) -> Iterator[list[tuple[str, int]]]:
        """Each row, as stretches of one ink."""
        dotted = np.where(self._dots, self._dots.astype(np.uint32) + _BRAILLE, ord(" "))
        codes = np.where(self._letters, self._letters, dotted).astype("<u4")
        # An empty cell joins the stretch before it, which keeps the terminal's traffic down.
        marked = (self._letters > 0) | (self._dots > 0) | (self._inks == Ink.CURSOR)
        marked[:, 1:] |= self._inks[:, :-1] == Ink.CURSOR
        last_marked = np.maximum.accumulate(marked * np.arange(self.columns), axis=1)
        for row, inks in zip(codes, np.take_along_axis(self._inks, last_marked, 1), strict=True):
            text = row.tobytes().decode("utf-32-le")
            edges = [0, *(np.flatnonzero(inks[1:] != inks[:-1]) + 1).tolist(), self.columns]
            yield [(text[start:end], int(inks[start])) for start, end in pairwise(edges)]
