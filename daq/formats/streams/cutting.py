"""Between continuous samples and traces."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from daq.formats.shots import ShotLog
from daq.formats.streams.miniseed_writer import Piece
from daq.formats.streams.stream import Block, Stream
from daq.gather import Gather
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS


def cut_at_shots(
    stream: Stream, shots: ShotLog, length_s: float, notes: list[str]
) -> Iterator[Gather]:
    """For each shot within a dated stream, a trace of every channel.

    Nothing is resampled: a trace starts at the sample nearest its shot, and says how far off
    that is. What is missing is zero, and is reported in `notes`.
    """
    count = max(round(length_s * stream.sample_rate_hz), 1)
    dated = next((gap.first_sample for gap in stream.gaps if not gap.samples), stream.samples)
    outside = partial = 0
    for at, utc_ns in enumerate(shots.utc_ns.tolist()):
        exact = math.inf if utc_ns == UNKNOWN_TIME_NS else stream.sample_at(utc_ns)
        # After a stop of unknown length, no sample has a time.
        if not -0.5 < exact < dated - 0.5:
            outside += 1
            continue
        first = round(exact)
        held = min(count, dated - first)
        traces = np.zeros((len(stream.channels), count))
        traces[:, :held] = stream.read(first, held).T
        partial += held < count or any(
            gap.first_sample < first + count and first < gap.first_sample + gap.samples
            for gap in stream.gaps
        )
        yield Gather.of(
            traces,
            1 / stream.sample_rate_hz,
            start_s=(first - exact) / stream.sample_rate_hz,
            shot_number=shots.number[at],
            shot_utc_ns=utc_ns,
            offset_m=shots.offset_m[at],
            source_depth_m=shots.source_depth_m[at],
            water_depth_m=shots.water_depth_m[at],
            source_latitude_deg=shots.latitude_deg[at],
            source_longitude_deg=shots.longitude_deg[at],
        )
    if outside:
        where = "the samples" if dated == stream.samples else "the tape's first file, the one dated"
        notes.append(f"Left out {outside} of {len(shots)} shots, which lie outside {where}.")
    if partial:
        notes.append(f"{partial} of {len(shots)} shots run into a gap or the end, and hold zeros.")


def end_to_end(gathers: Iterable[Gather]) -> Iterator[Block]:
    """Traces one after another, as a single channel."""
    first = 0
    for gather in gathers:
        yield Block(first, gather.samples.reshape(-1, 1))
        first += gather.samples.size


def at_their_times(gathers: Iterable[Gather]) -> Iterator[Piece]:
    """Each trace at its own time, with the traces of one shot as separate channels.

    Traces with no time follow one another from 1970, a second apart.
    """
    column, previous_ns, undated_ns = 0, UNKNOWN_TIME_NS, 0
    for gather in gathers:
        for trace, shot_ns, start_s in zip(
            gather.samples, gather.shot_utc_ns.tolist(), gather.start_s, strict=True
        ):
            column = column + 1 if shot_ns == previous_ns != UNKNOWN_TIME_NS else 0
            previous_ns = shot_ns
            if shot_ns == UNKNOWN_TIME_NS:
                yield Piece(0, "1", undated_ns, trace)
                undated_ns += (math.ceil(len(trace) * gather.sample_interval_s) + 1) * NS_PER_S
            else:
                yield Piece(column, str(column + 1), shot_ns + round(start_s * NS_PER_S), trace)
