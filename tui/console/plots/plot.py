"""The widget that puts a canvas on the screen."""

from rich.segment import Segment
from rich.style import Style
from textual.color import Color
from textual.geometry import Region, Size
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
        self._drawn_size = Size()
        self._strips: list[Strip] = []

    def subject(self) -> object:
        """Something that differs whenever the picture would."""
        raise NotImplementedError

    def draw(self, canvas: Canvas) -> None:
        raise NotImplementedError

    def follow(self) -> None:
        # A screen that has only just been shown has no size yet.
        if self.size and self._bring_up_to_date():
            self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        if self.size != self._drawn_size:
            self._bring_up_to_date()
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        return self._strips[y] if y < len(self._strips) else Strip([])

    def _bring_up_to_date(self) -> bool:
        size = self.size
        subject = size, self.app.theme, self.subject()
        if subject == self._drawn:
            return False
        self._drawn, self._drawn_size = subject, size
        canvas = Canvas(max(size.width, 1), size.height)
        if size.width >= _SMALLEST[0] and size.height >= _SMALLEST[1]:
            self.draw(canvas)
        styles = _ink_styles(self.app.theme_variables)
        self._strips = [
            Strip([Segment(text, styles[ink]) for text, ink in runs], canvas.columns)
            for runs in canvas.runs()
        ]
        return True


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
