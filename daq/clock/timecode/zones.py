"""How long each cell's pulse lasts, as evidence rather than as a decision.

A pulse is always on in the cell's first zone and off in its last. The two zones between, from
0.2 to 0.5 and from 0.5 to 0.8, tell the symbols apart. No one way of reading them suits every
input, so several are tried, and the one whose readings look most like symbols is kept.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from daq.arrays import Bools, Floats
from daq.clock.timecode.cadence import Cadence
from daq.clock.timecode.coupling import COUPLINGS
from daq.clock.timecode.trace import Trace, is_flat, running_mean

_ZONES = np.array([(-0.16, -0.01), (0.01, 0.19), (0.22, 0.49), (0.52, 0.79), (0.83, 0.99)])
"""In cells: the previous cell's rest, then on, middle, late and rest."""
_CENTRES = _ZONES.mean(axis=1)
_REST_DEGREES = (0, 6)
"""Of the polynomials that may follow the resting level through a block."""
_STEP_BINS = ((1, 2), (2, 3), (4, 3), (10, 3), (1, 9), (2, 9), (4, 9))
"""The width of a step's filter, and how far a receiver may move a step, in hundredths of a cell."""
_BETWEEN_EDGES = np.r_[14:21, 28:36, 43:47]
"""In fiftieths of a cell."""
_SYMBOLS = ((-1, -1), (1, -1), (1, 1))


class Zones(NamedTuple):
    lead: Floats
    """About 1 where a cell opens with a pulse, and 0 where it does not."""
    middle: Floats
    """About 1 for a one or a marker, −1 for a zero, and 0 if the cell is disturbed."""
    late: Floats
    """About 1 for a marker, and −1 otherwise."""


def read_zones(trace: Trace, cadence: Cadence, edges: Floats) -> Zones:
    levels = _levels(trace, cadence, edges)
    rows = cadence.polarity * trace.rows(edges, cadence.period, -0.2, 1, 120)
    steps = np.array(list(_by_steps(rows)))
    readings = np.concatenate([*_against_block(levels), _against_own_rest(levels), steps])
    lead, middle, late = readings.transpose(2, 0, 1)
    height = lead[:, _outside_fades(steps[:, :, 0])].mean(axis=1, keepdims=True)
    height[height <= 0] = np.inf
    lead, middle, late = lead / height, 2 * middle / height - 1, 2 * late / height - 1
    misfits = np.min([(middle - a) ** 2 + (late - b) ** 2 for a, b in _SYMBOLS], axis=0)
    misfits = (misfits + 2 * (lead - 1) ** 2).clip(max=6).mean(axis=1)
    # Steps are the noisier reading, but in noise the largest of several steps looks steady.
    misfits[-len(steps) :] *= 1.4
    best = np.argmin(misfits)
    # A level that is stuck on has no pulses, though it stands above the block's rest.
    drop = (levels[:, :, 1] - levels[:, :, 4])[best % len(levels)] / height[best]
    own_lead = lead[best] if best >= len(readings) - len(steps) else drop
    legible = ~(is_flat(rows) | _disturbed(rows, own_lead, steps[:, :, 0]))
    return Zones(own_lead, legible * middle[best].clip(-2, 2), legible * late[best].clip(-2, 2))


def _disturbed(rows: Floats, leads: Floats, lead_steps: Floats) -> Bools:
    """The cells that are far rougher than their neighbours, or whose pulse is the wrong height.

    Shots on a round interval strike the same cell of every frame, so they cannot be outvoted.
    """
    changes = np.diff(rows[:, 20:].reshape(len(rows), -1, 2).mean(axis=2))
    roughness = np.mean(changes[:, _BETWEEN_EDGES] ** 2, axis=1)
    heights = np.median(lead_steps, axis=1)
    rough = roughness > 6 * np.median(roughness) + (0.15 * heights.max()) ** 2
    widest = _STEP_BINS.index(max(_STEP_BINS))
    pulseless = _unusual(leads - 1, 1.0) | _unusual(
        lead_steps[widest] - heights[widest], heights.max()
    )
    # In noise, pulses go missing at random, and the likelihood allows for that.
    pulseless &= np.quantile(roughness, 0.6) < (0.15 * heights.max()) ** 2
    # Whatever took a cell's pulse may first have cut the previous one short, and left no mark.
    return np.asarray(rough | pulseless | np.append(pulseless[1:], False))


def _unusual(misses: Floats, height: float) -> Bools:
    return np.asarray(np.abs(misses) > 0.4 * height + 5 * np.median(np.abs(misses)))


def _outside_fades(leads: Floats) -> Bools:
    """The cells by which the pulses' height is judged."""
    local = running_mean(leads.mean(axis=0), 7)
    return np.asarray(local >= min(local.max(), 0.3 * local.max()))


def _levels(trace: Trace, cadence: Cadence, edges: Floats) -> Floats:
    """Couplings × cells × zones: the mean levels if that coupling is undone."""
    bounds = edges[:, None] + cadence.period * _ZONES.ravel()
    once = trace.integrated(cadence.period)
    traces = (trace, once, once.integrated(cadence.period))
    means = np.array([each.means(bounds)[:, ::2] for each in traces])
    weights = np.array([coupling.inverse for coupling in COUPLINGS])
    return cadence.polarity * np.tensordot(weights, means, 1)


def _against_block(levels: Floats) -> Iterator[Floats]:
    """Against a smooth resting level: the quietest reading, if that level holds."""
    for degree in _REST_DEGREES:
        rest = np.tensordot(levels[:, :, 4], _rest_smoother(levels.shape[1], degree), 1)
        yield levels[:, :, 1:4] - rest


@cache
def _rest_smoother(cells: int, degree: int) -> Floats:
    """From each cell's rest to a polynomial through them all, in each cell's three zones."""
    times = 2 * (np.arange(cells)[:, None] + _CENTRES) / cells - 1
    fit = np.linalg.pinv(legvander(times[:, 4], degree))
    return np.asarray(np.moveaxis(legvander(times[:, 1:4], degree) @ fit, 2, 0))


def _against_own_rest(levels: Floats) -> Floats:
    """Against a line between the resting levels on either side of the pulse."""
    share = (_CENTRES[1:4] - _CENTRES[0]) / (_CENTRES[4] - _CENTRES[0])
    return np.asarray(levels[:, :, 1:4] - levels[:, :, :1] * (1 - share) - levels[:, :, 4:] * share)


def _by_steps(rows: Floats) -> Iterator[Floats]:
    """By where the signal steps back, for inputs that pass little but the edges."""
    sums = np.pad(np.cumsum(rows, axis=1), ((0, 0), (1, 0)))
    for width, slack in _STEP_BINS:
        places = np.array([20, 40, 70, 100])[:, None] + np.arange(-slack, slack + 1)
        steps = (sums[:, places + width] - 2 * sums[:, places] + sums[:, places - width]) / width
        lead = steps[:, 0].max(axis=1)
        zero, one, marker = (-steps[:, 1:]).max(axis=2).T
        middle, late = np.maximum(one, marker) - zero, marker - np.maximum(zero, one)
        yield np.array([lead, (middle + lead.mean()) / 2, (late + lead.mean()) / 2]).T
