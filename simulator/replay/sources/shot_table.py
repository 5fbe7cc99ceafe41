"""Shots that are in a table rather than on the tape, and the geometry that it gives."""

import math
from bisect import bisect
from dataclasses import fields, replace
from pathlib import Path

import msgspec
import numpy as np

from daq.arrays import Ints
from daq.errors import InputError
from daq.formats.shots import ShotLog
from daq.geodesy import Place
from daq.messages import Shot
from daq.timebase import NS_PER_S, UNKNOWN_TIME_NS
from simulator.replay.options import ReplayOptions
from simulator.replay.positions import span_text
from simulator.replay.sources import navigation
from simulator.replay.tape import Logged, Take, Tape


def nearest_sample(place: float) -> int:
    """Midway, as is a clean step, it is the later: the first at which a pulse is seen."""
    return math.floor(place + 0.501)


def with_logged_shots(
    takes: tuple[Take, ...], log: ShotLog, path: Path, notes: list[str], *, dated: bool
) -> tuple[tuple[Take, ...], ShotLog]:
    """The takes with their shots, and the rows of those shots in order of time.

    A trigger on the tape outranks the table, which then gives only the geometry.
    """
    triggers_ns = [take.timing.time_ns(sample) for take in takes for sample in take.breaks]
    timed = np.flatnonzero(log.utc_ns != UNKNOWN_TIME_NS)
    if not (dated and len(timed)):
        if len(triggers_ns) == len(log):
            return takes, replace(log, utc_ns=np.array(triggers_ns))
        lack = "the table has no times" if dated else "nothing dates the tape"
        remedy = "Add a column utc" if dated else "Name its time code, or set start_utc in --tracks"
        raise InputError(
            f"{path}: its {len(log)} shots cannot be matched to the tape's {len(triggers_ns)} "
            f"triggers, since {lack}. {remedy}."
        )
    starts_ns = [take.start_ns for take in takes]
    breaks: list[dict[int, int]] = [{} for _ in takes]
    for row in timed[np.argsort(log.utc_ns[timed], kind="stable")].tolist():
        at = max(bisect(starts_ns, log.utc_ns[row]) - 1, 0)
        sample = nearest_sample(takes[at].timing.sample_at(int(log.utc_ns[row])))
        if 0 < sample < takes[at].samples:
            breaks[at].setdefault(sample, row)
    rows = np.array([row for own in breaks for row in own.values()], np.int64)
    if not len(rows):
        raise InputError(
            f"{path}: its shots run from {span_text(*np.sort(log.utc_ns[timed])[[0, -1]])}, and "
            f"the samples from {span_text(takes[0].start_ns, takes[-1].end_ns)}. Check the dates."
        )
    if len(rows) < len(log):
        notes.append(f"Left out {len(log) - len(rows)} of {len(log)} shots, which have no samples.")
    if not triggers_ns:
        takes = tuple(replace(t, breaks=tuple(own)) for t, own in zip(takes, breaks, strict=True))
    return takes, _selected(log, rows)


def number_shots(tape: Tape, shots_ns: Ints, numbers: Ints) -> None:
    """Give each time break the number of the shot within a second of it.

    Numbers that repeat, or that only count from 1, would add nothing.
    """
    if len(set(numbers.tolist())) < len(numbers) or (numbers == np.arange(len(numbers)) + 1).all():
        return
    reel, log = tape.reels[0], []
    for take in reel.takes:
        for sample in take.breaks:
            at_ns = take.timing.time_ns(sample + 1)
            row = int(np.abs(shots_ns - at_ns).argmin())
            if abs(shots_ns[row] - at_ns) <= NS_PER_S:
                shot = Shot(int(numbers[row]), "detected", reel.name, sample=sample)
                log.append(Logged(at_ns, shot, take))
    tape.logs["source"] = log


def add_geometry(tape: Tape, log: ShotLog | None, options: ReplayOptions) -> bool:
    """Add the ship, the sounder and the receiver, and say whether they give ranges."""
    receiver, navigated = options.receiver, bool(options.logs)
    if log:
        shots_ns = log.utc_ns.tolist()
        places = [*map(Place, log.latitude_deg.tolist(), log.longitude_deg.tolist())]
        placed = bool(np.isfinite(places).all(axis=1).any())
        if np.isfinite(log.offset_m).any() and not (receiver and (placed or navigated)):
            if placed:
                tape.notes.append("The shots are placed by their offsets, for want of --receiver.")
            receiver = receiver or navigation.NOMINAL_RECEIVER
            places, placed = navigation.at_offsets(log.offset_m, receiver), True
        navigated |= placed
        number_shots(tape, log.utc_ns, log.number)
        navigation.add_ship(tape, shots_ns, places)
        navigation.add_sounder(tape, shots_ns, log.water_depth_m)
        depth_m = navigation.usual_depth_m(log.source_depth_m)
        tape.ship = msgspec.structs.replace(tape.ship, source_depth_m=depth_m)
    if receiver and tape.quicklook.channel:
        navigation.add_receiver(tape, tape.quicklook.channel, receiver, options.receiver_depth_m)
    elif navigated:
        tape.notes.append("For ranges from the navigation, give --receiver LATITUDE,LONGITUDE.")
    return bool(receiver and navigated)


def _selected(log: ShotLog, rows: Ints) -> ShotLog:
    return ShotLog.of(**{f.name: np.asarray(getattr(log, f.name))[rows] for f in fields(log)})
