"""Sharing a reel's channels among DATAQs, and giving each a time break and a time code."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import msgspec
import numpy as np

from daq.arrays import Bools, Ints
from daq.channels import Channel, Role
from daq.clock.timecode.codes import CODES, IRIG_B, WWVB, Code
from daq.clock.timecode.encode import irig_b_frame, waveform, wwvb_frame
from daq.formats.streams.stream import Frames
from daq.timebase import NS_PER_S, to_datetime
from simulator.replay.tape import Reel, Take
from simulator.replay.timing import Timing
from simulator.world import TIME_BREAK_S

_INPUTS = list(range(8))
_LINES = [f"D{number}" for number in range(7)]
_HIGH_COUNTS = 16000
_PULSE_S = 0.2
_MOST_UNLOCKED = 0.02
LOCK_S = 240.0
"""A scan this long is sure to lock to WWVB."""

_Level = Callable[[Take, int, int], Bools]


def _hurried(reel: Reel) -> bool:
    """Whether shots lie in takes that may end before WWVB has locked."""
    brief = sum(len(t.breaks) for t in reel.takes if t.samples < LOCK_S * reel.sample_rate_hz)
    return brief > _MOST_UNLOCKED * sum(len(take.breaks) for take in reel.takes)


def _code_for(reel: Reel) -> Code | None:
    """IRIG-B locks in seconds, but is thirty times the work to read."""
    codes = (IRIG_B, WWVB) if _hurried(reel) else (WWVB,)
    return next((code for code in codes if reel.sample_rate_hz >= code.lowest_rate_hz), None)


def code_year(utc_ns: int) -> int:
    """The year to configure for a code that begins then, whose two digits may mislead."""
    return min(max(to_datetime(utc_ns).year, 1965), 2200)


def wired(reel: Reel, *, timed: bool, logged: bool = False) -> list[Reel]:
    """As many units as it takes. If `timed`, one with no time code of its own is given one.

    The sentences of a `logged` GPS came late, so a unit that may have to go by them is given a
    pulse each second too.
    """
    analogue = [at for at, channel in enumerate(reel.channels) if not channel.digital]
    others = [analogue[at : at + len(_INPUTS)] for at in range(0, len(analogue), len(_INPUTS))][1:]
    first = [at for at in range(len(reel.channels)) if not any(at in group for group in others)]
    return [
        _unit(reel, columns, f"-{number}" if number > 1 else "", timed, logged)
        for number, columns in enumerate([first, *others], 1)
    ]


def in_order(takes: Sequence[Take], notes: list[str]) -> tuple[Take, ...]:
    """Time cannot run back in a replay, so a take that overlaps the last is put after it."""
    placed = list(takes[:1])
    for take in takes[1:]:
        if (overlap_ns := placed[-1].end_ns - take.start_ns) > 0:
            take = replace(take, timing=take.timing.delayed(overlap_ns))
            note = "The tape's time runs back in places. What follows is played late, in order."
            notes += [note] * (overlap_ns > NS_PER_S // 100 and note not in notes)
        placed.append(take)
    return tuple(placed)


def _unit(reel: Reel, columns: list[int], suffix: str, timed: bool, logged: bool) -> Reel:
    channels = _on_own_inputs([reel.channels[at] for at in columns])
    used = {channel.input for channel in channels}
    places: list[int | str] = [*_LINES, *_INPUTS]
    free = [place for place in places if place not in used]
    added: list[tuple[_Level, int]] = []

    def add(name: str, role: Role, level: _Level, delay_s: float = 0.0) -> None:
        name += suffix + "-replayed" * any(c.name == name + suffix for c in reel.channels)
        channels.append(Channel(name=name, input=free.pop(0), role=role, delay_s=delay_s))
        added.append((level, 1 if channels[-1].digital else _HIGH_COUNTS))

    fired = any(take.breaks for take in reel.takes)
    if fired and free and not any(channel.gives_time_breaks for channel in channels):
        add("time_break", "time_break", _time_break)
    code = _code_for(reel)
    delay_s = _delay_s(max(reel.takes, key=lambda take: take.samples).timing)
    if timed and free and code and not any(channel.role in CODES for channel in channels):
        add("time_code", code.name, partial(_time_code, code, delay_s), delay_s)
    if logged and free and (code is None or (code is WWVB and _hurried(reel))):
        add("seconds", "pps", partial(_second_pulses, delay_s), delay_s)

    def read(take: Take, first: int, count: int) -> Frames:
        extra = (high * level(take, first, count) for level, high in added)
        return np.column_stack([take.read(first, count)[:, columns], *extra]).astype(np.int16)

    takes = tuple(replace(take, read=partial(read, take)) for take in reel.takes)
    return Reel(reel.name[: 32 - len(suffix)] + suffix, reel.sample_rate_hz, tuple(channels), takes)


def _on_own_inputs(channels: list[Channel]) -> list[Channel]:
    """Each keeps the input that it had, if a DATAQ has them all."""
    if all(channel.digital or channel.input in _INPUTS for channel in channels):
        return channels
    inputs = iter(_INPUTS)
    return [c if c.digital else msgspec.structs.replace(c, input=next(inputs)) for c in channels]


def _time_break(take: Take, first: int, count: int) -> Bools:
    length = int(TIME_BREAK_S * take.timing.rate_hz) + 1
    line = np.zeros(count, bool)
    near = slice(*(bisect_left(take.breaks, at) for at in (first - length, first + count)))
    for sample in take.breaks[near]:
        line[max(sample - first, 0) : sample - first + length] = True
    return line


def _delay_s(timing: Timing) -> float:
    """That puts a code's edges midway between samples, which is where a clock takes them to be."""
    second = timing.sample_at(timing.time_ns(0) // NS_PER_S * NS_PER_S)
    return round((0.5 - second) % 1 / timing.rate_hz, 9)


def _second_pulses(delay_s: float, take: Take, first: int, count: int) -> Bools:
    lead_s = take.timing.origin_ns % NS_PER_S / NS_PER_S - delay_s
    return (take.timing.seconds_at(np.arange(first, first + count)) + lead_s) % 1 < _PULSE_S


def _time_code(code: Code, delay_s: float, take: Take, first: int, count: int) -> Bools:
    """The code that a clock would have sent while these samples were taken."""
    timing, frame_s = take.timing, code.frame_cells // code.cells_per_s
    start_s = timing.time_ns(first - 1) // NS_PER_S // frame_s * frame_s
    lead_s = (timing.origin_ns - start_s * NS_PER_S) / NS_PER_S - delay_s
    times_s = timing.seconds_at(np.arange(first, first + count)) + lead_s
    frames = range(start_s, start_s + int(times_s[-1]) + 2, frame_s)
    return waveform(code, np.concatenate([_frame(code, at) for at in frames]), times_s) > 0


@lru_cache(maxsize=64)
def _frame(code: Code, start_s: int) -> Ints:
    return irig_b_frame(start_s) if code is IRIG_B else wwvb_frame(start_s)
