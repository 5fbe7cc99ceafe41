"""The life of a service: a few hooks, and the loop that calls them."""

import atexit
import ctypes
import gc
import logging
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path

from daq import locks
from daq.bus.requests import Request
from daq.errors import InputError, RefusedError
from daq.services.node import Node
from daq.services.plan import Plan

BEAT_S = 0.5
SILENT_S = 4.0
"""A service unheard for this long is in trouble."""
_TRIM_INTERVAL_S = 10.0
_C_LIBRARY = ctypes.CDLL(None)


class Service:
    def __init__(self, node: Node) -> None:
        self.node = node

    def step(self) -> None:
        """Do what there is to do, waiting no more than about a tenth of a second."""
        self.node.wait_for_request(0.1)

    def handle(self, request: Request) -> object:
        """Carry out a request and return its result, or raise `RefusedError`."""
        raise RefusedError(f"{self.node.name} does not take that command.")

    def report(self) -> tuple[bool, str]:
        """Twice a second: announce any status, and say whether all is ready, and in what state."""
        return True, ""

    def finish(self) -> None:
        """The system is stopping: leave everything written and safe."""


class StopSignal:
    """True once one of these signals has come."""

    def __init__(self, *signals: signal.Signals) -> None:
        self._raised = False
        for ignored in (signal.SIGINT, signal.SIGHUP, signal.SIGTSTP, signal.SIGQUIT):
            signal.signal(ignored, signal.SIG_IGN)
        for number in signals:
            signal.signal(number, self._note)
        signal.pthread_sigmask(signal.SIG_SETMASK, [])

    def __bool__(self) -> bool:
        return self._raised

    def _note(self, *_: object) -> None:
        self._raised = True


def serve(service: Service, stopping: Callable[[], bool]) -> None:
    node = service.node
    next_beat, next_trim = 0.0, time.monotonic() + _TRIM_INTERVAL_S
    while not stopping():
        service.step()
        node.answer_requests(service.handle)
        node.journal.flush()
        if time.monotonic() >= next_beat:
            node.beat(*service.report())
            next_beat = time.monotonic() + BEAT_S
        if time.monotonic() >= next_trim:
            _return_freed_memory()
            next_trim = time.monotonic() + _TRIM_INTERVAL_S
    service.finish()


def _return_freed_memory() -> None:
    """glibc keeps the holes that each catching up leaves in its heap. Other systems lack this."""
    if trim := getattr(_C_LIBRARY, "malloc_trim", None):
        trim(0)


def start_logging() -> None:
    logging.Formatter.converter = time.gmtime
    logging.basicConfig(
        level=logging.INFO, format="%(asctime)sZ %(message)s", datefmt="%Y-%m-%dT%H:%M:%S"
    )
    # A full disk takes the log with it, which must not take the service.
    logging.raiseExceptions = False


def run_service(make: Callable[[Node], Service]) -> None:
    """The `main` of a service's module. The supervisor passes the plan's file and a name."""
    stop = StopSignal(signal.SIGTERM)
    start_logging()
    atexit.register(gc.freeze)  # spares a last collection, which costs a sixth as much as starting
    site, name = Plan.load(Path(sys.argv[1])).site, sys.argv[2]
    try:
        locks.acquire(site.lock_file(name))
        node = Node(site, name)
        serve(make(node), lambda: bool(stop))
    except locks.LockHeldError:
        sys.exit(f"{name} is already running")
    except InputError as error:
        sys.exit(str(error))
    node.close()
