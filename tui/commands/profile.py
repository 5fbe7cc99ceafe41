"""`timebreak profile`: a recording of several hydrophones to velocities."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tui.commands.analysis.options import Number, bounded
from tui.output import JsonFlag, print_json
from tui.profile_table import print_result

if TYPE_CHECKING:
    from processing.live.profiles import Line

app = typer.Typer()
layouts = typer.Typer(no_args_is_help=True)
app.add_typer(layouts, name="profile", help="Find velocities from several recorded hydrophones.")

Directory = Annotated[Path, typer.Argument(metavar="DIR", help="The recording.")]
Station = Annotated[str | None, typer.Option(metavar="NAME", help="By default the last.")]
WaterProfile = Annotated[
    Path | None, typer.Option(metavar="CAST", help="By default the cast that the ship used.")
]
SurfaceVelocity = Annotated[Number, bounded("M/S", "Of the sediment at the sea floor.", 1300, 3000)]


@layouts.command()
def cable(
    directory: Directory,
    source_depth: Annotated[
        Number, bounded("M", "By default the log's, or the configured one.", 0, 400)
    ] = None,
    water_profile: WaterProfile = None,
    station: Station = None,
    as_json: JsonFlag = False,
) -> None:
    """Layers from hydrophones on a cable, once `merge` has added the other ship's shots."""
    from processing.live.profiles import from_cable

    _deliver(from_cable(_line(directory, station, water_profile), source_depth), as_json)


@layouts.command(name="sea-floor")
def sea_floor(
    directory: Directory,
    surface_velocity: SurfaceVelocity = None,
    water_profile: WaterProfile = None,
    station: Station = None,
    as_json: JsonFlag = False,
) -> None:
    """Velocity against depth from sea-floor hydrophones that detected deep shots."""
    from processing.live.profiles import from_sea_floor

    _deliver(from_sea_floor(_line(directory, station, water_profile), surface_velocity), as_json)


@layouts.command()
def array(
    directory: Directory,
    shots: Annotated[Path, typer.Argument(help="A table of each shot's utc and range_m.")],
    surface_velocity: SurfaceVelocity = None,
    layers: Annotated[int | None, typer.Option(min=1, max=40, help="Of velocity.")] = None,
    layer_thickness: Annotated[
        Number, bounded("M", "Of the layers of attenuation.", 10, 20_000)
    ] = None,
    water_profile: WaterProfile = None,
    station: Station = None,
    as_json: JsonFlag = False,
) -> None:
    """Velocity and attenuation against depth from a vertical array that detected deep shots."""
    from daq.formats.shots import read_shots
    from processing.live.profiles import from_array

    line, log = _line(directory, station, water_profile), read_shots(shots)
    _deliver(from_array(line, log, surface_velocity, layers, layer_thickness), as_json)


def _line(directory: Path, station: str | None, water_profile: Path | None) -> "Line":
    from daq.formats.casts import read_cast
    from processing.live.profiles import Line

    return Line(directory, station, read_cast(water_profile) if water_profile else None)


def _deliver(result: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(result)
    else:
        print_result(result)
