"""Timing the leading edges of cells."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq.arrays import Bools, Floats, Ints
from daq.clock.timecode.cadence import Cadence
from daq.clock.timecode.codes import Code
from daq.clock.timecode.coupling import COUPLINGS, Coupling
from daq.clock.timecode.trace import Trace, is_flat, running_mean

_SEARCH_CELLS = 0.1
"""An edge is sought this far either way, by a filter that reaches as far again."""
_OUTLIER_CELLS = 0.03
_STACKED_JITTER_CELLS = 0.008
_WIDEST_REACH = 150


class Edges(NamedTuple):
    """Places are in samples."""

    places: Floats
    jitter: float
    reach: int
    """How many neighbours on each side should be averaged with an edge."""
    missing: Bools


def measure_edges(trace: Trace, cadence: Cadence, cells: int, code: Code) -> Edges:
    """Each cell's own edge if most are sharp; otherwise that of each half of the block, stacked."""
    period = cadence.period
    grid = cadence.first_edge + period * np.arange(cells)
    steps = round(_SEARCH_CELLS * code.steps_per_cell)
    rows = trace.rows(grid, period, -2 * _SEARCH_CELLS, 2 * _SEARCH_CELLS, 4 * steps)
    rows = cadence.polarity * rows
    scores = rows @ _matched_filter(cadence.coupling, steps)
    # Where the input is stuck at one level, a peak would be that of the rounding errors.
    stuck = is_flat(rows)
    if stuck.all():
        return Edges(grid, _STACKED_JITTER_CELLS * period, _WIDEST_REACH, stuck)
    offsets = np.interp(grid, grid[~stuck], _peaks(scores[~stuck]) * period)
    typical = np.median(sliding_window_view(np.pad(offsets, 2, mode="reflect"), 5), axis=1)
    outlier = np.abs(offsets - typical) > _OUTLIER_CELLS * period + min(1.0, 0.01 * period)
    outlier |= np.abs(offsets) > 0.99 * _SEARCH_CELLS * period
    if outlier[~stuck].mean() > 0.2:
        return _stacked(grid, rows, cadence)
    outlier |= stuck
    places = grid + np.interp(grid, grid[~outlier], offsets[~outlier])
    return _sharp(places, period, code, running_mean(outlier * 1.0, 5) > 0.5)


def snap_to_carrier(edges: Edges, samples: Floats, cadence: Cadence, code: Code) -> Edges:
    """Move edges onto the carrier's zero crossings, which mark them far better than its envelope.

    They stay where they are if the carrier is not in step with the cells.
    """
    assert code.carrier_hz is not None
    cycles_per_cell, count = code.carrier_hz / code.cells_per_s, len(edges.places)
    cycle = cadence.period / cycles_per_cell
    cycles = (np.arange(len(samples)) - cadence.first_edge) / cycle
    mixed = (samples - samples.mean()) * np.exp(-2j * np.pi * cycles)
    sums = np.concatenate([[0.0], np.cumsum(mixed)])
    bounds = np.ceil(edges.places[:, None] + [0, cadence.period]).astype(np.int64)
    phasors = np.diff(sums[bounds.clip(0, len(samples))]).reshape(count)
    crossings = cadence.first_edge - np.angle(1j * phasors) / (2 * np.pi) * cycle
    # Half a cycle, since the signal may be either way up.
    shifts = ((crossings - edges.places) / cycle + 0.25) % 0.5 - 0.25
    if np.quantile(np.abs(shifts), 0.8) > 0.16:
        return edges
    return _sharp(edges.places + shifts * cycle, cadence.period, code, edges.missing)


def smooth_edges(places: Floats, jitters: Floats, reaches: Ints) -> Floats:
    """Each edge from a weighted straight line through its neighbours."""
    index = np.arange(len(places))
    trend = np.linspace(places[0], places[-1], len(places))
    low = (index - reaches).clip(0, (len(places) - 2 * reaches - 1).clip(min=0))
    high = (low + 2 * reaches + 1).clip(max=len(places))
    x, y, weights = index - index.mean(), places - trend, (jitters.min() / jitters) ** 2
    terms = np.array([np.ones_like(x), x, y, x * x, x * y]) * weights
    sums = np.pad(np.cumsum(terms, axis=1), ((0, 0), (1, 0)))
    total, *moments = sums[:, high] - sums[:, low]
    mean_x, mean_y, mean_xx, mean_xy = (moment / total for moment in moments)
    slope = (mean_xy - mean_x * mean_y) / (mean_xx - mean_x**2)
    smooth: Floats = trend + mean_y + slope * (x - mean_x)
    return smooth


def _sharp(places: Floats, period: float, code: Code, missing: Bools) -> Edges:
    spacings = np.diff(places)
    without_a_jump = np.mean(np.sort((spacings - np.median(spacings)) ** 2)[:-1]) / 2
    without_wow = np.mean(np.diff(spacings) ** 2) / 6
    jitter = float(np.sqrt(min(without_a_jump, without_wow)))
    reach = np.clip((jitter / period / code.edge_goal_cells) ** 2 / 2, 3, _WIDEST_REACH)
    return Edges(places, jitter, int(reach), missing)


def _stacked(grid: Floats, rows: Floats, cadence: Cadence) -> Edges:
    """A poor signal's edges are smeared, and would read early unless the coupling were undone."""
    period, steps = cadence.period, rows.shape[1] // 4
    halves = np.array_split(rows, 2)
    term = np.array([half.mean(axis=0) for half in halves])
    restored = np.zeros_like(term)
    for weight in cadence.coupling.inverse:
        restored += weight * term
        term = (np.cumsum(term, axis=1) - term / 2) * _SEARCH_CELLS / steps
    scores = restored @ _matched_filter(COUPLINGS[0], steps)
    scores = np.array([running_mean(score, steps // 10 * 2 + 1) for score in scores])
    offsets = np.repeat(_peaks(scores), [len(half) for half in halves]) * period
    missing = np.zeros(len(grid), bool)
    return Edges(grid + offsets, _STACKED_JITTER_CELLS * period, _WIDEST_REACH, missing)


def _peaks(scores: Floats) -> Floats:
    """Where each row is highest, in cells from its middle, by a parabola through three scores."""
    last = scores.shape[1] - 1
    best = scores.argmax(axis=1)
    before, top, after = (
        scores[np.arange(len(best)), (best + shift).clip(0, last)] for shift in (-1, 0, 1)
    )
    bend = np.maximum(2 * top - before - after, np.finfo(float).tiny)
    places: Floats = (2 * (best + (after - before) / (2 * bend)) / last - 1) * _SEARCH_CELLS
    return places


@cache
def _matched_filter(coupling: Coupling, steps: int) -> Floats:
    """Bins × lags: the shape of an edge, at every place where it is sought."""
    shape = coupling.step((np.arange(-steps, steps) + 0.5) / steps * _SEARCH_CELLS)
    padded = np.pad(shape - shape.mean(), 2 * steps)
    return np.ascontiguousarray(sliding_window_view(padded, 4 * steps)[::-1].T)
