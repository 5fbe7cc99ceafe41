"""`correct`: mend the log of a recording, live or closed, and mark bad shots."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.errors import InputError
from daq.timebase import iso_utc
from tui.output import say, tell

if TYPE_CHECKING:
    from daq.geodesy import Place
    from processing.live.repair.log import Change, Log

app = typer.Typer()
_entries = typer.Typer(no_args_is_help=True, subcommand_metavar="ENTRY ...")
app.add_typer(_entries, name="correct")

Reason = Annotated[str, typer.Option(help="Why the log is corrected. It is kept with the change.")]
NewName = Annotated[str | None, typer.Option("--name", help="The right name, if it was mistyped.")]
Withdraw = Annotated[bool, typer.Option("--withdraw", help="The entry was made by mistake.")]
_TIME = "in UTC: 2025-07-04T18:02:30, or 18:02:30."


@_entries.callback()
def _choose_recording(
    context: typer.Context,
    recording: Annotated[
        Path, typer.Argument(metavar="DIR", help="A recording, or the ship's TOML file.")
    ],
) -> None:
    """Correct a buoy or a line in a recording's log, or mark bad shots. Nothing is erased."""
    context.obj = recording


@_entries.command()
def buoy(
    context: typer.Context,
    name: Annotated[str, typer.Argument(help="The buoy's name.")],
    reason: Reason,
    at: Annotated[str | None, typer.Option(help=f"The time of the drop, {_TIME}")] = None,
    position: Annotated[
        str | None,
        typer.Option(metavar="LAT,LON", help="In degrees. By default, the ship's at --at."),
    ] = None,
    channel: Annotated[str | None, typer.Option(help="The ADC channel that carried it.")] = None,
    depth: Annotated[float | None, typer.Option(help="The hydrophone's depth, in m.")] = None,
    life: Annotated[float | None, typer.Option(help="The time until it scuttles, in h.")] = None,
    new_name: NewName = None,
    new: Annotated[bool, typer.Option("--new", help="Add another buoy of this name.")] = False,
    withdraw: Withdraw = False,
) -> None:
    """Add a drop that was not logged, or correct one that was."""
    from processing.live.repair.buoys import BuoyFacts, correct_buoy, withdraw_buoy

    place = None if position is None else _place(position)
    facts = BuoyFacts(new_name, at, place, channel, depth, life and life * 3600)
    _refuse_both(withdraw, facts != BuoyFacts() or new)
    log = _open(context)
    change = withdraw_buoy(log, name) if withdraw else correct_buoy(log, name, facts, new=new)
    _keep(log, change, reason)


@_entries.command()
def line(
    context: typer.Context,
    name: Annotated[str, typer.Argument(help="The line's name.")],
    reason: Reason,
    start: Annotated[str | None, typer.Option(help=f"When it started, {_TIME}")] = None,
    end: Annotated[str | None, typer.Option(help="When it ended, in the same form.")] = None,
    new_name: NewName = None,
    withdraw: Withdraw = False,
) -> None:
    """Add a line that was not started, or correct its start, end or name."""
    from processing.live.repair.lines import correct_line, withdraw_line

    _refuse_both(withdraw, (start, end, new_name) != (None, None, None))
    log = _open(context)
    change = withdraw_line(log, name) if withdraw else correct_line(log, name, start, end, new_name)
    _keep(log, change, reason)


@_entries.command()
def shots(
    context: typer.Context,
    numbers: Annotated[list[str], typer.Argument(help="Shot numbers and ranges: 12 20-25.")],
    reason: Reason,
    station: Annotated[str | None, typer.Option(help="If stations share these numbers.")] = None,
    good: Annotated[bool, typer.Option("--good", help="Take the marks away again.")] = False,
) -> None:
    """Mark shots as bad, which leaves their traces out of every gather."""
    from processing.live.repair.shots import mark_shots

    log = _open(context)
    _keep(log, mark_shots(log, numbers, station, good=good), reason)


@_entries.command(name="list")
def list_corrections(context: typer.Context) -> None:
    """Print the corrections, each with its time and reason."""
    corrections = _open(context).corrections
    for each in corrections:
        say(f"{iso_utc(each.made_ns, 'seconds')}  {each.summary} Reason: {each.reason}", hang=22)
    if not corrections:
        tell("This recording has no corrections.")


def _open(context: typer.Context) -> "Log":
    from daq.services.plan import current_site
    from processing.live.repair.log import Log

    path: Path = context.obj
    return Log(current_site(path).config.directory if path.suffix == ".toml" else path)


def _keep(log: "Log", change: "Change", reason: str) -> None:
    from daq.archive.corrections import keep_correction

    if not (change.added or change.withdrawn):
        tell("The log says that already, so nothing was changed.")
        return
    keep_correction(log.directory, log.correction(change, reason))
    say(change.summary)


def _refuse_both(withdraw: bool, amend: bool) -> None:
    if withdraw and amend:
        raise InputError("--withdraw takes the whole entry away. Give it only with --reason.")


def _place(text: str) -> "Place":
    from daq.geodesy import Place

    try:
        latitude_deg, longitude_deg = map(float, text.split(","))
        if abs(latitude_deg) <= 90 and abs(longitude_deg) <= 360:
            return Place(latitude_deg, longitude_deg)
    except ValueError:
        pass
    raise InputError(f"--position {text} is not a position. Write it like 31.5,-121.02.")
