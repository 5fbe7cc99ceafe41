"""The keys that work everywhere. They never move, whichever screen is shown."""

from tui.console.panels import Hints
from tui.console.wording import key_hints

_COMMANDS = (
    ("s", "STOP", "app.task('stop')"),
    ("w", "Wildlife", "app.task('wildlife')"),
    ("a", "Acknowledge", "app.acknowledge"),
    ("n", "Note", "app.task('note')"),
)
_OTHERS = (
    ("d", "Dim", "app.dim"),
    ("?", "Help", "app.help"),
    ("^p", "Find", "app.command_palette"),
    ("q", "Quit", "app.quit"),
)


def footer(*, commands: bool) -> Hints:
    hints = [*_COMMANDS, *_OTHERS] if commands else _OTHERS
    return Hints(key_hints(hints), id="footer", classes="hints")
