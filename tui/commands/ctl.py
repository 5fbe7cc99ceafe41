"""`ctl`: whatever the console can command, from a shell or a script."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer
from msgspec.structs import asdict

from daq.errors import InputError
from tui.commands.ship import ConfigFile
from tui.output import JsonFlag, has_terminal, print_json, printable, tell

if TYPE_CHECKING:
    from daq.messages import SourceStatus
    from tui.system.watch import Watch

app = typer.Typer()
ctl = typer.Typer(no_args_is_help=True, subcommand_metavar="ACTION ...")
app.add_typer(ctl, name="ctl")

SourceName = Annotated[str | None, typer.Option("--source", help="If there are several.")]
BuoyChannel = Annotated[int | None, typer.Option(help="The buoy's radio channel, 1 to 99.")]
Distance = Annotated[float | None, typer.Option(help="In m. By default, inside every zone.")]
Remark = Annotated[str, typer.Option(help="For the log.")]
_SOURCE, _WILDLIFE = "Source", "Wildlife"


class AnimalKind(StrEnum):
    WHALE = "whale"
    DOLPHIN = "dolphin"
    OTHER = "other"


class HorizonAction(StrEnum):
    ADD = "add"
    DROP = "drop"
    PIN = "pin"
    MOVE = "move"
    RELEASE = "release"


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
def acknowledge(
    context: typer.Context,
    service: Annotated[str | None, typer.Argument(help="Only this service's alarms.")] = None,
    key: Annotated[str | None, typer.Argument(help="Only this one of them.")] = None,
) -> None:
    """Acknowledge alarms, and print them."""
    watch = _watch(context)
    waiting = watch.unacknowledged_alarms()
    chosen = [a for a in waiting if service in (None, a.stream) and key in (None, a.key)]
    if service and not chosen:
        known = ", ".join(f"{alarm.stream} {alarm.key}" for alarm in waiting) or "none"
        raise InputError(f"No such alarm is waiting. These are: {known}.")
    for alarm in chosen:
        watch.acknowledge(alarm.stream, alarm.key)
        print(printable(f"{alarm.stream} {alarm.key}: {alarm.text}"))


@ctl.command()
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
    _watch(context).edit_horizon(EditHorizon(action.value, time_s, to, velocity))


@ctl.command(rich_help_panel=_SOURCE)
def arm(
    context: typer.Context,
    confirm: Annotated[bool, typer.Option("--confirm", help="The source is clear.")] = False,
    source: SourceName = None,
) -> None:
    """Arm the source. It does not fire yet."""
    if not (confirm or (has_terminal() and typer.prompt("Type ARM to arm the source") == "ARM")):
        raise InputError("Not armed. Add --confirm when the source is clear to fire.")
    _print(_watch(context).arm(source))


@ctl.command(rich_help_panel=_SOURCE)
def ramp_up(
    context: typer.Context,
    every: Annotated[float, typer.Option(help="The time between shots, in s.")],
    minutes: Annotated[float | None, typer.Option(help="By default the permit's.")] = None,
    source: SourceName = None,
) -> None:
    """Add outputs in stages, and then go on firing with all of them."""
    _print(_watch(context).ramp_up(every, source, duration_s=minutes and minutes * 60))


@ctl.command(rich_help_panel=_SOURCE)
def fire(
    context: typer.Context,
    every: Annotated[float | None, typer.Option(help="Keep firing, this many s apart.")] = None,
    spacing: Annotated[float | None, typer.Option(help="Or this many m apart.")] = None,
    plan: Annotated[str | None, typer.Option(help="Or by a plan: its name or file.")] = None,
    origin: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LAT LON", help="Of the plan. By default the last buoy's drop."),
    ] = None,
    dither: Annotated[float, typer.Option(help="Delay each shot by up to this, in s.")] = 0.0,
    source: SourceName = None,
) -> None:
    """Fire one shot, or start firing."""
    from daq.geodesy import Place

    patterns = sum(option is not None for option in (every, spacing, plan))
    if patterns > 1 or (dither and not patterns):
        raise InputError("Give one of --every, --spacing and --plan.")
    if origin and plan is None:
        raise InputError("Give --origin only with --plan.")
    watch = _watch(context)
    if every is not None:
        _print(watch.fire_every(every, source, dither_s=dither))
    elif spacing is not None:
        _print(watch.fire_by_distance(spacing, source, dither_s=dither))
    elif plan is not None:
        place = Place(*origin) if origin else None
        _print(watch.fire_by_plan(plan, source, origin=place, dither_s=dither))
    else:
        print(f"Firing shot {watch.fire_once(source).last_shot + 1}")


@ctl.command(rich_help_panel=_SOURCE)
def hold(context: typer.Context, source: SourceName = None) -> None:
    """Stop firing, but stay armed."""
    _print(_watch(context).hold(source))


@ctl.command(rich_help_panel=_SOURCE)
def safe(context: typer.Context) -> None:
    """Stop firing and disarm every source. Recording goes on."""
    watch = _watch(context)
    watch.make_safe()
    if watch.listen_only:
        tell(f"Timebreak cannot stop {', '.join(watch.listen_only)}. Use its own controls.")
    if not watch.sources or watch.sources != watch.listen_only:
        print("SAFE")


@ctl.command(name="source", rich_help_panel=_SOURCE)
def source_status(
    context: typer.Context, source: SourceName = None, as_json: JsonFlag = False
) -> None:
    """Show the source's state, and what it is waiting for."""
    status = _watch(context).source_status(source)
    if as_json:
        print_json({k: v for k, v in asdict(status).items() if k != "token"})
    else:
        _print(status)


@ctl.command(rich_help_panel=_WILDLIFE)
def start_watch(
    context: typer.Context,
    observer: Annotated[str, typer.Option(help="Who is on watch.")] = "",
    poor_visibility: Annotated[bool, typer.Option("--poor-visibility", help="Or night.")] = False,
) -> None:
    """Start the pre-watch, or log a new observer or a change of visibility."""
    with _wildlife(context) as watch:
        watch.start_watch(observer, poor_visibility=poor_visibility)


@ctl.command(rich_help_panel=_WILDLIFE)
def end_watch(context: typer.Context) -> None:
    """Log that nobody is on watch any more."""
    with _wildlife(context) as watch:
        watch.end_watch()


@ctl.command(rich_help_panel=_WILDLIFE)
def sighting(
    context: typer.Context, animal: AnimalKind, distance: Distance = None, note: Remark = ""
) -> None:
    """Log an animal. The permit's zones say whether it stops the source or delays a start."""
    with _wildlife(context) as watch:
        watch.sighting(animal.value, distance, note)


@ctl.command(rich_help_panel=_WILDLIFE)
def shutdown(
    context: typer.Context,
    animal: Annotated[AnimalKind, typer.Argument()] = AnimalKind.WHALE,
    distance: Distance = None,
    note: Remark = "",
) -> None:
    """Stop every source for wildlife, whatever the zones say."""
    with _wildlife(context) as watch:
        watch.shut_down(animal.value, distance, note)


@ctl.command(rich_help_panel=_WILDLIFE)
def all_clear(context: typer.Context, note: Remark = "") -> None:
    """Log that every animal has been seen to leave. Nothing starts by itself."""
    with _wildlife(context) as watch:
        watch.all_clear(note)


def _watch(context: typer.Context) -> "Watch":
    from daq.services.plan import current_site
    from tui.system.watch import Watch

    watch = Watch(current_site(context.obj).config, context.obj)
    if not (watch.route.roles or watch.route.site.living()):
        raise InputError(f"Timebreak is not running. Start it with `timebreak run {context.obj}`.")
    return watch


@contextmanager
def _wildlife(context: typer.Context) -> Iterator["Watch"]:
    """Shows where the command has left each source."""
    watch = _watch(context)
    if not watch.sources:
        raise InputError(f"{context.obj}: no source is configured. Log it with `note`.")
    yield watch
    for name in watch.sources:
        _print(watch.source_status(name))


def _print(status: "SourceStatus") -> None:
    lines = [f"{status.state}: {status.reason}", status.waiting_text]
    if status.ramp_stages:
        lines.append(f"Stage {status.ramp_stage} of {status.ramp_stages}")
    print(printable("\n".join(filter(None, lines))))
