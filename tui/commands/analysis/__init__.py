"""Commands that work on a finished profile or a whole cruise: traces, layers and regions."""

import typer

from tui.commands.analysis import (
    cruise,
    layers,
    models,
    process,
    reflections,
    regional,
    seabed,
    synthetic,
    traces,
)
from tui.commands.invert import methods

app = typer.Typer()
app.command()(process.process)

plot = typer.Typer(no_args_is_help=True)
for command in (traces.section, traces.power, traces.velocities, traces.slant, synthetic.synthetic):
    plot.command()(command)
plot.command()(models.model)
app.add_typer(
    plot,
    name="plot",
    help="Record sections, spectra, slant stacks and synthetics of a gather; velocity models.",
)

app.command()(cruise.cruise)
app.command()(regional.regional)

floor = typer.Typer(no_args_is_help=True)
floor.command()(seabed.cores)
floor.command()(seabed.reflection)
app.add_typer(
    floor,
    name="seabed",
    help="Core velocities at the sea floor, and its reflection coefficient.",
)

methods.command()(reflections.reflections)
methods.command("t2x2")(reflections.squares)
methods.command()(layers.refractions)
methods.command()(layers.herglotz)
