"""Moves a tape: play, pause, speed and seek.

Time waits for the hosts however long they take, and stands still for each of the watch's entries,
so that a change of gain falls on the very sample that it did at sea.
"""

import shutil
import threading
import time
from bisect import insort
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

import msgspec

from daq.bus.requests import AddNote, AdoptFits, ExpectShots, RestartScan, SetGain
from daq.bus.sockets import Route
from daq.config import load_config
from daq.errors import InputError
from daq.settings import suggestion
from daq.site import Site
from daq.timebase import NS_PER_S, iso_utc
from simulator.replay.deck import NEVER_NS, Pass
from simulator.replay.entering import enter
from simulator.replay.player import MARGIN_NS, Player
from simulator.replay.positions import position_ns
from simulator.replay.tape import Entry, Reel
from simulator.runtime.port import Port
from simulator.runtime.simulation import Simulation
from simulator.sampling import nanoseconds

_RECHECK_S = 0.001
_SETTLING_S = 0.05
"""A host notes the time just after reading. Its first note of a scan sets its clock."""
_IDLE_NS = 10 * NS_PER_S
_TERMINAL_BYTES = 2048
_FITS_AT_ONCE = 10_000
_COMMANDS = ("go", "pause", "speed N", "seek PLACE")


class Transport(Simulation):
    def __init__(self, player: Player, directory: Path, *, speed: float | None = None) -> None:
        super().__init__(player, directory, speed=speed)
        self.player = player
        self.speed = player.speed if speed is None else speed
        self._ports = self._rack.ports = {
            name: Port(emulator, self.port(name), buffered=True)
            for name, emulator in player.instruments.items()
        }
        self._lags_ns = dict.fromkeys(player.talkers, NS_PER_S) | {
            name: _lag_ns(deck.reel) for name, deck in player.decks.items()
        }
        self._entries = deque(player.entries)
        self._watch = ThreadPoolExecutor(max_workers=1)
        """Makes the entries, since a driver may need its instrument in order to obey."""
        self._closed = threading.Event()
        self._errand: Future[object] | None = None
        self._sought_ns: int | None = None
        self._settled_at: float | None = 0.0

    @property
    def position_ns(self) -> int:
        """Where the tape is, or is being wound to."""
        return self.now_ns if (sought_ns := self._sought_ns) is None else sought_ns

    @cached_property
    def _route(self) -> Route:
        return Route.for_client(Site(load_config(self.directory / "ship.toml")))

    def _enter(self, entry: Entry) -> bytes:
        return enter(self._route, entry, self._closed)

    def _open(self, stack: ExitStack) -> None:
        stack.callback(self._watch.shutdown, wait=False)
        stack.callback(self._closed.set)
        super()._open(stack)
        tape = self.player.tape
        for log in tape.merged_logs:
            (folder := self.directory / "recording" / "merged").mkdir(parents=True, exist_ok=True)
            shutil.copyfile(log, folder / log.name)

    def _obey(self, words: list[str]) -> None:
        match words:
            case [] | ["go"] | ["pause"]:
                super()._obey(words)
            case ["speed", text]:
                super()._obey(words)
                self.speed = float(text)
            case ["seek", *place] if place:
                self._seek(position_ns(" ".join(place), self.player.tape, self.position_ns))
            case _:
                hint = suggestion(words[0], _COMMANDS)
                raise InputError(f"{' '.join(words)}: not a command. {hint}")

    def _seek(self, wanted_ns: int) -> None:
        if self.finished.is_set():
            raise InputError("seek: the tape has ended. Replay it again with --start.")
        first_ns = self.player.tape.start_ns - MARGIN_NS
        self._sought_ns = min(max(wanted_ns, first_ns), self.player.cues.end_ns)
        self.player.wind_to(self._sought_ns)

    def _move_time(self, on_finished: Callable[[], None] | None) -> float:
        if self._busy_standing_still():
            return _RECHECK_S
        if self._pace.wait_s() > 0:
            return self._pace.wait_s()
        if self.now_ns >= self.player.cues.end_ns:
            if self._all_read():
                self.finished.set()
                if on_finished:
                    on_finished()
            return _RECHECK_S
        next_ns = self._next_ns()
        if any(self._ports[n].reader_is_behind(next_ns - lag) for n, lag in self._lags_ns.items()):
            return _RECHECK_S
        self._tick(next_ns)
        return self._pace.wait_s()

    def _busy_standing_still(self) -> bool:
        """Take the next step of whatever must be done before time may move."""
        if self._errand and not self._errand.done():
            return True
        errand, self._errand = self._errand, None
        if errand:
            errand.result()
        decks = self.player.decks
        spent = [name for name, deck in decks.items() if deck.needs_new_scan]
        due = bool(self._entries) and self._entries[0].at_ns <= self.now_ns
        fresh = [name for name, deck in decks.items() if deck.needs_pass]
        if not (due or spent or fresh or self._sought_ns is not None or self._settled_at is None):
            unready = any(deck.scan is None for deck in decks.values())
            return unready or time.monotonic() < (self._settled_at or 0.0)
        if not self._all_read() or any(deck.scan is None for deck in decks.values()):
            return True
        if self._settled_at is None:
            self._settled_at = time.monotonic() + _SETTLING_S
        elif due:
            self._make(self._entries.popleft())
        elif spent:
            self._make(Entry(self.now_ns, spent[0], RestartScan(decks[spent[0]].gap_cause)))
        elif self._sought_ns is not None:
            self._jump(self._sought_ns)
        else:
            name = fresh[0]
            self._errand = self._watch.submit(self._introduce, name, *decks[name].begin_pass())
        return True

    def _make(self, entry: Entry) -> None:
        """An edit waits for its station's first trace, and lapses if that is never played."""
        if (
            isinstance(entry.request, ExpectShots)
            and not self.player.decks[entry.service].has_begun
        ):
            return  # its shot was wound past
        if entry.station is None or self.player.has_played_a_trace(entry.station):
            self._errand = self._watch.submit(self._enter, entry)
        elif self.now_ns < entry.station.end_ns:
            later = entry._replace(at_ns=self.now_ns + NS_PER_S)
            insort(self._entries, later, key=lambda each: each.at_ns)

    def _introduce(self, name: str, coming: Pass, breaks: tuple[int, ...] | None) -> None:
        """Tell the driver and the clock of what a scan is about to carry."""
        answer = self._enter(Entry(self.now_ns, name, ExpectShots(breaks)))
        coming.segment = msgspec.msgpack.decode(answer, type=int)
        fits = tuple(coming.fits(name))
        for at in range(0, len(fits), _FITS_AT_ONCE):
            self._enter(Entry(self.now_ns, "clock", AdoptFits(fits[at : at + _FITS_AT_ONCE])))

    def _all_read(self) -> bool:
        return not any(port.reader_is_behind(NEVER_NS) for port in self._ports.values())

    def _jump(self, to_ns: int) -> None:
        text = f"The tape was wound from {iso_utc(self.now_ns)} to {iso_utc(to_ns)}"
        entries = [Entry(to_ns, "logbook", AddNote(text)), *self._entries]
        if to_ns < self.now_ns:
            log = [entry for entry in entries if not isinstance(entry.request, SetGain)]
            entries = [*_gain_history(self.player), *log]
        self._entries = deque(sorted(entries, key=lambda entry: entry.at_ns))
        self._sought_ns = None
        self._set_time(to_ns)

    def _next_ns(self) -> int:
        decks, talkers = self.player.decks.values(), self.player.talkers.values()
        stops_ns = [self.player.cues.end_ns, *(deck.take_end_ns for deck in decks)]
        stops_ns += [self._entries[0].at_ns] if self._entries else []
        sounds_ns = [*(d.next_sample_ns for d in decks), *(t.next_line_ns for t in talkers)]
        idle = min(sounds_ns) - self.now_ns > _IDLE_NS
        return min(min(sounds_ns) if idle else self._pace.next_ns(self.now_ns), *stops_ns)

    def _tick(self, next_ns: int) -> None:
        waiting = [deck for deck in self.player.decks.values() if not deck.has_begun]
        self._set_time(next_ns)
        self._rack.advance(next_ns)
        self._pace.ticked()
        if any(deck.has_begun for deck in waiting):
            self._settled_at = None

    def _set_time(self, now_ns: int) -> None:
        self.now_ns = now_ns
        if self._timebase:
            self._timebase.advance_to(now_ns)


def _lag_ns(reel: Reel) -> int:
    """A driver rests after a short read, so a slow reel is let run a terminal's worth ahead."""
    bytes_per_s = 2 * reel.sample_rate_hz * sum(not c.digital for c in reel.channels) + 1
    return nanoseconds(min(max(_TERMINAL_BYTES / bytes_per_s, 0.25), 1.5))


def _gain_history(player: Player) -> list[Entry]:
    """Every change of gain, after entries that put those channels back as they began."""
    changes = [entry for entry in player.entries if isinstance(entry.request, SetGain)]
    changed = {entry.request.channel for entry in changes if isinstance(entry.request, SetGain)}
    resets = [
        Entry(-NEVER_NS, reel.name, SetGain(channel.name, channel.range_v, channel.gain_db))
        for reel in player.tape.reels
        for channel in reel.channels
        if channel.name in changed
    ]
    return resets + changes
