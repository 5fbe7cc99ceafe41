"""One supervised process."""

import contextlib
import os
import signal
import subprocess
import time
from collections.abc import Iterator
from typing import IO

from daq.services.plan import ServicePlan, plan_file, python_command
from daq.site import Site

_FIRST_DELAY_S = 0.1
_LONGEST_DELAY_S = 10.0
_STEADY_S = 5.0
_LOG_BYTES = 5_000_000
# Threads in the maths libraries would only fight the drivers for the cores.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Or glibc gives each block of samples fresh pages, which costs a fifth of the pipeline's time.
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": "16000000", "MALLOC_TRIM_THRESHOLD_": "32000000"}


class Child:
    """A service that we started, or one that outlived an earlier supervisor."""

    def __init__(self, site: Site, plan: ServicePlan) -> None:
        self.plan = plan
        self._site = site
        self._process: subprocess.Popen[bytes] | None = None
        self.pid = site.pid_of(plan.name)
        """Set from `start` until `ending` has reported the end."""
        self.start_at = 0.0
        self.quick_deaths = 0
        self.ended_cleanly = False
        self._started_at = time.monotonic()

    @property
    def steady(self) -> bool:
        return self.pid is not None and time.monotonic() - self._started_at > _STEADY_S

    def start(self) -> int:
        command = python_command(self.plan.module, plan_file(self._site), self.plan.name)
        with self._log() as log, signals_held():
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env={**ONE_THREAD, **_KEEP_FREED_MEMORY, **os.environ},
            )
        self.pid, self._started_at = self._process.pid, time.monotonic()
        return self.pid

    def ending(self) -> str | None:
        """How the process ended, if it has. The delay before a restart doubles each time."""
        if self._process is None:
            if self._site.pid_of(self.plan.name):
                return None
            status = None
        elif (status := self._process.poll()) is None:
            return None
        self.quick_deaths = 0 if self.steady else self.quick_deaths + 1
        delay_s = min(_FIRST_DELAY_S * 2 ** min(self.quick_deaths, 10), _LONGEST_DELAY_S)
        self.start_at = time.monotonic() + delay_s
        self.ended_cleanly = status == 0
        # An earlier supervisor's child may have been starting up, and have beaten ours to it.
        self.pid, self._process = self._site.pid_of(self.plan.name), None
        if status is None:
            return "ended"
        return f"killed by signal {-status}" if status < 0 else f"ended with status {status}"

    def send(self, *signals: signal.Signals) -> None:
        for number in signals:
            if self.pid:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(self.pid, number)

    def _log(self) -> IO[bytes]:
        path = self._site.log_file(self.plan.name)
        try:
            path.parent.mkdir(exist_ok=True)
            if path.exists() and path.stat().st_size > _LOG_BYTES:
                path.replace(path.with_suffix(".old.log"))
            return path.open("ab")
        except OSError:
            return open(os.devnull, "wb")  # noqa: PTH123


@contextlib.contextmanager
def signals_held() -> Iterator[None]:
    """A process started in here gets these signals only when it is ready for them."""
    held = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, held)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)
