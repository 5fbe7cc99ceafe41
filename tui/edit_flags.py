"""Edits of horizons as options of `timebreak quicklook`, so that they outlast a console."""

import glob
import os
import shlex
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from daq import durable
from daq.errors import RefusedError
from tui.output import tell

if TYPE_CHECKING:
    from processing.quicklook import Options

_HEADING = "# The edits of a review that was cut short. To go on with it, run this with sh."


def edit_flags(before: "Options", after: "Options") -> list[str]:
    """The options that turn one set of edits into another."""
    old, new = _edits(before), _edits(after)
    undone = [f"--undo={time_s:.6g}" for flag, time_s in old.items() if flag not in new]
    return [*undone, *(flag for flag in new if flag not in old)]


class KeptEdits:
    """A script that takes a review up again, kept until the user has been shown its commands.

    It is written at each edit, because a link can be dead for hours before any signal says so.
    """

    def __init__(self, reviewed: Path, commands: Callable[[], list[list[str]]]) -> None:
        """`commands` gives the arguments of `timebreak quicklook` for each edited station."""
        self._commands = commands
        self._stem = f"{reviewed.resolve().stem[:100]}-edits"
        self._folder = Path.cwd() if os.access(".", os.W_OK) else Path.home()
        self._script: Path | None = None
        self._lock, self._closed = threading.Lock(), False

    def left_earlier(self) -> str | None:
        """The newest script of another review, as it would be typed, unless this one resumes it."""
        scripts = self._folder.glob(f"{glob.escape(self._stem)}-[0-9]*.sh")
        with suppress(OSError):
            for script in sorted(scripts, key=lambda each: -each.stat().st_mtime):
                text, own = script.read_bytes(), self._lines("--review")
                if text == self._text():
                    self._script = script
                return None if own and os.fsencode(own[0]) in text else _typed(script)
        return None

    def save(self) -> None:
        with self._lock:
            if self._closed:
                return
            try:
                self._script = self._script or self._new_script()
                durable.write_whole(self._script, self._text())
            except OSError as error:
                raise RefusedError(
                    f"The edit is made, but cannot be saved in {self._folder}: {error.strerror}. "
                    "Quitting still prints it."
                ) from error

    def hand_over(self, user_quit: bool) -> None:
        """Print the commands. The script stays if nobody may be there to read them."""
        with self._lock:
            self._closed = True
        if lines := self._lines():
            tell("To repeat these edits, or with --report or --export-picks to keep them:")
            tell("\n".join(f"    {line}" for line in lines))
        if self._script and lines and not user_quit:
            tell(f"To go on with the review: `sh {_typed(self._script)}`")
        elif self._script:
            self._script.unlink(missing_ok=True)

    def _lines(self, *more: str) -> list[str]:
        return [shlex.join(["timebreak", "quicklook", *each, *more]) for each in self._commands()]

    def _text(self) -> bytes:
        lines = [_HEADING, shlex.join(["cd", str(Path.cwd())]), *self._lines("--review"), ""]
        return os.fsencode("\n".join(lines))

    def _new_script(self) -> Path:
        number = 1
        while True:
            with suppress(FileExistsError):
                (script := self._folder / f"{self._stem}-{number}.sh").touch(exist_ok=False)
                return script
            number += 1


def _typed(script: Path) -> str:
    return shlex.quote(script.name if script.parent == Path.cwd() else str(script))


def _edits(options: "Options") -> dict[str, float]:
    edits = {f"--drop={time_s:.6g}": time_s for time_s in options.dropped_s}
    edits |= {f"--add={time_s:.6g}": time_s for time_s in options.added_s}
    for pin in options.pins:
        velocity = f":{pin.velocity_m_s:g}" if pin.velocity_m_s else ""
        edits[f"--pin={pin.time_s:.6g}{velocity}"] = pin.time_s
    return edits
