"""Which cells a timeline can be vouched for.

Neither code has a checksum. So a timeline is set against its rivals: every other start of the
frame, and every other value of each field. It must beat them all by a firm margin, with the
noise measured from the cells themselves. Scores are natural logarithms of likelihood ratios.
"""

from typing import NamedTuple

import numpy as np

from daq.arrays import Bools, Floats, Ints
from daq.clock.timecode.cells import Cells
from daq.clock.timecode.codes import MARKER, UNKNOWN, ZERO
from daq.clock.timecode.timeline import Timeline, phase_scores
from daq.clock.timecode.trace import running_mean

LOCK_MARGIN = 14.0
"""Odds of a million to one. No cell is worth so much, so every field is seen at least twice."""
_JUMP_COST = 11.5
"""Against the time jumping to a given rival at a given frame, as it does at a splice."""
_FRAME_MARGIN = 8.0
"""By which a frame must be on this side of any jump."""
_FAIR_SHARE = 0.4
_MOST_PER_CELL = 9.0
_WORST_ERROR_RATE = 0.22
_FADE_CELLS = 41
_FADE_ERROR_RATE = 0.42
_SHORTEST_CELLS = 100


class Passage(NamedTuple):
    """Indices of cells whose time is sure."""

    start: int
    stop: int


class Verdict(NamedTuple):
    timeline: Timeline
    passages: list[Passage]


def judge(timeline: Timeline, cells: Cells, first_cell: int, trusted: Bools) -> Verdict:
    """Try a timeline on a row of cells. The noise is first measured on those that are trusted."""
    numbers = first_cell + np.arange(len(cells))
    timeline, settled = _settle_leap_second(timeline, cells, numbers, trusted)
    symbols = timeline.symbols(numbers)
    errors = _errors(cells, symbols)
    usable = settled & ~_faded(errors)
    for _ in range(2):
        if not (trusted := trusted & usable).any():
            return Verdict(timeline, [])
        gains, frames = _rival_gains(timeline, numbers, *_weigh(cells, symbols, trusted))
        previous, trusted = trusted, usable & ~_near_a_jump(gains)[frames]
        if np.array_equal(previous, trusted):
            break
    passages = [_trimmed(passage, errors) for passage in _runs(trusted)]
    return Verdict(
        timeline,
        [
            Passage(start, stop)
            for start, stop in passages
            if stop - start >= _SHORTEST_CELLS
            and errors[start:stop].mean() <= _WORST_ERROR_RATE
            and _beats_every_rival(timeline, cells[start:stop], numbers[start:stop])
        ],
    )


def could_fit(timeline: Timeline, cells: Cells, first_cell: int) -> bool:
    """A quick look, which spares noise a full trial."""
    symbols = timeline.symbols(first_cell + np.arange(len(cells)))
    return bool(_errors(cells, symbols).mean() <= _WORST_ERROR_RATE)


def _errors(cells: Cells, symbols: Ints) -> Bools:
    """The cells that read as another symbol, or lie where the pulses have stopped."""
    wrong = ((cells["middle"] > 0) != (symbols > ZERO)) & (symbols != UNKNOWN)
    wrong |= (cells["late"] > 0) != (symbols == MARKER)
    return np.asarray(wrong | (running_mean(cells["lead"], 5) < 0.35))


def _faded(errors: Bools) -> Bools:
    bad = running_mean(errors * 1.0, _FADE_CELLS) > _FADE_ERROR_RATE
    return running_mean(bad * 1.0, _FADE_CELLS // 2 | 1) > 0


def _weigh(cells: Cells, symbols: Ints, trusted: Bools) -> tuple[Floats, Floats]:
    """The evidence for a pulse in the middle and in the late zone of each cell."""
    markers = symbols == MARKER
    # A cell that reads as a marker where none belongs says nothing of its bit.
    legible = markers | (cells["late"] < 0)
    known = trusted & legible & (symbols != UNKNOWN)
    middle = _likelihood_ratios(
        cells["middle"], known & (symbols > ZERO), known & (symbols == ZERO)
    )
    return middle * legible, _likelihood_ratios(cells["late"], known & markers, trusted & ~markers)


def _likelihood_ratios(readings: Floats, on: Bools, off: Bools) -> Floats:
    """For readings with Gaussian noise, some of which are flipped outright.

    The noisier of the two levels sets the scale, and the rate of flips sets a ceiling.
    """
    if min(on.sum(), off.sum()) < 5 or (high := readings[on].mean()) <= (
        low := readings[off].mean()
    ):
        return np.zeros(len(readings))
    scaled = (2 * readings - high - low) / (high - low)
    sides = (scaled[on], -scaled[off])
    flips = [int(np.sum(side < -0.6)) for side in sides]
    flip_rate = max(
        (sum(flips) + 0.03) / sum(map(len, sides)),
        *((flipped - 1) / len(side) for flipped, side in zip(flips, sides, strict=True)),
        np.exp(-_MOST_PER_CELL),
    )
    variance = max(np.mean((side[side >= -0.6].clip(max=1.5) - 1) ** 2) for side in sides)
    # However quiet the rest are, a reading far from both levels says little.
    gaussian = 2 * scaled / np.maximum(max(variance, 0.1), (1 - np.abs(scaled)) ** 2)
    odds = np.log(min(1.0, flip_rate / (1 - flip_rate)))
    ratios: Floats = np.logaddexp(gaussian, odds) - np.logaddexp(gaussian + odds, 0)
    return ratios


def _rival_gains(
    timeline: Timeline, numbers: Ints, middle: Floats, late: Floats
) -> tuple[Floats, Ints]:
    """Frames × rivals: how much better each explains each frame. Also the frame of each cell."""
    code = timeline.code
    frames, places = np.divmod(timeline.ticks(numbers), code.frame_cells)
    values = timeline.values(np.arange(frames.min(), frames.max() + 1))
    frames = frames - frames.min()
    framed = np.zeros((2, frames.max() + 1, code.frame_cells))
    counted = ~timeline.in_leap_second(numbers)
    framed[:, frames[counted], places[counted]] = middle[counted], late[counted]
    tables = [phase_scores(code, framed[0], framed[1])]
    for name, field in code.fields.items():
        if name in values:
            scores = framed[0][:, field.cells] @ field.spellings.T
            from_own = (values[name][:, None] - field.lowest + np.arange(field.count)) % field.count
            tables.append(np.take_along_axis(scores, from_own, axis=1))
    return np.hstack([table[:, 1:] - table[:, :1] for table in tables]), frames


def _beats_every_rival(timeline: Timeline, cells: Cells, numbers: Ints) -> bool:
    """By these cells alone, and by a fair share of what a true timeline would win by.

    A receiver can distort the same cell of every frame. That cell's slight lean adds up to any
    margin in time, but it stays a small share.
    """
    symbols = timeline.symbols(numbers)
    weights = _weigh(cells, symbols, np.ones(len(cells), bool))
    signs = [np.where(symbols > ZERO, 1.0, -1.0), np.where(symbols == MARKER, 1.0, -1.0)]
    signs[0][symbols == UNKNOWN] = 0.0
    usual = [sign * np.mean(sign * weight) for sign, weight in zip(signs, weights, strict=True)]
    margins = -_rival_gains(timeline, numbers, *weights)[0].sum(axis=0)
    deserved = -_rival_gains(timeline, numbers, *usual)[0].sum(axis=0)
    return bool(np.all(margins >= np.maximum(LOCK_MARGIN, _FAIR_SHARE * deserved)))


def _near_a_jump(gains: Floats) -> Bools:
    """The frames that may belong to a rival, if the time can jump to it and back at a cost."""
    lead = gains + _carried_lead(gains) + _carried_lead(gains[::-1])[::-1]
    doubtful = lead.max(axis=1) > -_FRAME_MARGIN
    # A jump falls within a frame, whose fields may all lie on its good side.
    return running_mean(doubtful * 1.0, 3) > 0


def _carried_lead(gains: Floats) -> Floats:
    """Each rival's lead on entering each frame, by the best history before it (Viterbi)."""
    leads = np.empty_like(gains)
    leads[0] = -_JUMP_COST
    for frame in range(1, len(gains)):
        leads[frame] = (leads[frame - 1] + gains[frame - 1]).clip(-_JUMP_COST, _JUMP_COST)
    return leads


def _trimmed(passage: Passage, errors: Bools) -> Passage:
    """Without an end whose errors suggest that something else has begun there."""
    own: Bools = errors[passage.start : passage.stop]
    rate = min((int(own.sum()) + 0.5) / (len(own) + 1), _WORST_ERROR_RATE)
    # Cells that are out of step still match about two times in three.
    support = np.log(np.where(own, rate / 0.35, (1 - rate) / 0.65))
    return Passage(passage.start + _doubtful(support), passage.stop - _doubtful(support[::-1]))


def _doubtful(support: Floats) -> int:
    """How many cells from the start are not clear of a bad beginning."""
    total = np.cumsum(support)
    if total.min() > -1.0:
        return 0
    return int(np.flatnonzero(total < total.min() + _FRAME_MARGIN)[-1]) + 1


def _runs(mask: Bools) -> list[Passage]:
    bounds = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [Passage(*pair) for pair in bounds.reshape(-1, 2).tolist()]


def _settle_leap_second(
    timeline: Timeline, cells: Cells, numbers: Ints, trusted: Bools
) -> tuple[Timeline, Bools]:
    """Decide whether a month ended with a leap second, and for which cells that is sure."""
    options = timeline.with_and_without_leap(int(numbers[0]), int(numbers[-1]))
    settled = np.ones(len(cells), bool)
    if len(options) == 1:
        return timeline, settled
    spelt = [option.symbols(numbers) for option in options]
    best = int(np.argmin([_errors(cells, symbols).sum() for symbols in spelt]))
    middle, late = _weigh(cells, spelt[best], trusted)
    for option, symbols in zip(options, spelt, strict=True):
        both = (symbols != UNKNOWN) & (spelt[best] != UNKNOWN)
        lead = middle @ (both * ((spelt[best] > ZERO) * 1.0 - (symbols > ZERO)))
        lead += late @ ((spelt[best] == MARKER) * 1.0 - (symbols == MARKER))
        if lead < LOCK_MARGIN:
            settled &= option.ticks(numbers) == options[best].ticks(numbers)
    return options[best], settled
