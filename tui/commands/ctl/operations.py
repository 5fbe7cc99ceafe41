"""The actions for the log, buoys, gains, alarms and horizons."""

from typing import Annotated, Literal

import typer

from daq.errors import InputError
from tui.commands.ctl.running import running_watch
from tui.output import printable, tell

app = typer.Typer()

BuoyChannel = Annotated[int | None, typer.Option(help="The buoy's radio channel, 1 to 99.")]
HorizonAction = Literal["add", "drop", "pin", "move", "release"]


@app.command()
def note(context: typer.Context, text: list[str]) -> None:
    """Add to the operator's log."""
    running_watch(context).note(" ".join(text))
    tell("The note is in the log.")


@app.command()
def start_line(context: typer.Context, name: str) -> None:
    """Start a line, ending any that is open."""
    running_watch(context).start_line(name)
    tell(f"Line {name} has started.")


@app.command()
def end_line(context: typer.Context) -> None:
    """End the line. This stops neither the recording nor the source."""
    running_watch(context).end_line()
    tell("The line has ended. This stops neither the recording nor the source.")


@app.command()
def deploy(
    context: typer.Context,
    name: str,
    channel: Annotated[str | None, typer.Option(help="The ADC channel that carries it.")] = None,
    buoy_channel: BuoyChannel = None,
    depth: Annotated[float | None, typer.Option(min=0, help="Of the hydrophone, in m.")] = None,
    life: Annotated[float | None, typer.Option(min=0, help="Until it scuttles, in h.")] = None,
) -> None:
    """Log a sonobuoy's drop, here and now, and tune to it."""
    running_watch(context).deploy(
        name,
        channel,
        buoy_channel=buoy_channel,
        hydrophone_depth_m=depth,
        life_s=life and life * 3600,
    )
    tell(f"Buoy {name} is logged.")


@app.command()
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
    running_watch(context).tune(frequency_hz, receiver)
    tell(f"Tuned to {frequency_hz / 1e6:.3f} MHz.")


@app.command()
def gain(
    context: typer.Context,
    channel: str,
    range_v: Annotated[float | None, typer.Option("--range", help="The ADC's, in volts.")] = None,
    db: Annotated[float | None, typer.Option(help="What the preamplifier is now set to.")] = None,
) -> None:
    """Change a channel's range, or log a change of its preamplifier's gain."""
    if range_v is None and db is None:
        raise InputError("Give --range or --db.")
    running_watch(context).set_gain(channel, range_v=range_v, gain_db=db)
    tell(f"The gain of {channel} is changed.")


@app.command()
def acknowledge(
    context: typer.Context,
    service: Annotated[str | None, typer.Argument(help="Only this service's alarms.")] = None,
    key: Annotated[str | None, typer.Argument(help="Only this one of them.")] = None,
) -> None:
    """Acknowledge alarms, and print them."""
    watch = running_watch(context)
    waiting = watch.unacknowledged_alarms()
    chosen = [a for a in waiting if service in (None, a.stream) and key in (None, a.key)]
    if service and not chosen:
        known = ", ".join(f"{alarm.stream} {alarm.key}" for alarm in waiting) or "none"
        raise InputError(f"No such alarm is waiting. These are: {known}.")
    if not chosen:
        tell("No alarm is waiting.")
    for alarm in chosen:
        watch.acknowledge(alarm.stream, alarm.key)
        print(printable(f"{alarm.stream} {alarm.key}: {alarm.text}"))


@app.command()
def horizon(
    context: typer.Context,
    action: HorizonAction,
    time_s: Annotated[float, typer.Argument(help="Its vertical two-way time, in s.")],
    to: Annotated[float | None, typer.Option(help="For move: the new time, in s.")] = None,
    velocity: Annotated[float | None, typer.Option(help="For pin: in m/s.")] = None,
) -> None:
    """Add, drop, pin, move or release a horizon of the live quick-look."""
    from daq.bus.requests import EditHorizon

    if (action == "move") != (to is not None):
        raise InputError("Give --to with move, and only with move.")
    if velocity is not None and action != "pin":
        raise InputError("Give --velocity only with pin.")
    running_watch(context).edit_horizon(EditHorizon(action, time_s, to, velocity))
    tell("Quick-look has the edit, and is fitting again.")
