"""The watch so far, kept small enough to hand to any console that asks."""

import bisect
from math import nan
from typing import Literal, NamedTuple

import msgspec

from daq.messages import (
    Acknowledgement,
    Alarm,
    Body,
    Buoy,
    ClockFit,
    Fix,
    Health,
    Line,
    Message,
    Mitigation,
    Note,
    Notice,
    ServiceEvent,
    Shot,
    SourceChange,
)
from daq.services.alarm_board import AlarmBoard, Latched
from daq.timebase import NS_PER_S

EntryKind = Literal[
    "note",
    "notice",
    "line",
    "buoy",
    "source",
    "permit",
    "service",
    "gap",
    "warning",
    "critical",
    "cleared",
    "seen",
]

LOGGED_RECORDS = (
    Acknowledgement,
    Alarm,
    Buoy,
    Line,
    Mitigation,
    Note,
    Notice,
    ServiceEvent,
    SourceChange,
)
SYSTEM_MESSAGES: tuple[type[Body], ...] = (
    Alarm,
    ClockFit,
    Fix,
    Health,
    Mitigation,
    Notice,
    ServiceEvent,
    Shot,
    SourceChange,
)
"""What the logbook hears from other services."""

_TRACK_STEP_NS = 15 * NS_PER_S
_TRACK_POINTS = 2880
_ENTRIES = 500
_BUOYS = 50
_TEXT_LENGTH = 1000


class Entry(msgspec.Struct, frozen=True, array_like=True):
    host_ns: int
    kind: EntryKind
    text: str
    latitude_deg: float = nan
    longitude_deg: float = nan


class TrackPoint(NamedTuple):
    host_ns: int
    latitude_deg: float
    longitude_deg: float


class History(msgspec.Struct):
    line: Line | None = None
    line_start_ns: int = 0
    buoys: list[Buoy] = []
    track: list[TrackPoint] = []
    fits: dict[str, ClockFit] = {}
    alarms: AlarmBoard = msgspec.field(default_factory=AlarmBoard)
    entered: list[Entry] = []
    """By the watch. They are kept apart, so that a flapping alarm cannot crowd them out."""
    events: list[Entry] = []
    gaps: list[Entry] = []

    def log(self) -> list[Entry]:
        return sorted([*self.entered, *self.events, *self.gaps], key=lambda entry: entry.host_ns)

    def line_track(self) -> list[TrackPoint]:
        return self.track[bisect.bisect(self.track, (self.line_start_ns,)) :]

    def observe(self, message: Message) -> bool:
        """True if the message changes the log."""
        entries = self._alarm_entries(message)
        match body := message.body:
            case Fix():
                self._extend_track(TrackPoint(message.host_ns, *_place(body)))
            case ClockFit():
                self.fits[body.sampled_stream] = body
            case Line():
                self.line = body
                self.line_start_ns = message.host_ns if body.started else self.line_start_ns
            case Buoy():
                self.buoys = [*self.buoys[1 - _BUOYS :], body]
        if described := log_words(message):
            kind, text = described
            entries.append(Entry(message.host_ns, kind, text[:_TEXT_LENGTH], *_place(body)))
        for entry in entries:
            self.enter(entry)
        return bool(entries)

    def enter(self, entry: Entry) -> None:
        shelves = {"note": self.entered, "line": self.entered, "buoy": self.entered}
        shelf = self.gaps if entry.kind == "gap" else shelves.get(entry.kind, self.events)
        shelf.append(entry)
        del shelf[:-_ENTRIES]

    def _alarm_entries(self, message: Message) -> list[Entry]:
        """The recorder words each gap as an alarm, and rewords it if another soon follows."""
        before = self._gap_texts()
        changes = self.alarms.observe(message)
        gaps = [Entry(message.host_ns, "gap", text) for text in self._gap_texts() - before]
        return gaps + [_alarm_entry(message, alarm) for alarm in changes if not _is_gap(alarm)]

    def _gap_texts(self) -> set[str]:
        return {a.text for a in self.alarms.latched.values() if a.active and _is_gap(a)}

    def _extend_track(self, point: TrackPoint) -> None:
        if not self.track or abs(point.host_ns - self.track[-1].host_ns) >= _TRACK_STEP_NS:
            self.track.append(point)
            del self.track[:-_TRACK_POINTS]


def _is_gap(alarm: Latched) -> bool:
    return alarm.stream == "recorder" and alarm.key.startswith("gap:")


def _alarm_entry(message: Message, alarm: Latched) -> Entry:
    kind: EntryKind = alarm.severity if alarm.active else "cleared"
    if isinstance(message.body, Acknowledgement):
        kind = "seen"
    return Entry(message.host_ns, kind, alarm.text[:_TEXT_LENGTH])


def log_words(message: Message) -> tuple[EntryKind, str] | None:
    """How the console and the report word a record other than an alarm, if they log it."""
    match message.body:
        case Note(text):
            return "note", text
        case Notice(text):
            return "notice", text
        case Line(name, started):
            return "line", f"{'Start' if started else 'End'} of line {name}"
        case Buoy(name, channel):
            return "buoy", f"Buoy {name} deployed, on channel {channel}"
        case SourceChange(state, reason):
            return "source", f"{message.stream} {state}: {reason}"
        case Mitigation(event, detail, animal):
            return "permit", ": ".join(filter(None, (event, animal, detail)))
        case Shot(number, "misfire" | "uncommanded" as outcome):
            return "source", f"Shot {number}: {outcome}"
        case ServiceEvent(service, event):
            return "service", f"{service} {event}"
    return None


def _place(body: Body) -> tuple[float, float]:
    return getattr(body, "latitude_deg", nan), getattr(body, "longitude_deg", nan)
