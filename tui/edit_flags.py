"""Edits of horizons as options of `timebreak quicklook`, so that they outlast a console."""

import shlex
from collections.abc import Iterable
from typing import TYPE_CHECKING

from tui.output import tell

if TYPE_CHECKING:
    from processing.quicklook import Options


def edit_flags(before: "Options", after: "Options") -> list[str]:
    """The options that turn one set of edits into another."""
    old, new = _edits(before), _edits(after)
    undone = [f"--undo={time_s:.6g}" for flag, time_s in old.items() if flag not in new]
    return [*undone, *(flag for flag in new if flag not in old)]


def tell_command(arguments: Iterable[str]) -> None:
    command = shlex.join(["timebreak", "quicklook", *arguments])
    tell(f"To repeat these edits, or with --report or --export-picks to keep them:\n    {command}")


def _edits(options: "Options") -> dict[str, float]:
    edits = {f"--drop={time_s:.6g}": time_s for time_s in options.dropped_s}
    edits |= {f"--add={time_s:.6g}": time_s for time_s in options.added_s}
    for pin in options.pins:
        velocity = f":{pin.velocity_m_s:g}" if pin.velocity_m_s else ""
        edits[f"--pin={pin.time_s:.6g}{velocity}"] = pin.time_s
    return edits
