"""The keys, and what the signs mean."""

from collections.abc import Mapping

from textual.content import Content

from tui.console.views.view import View
from tui.console.wording import DIM, lines, styled

_COMMANDS = {
    "s": "stop the source: make it SAFE. In a text field, ^s",
    "w": "shut the source down for wildlife",
    "a": "acknowledge the alarm that is shown",
    "n": "write a note in the log",
}
_EVERYWHERE = {
    "d": "dim the console for the night, or brighten it",
    "^p": "find any command by its name",
}
_SIGNS = {
    "?": "after a value that is struck out: it is stale",
    "▲": "an alarm; on a waveform, clipping",
    "◆": "on the velocity spectrum, a horizon",
}


def help_text(views: Mapping[int, View], shown: View, quitting: str, *, commands: bool) -> Content:
    """The keys of the screen that is `shown` come before the other screens'."""
    screens = {f"{min(views) + 1}-{max(views) + 1}": "change screen"}
    everywhere = screens | _EVERYWHERE | {"q": quitting}
    parts = [_part("Everywhere", _COMMANDS | everywhere if commands else everywhere)]
    for view in sorted(views.values(), key=lambda view: view is not shown):
        if words := {key.shown: f"{key.words}: {key.more}" for key in view.KEYS if key.words}:
            parts.append(_part(view.TITLE, words))
    return Content("\n\n").join([*parts, _part("Signs", _SIGNS)])


def _part(title: str, keys: dict[str, str]) -> Content:
    rows = (styled((f"{key:>4}  ", "bold $accent"), words) for key, words in keys.items())
    return lines(styled((title, f"bold {DIM}")), *rows)
