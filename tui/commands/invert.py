"""`timebreak invert`: picks to models. Other modules add the commands to `methods`."""

from typing import Annotated

import typer

from daq.errors import InputError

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


TxStation = Annotated[
    str | None, typer.Option(metavar="KM", help="Which station of a tx.in, by its distance.")
]
WaterSpeed = Annotated[
    float | None,
    typer.Option(metavar="M/S", callback=_sea_water, help="The speed of sound at the surface."),
]
