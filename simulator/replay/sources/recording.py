"""A Timebreak recording as a tape. Of its configuration, nothing that names a device is used."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import msgspec
import numpy as np

from daq.archive.recording import Recording
from daq.bus.requests import AddNote, DeployBuoy, EndLine, Request, SetGain, StartLine
from daq.cast import Cast
from daq.channels import ACOUSTIC_ROLES, MOST_GAIN_DB, Channel
from daq.config import Config
from daq.errors import InputError
from daq.formats.casts import read_cast
from daq.formats.streams.files import column_numbers
from daq.formats.streams.stream import Frames
from daq.messages import Buoy, Layout, Line, Note, Sentence, Velocities
from simulator.emulators.dataq import RANGES_V
from simulator.replay.deck import FASTEST_HZ
from simulator.replay.options import ReplayOptions
from simulator.replay.sources.recorded_takes import RecordedStream
from simulator.replay.sources.word_size import FULL_SCALE_COUNTS, fitting, unscaled
from simulator.replay.tape import Entry, Read, Reel, Talk, Tape
from simulator.replay.wiring import code_year, in_order, wired

_TALKING_DRIVERS = ("nmea", "knudsen")
_DEVICE_KEYS = ("port", "computer")
_SURVEYED_VALUES = 2**20


def recorded_tape(path: Path, options: ReplayOptions) -> Tape:
    recording = Recording(path)
    config, layouts = recording.config(), recording.layouts()
    column_numbers(
        [c.name for each in layouts.values() for c in each.channels], options.channels, path
    )
    streams = [each for name in layouts if (each := RecordedStream(recording, name)).takes]
    tape = Tape(name=path.resolve().stem, reels=[], ship=config.ship, year=config.clock.year)
    for stream in streams:
        _add_reels(tape, stream, options)
    if not tape.reels:
        raise InputError(f"{path} holds no samples. `timebreak info` says what it has.")
    played = {channel.name for reel in tape.reels for channel in reel.channels}
    lead_ns = streams[0].host_lead_ns
    tape.entries += _log_entries(recording, played, lead_ns)
    tape.talks = _talks(recording, config, lead_ns)
    followed = config.quicklook.channel if config.quicklook.channel in played else None
    tape.quicklook = msgspec.structs.replace(config.quicklook, channel=followed, water_profile=None)
    tape.cast = _cast(recording, config, tape.notes)
    tape.merged_logs = sorted((recording.files[0].parent / "merged").glob("shots-*.csv"))
    if tape.merged_logs:
        tape.notes.append(
            "Another ship's shots were merged into this recording. As at sea, they do not show "
            "live. The new recording keeps them, for `timebreak quicklook` and `convert`."
        )
    return tape


def _add_reels(tape: Tape, stream: RecordedStream, options: ReplayOptions) -> None:
    layout = stream.changes[0].layout
    columns = [
        at
        for at, channel in enumerate(layout.channels)
        if channel.name in options.channels
        or not (options.channels and channel.role in (*ACOUSTIC_ROLES, "other"))
    ]
    if options.channels and not any(c.name in options.channels for c in layout.channels):
        return
    if layout.sample_rate_hz > FASTEST_HZ:
        raise InputError(
            f"{stream.path}: {stream.name} sampled faster than the {FASTEST_HZ:g} Hz that a replay "
            "can carry. Convert it to WAV, which is slowed down as it is replayed."
        )
    scaling = unscaled(len(layout.channels))
    if stream.wide:
        names = [channel.name for channel in layout.channels]
        scaling = fitting(stream.blocks(_SURVEYED_VALUES), names, tape.notes, centre=False)
    takes = in_order(stream.takes, tape.notes)

    def channels(then: Layout) -> tuple[Channel, ...]:
        return tuple(_on_a_dataq(then, at, float(scaling.factors[at])) for at in columns)

    chosen = tuple(
        replace(take, read=partial(_columns, scaling.applied(take.read), columns)) for take in takes
    )
    fired = any(take.breaks for take in takes)
    units = wired(Reel(stream.name, layout.sample_rate_hz, channels(layout), chosen), timed=fired)
    tape.reels += units
    unit_of = {channel.name: unit.name for unit in units for channel in unit.channels}
    if added := sorted(unit_of.keys() - {channel.name for channel in layout.channels}):
        tape.notes.append(f"To carry the shots' times, {stream.name} gains {', '.join(added)}.")
        tape.year = tape.year or code_year(takes[0].start_ns)
    before = channels(layout)
    for index, sample, later in stream.changes[1:]:
        # Between takes it is made at once: a new range restarts the scan, as it did at sea.
        at_ns = takes[index].timing.time_ns(sample) if sample else takes[max(index - 1, 0)].end_ns
        for old, new in zip(before, channels(later), strict=True):
            if (old.range_v, old.gain_db) != (new.range_v, new.gain_db):
                change = SetGain(new.name, new.range_v, new.gain_db)
                tape.entries.append(Entry(at_ns, unit_of[new.name], change))
        before = channels(later)


def _columns(read: Read, columns: list[int], first: int, count: int) -> Frames:
    return read(first, count)[:, columns]


def _on_a_dataq(layout: Layout, column: int, factor: float) -> Channel:
    """Where a DATAQ has no such scale, the difference is put down to the preamplifier."""
    channel = msgspec.structs.replace(layout.channels[column], receiver=None)
    range_v = layout.volts_per_count[column] / factor * FULL_SCALE_COUNTS
    if channel.digital or (channel.range_v in RANGES_V and math.isclose(range_v, channel.range_v)):
        return channel
    gain = RANGES_V[0] / range_v
    return msgspec.structs.replace(
        channel,
        range_v=RANGES_V[0],
        gain_db=min(max(channel.gain_db + 20 * math.log10(gain), -MOST_GAIN_DB), MOST_GAIN_DB),
        threshold_v=float(np.clip(channel.threshold_v * gain, -9.99, 9.99)),
        dead_below_v=channel.dead_below_v * gain,
        noisy_above_v=channel.noisy_above_v and channel.noisy_above_v * gain,
    )


def _log_entries(recording: Recording, channels: set[str], lead_ns: int) -> Iterator[Entry]:
    under_way = False
    for message in recording.records(Line, Buoy, Note):
        at_ns = message.host_ns - lead_ns
        request: Request
        match message.body:
            case Line(name, started) if started or under_way:
                request, under_way = StartLine(name) if started else EndLine(), started
            case Note(text):
                request = AddNote(text)
            case Buoy() as buoy if buoy.channel in channels:
                at_ns = min(at_ns, buoy.dropped_ns - lead_ns)
                request = _drop(buoy, buoy.dropped_ns - lead_ns)
            case _:
                continue
        yield Entry(at_ns, "logbook", request)


def _drop(buoy: Buoy, dropped_ns: int) -> DeployBuoy:
    depth_m, life_s, latitude_deg, longitude_deg = (
        None if math.isnan(value) else value
        for value in (buoy.hydrophone_depth_m, buoy.life_s, buoy.latitude_deg, buoy.longitude_deg)
    )
    return DeployBuoy(
        buoy.name, buoy.channel, depth_m, life_s, dropped_ns, latitude_deg, longitude_deg
    )


def _talks(recording: Recording, config: Config, lead_ns: int) -> dict[str, Talk]:
    def lines(name: str, from_ns: int) -> Iterator[tuple[int, bytes]]:
        for file in recording.files:
            for row in Recording(file).rows(Sentence, name):
                if row.host_ns - lead_ns >= from_ns:
                    yield row.host_ns - lead_ns, f"{row.body.text}\r\n".encode("latin-1", "replace")

    return {
        name: Talk({k: v for k, v in table.items() if k not in _DEVICE_KEYS}, partial(lines, name))
        for name, table in config.instruments.items()
        if table.get("driver") in _TALKING_DRIVERS
    }


def _cast(recording: Recording, config: Config, notes: list[str]) -> Cast | None:
    """The one that quick-look used, wherever its file is now."""
    for file in reversed(recording.files):
        for row in reversed(Recording(file).rows(Velocities)):
            if cast := json.loads(row.body.result_json).get("settings", {}).get("water_profile"):
                return Cast(np.array(cast["depth_m"]), np.array(cast["velocity_m_s"]))
    try:
        return read_cast(Path(name)) if (name := config.quicklook.water_profile) else None
    except InputError:
        notes.append(f"The ship's cast, {name}, cannot be read. Give it with --water-profile.")
        return None
