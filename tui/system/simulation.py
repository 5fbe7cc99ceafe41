"""The simulator's process, as its parent sees it."""

import contextlib
import os
import subprocess
import tempfile
import threading
from pathlib import Path
from typing import Self

from daq.errors import InputError
from daq.services.child import ONE_THREAD
from daq.services.plan import python_command


class SimulatorProcess:
    """It ends when its standard input closes, so it cannot outlive us."""

    def __init__(self, directory: Path, arguments: list[str], speed: float | None) -> None:
        self.directory = directory
        self.finished = threading.Event()
        """Set when the run has reached its end, or the simulator has died."""
        paced = [] if speed is None else [f"--speed={speed}"]
        self._command = python_command("simulator", *arguments, *paced, f"--out={directory}")

    def __enter__(self) -> Self:
        self._errors = tempfile.TemporaryFile("a+")
        self._process = subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            text=True,
            env={**ONE_THREAD, **os.environ},
            # A terminal's signals are for us: the recording must be closed first.
            start_new_session=True,
        )
        try:
            if self._next_line() != "ready":
                self._process.wait()
                self.check()
        except BaseException:
            self._process.terminate()
            self.__exit__()
            raise
        threading.Thread(target=self._await_end, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(BrokenPipeError):
            self._process.__exit__(None, None, None)
        self._errors.close()

    def send(self, line: str) -> None:
        if self._process.stdin:
            with contextlib.suppress(BrokenPipeError):
                print(line, file=self._process.stdin, flush=True)

    def complaints(self) -> str:
        """What it has said on standard error since this was last called."""
        self._errors.seek(0)
        text = self._errors.read().strip()
        self._errors.truncate(0)
        return text

    def check(self) -> None:
        if self._process.poll() is not None:
            raise InputError(self.complaints() or "The simulator ended early.")

    def _next_line(self) -> str:
        # Unbuffered, so that closing the pipe never waits for a thread that is reading it.
        stdout = self._process.stdout
        return os.read(stdout.fileno(), 100).decode().strip() if stdout else ""

    def _await_end(self) -> None:
        with contextlib.suppress(OSError, ValueError):
            self._next_line()
        self.finished.set()
