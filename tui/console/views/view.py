"""What the console's screens have in common."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from textual.binding import Binding
from textual.containers import Vertical
from textual.content import Content
from textual.message import Message
from textual.style import Style

from tui.console.commanding.forms import Form
from tui.console.commanding.orders import Order
from tui.console.panels import Hints, Panel
from tui.console.state.ship import ShipState
from tui.console.wording import DIM, WARNING, key_hints, styled
from tui.system.watch import Watch


class Wanted(Message):
    """The watch wants something of the running system."""

    def __init__(self, begin: Callable[[Watch], Form | Order]) -> None:
        super().__init__()
        self.begin = begin


def key(keys: str, action: str, words: str = "", display: str = "", more: str = "") -> Binding:
    """A key of one screen. It is hinted at there if it has `words`, and `more` is for the help."""
    # With priority a key acts before the next is read, which may be meant for its dialog.
    shown = display or keys[0]
    return Binding(keys, action, words, False, key_display=shown, priority=True, tooltip=more)


class View(Vertical, can_focus=True):
    TITLE: ClassVar[str]

    def __init__(self, state: ShipState) -> None:
        super().__init__(id=self.TITLE.lower())
        self.state = state
        self._panels: list[Panel] = []

    @classmethod
    def described_keys(cls) -> list[Binding]:
        return [each for each in cls.BINDINGS if isinstance(each, Binding) and each.description]

    def hints(self) -> Hints:
        hints = [
            (each.key_display or "", each.description, f"app.view_action({each.action!r})")
            for each in self.described_keys()
        ]
        return Hints(key_hints(hints), classes="hints")

    def follow(self, frame: int = 0) -> None:
        """At frame 0 every panel looks at the state."""
        self._panels = self._panels or [w for w in self.walk_children() if isinstance(w, Panel)]
        for turn, panel in enumerate(self._panels):
            # They take turns, so that no frame is long enough to keep a key waiting.
            if frame == 0 or (frame + turn) % panel.FRAMES == 0:
                panel.follow()


def tabs(views: Sequence[View], shown: View, remark: str) -> Content:
    def tab(number: int, view: View) -> Content:
        if view is shown:
            return styled((f" {number + 1} {view.TITLE} ", "bold reverse $primary"))
        click = Style.from_meta({"@click": f"app.show({number})"})
        return styled((f" {number + 1}", DIM), f" {view.TITLE} ").stylize(click)

    return Content().join(
        [*(tab(*numbered) for numbered in enumerate(views)), styled((remark, WARNING))]
    )
