"""`timebreak invert t2x2`, `refractions` and `herglotz`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.errors import InputError
from tui.commands.analysis.options import (
    FigurePath,
    Number,
    Overwrite,
    blaming,
    bounded,
    check_outputs,
    with_error,
)
from tui.commands.invert import WaterSpeed
from tui.model_table import print_model
from tui.output import JsonFlag, print_json, print_notes, print_table, say

if TYPE_CHECKING:
    from processing.layered.lines import Branch

_ABOVE = "Above the first refractor"


class Side(StrEnum):
    POSITIVE = "positive"
    NEGATIVE = "negative"


def squares(
    picks: Annotated[
        Path,
        typer.Argument(help="Columns direct_s or range_m, then two-way times of each horizon."),
    ],
    water_speed: WaterSpeed = None,
    figure: FigurePath = None,
    overwrite: Overwrite = False,
    json: JsonFlag = False,
) -> None:
    """The T²-X² line of each reflection, Dix's layers, and each pair of layers as one."""
    from daq.formats.picks import read_reflection_picks
    from processing.inversion.pick_tables import horizons_of
    from processing.layered.squares import squares_sheet

    check_outputs(overwrite, [figure])
    with blaming(picks):
        table = read_reflection_picks(picks)
        sheet = squares_sheet(horizons_of(table, water_speed), table.horizons)
    if figure:
        from processing.figures.layered_models import squares_figure
        from processing.figures.saving import save_figure

        save_figure(squares_figure(sheet, picks.name), figure, overwrite)
    document = sheet.to_json()
    if json:
        print_json(document)
        return
    print_table(
        ["Horizon", "Vertical time s", "Rms velocity m/s", "Correlation"],
        [
            [
                n["horizon"],
                _cell(n, "vertical_time", "s", 4),
                _cell(n, "rms_velocity", "m_s", 1),
                f"{n['correlation']:.6f}",
            ]
            for n in document["lines"]
        ],
    )
    say()
    print_model(document | {"notes": []})
    if combined := document["combined"]:
        say()
        rows = [
            [n["layer"], _cell(n, "velocity", "m_s"), _cell(n, "thickness", "m")] for n in combined
        ]
        print_table(["Combined", "Velocity m/s", "Thickness m"], rows)
    print_notes(document["notes"])


def refractions(
    picks: Annotated[
        Path,
        typer.Argument(help="Columns range_m, time_s; if wanted branch, sigma_s, end. Or a tx.in."),
    ],
    reverse: Annotated[
        Path | None, typer.Option(metavar="PICKS", help="From the other end, to give the dips.")
    ] = None,
    length: Annotated[
        Number, bounded("M", "Between the ends, to check the times.", 10, 2e6)
    ] = None,
    branches: Annotated[
        int | None, bounded("COUNT", "How many lines unlabelled picks lie on.", 1, 12)
    ] = None,
    skip: Annotated[
        list[str] | None, typer.Option(metavar="BRANCH", help="Leave out this branch.")
    ] = None,
    side: Annotated[Side | None, typer.Option(help="Only the ranges of this sign.")] = None,
    water_speed: Annotated[
        Number, bounded("M/S", "If no direct wave gives it.", 1350, 1650, _ABOVE)
    ] = None,
    water_depth: Annotated[Number, bounded("M", "At the forward end.", 1, 11500, _ABOVE)] = None,
    sediment_velocity: Annotated[
        Number, bounded("M/S", "Of a layer that gives no arrival.", 1000, 8000, _ABOVE)
    ] = None,
    model: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Layers known from reflections.", rich_help_panel=_ABOVE),
    ] = None,
    sea_floor_receiver: Annotated[
        bool, typer.Option("--sea-floor-receiver", help="The waves cross the water only once.")
    ] = False,
    reduction_velocity: Annotated[Number, bounded("M/S", "For the figure.", 1e3, 2e4)] = None,
    figure: FigurePath = None,
    overwrite: Overwrite = False,
    json: JsonFlag = False,
) -> None:
    """Layers from the slopes and intercepts of refractions, with dips if the line is reversed."""
    from daq.formats.models import read_model
    from processing.layered.model_tables import layers_of
    from processing.layered.refraction_tables import on_one_side, skipping
    from processing.layered.refractions import Setting, invert_refractions

    check_outputs(overwrite, [figure])
    ends, apart_m = _read_ends(picks, water_speed)
    ends += _read_ends(reverse, water_speed)[0] if reverse else []
    if len(ends) > 2:
        raise InputError(f"{picks} and {reverse} hold {len(ends)} ends. Give one in each file.")
    known, length = layers_of(read_model(model)) if model else None, length or apart_m
    setting = Setting(
        water_speed, water_depth, sediment_velocity, known, sea_floor_receiver, length, branches
    )
    with blaming(picks):
        sign = None if side is None else 1 if side is Side.POSITIVE else -1
        ends = [on_one_side(end, sign) for end in skipping(ends, skip or [])]
        found = invert_refractions(ends, setting)
    if figure:
        from processing.figures.layered_models import refractions_figure
        from processing.figures.saving import save_figure

        save_figure(
            refractions_figure(found, reduction_velocity, length, picks.name), figure, overwrite
        )
    if json:
        print_json(found.to_json())
    else:
        _print_refractions(found.to_json())


def herglotz(
    picks: Annotated[
        Path, typer.Argument(help="Turning rays at the sea floor: x_m, with t_s or p_s_per_km.")
    ],
    surface_velocity: Annotated[float, bounded("M/S", "At the top of the sediment.", 100, 9000)],
    degree: Annotated[
        int | None, bounded("DEGREE", "Of the curve X(T); by default as the picks need.", 2, 7)
    ] = None,
    figure: FigurePath = None,
    overwrite: Overwrite = False,
    json: JsonFlag = False,
) -> None:
    """Velocity against depth from a travel-time curve, by the Herglotz-Wiechert integral."""
    from daq.formats.tables import read_table
    from processing.layered.herglotz import invert_turning_rays
    from processing.layered.refraction_tables import turning_rays_of

    check_outputs(overwrite, [figure])
    with blaming(picks):
        rays = turning_rays_of(read_table(picks))
        profile, curve, notes = invert_turning_rays(rays, surface_velocity, degree)
    if figure:
        from processing.figures.layered_models import herglotz_figure
        from processing.figures.saving import save_figure

        save_figure(herglotz_figure(rays, curve, profile, picks.name), figure, overwrite)
    points: list[dict[str, Any]] = profile.to_json()
    if json:
        print_json({"profile": points, "confidence": profile.confidence, "notes": notes})
        return
    print_table(
        ["Velocity m/s", "Depth m", f"{profile.confidence:.0%} bounds m"],
        [
            [
                f"{n['velocity_m_s']:.0f}",
                _cell(n, "depth", "m"),
                f"{n['min_depth_m']:.0f} to {n['max_depth_m']:.0f}",
            ]
            for n in points
        ],
    )
    print_notes(notes)


def _read_ends(path: Path, speed_m_s: Number) -> tuple[list[list["Branch"]], Number]:
    from daq.formats.rayinvr import is_tx, read_tx
    from daq.formats.source import read_lines
    from daq.formats.tables import read_table
    from processing.layered.refraction_tables import ends_of, ends_of_arrivals

    with blaming(path):
        if path.suffix.lower() != ".xlsx" and is_tx(read_lines(path)):
            return ends_of_arrivals(read_tx(path))
        return ends_of(read_table(path, ("range_m", "time_s")), speed_m_s), None


def _cell(row: dict[str, Any], name: str, unit: str, digits: int = 0) -> str:
    return with_error(row[f"{name}_{unit}"], row[f"{name}_sigma_{unit}"], digits)


def _print_refractions(document: dict[str, Any]) -> None:
    def row(line: dict[str, Any]) -> list[str]:
        cells = [line["branch"], _cell(line, "velocity", "m_s"), _cell(line, "intercept", "s", 3)]
        for end in ("", "reverse_") if document["reverse"] else ("",):
            cells.append(
                with_error(line[f"{end}depth_below_surface_m"], line[f"{end}depth_sigma_m"])
            )
        return cells + ([_cell(line, "dip", "deg", 2)] if document["reverse"] else [])

    more = ["At reverse end m", "Dip °"] if document["reverse"] else []
    headings = ["Branch", "Velocity m/s", "Intercept s", "Below surface m", *more]
    print_table(headings, map(row, document["refractors"]))
    say("\nUnder the forward end:" if more else "")
    print_model({key: document[key] for key in ("water", "layers")})
    if more:
        say("\nUnder the reverse end:")
        print_model(document["reverse"])
    say(f"\nThe lines leave {1000 * document['rms_residual_s']:.1f} ms rms.")
    print_notes(document["notes"])
