"""The time code in a sound file."""

from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

from daq.clock.timecode.codes import Code
from daq.clock.timecode.decoder import Decoder
from daq.clock.timecode.reader import Second
from daq.errors import InputError
from daq.formats.streams.audio import read_audio
from daq.formats.streams.stream import Stream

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
    sound = read_audio(path, may_be_empty=True)
    if sound.sample_rate_hz < code.lowest_rate_hz:
        raise InputError(
            f"{path}: {sound.sample_rate_hz:g} Hz is too slow to hold {code.name.upper()}, which "
            f"needs {code.lowest_rate_hz:g} Hz. Check --code, or digitise it faster."
        )
    channels = range(len(sound.channels)) if channel is None else range(channel, channel + 1)
    return _decode(sound, code, channels, year)


def _decode(sound: Stream, code: Code, channels: range, year: int | None) -> Decoded:
    decoders = {channel: Decoder(code, sound.sample_rate_hz, year=year) for channel in channels}
    seconds: dict[int, list[Second]] = {channel: [] for channel in channels}
    full_scale = 2.0 ** (sound.bits - 1) if sound.bits else 1.0
    for _, block, _ in sound.blocks(most=_VALUES_PER_READ // len(sound.channels)):
        for channel, decoder in decoders.items():
            seconds[channel] += decoder.feed(block[:, channel].astype(float) / full_scale)
    for channel, decoder in decoders.items():
        seconds[channel] += decoder.finish()
    # A code can leak into its neighbours. Of channels that give about as much, take the sharpest.
    most = max(map(len, seconds.values()))
    full = [channel for channel in channels if most and len(seconds[channel]) >= 0.9 * most]
    best = min(full, key=lambda channel: _mean_sigma_s(seconds[channel]), default=None)
    lacks_year = best is None and any(decoder.lacks_year for decoder in decoders.values())
    found = [] if best is None else seconds[best]
    return Decoded(
        sound.sample_rate_hz, sound.samples / sound.sample_rate_hz, best, found, lacks_year
    )


def _mean_sigma_s(seconds: list[Second]) -> float:
    return sum(second.sigma_s for second in seconds) / len(seconds)
