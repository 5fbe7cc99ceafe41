"""A folder of consecutive sound files as one recording."""

import itertools
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.formats.choices import listed
from daq.formats.source import folder_files
from daq.formats.streams.audio import AUDIO_SUFFIXES, START_NOTE, read_audio
from daq.formats.streams.file_names import start_in_name
from daq.formats.streams.stream import Frames, Gap, Stream
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS

_SUFFIXES = (*AUDIO_SUFFIXES, ".aif", ".aiff", ".w64")
_WHOLE_SECONDS_S, _MILLISECONDS_S = 0.999, 0.005
"""How far apart two files may seem from the rounding of their start times alone."""
_LONGEST_OVERLAP_S = 2.0
_Part = tuple[Path, Stream]


def sound_files(folder: Path) -> list[Path]:
    return [path for path in folder_files(folder) if path.suffix.lower() in _SUFFIXES]


def read_folder(folder: Path) -> Stream:
    """Join a folder's sound files in order of time, with a gap wherever the recorder paused.

    Files that follow one another to within the rounding of their start times are joined sample to
    sample. Files with no start times are joined in the order of their names.
    """
    parts, notes = _parts(folder)
    first = parts[0][1]
    if first.start_utc_ns == UNKNOWN_TIME_NS:
        firsts = [0, *itertools.accumulate(stream.samples for _, stream in parts[:-1])]
        joined = replace(first, gaps=())
        notes.append("The files give no start times, so any gap between them is not known.")
    else:
        firsts, joined = _placed(parts, notes)
    ends = [at + stream.samples for at, (_, stream) in zip(firsts, parts, strict=True)]

    def read(start: int, count: int) -> Frames:
        samples = np.zeros((count, len(first.channels)), np.int32 if first.bits else np.float64)
        for at in range(bisect_right(ends, start), bisect_right(firsts, start + count - 1)):
            low, high = max(start, firsts[at]), min(start + count, ends[at])
            samples[low - start : high - start] = parts[at][1].read(low - firsts[at], high - low)
        return samples

    notes.insert(
        0, f"{len(parts)} files are joined, from {parts[0][0].name} to {parts[-1][0].name}."
    )
    return replace(joined, samples=ends[-1], read=read, notes=tuple(notes))


def _parts(folder: Path) -> tuple[list[_Part], list[str]]:
    parts: list[_Part] = []
    notes: list[str] = []
    for path in sound_files(folder):
        try:
            parts.append((path, read_audio(path)))
        except InputError as error:
            notes.append(f"Left out: {error}")
    if not parts:
        raise InputError(f"{folder} holds no sound file that can be read. Name a folder that does.")
    first_path, first = parts[0]
    for path, stream in parts:
        if _form(stream) != _form(first):
            raise InputError(
                f"{path} has {_form(stream)}, but {first_path.name} has {_form(first)}. Put each "
                "recording in a folder of its own."
            )
    undated = [path.name for path, stream in parts if stream.start_utc_ns == UNKNOWN_TIME_NS]
    if undated and (notes or len(undated) < len(parts)):
        raise InputError(
            f"{folder}: {listed(undated)} cannot be placed among the other files, for lack of a "
            "start time. Put the time in the name, as in SB1_20250704_180000.wav."
        )
    parts.sort(key=lambda part: part[1].start_utc_ns)
    notes += parts[0][1].notes
    notes += [
        f"{path.name}: {note}"
        for path, stream in parts[1:]
        for note in stream.notes
        if not note.startswith(START_NOTE)
    ]
    recorders = {start.recorder: None for path, _ in parts if (start := start_in_name(path.stem))}
    if len(recorders) > 1:
        notes.append(
            f"The names begin differently: {listed(recorders)}. Check that this is one receiver."
        )
    return parts, notes


def _form(stream: Stream) -> str:
    words = f"{stream.bits} bits" if stream.bits else "floats"
    return f"{len(stream.channels)} channels of {words} at {stream.sample_rate_hz:.10g} Hz"


def _placed(parts: Sequence[_Part], notes: list[str]) -> tuple[list[int], Stream]:
    """Each file's first sample; and the first file's stream, with the gaps and times of all."""
    first = parts[0][1]
    rate_hz, exact = first.sample_rate_hz, any(s.start_utc_ns % NS_PER_S for _, s in parts)
    rounding_s = _MILLISECONDS_S if exact else _WHOLE_SECONDS_S
    firsts, gaps, stamps, steps = [0], [], [(0, first.start_utc_ns)], 0
    for (before_path, before), (path, stream) in itertools.pairwise(parts):
        end = firsts[-1] + before.samples
        pause_s = (stream.start_utc_ns - before.start_utc_ns) / NS_PER_S - before.samples / rate_hz
        late_s = (stream.start_utc_ns - stamps[-1][1]) / NS_PER_S - (end - stamps[-1][0]) / rate_hz
        if pause_s < -min(_LONGEST_OVERLAP_S, max(before.samples / rate_hz / 2, rounding_s)):
            raise InputError(
                f"{path} starts {-pause_s:.1f} s before {before_path.name} ends. Put each "
                "recorder's files in a folder of their own, and remove any copy."
            )
        lost = max(round(late_s * rate_hz), 0) if pause_s > rounding_s else 0
        if lost:
            gaps.append(Gap(end, lost, f"no file before {path.name}"))
        firsts.append(end + lost)
        if lost or abs(late_s) > rounding_s:
            stamps.append((end + lost, stream.start_utc_ns))
            steps += not lost
    if gaps:
        lost_s = sum(gap.samples for gap in gaps) / rate_hz
        notes.append(f"There are gaps between the files: {len(gaps)}, of {lost_s:.3f} s in all.")
    if steps:
        notes.append(
            f"At {steps} files the count of samples has drifted from the recorder's clock, and "
            "the time is set by the clock again."
        )
    samples, times_ns = np.array(stamps, np.int64).T
    return firsts, replace(first, gaps=tuple(gaps), stamps=(samples, times_ns))
