"""Samples in, measured cells out."""

from collections.abc import Iterator
from math import floor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.arrays import Floats
from daq.clock.timecode.cadence import SLIP_CELLS, SPEED_RANGE, Cadence, follow, search
from daq.clock.timecode.codes import Code
from daq.clock.timecode.edges import Edges, measure_edges, snap_to_carrier
from daq.clock.timecode.trace import Trace, level_and_envelope
from daq.clock.timecode.zones import Zones, read_zones

Cells = NDArray[np.void]
CELL = np.dtype(
    [(name, float) for name in ("edge", "jitter", *Zones._fields)] + [("reach", np.int64)]
)
"""The fields of `Edges` and `Zones`, with places in samples of the input."""

_ENVELOPE = 1
_SAMPLES_PER_CARRIER_PERIOD = 2.4
"""The fewest with which a carrier is looked for."""
_FIRST_EDGE_CELLS = 0.025
"""How much signal must come before an edge for it to be seen."""


class Block(NamedTuple):
    cells: Cells
    continues: bool
    """Its cells follow those of the last block, on the same beat."""


class CellFinder:
    """Measures a block of cells at a time, and keeps to their beat from one block to the next."""

    def __init__(self, code: Code, sample_rate_hz: float) -> None:
        self._code = code
        self._thinning = max(1, int(sample_rate_hz / code.cells_per_s / code.steps_per_cell))
        self._rate_hz = sample_rate_hz / self._thinning
        self._nominal_period = self._rate_hz / code.cells_per_s
        self._span = (code.block_cells + 2) * self._nominal_period * (1 + 2 * SPEED_RANGE)
        self._unthinned: Floats = np.empty(0)
        self._signal: Floats = np.empty(0)
        self._origin = 0
        """Of `_signal`, in thinned samples. Other places count from here."""
        self._start = _FIRST_EDGE_CELLS * self._nominal_period
        self._expected: Cadence | None = None
        self._recent_edges: Floats = np.empty(0)

    def feed(self, samples: Floats) -> Iterator[Block]:
        joined = np.concatenate([self._unthinned, samples])
        whole = len(joined) - len(joined) % self._thinning
        thinned = joined[:whole].reshape(-1, self._thinning).mean(axis=1)
        self._unthinned, self._signal = joined[whole:], np.concatenate([self._signal, thinned])
        while len(self._signal) >= self._start + self._needed():
            block, cadence, edges = self._next_block(overlap=0)
            self._expect_next(cadence, edges, block.continues)
            yield block

    def finish(self) -> Iterator[Block]:
        """The last few cells, measured in a block that overlaps the one before."""
        if self._expected is not None:
            first_edge, period = self._expected[:2]
            left = floor((len(self._signal) - first_edge) / period + 0.1)
            if left > 0:
                yield self._next_block(overlap=max(0, self._code.block_cells - left))[0]

    def _needed(self) -> float:
        period = self._expected.period if self._expected else self._nominal_period
        return (self._code.block_cells + 1) * period

    def _next_block(self, overlap: int) -> tuple[Block, Cadence, Edges]:
        traces, count, expected = self._traces(), self._code.block_cells, self._expected
        back = overlap * expected.period if expected else 0.0
        followed = expected and follow(
            traces, expected._replace(first_edge=expected.first_edge - back), count
        )
        cadence = followed or search(traces, self._start - back, self._nominal_period, count)
        cells, edges = self._measure(traces, cadence)
        continues = followed is not None or self._joins(cadence, edges.places[overlap])
        return Block(cells[overlap:], continues), cadence, edges

    def _joins(self, cadence: Cadence, edge: float) -> bool:
        """Whether a row found afresh takes up where the last ended, at another speed."""
        last = self._expected
        if last is None or (cadence.form, cadence.polarity) != (last.form, last.polarity):
            return False
        return bool(abs((edge - self._recent_edges[-1]) / cadence.period - 1) <= SLIP_CELLS)

    def _block_signal(self) -> Floats:
        return self._signal[: int(self._start + self._span)]

    def _traces(self) -> list[Trace]:
        signal = self._block_signal()
        carrier_hz = self._code.carrier_hz
        if carrier_hz and self._rate_hz >= _SAMPLES_PER_CARRIER_PERIOD * carrier_hz:
            return level_and_envelope(signal, self._rate_hz / carrier_hz)
        return [Trace(signal)]

    def _measure(self, traces: list[Trace], cadence: Cadence) -> tuple[Cells, Edges]:
        trace = traces[cadence.form]
        edges = measure_edges(trace, cadence, self._code.block_cells, self._code)
        if cadence.form == _ENVELOPE:
            edges = snap_to_carrier(edges, self._block_signal(), cadence, self._code)
        zones = read_zones(trace, cadence, edges.places)
        cells = np.empty(len(edges.places), CELL)
        cells["edge"] = (self._origin + edges.places + 0.5) * self._thinning - 0.5
        cells["jitter"], cells["reach"] = edges.jitter * self._thinning, edges.reach
        cells["lead"] = np.where(edges.missing, 0.0, zones.lead)
        cells["middle"], cells["late"] = zones.middle, zones.late
        return cells, edges

    def _expect_next(self, cadence: Cadence, edges: Edges, continues: bool) -> None:
        """Extend the line through the recent edges, and forget all but a block of the signal."""
        earlier = self._recent_edges if continues else np.empty(0)
        recent = np.concatenate([earlier, edges.places])[-max(edges.reach, len(edges.places)) :]
        period, next_edge = np.polyfit(np.arange(-len(recent), 0), recent, 1)
        slowest, fastest = self._nominal_period * (1 + np.array([1.5, -1.5]) * SPEED_RANGE)
        period = float(np.clip(period, fastest, slowest))
        dropped = max(0, int(next_edge - self._span))
        self._signal, self._origin = self._signal[dropped:], self._origin + dropped
        self._recent_edges = recent - dropped
        self._expected = cadence._replace(first_edge=next_edge - dropped, period=period)
        self._start = next_edge - dropped - period / 2
