"""A gather as a tape: a trace to a shot, with its offset carried as navigation."""

import math
from bisect import bisect_left
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from daq.arrays import Floats, Ints
from daq.bus.requests import StartLine
from daq.channels import Channel
from daq.config import QuicklookSettings, ShipSettings
from daq.errors import InputError
from daq.formats.streams.stream import Frames
from daq.formats.traces import TraceSource
from daq.gather import Gather
from daq.geodesy import Place, displaced, east_north_m
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS
from simulator.replay.deck import FASTEST_HZ
from simulator.replay.options import ReplayOptions
from simulator.replay.sources import navigation
from simulator.replay.sources.shot_table import number_shots
from simulator.replay.tape import UNDATED_START_NS, Entry, Reel, Take, Tape
from simulator.replay.timing import Timing
from simulator.replay.wiring import LOCK_S, code_year, wired

_CHANNEL = "hydrophone"
_SHORTEST_INTERVAL_S = 6
_CLOSEST_SHOTS_S = 2.0
"""Fixes come each second, and those either side of a shot must both be its own."""
_LONGEST_SILENCE_S = 600.0
_RUN_S = 10.0
_PEAK_COUNTS = 30000
_TYPICAL_COUNTS = 50
_SAME_PLACE_M = 1.0


def gather_tape(file: TraceSource, options: ReplayOptions) -> Tape:
    traces = _Traces(file, options)
    gather, notes = traces.geometry, list(file.notes)
    _check(traces, options)
    shots_ns, breaks = _real_shots(traces, notes) or _even_shots(traces)
    takes = tuple(_takes(traces, shots_ns, breaks))
    channel = Channel(name=_CHANNEL, input=0, depth_m=options.receiver_depth_m)
    tape = Tape(
        name=file.path.stem,
        reels=wired(Reel("adc", traces.rate_hz, (channel,), takes), timed=True),
        ship=ShipSettings(source_depth_m=navigation.usual_depth_m(gather.source_depth_m)),
        quicklook=QuicklookSettings(
            channel=_CHANNEL,
            ranges="headers",
            start_s=traces.first_s,
            window_s=round(traces.end_s - traces.first_s, 9),
        ),
        year=code_year(takes[0].start_ns),
        notes=notes,
    )
    tape.entries.append(Entry(tape.start_ns, "logbook", StartLine(tape.name)))
    receiver, places = _places(gather, notes)
    depth_m = options.receiver_depth_m or navigation.usual_depth_m(gather.receiver_depth_m)
    navigation.add_receiver(tape, _CHANNEL, receiver, depth_m)
    navigation.add_ship(tape, shots_ns.tolist(), places)
    navigation.add_sounder(tape, shots_ns.tolist(), gather.water_depth_m)
    number_shots(tape, shots_ns, gather.shot_number)
    return tape


class _Traces:
    """A file's headers, in order of time if it has times, and its traces on demand."""

    def __init__(self, file: TraceSource, options: ReplayOptions) -> None:
        self.path, self.length = file.path, file.samples
        self.rate_hz = round(1 / file.sample_interval_s, 9)
        blocks = file.blocks()
        if options.progress:
            blocks = options.progress(blocks, file.traces, len)
        parts = [replace(block, samples=_sizes(block.samples)) for block in blocks]
        names = vars(parts[0]).keys() - {"sample_interval_s"}
        joined = {name: np.concatenate([getattr(p, name) for p in parts]) for name in names}
        whole = Gather.of(joined.pop("samples"), file.sample_interval_s, **joined)
        kept = np.flatnonzero(~file.lost)
        if (whole.shot_utc_ns[kept] != UNKNOWN_TIME_NS).all():
            kept = kept[np.argsort(whole.shot_utc_ns[kept], kind="stable")]
        self.geometry = whole.select(kept)
        self.gains = _gains(*self.geometry.samples.T)
        starts_s = np.nan_to_num(self.geometry.start_s)
        self.delays = np.rint(starts_s * self.rate_hz).astype(np.int64)
        self.first_s = float(starts_s.min())
        self.end_s = float(starts_s.max()) + file.samples * file.sample_interval_s
        self.samples = lru_cache(maxsize=64)(lambda at: file.trace(int(kept[at])))

    def read(self, traces: range, firsts: Ints, first: int, count: int) -> Frames:
        """`firsts` are the samples at which those traces begin."""
        counts = np.zeros((count, 1), np.int16)
        near = (bisect_left(firsts, at) for at in (first - self.length + 1, first + count))
        for place in range(*near):
            at, start = traces[place], int(firsts[place]) - first
            part = self.samples(at)[max(-start, 0) : count - start].astype(float) * self.gains[at]
            counts[max(start, 0) : start + self.length, 0] = np.rint(part)
        return counts


def _check(traces: _Traces, options: ReplayOptions) -> None:
    path, known = traces.path, np.isfinite(traces.geometry.offset_m)
    if not (known.any() or options.water_speed_m_s or options.water_profile):
        raise InputError(
            f"{path}: its traces have no offsets. Put them in the trace headers, or give "
            "--water-speed, so that the direct wave can give ranges."
        )
    if not (-10 <= traces.first_s <= 120 and 0 < traces.end_s <= traces.first_s + 120):
        raise InputError(
            f"{path}: its traces run from {traces.first_s:g} to {traces.end_s:g} s after the shot. "
            "A replay takes up to 120 s that start between -10 and 120 s: cut them, or correct "
            "their delays."
        )
    if not 1 <= traces.rate_hz <= FASTEST_HZ:
        raise InputError(
            f"{path}: a replay cannot carry {traces.rate_hz:g} Hz. If the headers are wrong, "
            "mend them with `timebreak convert --sample-interval`."
        )


def _even_shots(traces: _Traces) -> tuple[Ints, Ints]:
    """Each shot's time, and its sample counted from the first's."""
    span_s = max(traces.end_s, 0) - min(traces.first_s, 0)
    step = round(max(math.ceil(span_s + 0.5), _SHORTEST_INTERVAL_S) * traces.rate_hz)
    breaks = np.arange(len(traces.geometry)) * step
    return UNDATED_START_NS + np.rint(breaks / traces.rate_hz * NS_PER_S).astype(np.int64), breaks


def _real_shots(traces: _Traces, notes: list[str]) -> tuple[Ints, Ints] | None:
    """At the headers' times, if one hydrophone could have heard the traces at those times."""
    shots_ns = traces.geometry.shot_utc_ns
    if (shots_ns == UNKNOWN_TIME_NS).any():
        notes.append("The headers do not time every shot, so the shot times are made up.")
        return None
    times_s = (shots_ns - shots_ns[0]) / NS_PER_S
    steps = np.diff(np.rint(times_s * traces.rate_hz).astype(np.int64))
    if (np.diff(times_s) < _CLOSEST_SHOTS_S).any():
        notes.append("Some traces share a shot, or nearly, so the shot times are made up.")
        return None
    overlapping = np.flatnonzero(steps + np.diff(traces.delays) < traces.length).tolist()
    for at in overlapping:
        if (step := _step_of_overlap(traces, at, int(steps[at]))) is None:
            notes.append(
                "At their own times the traces would overlap, and they differ where they do, so "
                "the shot times are made up."
            )
            return None
        steps[at] = step
    if overlapping:
        traces.gains[:] = traces.gains.min()
    return shots_ns, np.concatenate([[0], np.cumsum(steps)]).astype(np.int64)


def _step_of_overlap(traces: _Traces, at: int, about: int) -> int | None:
    """Traces cut from one record share samples, which show how far apart their shots were."""
    earlier, later = traces.samples(at), traces.samples(at + 1)
    for step in (about, about - 1, about + 1, about - 2, about + 2):
        shift = step + int(traces.delays[at + 1] - traces.delays[at])
        shared = earlier[shift:]
        if shift > 0 and np.allclose(shared, later[: len(shared)], rtol=1e-5, atol=0):
            return step
    return None


def _takes(traces: _Traces, shots_ns: Ints, breaks: Ints) -> list[Take]:
    """A long pause in the shooting becomes a gap."""
    rate_hz = traces.rate_hz
    lead = round((_RUN_S - min(traces.first_s, 0)) * rate_hz)
    pauses = np.flatnonzero(np.diff(breaks) > _LONGEST_SILENCE_S * rate_hz) + 1
    takes = []
    for start, end in pairwise([0, *pauses.tolist(), len(breaks)]):
        own = breaks[start:end] - breaks[start] + lead
        read = partial(traces.read, range(start, end), own + traces.delays[start:end])
        samples = math.ceil(max(own[-1] + (traces.end_s + _RUN_S) * rate_hz, LOCK_S * rate_hz))
        timing = _timing(own, shots_ns[start:end], rate_hz)
        takes.append(Take(samples, read, timing, tuple(own.tolist()), "no shot was fired"))
    return takes


def _timing(breaks: Ints, shots_ns: Ints, rate_hz: float) -> Timing:
    """The even clock that best fits the shots, at the nominal rate unless they show another."""
    late_s = (shots_ns - shots_ns[0]) / NS_PER_S - breaks / rate_hz
    drift = np.polyfit(breaks, late_s, 1)[0] if np.ptp(late_s) > 1 / rate_hz else 0.0
    start_s = float(np.mean(late_s - drift * breaks))
    return Timing.even(int(shots_ns[0]) + round(start_s * NS_PER_S), 1 / (1 / rate_hz + drift))


def _places(gather: Gather, notes: list[str]) -> tuple[Place, list[Place]]:
    """The receiver and the shots. Where coordinates and offsets disagree, the offsets win."""
    sources = _as_places(gather.source_latitude_deg, gather.source_longitude_deg)
    receivers = _as_places(gather.receiver_latitude_deg, gather.receiver_longitude_deg)
    if not np.isfinite([sources, receivers]).all():
        return navigation.NOMINAL_RECEIVER, navigation.at_offsets(gather.offset_m)
    receiver, places = receivers[0], []
    for source, own, range_m in zip(sources, receivers, np.abs(gather.offset_m), strict=True):
        if abs(math.hypot(*east_north_m(receiver, source)) - range_m) > _SAME_PLACE_M:
            bearing = math.atan2(*east_north_m(own, source))
            source = displaced(receiver, range_m * math.sin(bearing), range_m * math.cos(bearing))
        places.append(source)
    if moved := sum(place is not source for place, source in zip(places, sources, strict=True)):
        notes.append(f"{moved} shots are moved, to lie at their offsets from the first receiver.")
    return receiver, places


def _as_places(latitudes_deg: Floats, longitudes_deg: Floats) -> list[Place]:
    """Of plain floats, since NumPy's cannot be sent on the bus."""
    return [*map(Place, latitudes_deg.tolist(), longitudes_deg.tolist())]


def _sizes(samples: Floats) -> Floats:
    """The largest and a typical sample of each trace."""
    sizes = np.zeros((len(samples), 2))
    for row, trace in zip(sizes, np.abs(samples), strict=True):
        if trace.any():
            row[:] = trace.max(), np.median(trace[trace > 0])
    return sizes


def _gains(peaks: Floats, typical: Floats) -> Floats:
    """Counts per unit of each trace.

    All share one gain, high enough to keep the weak arrivals well above one count. A trace that
    would clip at that gain is turned down, as an operator would do at short range.
    """
    live = peaks > 0
    if not live.any():
        return np.ones(len(peaks))
    common = max(_PEAK_COUNTS / peaks.max(), _TYPICAL_COUNTS / np.median(typical[live]))
    gains: Floats = np.minimum(common, _PEAK_COUNTS / np.where(live, peaks, peaks.max()))
    return gains
