"""The time code in a sound file."""

from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

import soundfile

from daq.clock.timecode.codes import Code
from daq.clock.timecode.decoder import Decoder
from daq.clock.timecode.reader import Second
from daq.errors import InputError

_VALUES_PER_READ = 2**20


class Decoded(NamedTuple):
    sample_rate_hz: float
    duration_s: float
    channel: int | None
    """Counted from 0. None if the code was not read on any."""
    seconds: list[Second]
    lacks_year: bool

    @property
    def samples_per_coded_second(self) -> float:
        """The sample rate, unless the tape ran off speed."""
        spacings = [later.sample - earlier.sample for earlier, later in pairwise(self.seconds)]
        return median(spacings) if len(spacings) > 2 else self.sample_rate_hz


def decode_sound_file(
    path: Path, code: Code, *, channel: int | None = None, year: int | None = None
) -> Decoded:
    """Decode one channel, or else every channel, keeping the one that gives the most seconds."""
    with path.open("rb") as file:
        try:
            with soundfile.SoundFile(file.fileno(), closefd=False) as sound:
                _check(path, sound, code, channel)
                channels = range(sound.channels) if channel is None else range(channel, channel + 1)
                return _decode(sound, code, channels, year)
        except soundfile.LibsndfileError as error:
            raise InputError(
                f"{path}: cannot be read as sound: {error.error_string} "
                "Give a WAV, FLAC or AIFF file."
            ) from error


def _check(path: Path, sound: soundfile.SoundFile, code: Code, channel: int | None) -> None:
    if channel is not None and not 0 <= channel < sound.channels:
        raise InputError(
            f"{path}: there is no channel {channel}. Give one from 0 to {sound.channels - 1}, "
            "or leave out --channel to search them all."
        )
    if sound.samplerate < code.lowest_rate_hz:
        raise InputError(
            f"{path}: {sound.samplerate} Hz is too slow to hold {code.name.upper()}, which needs "
            f"{code.lowest_rate_hz:g} Hz. Check --code, or digitise it faster."
        )


def _decode(sound: soundfile.SoundFile, code: Code, channels: range, year: int | None) -> Decoded:
    decoders = {channel: Decoder(code, sound.samplerate, year=year) for channel in channels}
    seconds: dict[int, list[Second]] = {channel: [] for channel in channels}
    count = 0
    while len(block := sound.read(_VALUES_PER_READ // sound.channels, always_2d=True)):
        count += len(block)
        for channel, decoder in decoders.items():
            seconds[channel] += decoder.feed(block[:, channel])
    for channel, decoder in decoders.items():
        seconds[channel] += decoder.finish()
    # A code can leak into its neighbours. Of channels that give about as much, take the sharpest.
    most = max(map(len, seconds.values()))
    full = [channel for channel in channels if most and len(seconds[channel]) >= 0.9 * most]
    best = min(full, key=lambda channel: _mean_sigma_s(seconds[channel]), default=None)
    lacks_year = best is None and any(decoder.lacks_year for decoder in decoders.values())
    found = [] if best is None else seconds[best]
    return Decoded(sound.samplerate, count / sound.samplerate, best, found, lacks_year)


def _mean_sigma_s(seconds: list[Second]) -> float:
    return sum(second.sigma_s for second in seconds) / len(seconds)
