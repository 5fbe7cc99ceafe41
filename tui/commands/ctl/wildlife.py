"""The actions of the wildlife watch. Each goes to every source."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from daq.errors import InputError
from tui.commands.ctl.running import running_watch
from tui.commands.ctl.source import print_status

if TYPE_CHECKING:
    from tui.system.watch import Watch

app = typer.Typer()

# As in `daq.messages`, which would make every command wait for NumPy to load.
Animal = Literal["whale", "dolphin", "other"]
Distance = Annotated[float | None, typer.Option(help="In m. By default, inside every zone.")]
Remark = Annotated[str, typer.Option(help="For the log.")]
_PANEL = "Wildlife"


@app.command(rich_help_panel=_PANEL)
def start_watch(
    context: typer.Context,
    observer: Annotated[str, typer.Option(help="Who is on watch.")] = "",
    poor_visibility: Annotated[bool, typer.Option("--poor-visibility", help="Or night.")] = False,
) -> None:
    """Start the pre-watch, or log a new observer or a change of visibility."""
    with _wildlife(context) as watch:
        watch.start_watch(observer, poor_visibility=poor_visibility)


@app.command(rich_help_panel=_PANEL)
def end_watch(context: typer.Context) -> None:
    """Log that nobody is on watch any more."""
    with _wildlife(context) as watch:
        watch.end_watch()


@app.command(rich_help_panel=_PANEL)
def sighting(
    context: typer.Context, animal: Animal, distance: Distance = None, note: Remark = ""
) -> None:
    """Log an animal. The permit's zones say whether it stops the source or delays a start."""
    with _wildlife(context) as watch:
        watch.sighting(animal, distance, note)


@app.command(rich_help_panel=_PANEL)
def shutdown(
    context: typer.Context,
    animal: Annotated[Animal, typer.Argument()] = "whale",
    distance: Distance = None,
    note: Remark = "",
) -> None:
    """Stop every source for wildlife, whatever the zones say."""
    with _wildlife(context) as watch:
        watch.shut_down(animal, distance, note)


@app.command(rich_help_panel=_PANEL)
def all_clear(context: typer.Context, note: Remark = "") -> None:
    """Log that every animal has been seen to leave. Nothing starts by itself."""
    with _wildlife(context) as watch:
        watch.all_clear(note)


@contextmanager
def _wildlife(context: typer.Context) -> Iterator["Watch"]:
    """Shows where the command has left each source."""
    watch = running_watch(context)
    if not watch.sources:
        raise InputError(f"{context.obj}: no source is configured. Log it with `note`.")
    yield watch
    for name in watch.sources:
        print_status(watch.source_status(name))
