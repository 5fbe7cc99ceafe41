"""The Textual console. It is only a client: closing it stops nothing on a ship."""

from pathlib import Path
from typing import TYPE_CHECKING

from daq.config import Config

if TYPE_CHECKING:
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

    run_in_terminal(Console(ReviewFeed(path)))
