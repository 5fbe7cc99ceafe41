"""Reading miniSEED 2 and 3, through libmseed. Records may come in any order."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pymseed

from daq.arrays import Ints
from daq.errors import InputError
from daq.formats.source import open_input
from daq.formats.streams.stream import Frames, Gap, Progress, Stream
from daq.timebase import NS_PER_S

RECORD_START = re.compile(rb"MS\x03|[\d \0]{6}[DRQM][ \0]")
_USUAL_BYTES, _LARGEST_BYTES = 8192, 1 << 20
_LATEST_NS = 2**62


@dataclass(frozen=True, eq=False)
class _Channel:
    """One channel's records in order of time."""

    name: str
    rate_hz: float
    floats: bool
    byte: Ints
    length: Ints
    utc_ns: Ints
    count: Ints

    def firsts(self, start_ns: int) -> Ints:
        """Each record's first sample. One within half a sample of the last one's end follows it."""
        elapsed = np.diff(self.utc_ns, prepend=start_ns) / NS_PER_S * self.rate_hz
        return np.cumsum(np.round(elapsed).astype(np.int64))


def read_miniseed(
    path: Path, channels: Sequence[str] = (), progress: Progress | None = None
) -> Stream:
    """The named channels, or all those at the highest rate. A gap in one is a gap in all."""
    notes: list[str] = []
    chosen = _choose(_index(path, notes, progress), channels, path, notes)
    start_ns = min(int(channel.utc_ns[0]) for channel in chosen)
    firsts = [channel.firsts(start_ns) for channel in chosen]
    reaches = [np.maximum.accumulate(f + c.count) for f, c in zip(firsts, chosen, strict=True)]
    samples = max(int(reach[-1]) for reach in reaches)
    gaps = _gaps(chosen, firsts, reaches, samples)
    if sum(gap.samples for gap in gaps) == samples:
        names = ", ".join(channel.name for channel in chosen[:20])
        raise InputError(f"{path}: {names} cover different times. Choose some with --channel.")
    if any((first[1:] < reach[:-1]).any() for first, reach in zip(firsts, reaches, strict=True)):
        notes.append("Some records overlap; the later one is used.")
    floats = any(channel.floats for channel in chosen)

    def read(first: int, count: int) -> Frames:
        frames = np.zeros((count, len(chosen)), np.float64 if floats else np.int32)
        with open_input(path) as file:
            for column, channel in enumerate(chosen):
                low = np.searchsorted(reaches[column], first, "right")
                for at in range(low, np.searchsorted(firsts[column], first + count)):
                    values = _samples(file, channel, at, path)
                    shift = int(firsts[column][at]) - first
                    part = values[max(-shift, 0) : count - shift]
                    frames[max(shift, 0) :][: len(part), column] = part
        return np.nan_to_num(frames, copy=False, posinf=0, neginf=0)

    return Stream(
        kind="miniSEED",
        sample_rate_hz=chosen[0].rate_hz,
        channels=tuple(channel.name for channel in chosen),
        samples=samples,
        bits=None if floats else 32,
        start_utc_ns=start_ns,
        read=read,
        gaps=gaps,
        notes=tuple(notes),
        stamps=(firsts[0], chosen[0].utc_ns),
    )


def answers_to(channel: str, name: str) -> bool:
    """A channel such as XX.OBS.00.HDH may be named by any of its parts."""
    return name.upper() in (channel.upper(), *channel.upper().split("."))


def _index(path: Path, notes: list[str], progress: Progress | None) -> list[_Channel]:
    rows: dict[tuple[str, float], array[int]] = {}
    rates: dict[tuple[str, float], float] = {}
    with open_input(path) as file:
        size = path.stat().st_size
        records = _records(file, size, notes)
        for byte, record, name in (
            progress(records, size, lambda r: r[1].reclen) if progress else records
        ):
            if record.numsamples and record.sampletype != "t" and 1e-6 < record.samprate < 1e8:
                # Digitisers that steer their clocks state slightly different rates.
                key = name, float(f"{record.samprate:.4g}")
                rates.setdefault(key, record.samprate)
                row = byte, record.reclen, record.starttime, record.numsamples
                rows.setdefault(key, array("q")).extend((*row, record.sampletype != "i"))
    if not rows:
        raise InputError(
            f"{path} holds no readable miniSEED samples. Check that it is the right file."
        )
    channels = []
    for key, flat in rows.items():
        table = np.array(flat).reshape(-1, 5)
        *columns, floats = table[np.argsort(table[:, 2], kind="stable")].T.copy()
        channels.append(_Channel(key[0], rates[key], bool(floats.any()), *columns))
    return channels


def _records(
    file: BinaryIO, size: int, notes: list[str]
) -> Iterator[tuple[int, pymseed.MS3Record, str]]:
    byte = skipped = 0
    while byte < size:
        found = _parse(file, byte, _USUAL_BYTES) or _parse(file, byte, _LARGEST_BYTES)
        if found:
            yield byte, *found
            byte += found[0].reclen
            continue
        file.seek(byte + 1)
        following = RECORD_START.search(file.read(_USUAL_BYTES))
        step = min(following.start() + 1 if following else _USUAL_BYTES - 8, size - byte)
        byte, skipped = byte + step, skipped + step
    if skipped:
        notes.append(f"{skipped} bytes are damaged or hold no samples, and are skipped.")


def _parse(file: BinaryIO, byte: int, length: int) -> tuple[pymseed.MS3Record, str] | None:
    """The record at this byte and its channel's name, if it is sound."""
    file.seek(byte)
    if not RECORD_START.match(file.read(8)):
        return None
    file.seek(byte)
    pymseed.clear_error_messages()
    try:
        record = pymseed.MS3Record.parse(file.read(length), unpack_data=True)
        name = _name(record.sourceid)
    except (pymseed.PymseedError, ValueError):
        return None
    # A failed check of a compressed record's last sample is only a warning to libmseed.
    corrupt = any("integrity" in message for message in pymseed.get_error_messages())
    return None if corrupt or abs(record.starttime) > _LATEST_NS else (record, name)


def _name(source_id: str) -> str:
    """XX.STA.00.GDH, from FDSN:XX_STA_00_G_D_H."""
    parts = source_id.removeprefix("FDSN:").split("_")
    return ".".join([*parts[:3], "".join(parts[3:])])


def _samples(file: BinaryIO, channel: _Channel, at: int, path: Path) -> Frames:
    found = _parse(file, int(channel.byte[at]), int(channel.length[at]))
    if not found:
        raise InputError(f"{path}: the record at byte {channel.byte[at]} has changed. Try again.")
    return np.array(found[0].np_datasamples)


def _choose(
    found: list[_Channel], names: Sequence[str], path: Path, notes: list[str]
) -> list[_Channel]:
    def matching(name: str) -> list[_Channel]:
        hits = [c for c in found if answers_to(c.name, name)]
        if not hits:
            listed = ", ".join(channel.name for channel in found[:20])
            raise InputError(f"{path} has no channel {name}. Choose from: {listed}.")
        return hits

    wanted = list(dict.fromkeys(hit for name in names for hit in matching(name))) or found
    fastest = max(channel.rate_hz for channel in wanted)
    if slower := [channel.name for channel in wanted if channel.rate_hz < fastest * (1 - 1e-4)]:
        notes.append(f"Left out, being slower than {fastest:g} Hz: {', '.join(slower[:20])}.")
    return [channel for channel in wanted if channel.rate_hz >= fastest * (1 - 1e-4)]


def _gaps(
    channels: list[_Channel], firsts: list[Ints], reaches: list[Ints], samples: int
) -> tuple[Gap, ...]:
    holes = []
    for channel, first, reach in zip(channels, firsts, reaches, strict=True):
        starts, ends = np.append(0, reach), np.append(first, samples)
        holes += [
            (int(starts[n]), int(ends[n]), channel.name) for n in np.flatnonzero(ends > starts)
        ]
    gaps: list[Gap] = []
    for start, end, name in sorted(holes):
        if gaps and start <= gaps[-1].first_sample + gaps[-1].samples:
            longest = max(gaps[-1].samples, end - gaps[-1].first_sample)
            gaps[-1] = gaps[-1]._replace(samples=longest)
        else:
            gaps.append(Gap(start, end - start, f"no record of {name}"))
    return tuple(gaps)
