"""The console of one gather, which has no ship to show."""

from tui.console.app import Console


class GatherConsole(Console):
    SCREENS_OFFERED = (3, 2)
    CSS = "StatusLines Grid { display: none; }"
