"""The actions of the wildlife watch. Each goes to every source."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from daq.errors import InputError
from tui.commands.ctl.running import any_watch, running_watch
from tui.commands.ctl.source import print_status

if TYPE_CHECKING:
    from tui.system.watch import Statuses, Watch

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
    poor_visibility: Annotated[
        bool, typer.Option("--poor-visibility", help="Visibility is poor: fog, rain or darkness.")
    ] = False,
) -> None:
    """Start the pre-watch, or log a new observer or a change of visibility."""
    watch = _with_a_source(running_watch(context), context)
    _show(watch.start_watch(observer, poor_visibility=poor_visibility))


@app.command(rich_help_panel=_PANEL)
def end_watch(context: typer.Context) -> None:
    """Log that nobody is on watch any more."""
    _show(_with_a_source(running_watch(context), context).end_watch())


@app.command(rich_help_panel=_PANEL)
def sighting(
    context: typer.Context, animal: Animal, distance: Distance = None, note: Remark = ""
) -> None:
    """Log an animal. The permit's zones say whether it stops the source or delays a start."""
    _show(_with_a_source(any_watch(context), context).sighting(animal, distance, note))


@app.command(rich_help_panel=_PANEL)
def shutdown(
    context: typer.Context,
    animal: Annotated[Animal, typer.Argument()] = "whale",
    distance: Distance = None,
    note: Remark = "",
) -> None:
    """Stop every source for wildlife, whatever the zones say."""
    watch = _with_a_source(any_watch(context), context)
    _show(watch.shut_down(animal, distance, note))
    watch.refuse_if_only_listening()


@app.command(rich_help_panel=_PANEL)
def all_clear(context: typer.Context, note: Remark = "") -> None:
    """Log that every animal has been seen to leave. Nothing starts by itself."""
    _show(_with_a_source(running_watch(context), context).all_clear(note))


def _with_a_source(watch: "Watch", context: typer.Context) -> "Watch":
    if not watch.sources:
        raise InputError(f"{context.obj}: no source is configured. Log it with `note`.")
    return watch


def _show(statuses: "Statuses") -> None:
    for status in statuses.values():
        print_status(status)
