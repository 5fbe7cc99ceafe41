"""Widgets that follow the ship's state, and redraw only when their part of it has changed."""

from collections.abc import Callable

from textual.content import Content
from textual.widget import Widget

from tui.console.wording import styled


class Panel(Widget):
    FRAMES = 5
    """How many of the console's frames pass between looks at the state."""

    def follow(self) -> None:
        """Look at the state again."""

    def retitle(self, title: str) -> None:
        if title != getattr(self, "_title", None):
            self._title = title
            self.border_title = styled(title)


class Readout(Panel):
    """Text that a function makes of the state."""

    def __init__(
        self, read: Callable[[], Content], *, title: str = "", id: str | None = None
    ) -> None:
        super().__init__(id=id)
        self._read = read
        self.text = Content()
        if title:
            self.retitle(title)
            self.add_class("framed")

    def follow(self) -> None:
        text = self._read()
        if not text.is_same(self.text):
            resized = text.plain.count("\n") != self.text.plain.count("\n")
            self.text = text
            self.refresh(layout=resized)

    def render(self) -> Content:
        return self.text
