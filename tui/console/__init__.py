"""The Textual console. It is only a client: closing it stops nothing on a ship."""

from pathlib import Path
from typing import TYPE_CHECKING

from daq.config import Config
from tui.edit_flags import edit_flags, tell_command

if TYPE_CHECKING:
    from daq.gather import Gather
    from processing.quicklook import Options
    from tui.system.rehearsal import ScriptedWatch


def run_console(
    config: Config, *, read_only: bool = False, rehearsal: "ScriptedWatch | None" = None
) -> None:
    """Attach to a system until the watch quits. In a rehearsal, Ctrl-C is `KeyboardInterrupt`."""
    from tui.console.terminal import live_console, run_in_terminal

    run_in_terminal(live_console(config, read_only=read_only, rehearsal=rehearsal))


def review_recording(path: Path) -> None:
    """Show a recording's directory, or one of its files."""
    from tui.console.app import Console
    from tui.console.state.review import ReviewFeed
    from tui.console.terminal import run_in_terminal

    feed = ReviewFeed(path)
    try:
        run_in_terminal(Console(feed))
    finally:
        for station, at_sea, now in feed.edited():
            if flags := edit_flags(at_sea, now):
                tell_command([str(path), f"--station={station}", *flags])


def review_gather(name: str, gather: "Gather", options: "Options") -> "Options":
    """Show a gather until the user quits, and return the options with their edits."""
    from tui.console.gather import GatherConsole
    from tui.console.state.gather import GatherFeed
    from tui.console.terminal import run_in_terminal

    feed = GatherFeed(name, gather, options)
    run_in_terminal(GatherConsole(feed))
    return feed.fitting.options
