"""`timebreak invert`: picks to models. Other modules add their commands to `methods`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from daq.errors import InputError
from tui.model_table import print_model
from tui.output import JsonFlag, print_json

app = typer.Typer()
methods = typer.Typer(no_args_is_help=True)
app.add_typer(methods, name="invert", help="Turn picked travel times into velocities.")


def _sea_water(speed_m_s: float | None) -> float | None:
    if speed_m_s is not None and not 1350 <= speed_m_s <= 1650:
        raise InputError(
            f"--water-speed {speed_m_s:g} is no speed of sound in the sea. "
            "Give it in m/s, from 1350 to 1650."
        )
    return speed_m_s


WaterSpeed = Annotated[
    float | None,
    typer.Option(metavar="M/S", callback=_sea_water, help="The speed of sound at the surface."),
]


class Method(StrEnum):
    RAYS = "rays"
    DIX = "dix"


@methods.command()
def reflections(
    picks: Annotated[
        Path,
        typer.Argument(help="Columns direct_s or range_m, then two-way times of each horizon."),
    ],
    method: Annotated[
        Method, typer.Option(help="Exact rays, or Dix, which reads high at long range.")
    ] = Method.RAYS,
    water_speed: WaterSpeed = None,
    json: JsonFlag = False,
) -> None:
    """Velocities and thicknesses of the water and the layers, from wide-angle reflection picks."""
    from daq.formats.picks import read_reflection_picks
    from processing.inversion.pick_tables import horizons_of
    from processing.inversion.reflections import invert_reflections

    table = read_reflection_picks(picks)
    try:
        horizons = horizons_of(table, water_speed)
        model = invert_reflections(horizons, table.horizons, method.value)
    except InputError as error:
        raise InputError(f"{picks}: {error}") from error
    if json:
        print_json(model.to_json())
    else:
        print_model(model.to_json())
        print(f"\nThe fit leaves {1000 * model.rms_residual_s:.1f} ms rms.")
