"""Samples what each process holds, as the operating system tells it."""

import contextlib
import threading
from pathlib import Path

import psutil

from benchmarks.soak.account import Gauge

_INTERVAL_S = 1.0


@contextlib.contextmanager
def gauging(ship, gauges):
    done = threading.Event()

    def keep_reading():
        while not done.wait(_INTERVAL_S):
            for service, pid in ship.living().items():
                # The process may be killed, or a journal trimmed, as it is looked at.
                with contextlib.suppress(psutil.Error, FileNotFoundError, ProcessLookupError):
                    gauges.append(_read(ship, service, psutil.Process(pid)))

    thread = threading.Thread(target=keep_reading)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _read(ship, service, process):
    journal_bytes = sum(path.stat().st_size for path in ship.journal_directory(service).glob("*"))
    return Gauge(
        ship.now_ns,
        service,
        process.pid,
        process.memory_info().rss / 1e6,
        process.num_fds(),
        process.num_threads(),
        journal_bytes / 1e6,
        _libraries(process.pid),
    )


def _libraries(pid):
    mapped = Path(f"/proc/{pid}/maps").read_text().split()
    return len({word for word in mapped if ".so" in word})
