"""Making a tape's entries in the system that is recording it."""

import threading
import time

import msgspec

from daq.bus.client import ask, query
from daq.bus.requests import EndLine, ReadAnalysis
from daq.bus.sockets import Route
from daq.errors import RefusedError
from simulator.replay.tape import Entry

_PATIENCE_S = 90.0


class _Shown(msgspec.Struct):
    station: str


def enter(route: Route, entry: Entry, cancel: threading.Event) -> bytes:
    """Returns the encoded answer."""
    try:
        if entry.station:
            _await_station(route, entry.station.name, cancel)
        return ask(route, entry.service, entry.request, _PATIENCE_S)
    except RefusedError:
        # Whoever is at the console may have ended the line, or begun another station.
        if isinstance(entry.request, EndLine) or entry.station:
            return b""
        raise


def _await_station(route: Route, name: str, cancel: threading.Event) -> None:
    """Quick-look runs behind the tape, and an edit goes to whichever station it is fitting."""
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        shown = query(route, "quicklook", ReadAnalysis(), _Shown, _PATIENCE_S)
        # A name may end in a time by the ship's computer, whose error is not replayed.
        if shown.station.partition(" from ")[:2] == name.partition(" from ")[:2]:
            return
        if cancel.wait(0.05) or time.monotonic() > deadline:
            raise RefusedError(f"Quick-look is not showing {name}.")
