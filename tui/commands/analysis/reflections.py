"""`timebreak invert reflections`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tui.commands.analysis.options import FigurePath, Overwrite, blaming, check_outputs
from tui.commands.invert import WaterSpeed
from tui.model_table import print_model
from tui.output import JsonFlag, print_json, say


class Method(StrEnum):
    RAYS = "rays"
    DIX = "dix"


def reflections(
    picks: Annotated[
        Path,
        typer.Argument(help="Columns direct_s or range_m, then two-way times of each horizon."),
    ],
    method: Annotated[
        Method, typer.Option(help="Exact rays, or Dix, which reads high at long range.")
    ] = Method.RAYS,
    water_speed: WaterSpeed = None,
    figure: FigurePath = None,
    overwrite: Overwrite = False,
    json: JsonFlag = False,
) -> None:
    """Velocities and thicknesses of the water and the layers, from wide-angle reflection picks."""
    from daq.formats.picks import read_reflection_picks
    from processing.inversion.pick_tables import horizons_of
    from processing.inversion.reflections import invert_reflections

    check_outputs(overwrite, [figure], inputs=[picks])
    table = read_reflection_picks(picks)
    with blaming(picks):
        horizons = horizons_of(table, water_speed)
        model = invert_reflections(horizons, table.horizons, method.value)
    if figure:
        from processing.figures.layered_models import reflections_figure
        from processing.figures.saving import save_figure

        drawn = reflections_figure(horizons, table.horizons, model, picks.name)
        save_figure(drawn, figure, overwrite)
    if json:
        print_json(model.to_json())
    else:
        print_model(model.to_json())
        say(f"\nThe fit leaves {1000 * model.rms_residual_s:.1f} ms rms.")
