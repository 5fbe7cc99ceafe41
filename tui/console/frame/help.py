"""The keys, and what the signs mean."""

from collections.abc import Iterable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Static

from tui.console.views.view import View
from tui.console.wording import DIM, lines, styled

_EVERYWHERE = {
    "s": "stop the source: make it SAFE. In a text field, ^s",
    "w": "shut the source down for wildlife",
    "a": "acknowledge the alarm that is shown",
    "n": "write a note in the log",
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


class Help(ModalScreen[None]):
    AUTO_FOCUS = ".dialog"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape,question_mark,q", "dismiss")]

    def __init__(self, views: Iterable[View]) -> None:
        super().__init__()
        self._views = list(views)

    def compose(self) -> ComposeResult:
        parts = [_part("Everywhere", _EVERYWHERE)]
        for view in self._views:
            if words := {key.shown: f"{key.words}: {key.more}" for key in view.KEYS if key.words}:
                parts.append(_part(view.TITLE, words))
        parts.append(_part("Signs", _SIGNS))
        with VerticalScroll(classes="dialog") as dialog:
            dialog.border_title, dialog.border_subtitle = "Help", "↑↓ scroll · Esc closes"
            yield Static(Content("\n\n").join(parts))


def _part(title: str, keys: dict[str, str]) -> Content:
    rows = (styled((f"{key:>4}  ", "bold $accent"), words) for key, words in keys.items())
    return lines(styled((title, f"bold {DIM}")), *rows)
