"""The simulator's main loop, for its own process or for a thread."""

import fcntl
import math
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from pathlib import Path
from queue import SimpleQueue
from typing import Self

from daq.errors import InputError
from daq.settings import suggestion
from daq.timebase import SharedTimebase
from simulator.faults import parse_fault
from simulator.runtime.files import TIME_FILE, refuse_foreign_configuration, write_ship_files
from simulator.runtime.pace import TICK_S, RealPace, ScaledPace
from simulator.runtime.rack import PATIENCE_S, Rack
from simulator.runtime.sent import SentLog
from simulator.sampling import nanoseconds
from simulator.scenario import MAXIMUM_SPEED
from simulator.world import World

_RECHECK_S = 0.001
_COMMANDS = (
    "go",
    "pause",
    "speed N",
    "fault KIND",
    "drop",
    "guns on",
    "guns off",
    "step-clock SECONDS",
)
_LONGEST_STEP_S = 1e8


class Simulation:
    """Serves a world's instruments under a directory.

    `with Simulation(...) as simulation` runs it in a thread. To run it in the calling thread,
    call `run` inside `with simulation.opened()`.
    """

    def __init__(
        self,
        world: World,
        directory: Path,
        *,
        speed: float | None = None,
        free_running: bool = False,
        log_sent: bool = False,
        patience_s: float = PATIENCE_S,
    ) -> None:
        self.world = world
        self.directory = directory.resolve()
        self.now_ns = world.cues.start_ns
        self.finished = threading.Event()
        speed = (1.0 if free_running else world.speed) if speed is None else speed
        self._pace = RealPace() if free_running and speed == 1 else _scaled_pace(speed)
        self._end_ns = None if free_running else world.cues.end_ns
        self._going = free_running
        self._stopping = False
        self._log_sent = log_sent
        self._on_obeyed: Callable[[int, bytes], None] | None = None
        self._rack = Rack(world, self.directory / "ports", patience_s)
        self._timebase: SharedTimebase | None = None
        self._commands: SimpleQueue[tuple[str, Future[None]]] = SimpleQueue()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self.opened())
            thread = threading.Thread(target=self.run, name="simulation", daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(self.stop)
            self._threaded = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._threaded.close()

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Make the ports and files; remove the ports afterwards."""
        with ExitStack() as stack:
            try:
                self._open(stack)
            except OSError as error:
                place = error.filename or self.directory
                raise InputError(
                    f"{place}: {error.strerror}. Choose a directory that can be written."
                ) from error
            yield

    def port(self, instrument: str) -> Path:
        return self._rack.ports[instrument].link

    def command(self, line: str) -> None:
        """Have the running loop obey a line, from another thread. Returns when it has."""
        done: Future[None] = Future()
        self._commands.put((line, done))
        while not self._stopping:
            if wait([done], timeout=0.1).done:
                return done.result()
        return None

    def stop(self) -> None:
        """Make `run` return. Safe in a signal handler."""
        self._stopping = True

    def run(self, on_finished: Callable[[], None] | None = None) -> None:
        try:
            timeout_s = 0.0
            while not self._stopping:
                self._rack.serve(self.now_ns, timeout_s)
                self._obey_commands()
                moving = self._going and not self.finished.is_set()
                timeout_s = min(self._move_time(on_finished), TICK_S) if moving else TICK_S
        finally:
            self._stopping = True

    def _open(self, stack: ExitStack) -> None:
        refuse_foreign_configuration(self.directory)
        (self.directory / "ports").mkdir(parents=True, exist_ok=True)
        lock = os.open(self.directory / "ports", os.O_RDONLY)
        stack.callback(os.close, lock)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise InputError(
                f"{self.directory}: another simulator is using it. Stop that, or choose another."
            ) from error
        stack.callback(self._rack.unplug)
        self._rack.plug()
        if self._pace.can_wait:
            self._timebase = SharedTimebase(self.directory / TIME_FILE, start_ns=self.now_ns)
        if self._log_sent:
            self._start_log(SentLog(self.directory))
        write_ship_files(self.world, self.directory, simulated_clock=self._pace.can_wait)

    def _start_log(self, log: SentLog) -> None:
        self.world.adc.on_data, self.world.on_shot = log.data, log.shot
        self._on_obeyed = log.text("commands")
        for name, port in self._rack.ports.items():
            if name == "source":
                port.on_heard = log.text(name)
            elif name in ("gps", "sounder"):
                port.on_said = log.text(name)

    def _move_time(self, on_finished: Callable[[], None] | None) -> float:
        """Make a tick if one is due and may be made. Returns how long to wait before the next."""
        if self._pace.wait_s() > 0:
            return self._pace.wait_s()
        next_ns = self._pace.next_ns(self.now_ns)
        if not self._rack.hosts_ready_for(next_ns, self.now_ns) and self._pace.can_wait:
            return _RECHECK_S
        if self.now_ns == self._end_ns:
            self.finished.set()
            if on_finished:
                on_finished()
            return TICK_S
        self.now_ns = min(next_ns, self._end_ns or next_ns)
        # The time moves first, so that no sample reaches a host before its own time.
        if self._timebase:
            self._timebase.advance_to(self.now_ns)
        self._rack.advance(self.now_ns)
        self._pace.ticked()
        return self._pace.wait_s()

    def _obey_commands(self) -> None:
        while not self._commands.empty():
            line, done = self._commands.get()
            try:
                self._obey(line.split())
            except InputError as error:
                done.set_exception(error)
            else:
                if self._on_obeyed:
                    self._on_obeyed(self.now_ns, line.encode())
                done.set_result(None)

    def _obey(self, words: list[str]) -> None:
        match words:
            case []:
                pass
            case ["go"]:
                self._going = True
            case ["fault", *rest]:
                self._rack.inject(parse_fault(rest), self.now_ns)
            case ["drop"]:
                self.world.drop_buoy(self.now_ns)
            case ["guns", "on" | "off" as state]:
                self.world.run_guns(state == "on")
            case ["step-clock", text] if self._timebase:
                self._timebase.step_host_clock(_step_ns(text))
            case ["pause"] | ["speed" | "step-clock", _] if not self._pace.can_wait:
                raise InputError(f"{words[0]}: this run keeps real time. Start it with --speed.")
            case ["pause"]:
                self._going = False
            case ["speed", text]:
                self._pace = _scaled_pace(text)
            case _:
                hint = suggestion(words[0], _COMMANDS)
                raise InputError(f"{' '.join(words)}: not a command. {hint}")


def _scaled_pace(speed: float | str) -> ScaledPace:
    factor = _number(speed)
    if not 0.01 <= factor <= MAXIMUM_SPEED:
        raise InputError(f"speed {speed}: give a number from 0.01 to {MAXIMUM_SPEED:.0f}.")
    return ScaledPace(factor)


def _step_ns(text: str) -> int:
    if not abs(step_s := _number(text)) <= _LONGEST_STEP_S:
        raise InputError(f"step-clock {text}: give seconds, up to {_LONGEST_STEP_S:.0f} each way.")
    return nanoseconds(step_s)


def _number(text: float | str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
