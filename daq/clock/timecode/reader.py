"""Cells in, seconds out: gaining a lock, keeping it, and letting it go."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from daq.arrays import Bools
from daq.clock.timecode.cells import Cells
from daq.clock.timecode.codes import Code
from daq.clock.timecode.edges import smooth_edges
from daq.clock.timecode.evidence import Passage, Verdict, could_fit, judge
from daq.clock.timecode.timeline import Timeline, best_reading
from daq.clock.timecode.trace import running_mean
from daq.clock.timecode.years import Years

_MEMORY_FRAMES = 36
_HINDSIGHT_FRAMES = 12
_TRIAL_FRAMES = (36, 12, 4, 2, 1)
"""A lock is sought in this many of the latest frames: many in noise, few after a jump."""
_TRIAL_WEIGHT = 2.0
"""Turns zone readings into rough likelihood ratios, before the noise has been measured."""


class Second(NamedTuple):
    """The leading edge of a second, and the time that the code gives it."""

    sample: float
    utc_s: int
    """Since 1970. A leap second has the number of the second before it."""
    sigma_s: float
    leap: bool = False


class RowReader:
    """Reads one unbroken row of cells."""

    def __init__(
        self, code: Code, sample_rate_hz: float, years: Years, first: Cells, *, live: bool
    ) -> None:
        self.lacks_year = False
        self._code, self._rate_hz, self._years, self._live = code, sample_rate_hz, years, live
        self._cells = first
        self._first_cell = 0
        """The number in the row of `_cells[0]`. Passages index `_cells`."""
        self._given_until = 0
        self._judged_until = 0
        self._verdict: Verdict | None = None

    def withhold(self, cells: int) -> None:
        """Give no second from the row's first cells."""
        self._given_until = cells

    def add(self, cells: Cells) -> list[Second]:
        self._cells = np.concatenate([self._cells, cells])
        frame = self._code.frame_cells
        # With hindsight there is no hurry, so a lock is checked less often.
        if (
            not self._live
            and self._is_locked()
            and len(self._cells) < self._judged_until + 3 * frame
        ):
            return []
        seconds = self._judge()
        seconds += self._give(len(self._cells) - (0 if self._live else _HINDSIGHT_FRAMES * frame))
        self._forget(len(self._cells) - _MEMORY_FRAMES * frame)
        return seconds

    def close(self, spoilt_cells: int) -> list[Second]:
        """The seconds still held back, given that the row's last few cells may not belong to it."""
        return self._judge() + self._give(len(self._cells) - spoilt_cells)

    def _is_locked(self) -> bool:
        return self._verdict is not None and self._sure_until() >= self._judged_until - 10

    def _sure_until(self) -> int:
        return self._verdict.passages[-1].stop if self._verdict and self._verdict.passages else 0

    def _judge(self) -> list[Second]:
        """Check the timeline, and look for another if it falls short of the latest cells."""
        self._judged_until = len(self._cells)
        if len(self._cells) < self._code.frame_cells:
            return []
        if self._verdict and self._verdict.passages:
            trusted = self._mask(self._verdict.passages)
            self._verdict = judge(self._verdict.timeline, self._cells, self._first_cell, trusted)
        if self._is_locked():
            return []
        for timeline, trial in self._guesses():
            verdict = judge(timeline, self._cells, self._first_cell, self._mask([trial]))
            if verdict.passages and verdict.passages[-1].stop > self._sure_until():
                # The old timeline's last seconds go out first, unless the new one has them too.
                seconds = self._give(self._start_after_old(verdict))
                self._verdict = verdict
                return seconds
        return []

    def _start_after_old(self, verdict: Verdict) -> int:
        pending = self._given_until - self._first_cell
        return next((start for start, stop in verdict.passages if stop > pending), 0)

    def _guesses(self) -> Iterator[tuple[Timeline, Passage]]:
        stop, frame = len(self._cells), self._code.frame_cells
        for start in sorted({max(0, stop - frames * frame) for frames in _TRIAL_FRAMES}):
            cells, first = self._cells[start:], self._first_cell + start
            middle, late = _TRIAL_WEIGHT * cells["middle"], _TRIAL_WEIGHT * cells["late"]
            reading = best_reading(self._code, first, middle, late)
            period = (cells["edge"][-1] - cells["edge"][0]) / (len(cells) - 1)
            elapsed_cells = cells["edge"][0] / period + reading.cell - first
            timeline = self._years.timeline(reading, elapsed_cells / self._code.cells_per_s)
            if could_fit(timeline, cells, first):
                yield timeline, Passage(start, stop)

    def _mask(self, passages: list[Passage]) -> Bools:
        mask = np.zeros(len(self._cells), bool)
        for start, stop in passages:
            mask[start:stop] = True
        return mask

    def _give(self, until: int) -> list[Second]:
        """The sure seconds before an index that have not been given yet."""
        if self._verdict is None or not self._verdict.passages:
            return []
        self.lacks_year = not self._years.knows(self._verdict.timeline)
        seconds: list[Second] = []
        for passage in self._verdict.passages:
            start = max(passage.start, self._given_until - self._first_cell)
            stop = min(passage.stop, until)
            if start < stop and not self.lacks_year:
                seconds += self._seconds(self._verdict.timeline, passage, Passage(start, stop))
                self._given_until = self._first_cell + stop
        if seconds:
            self._years.last_utc_s = seconds[-1].utc_s
        return seconds

    def _seconds(self, timeline: Timeline, passage: Passage, wanted: Passage) -> Iterator[Second]:
        cells = self._cells[passage.start : passage.stop]
        period = self._rate_hz / self._code.cells_per_s
        grain = max(1.0, period / self._code.steps_per_cell)
        jitters = np.hypot(cells["jitter"], 0.1 * grain)
        edges = smooth_edges(cells["edge"], jitters, cells["reach"])
        # Smoothing would smear a small jump, so the cells around one are left out.
        astray = np.abs(edges - cells["edge"]) > 4 * jitters + 0.5 * grain
        sigmas_s = np.hypot(jitters / 2, grain / np.sqrt(12)) / self._rate_hz
        index = np.arange(passage.start, passage.stop)
        utc_s, place = np.divmod(timeline.ticks(self._first_cell + index), self._code.cells_per_s)
        leap = timeline.in_leap_second(self._first_cell + index)
        keep = (place == 0) & (wanted.start <= index) & (index < wanted.stop)
        keep &= (running_mean(astray * 1.0, 7) < 0.25) & (edges >= -0.5)
        columns = (column[keep].tolist() for column in (edges, utc_s, sigmas_s, leap))
        return map(Second, *columns)

    def _forget(self, count: int) -> None:
        if count <= 0:
            return
        self._cells, self._first_cell = self._cells[count:], self._first_cell + count
        self._judged_until -= count
        if self._verdict is not None:
            passages = [
                Passage(max(0, start - count), stop - count)
                for start, stop in self._verdict.passages
                if stop > count
            ]
            self._verdict = self._verdict._replace(passages=passages)
