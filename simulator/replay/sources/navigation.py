"""A GPS and an echo sounder, made from a list of shots or from the ship's own logs."""

import math
import re
from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, count, islice, pairwise
from pathlib import Path

import numpy as np

from daq.arrays import Floats
from daq.bus.requests import DeployBuoy
from daq.errors import InputError
from daq.formats.sentence_log import logged_lines
from daq.geodesy import Place, displaced, east_north_m
from daq.timebase import NS_PER_S, iso_utc
from simulator.emulators.base import Emulator
from simulator.emulators.nmea import EchoSounder, Gps, Motion
from simulator.replay.player import MARGIN_NS
from simulator.replay.positions import span_text
from simulator.replay.tape import Entry, Talk, Tape

NOMINAL_RECEIVER = Place(30.0, -130.0)
"""Where offsets are all that is known, the ship lies north of here at a positive one."""
_KNUDSEN_ROW = re.compile(r"kHz,|PKEL99")


def at_offsets(offsets_m: Floats, receiver: Place = NOMINAL_RECEIVER) -> list[Place]:
    return [displaced(receiver, 0.0, offset_m) for offset_m in offsets_m.tolist()]


def add_ship(tape: Tape, shots_ns: Sequence[int], places: Sequence[Place]) -> None:
    """The ship keeps each shot's place until midway to the next, so that its range is exact."""
    known = [pair for pair in zip(shots_ns, places, strict=True) if math.isfinite(sum(pair[1]))]
    if not known:
        return
    motions = [Motion(known[0][1], 0.0, 0.0)]
    for (before_ns, before), (at_ns, place) in pairwise(known):
        east_m, north_m = east_north_m(before, place)
        speed_m_s = math.hypot(east_m, north_m) * NS_PER_S / max(at_ns - before_ns, 1)
        motions.append(Motion(place, speed_m_s, math.degrees(math.atan2(east_m, north_m))))
    nearest = _nearest([at_ns for at_ns, _ in known])
    tape.talks["gps"] = _each_second(tape, partial(Gps, lambda ns: motions[nearest(ns)]))


def add_sounder(tape: Tape, shots_ns: Sequence[int], depths_m: Floats) -> None:
    if (depths_m > 0).any():
        nearest, known_m = _nearest(shots_ns), np.where(depths_m > 0, depths_m, np.nan).tolist()
        sounder = partial(EchoSounder, lambda ns: known_m[nearest(ns)])
        tape.talks["sounder"] = _each_second(tape, sounder)


def add_receiver(tape: Tape, channel: str, place: Place, depth_m: float | None) -> None:
    """A receiver that stays where it is, logged as a buoy."""
    drop = DeployBuoy(tape.name, channel, depth_m, None, tape.start_ns, *place)
    tape.entries.append(Entry(tape.start_ns, "logbook", drop))


def usual_depth_m(depths_m: Floats) -> float | None:
    known_m = depths_m[depths_m > 0]
    return float(np.median(known_m)) if len(known_m) else None


def add_logs(tape: Tape, paths: Sequence[Path]) -> None:
    taken = {*tape.talks, *tape.logs, *(reel.name for reel in tape.reels)}
    names = (name for number in count(1) if (name := f"log{number}") not in taken)
    for path, name in zip(paths, names, strict=False):
        lines = partial(_log_lines, path, tape.end_ns + MARGIN_NS)
        opening = [text.decode("latin-1") for _, text in islice(lines(tape.start_ns), 20)]
        if not opening:
            raise InputError(_why_unusable(path, tape))
        rows = sum(bool(_KNUDSEN_ROW.search(text)) for text in opening)
        tape.talks[name] = Talk({"driver": "knudsen" if 2 * rows > len(opening) else "nmea"}, lines)


def _log_lines(path: Path, end_ns: int, start_ns: int) -> Iterator[tuple[int, bytes]]:
    for utc_ns, text in logged_lines(path, start_ns):
        if start_ns <= utc_ns <= end_ns:
            yield utc_ns, f"{text}\r\n".encode("latin-1", "replace")


def _why_unusable(path: Path, tape: Tape) -> str:
    first = next(logged_lines(path, tape.start_ns), None)
    if first is None:
        return (
            f"{path}: no line has a time stamp. Each needs the date and time at which it came, "
            "as in `2014-08-01T00:00:00.285Z $GPGGA,...`."
        )
    return (
        f"{path} begins at {iso_utc(first.utc_ns, 'seconds')}, and has nothing from the tape's "
        f"{span_text(tape.start_ns, tape.end_ns)}. Check the log, and the tape's date."
    )


def _nearest(times_ns: Sequence[int]) -> Callable[[int], int]:
    return partial(bisect, [(earlier + later) // 2 for earlier, later in pairwise(times_ns)])


def _each_second(tape: Tape, talker: Callable[[int], Emulator]) -> Talk:
    """It talks only while there are samples, so that a long gap passes at once."""
    spans_ns = [(t.start_ns - MARGIN_NS, t.end_ns + MARGIN_NS) for t in tape.reels[0].takes]

    def lines(from_ns: int) -> Iterator[tuple[int, bytes]]:
        spans = (range(max(a, from_ns) // NS_PER_S + 1, b // NS_PER_S + 1) for a, b in spans_ns)
        last_ns = from_ns
        for second in chain.from_iterable(spans):
            if (at_ns := second * NS_PER_S) > last_ns:
                last_ns = at_ns
                yield at_ns, talker(at_ns - 1).advance(at_ns)

    return Talk({"driver": "nmea"}, lines)
