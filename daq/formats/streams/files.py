"""Opening and writing continuous samples, whatever the format."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from daq.errors import InputError
from daq.formats.source import open_input
from daq.formats.streams.audio import AUDIO_SIGNS, AUDIO_SUFFIXES, read_audio, write_audio
from daq.formats.streams.miniseed import RECORD_START, read_miniseed
from daq.formats.streams.miniseed_writer import MINISEED_SUFFIXES, write_miniseed
from daq.formats.streams.multiplexed import TapeLayout, read_multiplexed
from daq.formats.streams.stream import Block, Progress, Signal, Stream
from daq.settings import suggestion

STREAM_SUFFIXES = AUDIO_SUFFIXES + MINISEED_SUFFIXES


def is_stream(path: Path) -> bool:
    """Whether the file is audio or miniSEED."""
    return _is_audio(path) or _is_miniseed(path)


def open_stream(
    path: Path | str,
    layout: TapeLayout | None = None,
    channels: Sequence[str] = (),
    progress: Progress | None = None,
) -> Stream:
    """Audio, miniSEED, or with a `layout` a multiplexed tape; all channels, or those named.

    Opening miniSEED reads every record once, which `progress` can show.
    """
    path = Path(path)
    if layout is None and not _is_audio(path):
        return read_miniseed(path, channels, progress)
    stream = read_multiplexed(path, layout) if layout else read_audio(path)
    if not channels:
        return stream
    columns = column_numbers(stream.channels, channels, path)
    return replace(
        stream,
        channels=tuple(channels),
        read=lambda first, count: stream.read(first, count)[:, columns],
    )


def write_stream(
    path: Path | str, signal: Signal, blocks: Iterable[Block], overwrite: bool = False
) -> list[str]:
    """Write audio or miniSEED, by the extension. Returns what the user should be told."""
    path = Path(path)
    if path.suffix.lower() not in STREAM_SUFFIXES:
        raise InputError(f"{path}: end the name in one of {', '.join(STREAM_SUFFIXES)}.")
    write = write_audio if path.suffix.lower() in AUDIO_SUFFIXES else write_miniseed
    return write(path, signal, blocks, overwrite)


def column_numbers(names: Sequence[str], wanted: Sequence[str], path: Path) -> list[int]:
    for name in wanted:
        if name not in names:
            raise InputError(f"{path} has no channel {name}. {suggestion(name, names)}")
    return [names.index(name) for name in wanted]


def _opening(path: Path) -> bytes:
    with open_input(path) as file:
        return file.read(48)


def _is_audio(path: Path) -> bool:
    opening = _opening(path)
    if opening.startswith(AUDIO_SIGNS) and (0 in opening or opening[8:12] == b"WAVE"):
        return True
    return path.suffix.lower() in AUDIO_SUFFIXES and not RECORD_START.match(opening)


def _is_miniseed(path: Path) -> bool:
    opening = _opening(path)
    signed = bool(RECORD_START.match(opening)) and 0 in opening[8:]
    return signed or path.suffix.lower() in (*MINISEED_SUFFIXES, ".seed")
