"""The streaming decoder of a time code on one channel."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from daq.clock.timecode.cells import Block, CellFinder
from daq.clock.timecode.codes import Code
from daq.clock.timecode.reader import RowReader, Second
from daq.clock.timecode.years import Years

_LARGEST = 1e12
"""Beyond any recorded count or voltage, yet safe to square and sum."""


class Decoder:
    """Takes samples in blocks of any length, and gives each second once it is sure of it.

    The signal may be either way up, AC-coupled, of any size, and 3% off speed. Seconds come in
    order, and the first lock brings those before it too. Samples are numbered from 0.
    """

    def __init__(
        self,
        code: Code,
        sample_rate_hz: float,
        *,
        year: int | None = None,
        last_utc_s: int | None = None,
        live: bool = False,
    ) -> None:
        """`year` is that of the first sample, for a code that carries none; `last_utc_s` is a
        time read from the same source earlier, which shows when that year has ended.

        A `live` decoder gives seconds as soon as it can. Otherwise they are held back for
        12 frames, so that none is given from the wrong side of a splice.
        """
        self._code, self._rate_hz, self._live = code, sample_rate_hz, live
        self._years = Years(code, year, last_utc_s)
        self._finder = CellFinder(code, sample_rate_hz)
        self._row: RowReader | None = None
        self.lacks_year = False
        """The code was read, but it carries no year and none was given."""

    def feed(self, samples: ArrayLike) -> list[Second]:
        finite = np.nan_to_num(np.asarray(samples, dtype=np.float64)).clip(-_LARGEST, _LARGEST)
        return self._read(self._finder.feed(finite))

    def finish(self) -> list[Second]:
        """The seconds still held back, when there are no more samples."""
        return self._read(self._finder.finish()) + self._close_row(0)

    def _read(self, blocks: Iterable[Block]) -> list[Second]:
        seconds = []
        for cells, continues in blocks:
            if self._row is not None and continues:
                seconds += self._row.add(cells)
                self.lacks_year |= self._row.lacks_year
                continue
            # A block takes the beat of most of its cells, so the break may be in either block.
            spoilt = 0 if self._row is None else self._code.block_cells * 3 // 5
            # Nor can a splice be ruled out within a frame of it.
            unsure = 0 if self._row is None else self._code.frame_cells
            seconds += self._close_row(unsure)
            self._row = RowReader(
                self._code, self._rate_hz, self._years, cells[spoilt:], live=self._live
            )
            self._row.withhold(unsure - spoilt)
        return seconds

    def _close_row(self, spoilt_cells: int) -> list[Second]:
        row, self._row = self._row, None
        if row is None:
            return []
        seconds = row.close(spoilt_cells)
        self.lacks_year |= row.lacks_year
        return seconds
