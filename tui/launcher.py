"""Where the `timebreak` command starts. A stop is passed on before the libraries load."""

import json
import sys
import time
from contextlib import suppress
from pathlib import Path

from daq.errors import InputError
from daq.runtime import leave_order, order_folders

_STOPS: dict[str, dict[str, object]] = {
    "safe": {"type": "MakeSafe"},
    "shutdown": {"type": "MakeSafe", "reason": "shutdown for wildlife", "alarm": True},
}
"""As `daq.bus.requests.MakeSafe` is encoded."""


def main() -> None:
    """Run the command in `sys.argv`. A mistake in the input exits with one plain message."""
    _stop_at_once(sys.argv[1:])
    from tui import cli

    cli.main()


def _stop_at_once(words: list[str]) -> None:
    """The command itself then repeats the stop, logs any sighting and reports the outcome."""
    match words:
        case ["ctl", config, action, *options] if action in _STOPS and "--help" not in options:
            given_ns = time.time_ns()
            order = json.dumps({**_STOPS[action], "given_ns": given_ns}).encode()
            with suppress(OSError, RuntimeError, InputError):
                for folder in order_folders(Path(config)):
                    leave_order(folder, given_ns, order)
