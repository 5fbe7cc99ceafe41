"""Cutting continuous samples into takes, and finding when each was recorded."""

from collections.abc import Iterator
from datetime import UTC
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daq.arrays import Floats, Ints
from daq.clock.timecode.codes import Code
from daq.clock.timecode.decoder import Decoder
from daq.errors import InputError
from daq.formats import limits
from daq.formats.streams import Gap, Stream
from daq.formats.streams.audio import is_sound
from daq.formats.streams.stream import Frames, Progress
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS, to_datetime, to_ns
from simulator.replay.sources.track_sheet import TrackSheet
from simulator.replay.tape import UNDATED_START_NS, Read, Take
from simulator.replay.timing import Timing
from simulator.sampling import nanoseconds

_STOP_NS = 60 * NS_PER_S
"""How long a stop of unknown length is made."""
_JUMP_S = 0.1
_DRIFT = 0.05

_Stamps = tuple[Floats | Ints, Ints]
"""Samples and their UTC."""


class CodeTrack(NamedTuple):
    name: str
    column: int
    code: Code
    delay_s: float


class Dated(NamedTuple):
    takes: list[tuple[int, Take]]
    """Each with its first sample in the stream."""
    known: bool
    """Whether the times are real ones."""


class _Piece(NamedTuple):
    first: int
    end: int
    timing: Timing
    cause: str


def dated_takes(
    path: Path,
    stream: Stream,
    codes: list[CodeTrack],
    sheet: TrackSheet,
    notes: list[str],
    progress: Progress | None,
) -> Dated:
    """By a time code if one can be read; else as stated; else by the file's own stamps."""
    start = sheet.start_utc and sheet.start_utc.replace(tzinfo=sheet.start_utc.tzinfo or UTC)
    start_ns = to_ns(start) if start else stream.start_utc_ns
    # A sound file's tag may date the digitising, not the cruise.
    trusted = start or (start_ns != UNKNOWN_TIME_NS and not is_sound(stream))
    year = sheet.year or (to_datetime(start_ns).year if trusted else None)
    stops = [gap for gap in stream.gaps if not gap.samples]
    pieces: list[_Piece] = []
    unknown = 0
    for stop, following in pairwise([Gap(0, 0, ""), *stops, Gap(stream.samples, 0, "")]):
        first, end = stop.first_sample, following.first_sample
        readings = (_decoded(path, stream, c, range(first, end), year, progress) for c in codes)
        stamps = next(filter(None, readings), None)
        if stamps is None and codes and not pieces:
            notes.append(f"The time code on track {codes[0].name} cannot be read at the start.")
        if stamps is None and not pieces and start_ns != UNKNOWN_TIME_NS:
            stamps = (not start and stream.stamps) or (np.zeros(1), np.array([start_ns]))
        if stamps is None:
            unknown += 1
            last = pieces[-1] if pieces else None
            after_ns = last.timing.time_ns(last.end) + _STOP_NS if last else UNDATED_START_NS
            stamps = np.array([first]), np.array([after_ns])
        pieces += _between_jumps(*stamps, _Piece(first, end, Timing.even(0, 1), stop.cause), stream)
    if unknown:
        which = f"{unknown} of the tape's {len(stops) + 1} files" if stops else "the tape"
        notes.append(f"Nothing dates {which}, so those times are made up.")
    takes = [take for piece in pieces for take in _between_gaps(piece, stream)]
    if not takes:
        raise InputError(f"{path} holds no readable samples. Check that it was copied whole.")
    return Dated(takes, unknown <= len(stops))


def _decoded(
    path: Path,
    stream: Stream,
    track: CodeTrack,
    span: range,
    year: int | None,
    progress: Progress | None,
) -> _Stamps | None:
    if stream.sample_rate_hz < track.code.lowest_rate_hz:
        return None
    decoder = Decoder(track.code, stream.sample_rate_hz, year=year)
    step = limits.BLOCK_SAMPLES // len(stream.channels)
    seconds = []
    firsts = span[::step]
    for at in progress(firsts, len(firsts), lambda _: 1) if progress else firsts:
        seconds += decoder.feed(stream.read(at, min(step, span.stop - at))[:, track.column])
    seconds = [second for second in seconds + decoder.finish() if not second.leap]
    if decoder.lacks_year and not seconds:
        raise InputError(f"{path}: the time code on track {track.name} has no year. Give --year.")
    samples = np.array([span.start + second.sample for second in seconds])
    utc_ns = np.array([second.utc_s * NS_PER_S for second in seconds]) + nanoseconds(track.delay_s)
    return (samples, utc_ns) if seconds else None


def _between_jumps(
    samples: Floats | Ints, utc_ns: Ints, whole: _Piece, stream: Stream
) -> Iterator[_Piece]:
    """Where the time jumps, the recorder was stopped or the tape spliced."""
    counted_s, stated_s = np.diff(samples) / stream.sample_rate_hz, np.diff(utc_ns) / NS_PER_S
    jumped = (np.abs(stated_s - counted_s) > _JUMP_S + _DRIFT * counted_s) | (stated_s <= 0)
    rows = np.split(np.arange(len(samples)), np.flatnonzero(jumped) + 1)
    # A file's stamp is on the first sample that it dates. A code is lost either side of a jump.
    share = 0.5 if samples.dtype.kind == "f" else 0.0
    cuts = [round(samples[r[0]] - share * (samples[r[0]] - samples[r[0] - 1])) for r in rows[1:]]
    for row, (first, end) in zip(rows, pairwise([whole.first, *cuts, whole.end]), strict=True):
        timing = Timing.through(samples[row], utc_ns[row], stream.sample_rate_hz)
        yield _Piece(first, end, timing, "the time jumps" if row[0] else whole.cause)


def _between_gaps(piece: _Piece, stream: Stream) -> Iterator[tuple[int, Take]]:
    first, cause = piece.first, piece.cause
    for gap in (*(gap for gap in stream.gaps if gap.samples), Gap(piece.end, 0, "")):
        if (end := min(gap.first_sample, piece.end)) > first:
            read = partial(_read_from, stream.read, first)
            yield first, Take(end - first, read, piece.timing.counted_from(first), cause=cause)
        if gap.first_sample + gap.samples > first:
            first, cause = gap.first_sample + gap.samples, gap.cause


def _read_from(read: Read, start: int, first: int, count: int) -> Frames:
    return read(start + first, count)
