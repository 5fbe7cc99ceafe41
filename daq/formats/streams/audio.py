"""WAV, RF64, FLAC and the other files of libsndfile. Counts are kept as they are stored."""

import contextlib
import io
import os
import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import soundfile

from daq.errors import InputError
from daq.formats import limits
from daq.formats.output import new_file
from daq.formats.shots import precise_utc
from daq.formats.source import open_input
from daq.formats.streams.file_names import start_in_name
from daq.formats.streams.stream import Block, Frames, Signal, Stream, single_precision
from daq.formats.streams.wave_chunks import wave_chunks
from daq.formats.tables.times import parse_utc_ns
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS

AUDIO_SUFFIXES = (".wav", ".rf64", ".flac")
AUDIO_SIGNS = (b"RIFF", b"RIFX", b"RF64", b"riff", b"fLaC", b"FORM", b"caff")
START_NOTE = "The start"
"""Opens each note about the start time, which a caller that sets another leaves out."""
_BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_LARGEST_WAV_BYTES = 2**32 - 2**20
_MOST_FLAC_FRAMES = 2**36
_COMMENT = re.compile(r"Timebreak; sample rate (\d+\.?\d*) Hz; channels (.*)")


class _Bare(NamedTuple):
    """The samples of a WAV file whose header has a wrong length, to be read without it."""

    first_byte: int
    size: int
    rate_hz: int
    channels: int
    subtype: str


def read_audio(path: Path, *, may_be_empty: bool = False) -> Stream:
    chunks, notes, true_span = wave_chunks(path)
    with _opened(path) as file:
        bits, kind = _BITS.get(file.subtype), file.format
        floats = "float64" if file.subtype == "DOUBLE" else "float32"
        rate_hz, names = _rate_and_names(file)
        start_ns = _start(path, file.date, chunks.get(b"bext", b""), rate_hz, notes)
        bare = true_span and _Bare(*true_span, file.samplerate, file.channels, file.subtype)
    with _opened(path, bare) as file:
        frames = file.frames if bare else _frames_held(path, file.frames, notes)
    if not frames and not may_be_empty:
        raise InputError(f"{path} has no samples that can be read. Copy it again.")

    def read(first: int, count: int) -> Frames:
        with _opened(path, bare) as file:
            file.seek(first)
            samples: Frames = file.read(count, "int32" if bits else floats, always_2d=True)
        if len(samples) < count:
            raise InputError(f"{path} ends early, at sample {first + len(samples)}. Copy it again.")
        return samples >> (32 - bits) if bits else np.nan_to_num(samples, posinf=0, neginf=0)

    return Stream(
        kind=kind.replace("WAVEX", "WAV"),
        sample_rate_hz=rate_hz,
        channels=names,
        samples=frames,
        bits=bits,
        start_utc_ns=start_ns,
        read=read,
        notes=tuple(notes),
    )


def _frames_held(path: Path, claimed: int, notes: list[str]) -> int:
    """FLAC that was cut short, or written to a pipe, shows its end only by failing there."""

    def missing(frame: int) -> bool:
        with _opened(path) as file, contextlib.suppress(soundfile.LibsndfileError):
            file.seek(frame)
            return not len(file.read(1))
        return True

    if claimed and not missing(claimed - 1):
        return claimed
    held = bisect_left(range(min(claimed, _MOST_FLAC_FRAMES)), True, key=missing)
    notes.append(
        f"It is cut short: its header claims {claimed} samples. The first {held} are read."
        if claimed < _MOST_FLAC_FRAMES
        else f"Its header gives no length. {held} samples are found."
    )
    return held


def is_sound(stream: Stream) -> bool:
    """Whether it came from a sound file, and so perhaps from an analogue tape."""
    return stream.kind in soundfile.available_formats()


def write_audio(
    path: Path, signal: Signal, blocks: Iterable[Block], overwrite: bool = False
) -> list[str]:
    """Write WAV (RF64 once it passes 4 GiB) or FLAC. Returns what the user should be told."""
    bits = signal.bits and next(size for size in (16, 24, 32) if size >= signal.bits)
    rate_hz, channels = max(round(signal.sample_rate_hz), 1), len(signal.channels)
    kind = path.suffix[1:].upper()
    if kind == "WAV" and signal.samples * channels * (bits or 32) // 8 > _LARGEST_WAV_BYTES:
        kind = "RF64"
    if kind == "FLAC":
        if not bits or channels > 8:
            raise InputError(f"{path}: FLAC holds up to 8 channels, and no floats. Write .wav.")
        bits = min(bits, 24)  # miniSEED calls all its counts 32-bit
    subtype = f"PCM_{bits}" if bits else "FLOAT"
    with new_file(path, overwrite) as draft:
        try:
            name = os.fsencode(draft)  # soundfile cannot encode a name from another code page
            with soundfile.SoundFile(name, "w", rate_hz, channels, subtype, format=kind) as file:
                _tag(file, signal)
                filled = _write_blocks(file, blocks, bits, path)
        except (soundfile.SoundFileError, OverflowError) as error:
            raise InputError(
                f"{path}: cannot be written ({error}). Check the free space."
            ) from error
    notes = [f"Gaps of {filled} samples in all are filled with zeros."] if filled else []
    if abs(rate_hz / signal.sample_rate_hz - 1) > 5e-5:
        notes.append(f"Other programs will take {signal.sample_rate_hz:g} Hz for {rate_hz} Hz.")
    return notes


def _tag(file: soundfile.SoundFile, signal: Signal) -> None:
    names = ", ".join(name.replace(",", " ") for name in signal.channels)
    file.comment = f"Timebreak; sample rate {signal.sample_rate_hz!r} Hz; channels {names}"[:1500]
    if start := precise_utc(signal.start_utc_ns):
        file.date = start


def _write_blocks(
    file: soundfile.SoundFile, blocks: Iterable[Block], bits: int | None, path: Path
) -> int:
    written = filled = 0
    for first, samples, _ in blocks:
        if bits and max(samples.max(initial=0), ~samples.min(initial=0)).item() >> (bits - 1):
            raise InputError(f"{path}: the counts do not fit in {bits} bits. Write .mseed.")
        filled += max(first - written, 0)
        if filled * file.channels > limits.FILLED_SAMPLES:
            raise InputError(f"{path}: the gaps are too long to fill with zeros. Write .mseed.")
        step = limits.BLOCK_SAMPLES // file.channels
        for at in range(written, first, step):
            file.write(np.zeros((min(step, first - at), file.channels), np.int16))
        file.write(samples.astype(np.int32) << (32 - bits) if bits else single_precision(samples))
        written = max(first, written) + len(samples)
    return filled


class _Span(io.RawIOBase):
    """A stretch of a file, shown as a file of its own."""

    def __init__(self, file: BinaryIO, first_byte: int, size: int) -> None:
        self._file, self._first, self._size, self._at = file, first_byte, size, 0

    def seek(self, offset: int, whence: int = 0, /) -> int:
        self._at = offset + (0, self._at, self._size)[whence]
        return self._at

    def readinto(self, buffer: Any, /) -> int:
        self._file.seek(self._first + self._at)
        data = self._file.read(max(min(len(buffer), self._size - self._at), 0))
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)


@contextlib.contextmanager
def _opened(path: Path, bare: _Bare | None = None) -> Iterator[soundfile.SoundFile]:
    if bare and not soundfile.check_format("RAW", bare.subtype, "LITTLE"):
        raise InputError(f"{path} is compressed, and its length is wrong. Convert it with sox.")
    try:
        with open_input(path) as raw:
            if bare:
                span, form = _Span(raw, bare.first_byte, bare.size), bare[2:]
                opened = soundfile.SoundFile(span, "r", *form, endian="LITTLE", format="RAW")
            else:
                opened = soundfile.SoundFile(raw.fileno(), closefd=False)
            with opened as file:
                yield file
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"{path} cannot be read as audio: {error.error_string.rstrip('.')}. Give a WAV, "
            "FLAC or AIFF file, and check that it was copied whole."
        ) from error


def _rate_and_names(file: soundfile.SoundFile) -> tuple[float, tuple[str, ...]]:
    """From our own comment, unless an editor has since changed the rate or the channels."""
    rate_hz, names = float(file.samplerate), tuple(str(n + 1) for n in range(file.channels))
    if ours := _COMMENT.fullmatch(file.comment):
        listed = tuple(ours[2].split(", "))
        rate_hz = float(ours[1]) or rate_hz if max(round(float(ours[1])), 1) == rate_hz else rate_hz
        names = listed if len(listed) == file.channels else names
    return rate_hz, names


def _start(path: Path, date: str, bext: bytes, rate_hz: float, notes: list[str]) -> int:
    """From the file's tags, or else from its name."""
    tagged_ns, named = _tagged_start(date, bext, rate_hz, notes), start_in_name(path.stem)
    if named and tagged_ns == UNKNOWN_TIME_NS:
        notes.append(
            f"{START_NOTE}, {precise_utc(named.utc_ns)}, is from the file's name. It is taken "
            "as UTC unless the name gives a zone. --start-time sets another."
        )
        return named.utc_ns
    if named and abs(named.utc_ns - tagged_ns) > 2 * NS_PER_S:
        notes.append(
            f"{START_NOTE} in the file's name, {precise_utc(named.utc_ns)}, is not that of its "
            f"header, {precise_utc(tagged_ns)}, which is used. --start-time sets another."
        )
    return tagged_ns


def _tagged_start(date: str, bext: bytes, rate_hz: float, notes: list[str]) -> int:
    """From a date tag that states UTC, or else from the Broadcast Wave chunk."""
    with contextlib.suppress(ValueError):
        if date.endswith("Z"):
            return parse_utc_ns(date)
        day, clock = (bext[a:b].decode("latin-1") for a, b in ((320, 330), (330, 338)))
        day, clock = re.sub(r"\D", "-", day), re.sub(r"\D", ":", clock)
        since_midnight_s = int.from_bytes(bext[338:346], "little") / rate_hz
        if 0 < since_midnight_s < 86_400:
            start_ns = parse_utc_ns(f"{day} 0:00") + round(since_midnight_s * NS_PER_S)
        else:
            start_ns = parse_utc_ns(f"{day} {clock}")
        notes.append(f"{START_NOTE} is by the audio recorder's clock, which is taken as UTC.")
        return start_ns
    return UNKNOWN_TIME_NS
