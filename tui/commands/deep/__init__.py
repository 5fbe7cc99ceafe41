"""Commands for rays that turn in the sediment: deep shots, vertical arrays and gradient layers."""

from collections.abc import Callable

import typer

from tui.commands.deep import array, gradient, inversions, sea_floor
from tui.commands.invert import methods

app = typer.Typer()

methods.command()(inversions.gradients)
methods.command("tau-zeta")(inversions.tau_zeta)
methods.command()(inversions.bounds)
methods.command()(inversions.attenuation)


def _group(name: str, text: str, *commands: Callable[..., None]) -> None:
    group = typer.Typer(no_args_is_help=True)
    for command in commands:
        group.command()(command)
    app.add_typer(group, name=name, help=text)


_group(
    "deep",
    "Deep shots on a sea-floor hydrophone, step by step.",
    sea_floor.locate,
    sea_floor.reduce,
    sea_floor.transition,
    sea_floor.properties,
    sea_floor.profile,
)
_group(
    "array",
    "Deep shots on a vertical array, step by step.",
    array.beams,
    array.shots,
    array.reduce,
    array.profile,
)
_group(
    "gradient",
    "Layers with gradients, from sonobuoy picks.",
    gradient.times,
    gradient.fit,
    gradient.pointwise,
)
