"""A tape behind the ports of a run. Nothing can fire, and its only ports are the run's own."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

import msgspec

from daq.bus.requests import DeployBuoy, EndLine, ExpectShots, StartLine
from daq.errors import InputError
from daq.timebase import NS_PER_S
from simulator.cues import BuoyCue, Cues
from simulator.faults import Fault
from simulator.replay.deck import SLOWEST_SETTING_HZ, Deck, TalkDeck
from simulator.replay.log_deck import LogDeck
from simulator.replay.positions import position_ns, span_text
from simulator.replay.tape import EditedStation, Entry, Reel, Tape
from simulator.world import World

MARGIN_NS = 2 * NS_PER_S
"""Navigation is played for this long either side of the samples."""
_NEAR_BOUNDARY_NS = 3 * NS_PER_S
"""More than a driver may lag, and more than a shot may follow the end of its line."""
_NEVER_SILENT_S = 1e9
"""A gap on the tape is no reason for a driver to reconnect."""


class Player(World):
    speed = 200.0

    def __init__(self, tape: Tape, start: str | None = None, end: str | None = None) -> None:
        """`start` and `end` are places on the tape, as `position_ns` reads them."""
        self.tape, self.cast = tape, tape.cast
        start_ns, end_ns = _span_ns(tape, start, end)
        self.decks = {reel.name: Deck(reel) for reel in tape.reels}
        self.talkers: dict[str, TalkDeck | LogDeck] = {
            **{name: TalkDeck(talk) for name, talk in tape.talks.items()},
            **{name: LogDeck(log, self.decks) for name, log in tape.logs.items()},
        }
        self.adc = next(iter(self.decks.values()))
        self.instruments = {**self.decks, **self.talkers}
        self.entries = sorted(
            [*tape.entries, *_stops_at_shots(tape)], key=lambda entry: entry.at_ns
        )
        self.cues = Cues(line=tape.name, start_ns=start_ns, end_ns=end_ns, buoys=_buoy_cues(tape))
        self.wind_to(start_ns)

    def wind_to(self, time_ns: int) -> None:
        for deck in self.decks.values():
            deck.wind_to(time_ns)
        for talker in self.talkers.values():
            talker.wind_to(time_ns)

    def has_played_a_trace(self, station: EditedStation) -> bool:
        settings = self.tape.quicklook
        reach_s = settings.start_s + settings.window_s
        return any(
            station.start_ns <= each.take.timing.time_ns(sample) <= station.end_ns
            and each.first <= sample + settings.start_s * deck.reel.sample_rate_hz
            and sample + reach_s * deck.reel.sample_rate_hz < each.end
            for deck in self.decks.values()
            for each in deck.passes
            for sample in each.breaks()
        )

    def configuration(self) -> dict[str, Any]:
        tape = self.tape
        patient = {"silence_s": _NEVER_SILENT_S}
        return {
            "ship": _table(tape.ship),
            "quicklook": _table(tape.quicklook),
            "clock": {"year": tape.year} if tape.year else {},
            "instruments": {
                **{reel.name: _adc_table(reel) for reel in tape.reels},
                **{name: talk.settings | patient for name, talk in tape.talks.items()},
                **{name: {"driver": "played-log"} for name in tape.logs},
            },
        }

    def inject(self, fault: Fault, now_ns: int) -> None:
        raise InputError(f"fault {fault.kind}: a replay has only the tape's faults.")


def _span_ns(tape: Tape, start: str | None, end: str | None) -> tuple[int, int]:
    first_ns, last_ns = tape.start_ns - MARGIN_NS, tape.end_ns + MARGIN_NS

    def place_ns(text: str, from_ns: int) -> int:
        return position_ns(text, tape, tape.end_ns if text.startswith("-") else from_ns)

    start_ns = max(place_ns(start, tape.start_ns), first_ns) if start else first_ns
    end_ns = min(place_ns(end, max(start_ns, tape.start_ns)), last_ns) if end else last_ns
    takes = (take for reel in tape.reels for take in reel.takes)
    if not any(take.samples_before(start_ns) < take.samples_before(end_ns) for take in takes):
        raise InputError(
            f"{tape.name}: no samples lie between --start and --end. It runs from "
            f"{span_text(tape.start_ns, tape.end_ns)}."
        )
    return start_ns, end_ns


def _stops_at_shots(tape: Tape) -> Iterator[Entry]:
    """A question for the driver just after each shot that is near a station's start or end.

    A shot's station goes by when its time break arrives, and a fast tape runs ahead of its driver.
    Time stands still until the driver has answered, by when it has the time break.
    """
    boundaries_ns = sorted(
        (isinstance(request, DeployBuoy) and request.dropped_ns) or at_ns
        for at_ns, _, request, _ in tape.entries
        if isinstance(request, StartLine | EndLine | DeployBuoy)
    )
    for reel in tape.reels:
        for at_ns in (take.timing.time_ns(n + 1) for take in reel.takes for n in take.breaks):
            reach_ns = at_ns - _NEAR_BOUNDARY_NS, at_ns + _NEAR_BOUNDARY_NS
            if len({bisect_left(boundaries_ns, ns) for ns in reach_ns}) > 1:
                yield Entry(at_ns, reel.name, ExpectShots())


def _buoy_cues(tape: Tape) -> tuple[BuoyCue, ...]:
    return tuple(
        BuoyCue(
            name=drop.name,
            channel=drop.channel,
            dropped_ns=at_ns if drop.dropped_ns is None else drop.dropped_ns,
            latitude_deg=drop.latitude_deg,
            longitude_deg=drop.longitude_deg,
            hydrophone_depth_m=drop.hydrophone_depth_m,
            radio_channel=None,
        )
        for at_ns, _, drop, _ in tape.entries
        if isinstance(drop, DeployBuoy)
        and drop.latitude_deg is not None
        and drop.longitude_deg is not None
    )


def _adc_table(reel: Reel) -> dict[str, Any]:
    channels = [_table(channel) for channel in reel.channels]
    if reel.word:
        bare = {"driver": "played-adc", "sample_rate_hz": reel.sample_rate_hz}
        return bare | reel.word._asdict() | {"channels": channels}
    return {
        "driver": "dataq",
        "silence_s": _NEVER_SILENT_S,
        "sample_rate_hz": max(reel.sample_rate_hz, SLOWEST_SETTING_HZ),
        # No byte slips on a pseudo-terminal, and the check holds back the last scans of a take.
        "check_alignment": False,
        # The emulator is not bound by a real unit's rating.
        "total_rate_hz": 10**7,
        "channels": channels,
    }


def _table(settings: msgspec.Struct) -> dict[str, Any]:
    """The keys that differ from their defaults."""
    values = ((field, getattr(settings, field.name)) for field in msgspec.structs.fields(settings))
    return {field.name: value for field, value in values if value != field.default}
