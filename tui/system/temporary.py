"""A system that lives only as long as a demo or a replay."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from daq.errors import InputError
from daq.services.plan import Plan
from daq.site import Site
from tui.system.launch import start_supervisor
from tui.system.status import take_snapshot

START_PATIENCE_S = 90.0
_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def interrupt_once() -> None:
    """The next ending signal raises KeyboardInterrupt; later ones cannot cut the clean-up short."""

    def interrupt(*_: object) -> None:
        _ignore_ending_signals()
        raise KeyboardInterrupt

    for number in _ENDING_SIGNALS:
        signal.signal(number, interrupt)


@contextmanager
def temporary_system(plan: Plan, before_stopping: Callable[[], None]) -> Iterator[None]:
    """However this is left, the recording is closed and no process remains."""
    supervisor = start_supervisor(plan, tied=True)
    try:
        yield
    finally:
        _ignore_ending_signals()
        try:
            before_stopping()
        finally:
            supervisor.terminate()
            supervisor.wait()


def await_ready(site: Site, cancel: threading.Event) -> bool:
    """Wait until every service is ready. False if cancelled first."""
    deadline = time.monotonic() + START_PATIENCE_S
    while late := [each for each in take_snapshot(site).services if not each.ready]:
        if cancel.wait(0.01):
            return False
        if time.monotonic() > deadline:
            log = site.log_file(late[0].name)
            raise InputError(f"{late[0].name} did not start: {late[0].detail} See {log}.")
    return True


def _ignore_ending_signals() -> None:
    for number in _ENDING_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
