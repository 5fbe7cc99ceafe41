"""The keys, and what the signs mean."""

from collections.abc import Iterable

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
    "1-6": "change screen",
    "d": "dim the console for the night, or brighten it",
    "^p": "find any command by its name",
    "q": "close this console. A ship's recording and firing go on",
}
_SIGNS = {
    "?": "after a value that is struck out: it is stale",
    "▲": "an alarm; on a waveform, clipping",
    "◆": "on the velocity spectrum, a horizon",
}


def help_text(views: Iterable[View], *, commands: bool) -> Content:
    parts = [_part("Everywhere", _COMMANDS | _EVERYWHERE if commands else _EVERYWHERE)]
    for view in views:
        if words := {key.shown: f"{key.words}: {key.more}" for key in view.KEYS if key.words}:
            parts.append(_part(view.TITLE, words))
    return Content("\n\n").join([*parts, _part("Signs", _SIGNS)])


def _part(title: str, keys: dict[str, str]) -> Content:
    rows = (styled((f"{key:>4}  ", "bold $accent"), words) for key, words in keys.items())
    return lines(styled((title, f"bold {DIM}")), *rows)
