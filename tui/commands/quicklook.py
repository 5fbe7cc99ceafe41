"""`timebreak quicklook`: a gather or a recording to velocities, hands off."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.errors import InputError
from tui.activity import busy
from tui.commands.invert import WaterSpeed
from tui.edit_flags import edit_flags, tell_command
from tui.model_table import print_model
from tui.output import JsonFlag, has_terminal, print_json, say, tell

if TYPE_CHECKING:
    from daq.gather import Gather
    from processing.inversion.picks import HorizonPicks
    from processing.live.recorded import RecordedChannel
    from processing.live.survey import Station
    from processing.quicklook import Options, Result

    Recorded = tuple[RecordedChannel, Station]

app = typer.Typer()

_EDITS = "Horizons, named by vertical two-way time in seconds"
_NOT_REPEATED = (
    *("file", "add", "drop", "pin", "undo", "review"),
    *("report", "figures", "export_picks", "overwrite", "json"),
)
_RANGES_FROM = {
    "direct": "the direct wave",
    "sea floor": "the sea floor's echo",
    "drift model": "the drift model",
    "headers": "the headers",
    "none": "nothing",
}


class Ranges(StrEnum):
    DIRECT = "direct"
    HEADERS = "headers"


class Receiver(StrEnum):
    SURFACE = "surface"
    SEA_FLOOR = "sea-floor"


def _setting(metavar: str | None, text: str, panel: str = "Overrides") -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def _edit(metavar: str, text: str) -> Any:
    return _setting(metavar, text, _EDITS)


Number = float | None


@app.command()
def quicklook(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="SEG-Y, SU, or a recording's directory or file.")],
    water_speed: WaterSpeed = None,
    water_profile: Annotated[
        Path | None, typer.Option(metavar="CAST", help="Sound speed against depth.")
    ] = None,
    ranges: Annotated[
        Ranges | None, typer.Option(help="By default direct, if the surface speed is known.")
    ] = None,
    reduction_velocity: Annotated[
        Number, typer.Option(metavar="M/S", help="The file is stored in time reduced by this.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write a self-contained report.")
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="OUT.png|pdf", help="Save its figures as OUT-NAME.")
    ] = None,
    station: Annotated[str | None, _setting("NAME", "Which station.", "Recordings")] = None,
    channel: Annotated[str | None, _setting("NAME", "Which channel.", "Recordings")] = None,
    receiver: Annotated[Receiver | None, _setting(None, "Where the receiver is.")] = None,
    source_depth: Annotated[Number, _setting("M", "Below the surface.")] = None,
    receiver_depth: Annotated[Number, _setting("M", "Below the surface.")] = None,
    band: Annotated[str | None, _setting("LOW:HIGH", "The limits of the band, in Hz.")] = None,
    dip: Annotated[Number, _setting("DEGREES", "Positive if deeper with offset.")] = None,
    vertical_profile: Annotated[
        Path | None, _setting("FILE", "The same shots on a near hydrophone, for dips.")
    ] = None,
    thinnest_layer: Annotated[Number, _setting("M", "By default 1/12 of the water depth.")] = None,
    penetration: Annotated[Number, _setting("S", "How far below the sea floor; 4 s.")] = None,
    sea_floor: Annotated[Number, _edit("TIME", "Look for the sea floor here.")] = None,
    add: Annotated[list[float] | None, _edit("TIME", "Use the reflection nearest to this.")] = None,
    drop: Annotated[list[float] | None, _edit("TIME", "Do without this horizon.")] = None,
    pin: Annotated[
        list[str] | None, _edit("TIME[:M/S]", "Hold a horizon here, and the velocity above it.")
    ] = None,
    undo: Annotated[list[float] | None, _edit("TIME", "Forget the watch's edit here.")] = None,
    review: Annotated[
        bool, typer.Option("--review", help="Edit them in the console.", rich_help_panel=_EDITS)
    ] = False,
    picks: Annotated[Path | None, _edit("FILE", "Fit these picks, as exported and edited.")] = None,
    export_picks: Annotated[Path | None, _edit("FILE", "Write the picks: .csv or .json.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files.")] = False,
    json: JsonFlag = False,
) -> None:
    """Find the water, the layers and the refractors of a wide-angle station, with error bars."""
    from dataclasses import replace

    from daq.formats.casts import read_cast
    from daq.formats.output import check_free
    from daq.formats.traces import read_gather

    if review and not has_terminal():
        raise InputError("--review needs a terminal. --add, --drop and --pin work without one.")
    for output in filter(None, (export_picks, report)):
        check_free(output, overwrite)
    if figures:
        _check_figures(figures, overwrite)
    given: dict[str, Any] = {
        "water_speed_m_s": water_speed,
        "water_profile": water_profile and read_cast(water_profile),
        "ranges": ranges and ranges.value,
        "reduction_velocity_m_s": _within(
            "--reduction-velocity", reduction_velocity, 1e3, 2e4, "m/s"
        ),
        "receiver": receiver and receiver.value,
        "source_depth_m": _within("--source-depth", source_depth, 0, 400, "m"),
        "receiver_depth_m": _within("--receiver-depth", receiver_depth, 0, 11000, "m"),
        "band_hz": None if band is None else _band(band),
        "dip_deg": _within("--dip", dip, -20, 20, "degrees"),
        "vertical_profile": vertical_profile and read_gather(vertical_profile),
        "thinnest_layer_m": _within("--thinnest-layer", thinnest_layer, 10, 10000, "m"),
        "penetration_s": _within("--penetration", penetration, 0.2, 12, "s"),
        "sea_floor_s": _within("--sea-floor", sea_floor, 0.1, 16, "s"),
    }
    gather, options, recorded = _open(file, station, channel)
    options = replace(options, **{key: value for key, value in given.items() if value is not None})
    unedited, options = options, _edited(options, undo or [], add or [], drop or [], pin or [])
    if picks:
        options = replace(options, picks=_read_picks(picks, options))
    if ranges is Ranges.DIRECT and not (options.water_speed_m_s or options.water_profile):
        raise InputError("--ranges direct needs --water-speed or --water-profile. Give one.")

    if review:
        from tui.console import review_gather

        options = review_gather(recorded[1].name if recorded else file.name, gather, options)
        if flags := edit_flags(unedited, options):
            tell_command([str(file), *_settings_given(context), *flags])
    with busy("Finding the layers..."):
        from processing.quicklook import analyse

        result = analyse(gather, options)
    document = result.to_json()
    paths = {"file": file, "cast": water_profile, "picks": picks, "near_file": vertical_profile}
    document["inputs"] |= {key: str(path) for key, path in paths.items() if path}
    if export_picks:
        _export(result, export_picks, overwrite)
    if report or figures:
        with busy("Drawing..."):
            _draw(file, gather, result, recorded, report, figures, overwrite)
    if json:
        print_json(document)
    else:
        print_model(document)
        print_findings(document)


def print_findings(document: dict[str, Any]) -> None:
    """Print the horizons' times, by which they are edited, and how the ranges were got."""
    from collections import Counter

    say()
    if document["horizons"]:
        times = ", ".join(f"{horizon['time_s']:.3f}" for horizon in document["horizons"])
        say(f"Horizons, from the sea floor down: {times} s.")
    sources = Counter(document["range_sources"])
    counts = ", ".join(f"{count} from {_RANGES_FROM[name]}" for name, count in sources.items())
    say(f"Traces' ranges: {counts or 'none'}.")
    if drift := document["drift"]:
        say(
            f"Drift: {drift['range_change_m']:+.0f} ± {drift['range_change_sigma_m']:.0f} m of "
            f"range by the end of the line ({drift['fraction_of_offset']:+.1%})."
        )


def _settings_given(context: typer.Context) -> list[str]:
    return [
        f"--{name.replace('_', '-')}={getattr(value, 'value', value)}"
        for name, value in context.params.items()
        if value is not None and name not in _NOT_REPEATED
    ]


def _open(
    file: Path, station: str | None, channel: str | None
) -> tuple["Gather", "Options", "Recorded | None"]:
    from daq.formats.traces import read_gather
    from processing.quicklook import Options

    if file.is_dir() or file.suffix.lower() == ".h5":
        from daq.archive.recording import Recording
        from processing.live.recorded import RecordedChannel

        recorded = RecordedChannel(Recording(file), channel)
        chosen = recorded.station(station)
        return *recorded.prepared(chosen), (recorded, chosen)
    if station or channel:
        raise InputError(f"{file}: --station and --channel are for recordings. Leave them out.")
    return read_gather(file), Options(), None


def _check_figures(figures: Path, overwrite: bool) -> None:
    from processing.figures.saving import check_figure_path
    from processing.report.figures import PLATE_NAMES

    for name in PLATE_NAMES:
        check_figure_path(_figure_path(figures, name), overwrite)


def _figure_path(figures: Path, name: str) -> Path:
    return figures.parent / f"{figures.stem}-{name}{figures.suffix}"


def _draw(
    file: Path,
    gather: "Gather",
    result: "Result",
    recorded: "Recorded | None",
    report: Path | None,
    figures: Path | None,
    overwrite: bool,
) -> None:
    from processing.figures.saving import save_figure
    from processing.report.circumstances import circumstances_of
    from processing.report.figures import station_plates
    from processing.report.page import write_report

    plates = station_plates(gather, result)
    if report:
        title = recorded[1].name if recorded else file.name
        circumstances = circumstances_of(*recorded) if recorded else None
        write_report(report, title, gather, result, plates, circumstances, overwrite)
    if figures:
        for plate in plates:
            save_figure(plate.figure, _figure_path(figures, plate.name), overwrite)


def _within(option: str, value: Number, low: float, high: float, unit: str) -> Number:
    if value is not None and not low <= value <= high:
        raise InputError(f"{option} {value:g} is out of range. Give {low:g} to {high:g} {unit}.")
    return value


def _numbers(option: str, text: str, counts: tuple[int, ...], example: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) not in counts:
        raise InputError(f"{option} {text} is not understood. Write it like {option} {example}.")
    return numbers


def _band(text: str) -> tuple[float, float]:
    low_hz, high_hz = _numbers("--band", text, (2,), "10:80")
    _within("--band", low_hz, 0.5, 2000, "Hz")
    _within("--band", high_hz, 1.5 * low_hz, 5000, "Hz")
    return low_hz, high_hz


def _edited(
    options: "Options", undo: list[float], add: list[float], drop: list[float], pins: list[str]
) -> "Options":
    for option, edit, times_s in [
        ("--undo", type(options).release, undo),
        ("--drop", type(options).drop, drop),
        ("--add", type(options).add, add),
    ]:
        for time_s in times_s:
            _within(option, time_s, 0.1, 30, "s")
            options = edit(options, time_s)
    for text in pins:
        time_s, *velocity = _numbers("--pin", text, (1, 2), "6.905 or --pin 6.905:1850")
        _within("--pin", time_s, 0.1, 30, "s")
        options = options.pin(time_s, _within("--pin", next(iter(velocity), None), 1e3, 9e3, "m/s"))
    return options


def _read_picks(path: Path, options: "Options") -> tuple["HorizonPicks", ...]:
    from daq.formats.picks import read_reflection_picks
    from processing.inversion.pick_tables import horizons_of
    from processing.inversion.reflections import starting_layers

    table = read_reflection_picks(path)
    try:
        horizons = horizons_of(table, options.water_speed_m_s)
        starting_layers(horizons, table.horizons)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return horizons


def _export(result: "Result", path: Path, overwrite: bool) -> None:
    from daq.formats.picks import write_reflection_picks
    from processing.inversion.pick_tables import table_of

    if not result.horizons:
        tell(f"There are no picks, so {path} was not written.")
        return
    write_reflection_picks(path, table_of([h.picks for h in result.horizons]), overwrite)
