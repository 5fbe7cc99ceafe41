"""Each kind of file that can be replayed, made into a `Tape`."""

from pathlib import Path

from msgspec.structs import replace

from daq.errors import InputError
from daq.formats.casts import read_cast
from daq.formats.kinds import kind_of
from daq.formats.traces import SUPERGATHER, choose_traces, open_traces
from simulator.replay.options import ReplayOptions
from simulator.replay.sources.gather import gather_tape
from simulator.replay.sources.navigation import add_logs
from simulator.replay.sources.recording import recorded_tape
from simulator.replay.tape import Tape

_LAYOUT_ADVICE = "A tape of multiplexed words needs --layout, with a TOML file that describes it."


def open_tape(path: Path, options: ReplayOptions | None = None) -> Tape:
    """The file is only ever read."""
    options = options or ReplayOptions()
    cast = options.water_profile and read_cast(options.water_profile)
    tape = _tape_of(path, options)
    add_logs(tape, options.logs)
    stated = {"water_speed_m_s": options.water_speed_m_s, "window_s": options.window_s}
    changes = {name: value for name, value in stated.items() if value}
    ranges = options.ranges or (None if cast or options.water_speed_m_s else tape.quicklook.ranges)
    tape.quicklook = replace(tape.quicklook, **changes, ranges=ranges)
    if cast:
        tape.cast = cast
        tape.notes += [f"{options.water_profile}: {note}" for note in cast.notes]
    if options.source_depth_m is not None:
        tape.ship = replace(tape.ship, source_depth_m=options.source_depth_m)
    return tape


def _tape_of(path: Path, options: ReplayOptions) -> Tape:
    try:
        kind = "stream" if options.layout else kind_of(path)
        traces = open_traces(path, options.reading) if kind == "traces" else None
    except InputError as error:
        if path.is_file() and path.suffix.lower() in (".tap", ".raw", ".dat", ".bin", ".img"):
            raise InputError(f"{error} {_LAYOUT_ADVICE}") from error
        raise
    if traces:
        options.refuse_all_but(path, "a gather", "receiver_depth_m", "channels")
        if len(options.channels) > 1:
            raise InputError(f"{path}: a replay takes one --channel of a gather. Give one.")
        choose_traces(traces, options.reading, together=SUPERGATHER)
        return gather_tape(traces, options)
    options.reading.refuse_all_but(path, "not a gather", "channel")
    if kind == "recording":
        options.refuse_all_but(path, "a Timebreak recording", "channels")
        return recorded_tape(path, options)
    if kind == "stream":
        # SciPy's filters take a second to import, and the other kinds need none.
        from simulator.replay.sources.stream import stream_tape

        return stream_tape(path, options)
    raise InputError(
        f"{path} holds no samples. Give a recording, SEG-Y, SU, miniSEED, WAV, FLAC or a tape "
        "image; a shot table goes after --shots, and an NMEA log after --nmea."
    )
