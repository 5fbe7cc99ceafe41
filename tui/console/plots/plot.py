"""The widget that puts a canvas on the screen."""

from rich.segment import Segment
from rich.style import Style
from textual.color import Color
from textual.strip import Strip

from tui.console.panels import Panel
from tui.console.plots.canvas import Canvas, Ink
from tui.console.state.ship import ShipState

_SMALLEST = 12, 2


class Plot(Panel):
    DEFAULT_CLASSES = "framed"
    ALLOW_SELECT = False

    def __init__(self, state: ShipState, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self.state = state
        self._drawn: object = None
        self._strips: list[Strip] = []

    def subject(self) -> object:
        """Something that differs whenever the picture would."""
        raise NotImplementedError

    def draw(self, canvas: Canvas) -> None:
        raise NotImplementedError

    def follow(self) -> None:
        columns, rows = self.size
        subject = columns, rows, self.app.theme, self.subject()
        if subject != self._drawn:
            self._drawn = subject
            self._strips = self._make_strips(columns, rows)
            self.refresh()

    def on_resize(self) -> None:
        self.follow()

    def render_line(self, y: int) -> Strip:
        if y < len(self._strips) and self._strips[y].cell_length == self.size.width:
            return self._strips[y]
        return Strip.blank(self.size.width, self.rich_style)

    def _make_strips(self, columns: int, rows: int) -> list[Strip]:
        if columns < _SMALLEST[0] or rows < _SMALLEST[1]:
            return []
        canvas = Canvas(columns, rows)
        self.draw(canvas)
        styles = _ink_styles(self.app.theme_variables)
        return [
            Strip([Segment(text, styles[ink]) for text, ink in runs], columns)
            for runs in canvas.runs()
        ]


def _ink_styles(theme: dict[str, str]) -> dict[int, Style]:
    paper, text = Color.parse(theme["background"]), Color.parse(theme["foreground"])
    trace = Color.parse(theme["primary"])
    colours = {
        Ink.TEXT: text,
        Ink.MUTED: Color.parse(theme["text-muted"]),
        Ink.FAINT: paper.blend(trace, 0.45),
        Ink.MIDDLING: paper.blend(trace, 0.85),
        Ink.BRIGHT: text,
        Ink.TRACE: trace,
        Ink.MODEL: Color.parse(theme["accent"]),
        Ink.OTHER: Color.parse(theme["secondary"]),
        Ink.GOOD: Color.parse(theme["success"]),
        Ink.ALERT: Color.parse(theme["error"]),
    }
    styles = {
        int(ink): Style.from_color(colour.rich_color, paper.rich_color)
        for ink, colour in colours.items()
    }
    return styles | {Ink.CURSOR: styles[Ink.TEXT] + Style(reverse=True)}
