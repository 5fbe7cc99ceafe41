"""`shots` and `mitigation`: a recording's shot log, and its log for the permit."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.errors import InputError
from daq.timebase import UNKNOWN_TIME_NS, iso_utc
from tui.output import JsonFlag, print_json, print_table, tell

if TYPE_CHECKING:
    from daq.archive.recording import Recording
    from processing.shots.recorded import LoggedShot

app = typer.Typer()

Directory = Annotated[Path, typer.Argument(metavar="DIR", help="A recording.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write every column here.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace that file if it exists.")]

_USUAL_WATER_SPEED_M_S = 1500.0
_SHOT_COLUMNS = (
    *("shot", "outcome", "utc", "origin", "line", "latitude_deg", "longitude_deg"),
    *("water_depth_m", "outputs", "time_break_utc", "time_sigma_s", "time_source"),
    *("near_arrival_s", "near_origin_s", "bubble_period_s", "bubble_depth_m"),
    *("logged_host_utc", "instrument"),
)
_SHOTS_SHOWN = {
    "shot": "d",
    "outcome": "",
    "utc": "",
    "latitude_deg": ".5f",
    "longitude_deg": ".5f",
    "outputs": "d",
    "near_origin_s": ".4f",
    "bubble_period_s": ".4f",
    "bubble_depth_m": ".1f",
}
_STEP_COLUMNS = (
    *("utc", "event", "detail", "animal", "distance_m", "wait_s"),
    *("latitude_deg", "longitude_deg", "instrument", "time_source"),
)
_STEPS_SHOWN = {
    "utc": "",
    "event": "",
    "animal": "",
    "distance_m": ".0f",
    "wait_s": ".0f",
    "latitude_deg": ".5f",
    "longitude_deg": ".5f",
    "detail": "",
}


@app.command()
def shots(
    directory: Directory,
    out: Out = None,
    channel: Annotated[
        str | None, typer.Option(help="The hydrophone by the source, if its role is not near.")
    ] = None,
    distance: Annotated[
        float | None, typer.Option(min=0, max=5000, help="From the shots to it, in m.")
    ] = None,
    charge: Annotated[
        float | None, typer.Option(min=0.001, max=1e5, help="In kg of TNT, for the shots' depth.")
    ] = None,
    charges: Annotated[
        Path | None, typer.Option(help="A table of shot, with charge_kg or distance_m for each.")
    ] = None,
    water_speed: Annotated[
        float | None, typer.Option(min=1350, max=1650, help="At the surface, in m/s.")
    ] = None,
    longest_period: Annotated[
        float, typer.Option(min=0.02, max=3, help="The longest bubble period to look for, in s.")
    ] = 0.5,
    overwrite: Overwrite = False,
    as_json: JsonFlag = False,
) -> None:
    """List a recording's shots, with origin time, position and bubble period."""
    from processing.shots.near_field import NearGeometry
    from processing.shots.recorded import near_channel, shot_log, with_near_field

    if any(math.isnan(v or 0) for v in (distance, charge, water_speed, longest_period)):
        raise InputError("An option is nan. Give a number.")
    recording = _open(directory, out, overwrite)
    by_shot = _read_charges(charges) if charges else {}
    logged = shot_log(recording)
    if near := near_channel(recording, channel):
        config, hydrophone = recording.config(), near[1]
        depths_m = [d for d in (hydrophone.depth_m, config.ship.source_depth_m) if d is not None]
        usual: dict[str, float] = {
            "distance_m": abs(hydrophone.offset_m) if distance is None else distance,
            # If either depth is unknown, the two are taken to be level.
            "hydrophone_depth_m": depths_m[0] if depths_m else 0.0,
            "shot_depth_m": depths_m[-1] if depths_m else 0.0,
            "water_speed_m_s": (
                water_speed or config.quicklook.water_speed_m_s or _USUAL_WATER_SPEED_M_S
            ),
            "charge_kg": charge or math.nan,
            "longest_period_s": longest_period,
        }
        logged = with_near_field(
            recording, logged, *near, lambda s: NearGeometry(**usual | by_shot.get(s.number, {}))
        )
        if not usual["distance_m"] and not by_shot and any(shot.heard for shot in logged):
            tell(f"{hydrophone.name} has no offset_m. Give --distance to correct the origin times.")
    elif charge or charges or distance is not None:
        raise InputError(f'{directory}: no channel has role = "near". Name one with --channel.')
    rows = [dict(zip(_SHOT_COLUMNS, _shot_row(shot), strict=True)) for shot in logged]
    _deliver("shots", _SHOT_COLUMNS, _SHOTS_SHOWN, rows, out, overwrite, as_json)


@app.command()
def mitigation(
    directory: Directory, out: Out = None, overwrite: Overwrite = False, as_json: JsonFlag = False
) -> None:
    """List a recording's watches, sightings, ramp-ups and stops, with time and position."""
    from msgspec.structs import asdict

    from processing.shots.mitigation import mitigation_log

    rows = [
        {"utc": iso_utc(utc_ns, "seconds"), **asdict(step), "instrument": name, "time_source": by}
        for utc_ns, by, name, step in mitigation_log(_open(directory, out, overwrite))
    ]
    _deliver("steps", _STEP_COLUMNS, _STEPS_SHOWN, rows, out, overwrite, as_json)


def _open(directory: Path, out: Path | None, overwrite: bool) -> "Recording":
    from daq.archive.recording import Recording
    from daq.formats.output import check_free

    if out:
        if out.suffix.lower() != ".csv":
            raise InputError(f"{out}: the log is written as CSV. End the name in .csv.")
        check_free(out, overwrite)
    return Recording(directory)


def _read_charges(path: Path) -> dict[int, dict[str, float]]:
    from daq.formats.tables import read_table

    table = read_table(path)
    bounds = {"charge_kg": (0.001, 1e5), "distance_m": (0.0, 5000.0)}
    columns = {name: table.numbers(name, within=b) for name, b in bounds.items() if table.has(name)}
    if not columns:
        raise InputError(f"{path}: add a column charge_kg or distance_m.")
    return {
        int(number): {name: float(v[row]) for name, v in columns.items() if not math.isnan(v[row])}
        for row, number in enumerate(table.integers("shot"))
    }


def _shot_row(shot: "LoggedShot") -> tuple[object, ...]:
    timed = shot.time_break_ns != UNKNOWN_TIME_NS
    origin = "corrected" if shot.corrected else "as heard" if shot.heard else "time break"
    return (
        shot.number,
        shot.outcome,
        iso_utc(shot.origin_ns, "microseconds") if timed else None,
        origin if timed else None,
        shot.line,
        shot.latitude_deg,
        shot.longitude_deg,
        shot.water_depth_m,
        shot.outputs,
        iso_utc(shot.time_break_ns, "microseconds") if timed else None,
        shot.time_sigma_s,
        shot.time_source,
        *shot.near,
        iso_utc(shot.at.host_ns),
        shot.source,
    )


def _deliver(
    what: str,
    columns: Sequence[str],
    shown: dict[str, str],
    rows: list[dict[str, Any]],
    out: Path | None,
    overwrite: bool,
    as_json: bool,
) -> None:
    """`shown` gives the columns for the screen, each with its format."""
    from daq.formats.tables import write_table

    if out:
        write_table(out, columns, ([row[name] for name in columns] for row in rows), overwrite)
        tell(f"Wrote {len(rows)} {what} to {out}")
    if as_json:
        print_json({what: rows})
    elif not rows:
        tell(f"The recording holds no {what}.")
    elif not out:
        cells = {name: [_cell(row[name], form) for row in rows] for name, form in shown.items()}
        filled = {name: column for name, column in cells.items() if any(column)}
        print_table(list(filled), zip(*filled.values(), strict=True))


def _cell(value: object, form: str) -> str:
    empty = value is None or (isinstance(value, float) and math.isnan(value))
    return "" if empty else " ".join(format(value, form).split())
