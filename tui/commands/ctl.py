"""`ctl`: whatever the console can command, from a shell or a script."""

from typing import TYPE_CHECKING, Annotated

import typer

from daq.errors import InputError
from tui.commands.ship import PANEL, ConfigFile
from tui.output import has_terminal, printable

if TYPE_CHECKING:
    from daq.messages import SourceStatus
    from tui.system.watch import Watch

app = typer.Typer()
ctl = typer.Typer(no_args_is_help=True, subcommand_metavar="ACTION ...")
app.add_typer(ctl, name="ctl", rich_help_panel=PANEL)

SourceName = Annotated[str | None, typer.Option("--source", help="If there are several.")]
BuoyChannel = Annotated[int | None, typer.Option(help="The buoy's radio channel, 1 to 99.")]


@ctl.callback()
def _choose_system(context: typer.Context, config: ConfigFile) -> None:
    """Command a running system."""
    context.obj = config


@ctl.command()
def note(context: typer.Context, text: list[str]) -> None:
    """Add to the operator's log."""
    _watch(context).note(" ".join(text))


@ctl.command()
def start_line(context: typer.Context, name: str) -> None:
    """Start a line, ending any that is open."""
    _watch(context).start_line(name)


@ctl.command()
def end_line(context: typer.Context) -> None:
    """End the line."""
    _watch(context).end_line()


@ctl.command()
def deploy(
    context: typer.Context,
    name: str,
    channel: Annotated[str | None, typer.Option(help="The ADC channel that carries it.")] = None,
    buoy_channel: BuoyChannel = None,
    depth: Annotated[float | None, typer.Option(min=0, help="Of the hydrophone, in m.")] = None,
    life: Annotated[float | None, typer.Option(min=0, help="Until it scuttles, in h.")] = None,
) -> None:
    """Log a sonobuoy's drop, here and now, and tune to it."""
    _watch(context).deploy(
        name,
        channel,
        buoy_channel=buoy_channel,
        hydrophone_depth_m=depth,
        life_s=life and life * 3600,
    )


@ctl.command()
def tune(
    context: typer.Context,
    buoy_channel: BuoyChannel = None,
    mhz: Annotated[float | None, typer.Option(min=1, max=3000, help="Or its frequency.")] = None,
    receiver: Annotated[str | None, typer.Option(help="If there are several.")] = None,
) -> None:
    """Tune a sonobuoy receiver."""
    from tui.system.watch import radio_frequency_hz

    if (buoy_channel is None) == (mhz is None):
        raise InputError("Give either --buoy-channel or --mhz.")
    frequency_hz = round(mhz * 1e6) if mhz else radio_frequency_hz(buoy_channel or 0)
    _watch(context).tune(frequency_hz, receiver)


@ctl.command()
def gain(
    context: typer.Context,
    channel: str,
    range_v: Annotated[float | None, typer.Option("--range", help="The ADC's, in volts.")] = None,
    db: Annotated[float | None, typer.Option(help="What the preamplifier is now set to.")] = None,
) -> None:
    """Change a channel's range, or log a change of its preamplifier's gain."""
    if range_v is None and db is None:
        raise InputError("Give --range or --db.")
    _watch(context).set_gain(channel, range_v=range_v, gain_db=db)


@ctl.command()
def arm(
    context: typer.Context,
    confirm: Annotated[bool, typer.Option("--confirm", help="The source is clear.")] = False,
    source: SourceName = None,
) -> None:
    """Arm the source. It does not fire yet."""
    if not (confirm or (has_terminal() and typer.prompt("Type ARM to arm the source") == "ARM")):
        raise InputError("Not armed. Add --confirm when the source is clear to fire.")
    _print(_watch(context).arm(source))


@ctl.command()
def fire(
    context: typer.Context,
    every: Annotated[float | None, typer.Option(help="Keep firing, this many s apart.")] = None,
    source: SourceName = None,
) -> None:
    """Fire one shot, or start firing."""
    watch = _watch(context)
    _print(watch.fire_once(source) if every is None else watch.fire_every(every, source))


@ctl.command()
def hold(context: typer.Context, source: SourceName = None) -> None:
    """Stop firing, but stay armed."""
    _print(_watch(context).hold(source))


@ctl.command()
def safe(context: typer.Context) -> None:
    """Stop firing and disarm every source. Recording goes on."""
    _watch(context).make_safe()
    print("SAFE")


def _watch(context: typer.Context) -> "Watch":
    from daq.config import load_config
    from tui.system.watch import Watch

    watch = Watch(load_config(context.obj), context.obj)
    if not (watch.route.roles or watch.route.site.living()):
        raise InputError(f"Timebreak is not running. Start it with `timebreak run {context.obj}`.")
    return watch


def _print(status: "SourceStatus") -> None:
    print(printable(f"{status.state}: {status.reason}"))
