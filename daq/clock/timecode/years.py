"""Which year a reading belongs to, when the code gives two digits of it or none."""

import numpy as np

from daq.clock.timecode.codes import Code
from daq.clock.timecode.timeline import Reading, Timeline, YearCells

_MONTH_S = 31 * 86400
_ANY_LEAP_YEAR = 2004


class Years:
    def __init__(self, code: Code, given: int | None, last_utc_s: int | None) -> None:
        """`given` is the operator's word for the year in which the recording began."""
        self.given = given
        self.last_utc_s = last_utc_s
        """The latest time read from this source."""
        self._code = code

    def timeline(self, reading: Reading, elapsed_s: float) -> Timeline:
        """The timeline of a reading made so long after the recording began."""
        year_cells: YearCells = "coded" if reading.year_digits else "blank"
        if self.given is not None and self.given < self._code.first_year_sent:
            year_cells = "ignored"
        if year_cells == "coded":
            earliest = 1970 if self.given is None else self.given - 50
            year = earliest + (reading.year_digits - earliest) % 100
        else:
            year = self._uncoded_year(reading.second_of_year, elapsed_s)
        tick = (_new_year_s(year) + reading.second_of_year) * self._code.cells_per_s
        return Timeline(self._code, tick - reading.cell, year_cells)

    def knows(self, timeline: Timeline) -> bool:
        """Blank cells cannot be told from the year 2000, so that too needs the operator's word."""
        return timeline.year_cells == "coded" or self.given is not None

    def _uncoded_year(self, second_of_year: int, elapsed_s: float) -> int:
        if self.given is None:
            return _ANY_LEAP_YEAR
        if self.last_utc_s is None:
            began_last_year = second_of_year < 0.999 * elapsed_s - 2
            return self.given + int(began_last_year)
        year = int(np.datetime64(self.last_utc_s, "s").astype("datetime64[Y]").astype(int)) + 1970
        # The nearest year if that is within a month, as it is across a new year.
        for near in (year - 1, year + 1):
            if abs(_new_year_s(near) + second_of_year - self.last_utc_s) < _MONTH_S:
                return near
        return year


def _new_year_s(year: int) -> int:
    return int(np.datetime64(year - 1970, "Y").astype("datetime64[s]").astype(np.int64))
