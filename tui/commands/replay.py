"""`timebreak replay`."""

from pathlib import Path
from typing import Annotated

import typer

from tui.commands.rehearse import _PANEL, Headless, Out, Speed, _rehearse
from tui.output import JsonFlag

app = typer.Typer()


@app.command(rich_help_panel=_PANEL)
def replay(
    file: Annotated[Path, typer.Argument(help="A SEG-Y or SU gather.")],
    headless: Headless = False,
    speed: Speed = None,
    out: Out = None,
    as_json: JsonFlag = False,
) -> None:
    """Play recorded data through the emulators and the live system."""
    _rehearse("replay", f"--replay={file}", headless, speed, out, as_json)
