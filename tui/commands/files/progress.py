"""Progress of a long job, on standard error."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from tui.activity import show_activity, terminal_columns
from tui.output import tell

_T = TypeVar("_T")
_QUIET_S = 1.0
_LOG_EVERY_S = 5.0


def with_progress(items: Iterable[_T], total: int, size: Callable[[_T], int]) -> Iterator[_T]:
    """Pass the items on. A terminal gets one line, kept up to date; a log, a line at times."""
    terminal = terminal_columns(sys.stderr) > 0
    started = time.monotonic()
    due, done, shown = started + (_QUIET_S if terminal else _LOG_EVERY_S), 0, False
    try:
        for item in items:
            yield item
            done += size(item)
            if (now := time.monotonic()) < due:
                continue
            share = min(max(done, 1) / max(total, 1), 1.0)
            line = f"{share:4.0%} done, about {(now - started) * (1 / share - 1):.0f} s left"
            if terminal:
                show_activity(line.strip())
            else:
                tell(line)
            due, shown = now + (0.2 if terminal else _LOG_EVERY_S), terminal
    finally:
        if shown:
            show_activity()
