"""`timebreak deep`: deep shots heard by a hydrophone on the sea floor."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from daq.errors import InputError
from tui.commands.analysis.options import FigurePath, Overwrite, blaming, bounded
from tui.commands.deep.options import (
    AnySurfaceVelocity,
    Column,
    Delivery,
    OutTable,
    ReceiverDepth,
    SeaFloor,
    SurfaceVelocity,
    WaterProfile,
    profile_columns,
)
from tui.output import JsonFlag

_WAVES = ("direct_s", "surface_s", "floor_surface_s")


def locate(
    times: Annotated[
        Path,
        typer.Argument(help="Columns direct_s, surface_s and floor_surface_s, from any origin."),
    ],
    water_profile: WaterProfile,
    receiver_depth: ReceiverDepth,
    sea_floor: SeaFloor = None,
    time_error: Annotated[float, bounded("S", "Of each time.", 1e-6, 1)] = 0.002,
    out: OutTable = None,
    figure: FigurePath = None,
    overwrite: Overwrite = False,
    json: JsonFlag = False,
) -> None:
    """Each shot's range, depth and origin time, from its three water waves."""
    from daq.formats.tables import read_table
    from processing.deep.location import locate_shot
    from tui.commands.deep.tables import labels, read_sea

    delivery = Delivery([times, water_profile, sea_floor], json, figure, out, overwrite)
    sea, table = read_sea(water_profile, sea_floor, receiver_depth, True), read_table(times)
    waves = zip(*(table.numbers(name, allow_empty=False) for name in _WAVES), strict=True)
    rows = []
    for row, (name, arrival_s) in enumerate(zip(labels(table, "shot"), waves, strict=True)):
        try:
            shot = locate_shot(sea, receiver_depth, arrival_s, time_error)
        except InputError as error:
            raise table.error(row, str(error)) from None
        rows.append({"shot": name, **asdict(shot)})
    delivery.draw(lambda figures: figures.shots_figure(sea, receiver_depth, rows, times.name))
    delivery.save(rows)
    columns = [
        Column("Shot", "shot", "s"),
        Column("Range m", "range_m", ".0f", "range_sigma_m"),
        Column("Depth m", "depth_m", ".0f", "depth_sigma_m"),
        Column("Origin s", "origin_s", ".3f", "origin_sigma_s"),
    ]
    delivery.show({"shots": rows, "notes": sea.cast.notes}, {"shots": columns})


def reduce(
    picks: Annotated[
        Path,
        typer.Argument(
            help="Columns range_m, time_s after the shot, and shot_depth_m; optionally bounces "
            "(0 for a primary) and phase (sediment or basement)."
        ),
    ],
    water_profile: WaterProfile,
    receiver_depth: ReceiverDepth,
    surface_velocity: SurfaceVelocity,
    sea_floor: SeaFloor = None,
    out: OutTable = None,
    figure: FigurePath = None,
    overwrite: Overwrite = False,
    json: JsonFlag = False,
) -> None:
    """Take the water path off refraction picks, ready for `invert tau-zeta`."""
    from daq.formats.tables import read_table
    from processing.deep import water_path
    from tui.commands.deep import tables

    delivery = Delivery([picks, water_profile, sea_floor], json, figure, out, overwrite)
    sea, table = tables.read_sea(water_profile, sea_floor, receiver_depth, True), read_table(picks)
    deep = tables.in_basement(table)
    raw = water_path.Refractions(
        tables.ranges(table, "range_m"),
        tables.times(table, "time_s"),
        table.numbers("shot_depth_m", ["source depth"], within=(0, 11_000), allow_empty=False),
        tables.bounces(table) + 1,
    )
    with blaming(picks):
        found = {"sediment": water_path.remove_water_path(sea, raw.select(~deep), surface_velocity)}
        if deep.any():
            found["basement"] = water_path.remove_basement_water_path(sea, raw.select(deep))
    rows = [{"phase": phase, **row} for phase, each in found.items() for row in each.to_json()]
    curves = [each.curve for each in found.values()]
    delivery.draw(lambda figures: figures.curves_figure(curves, picks.name))
    delivery.save(rows)
    columns = [
        Column("Phase", "phase", "s"),
        Column("Bounces", "bounces", "d"),
        Column("X m", "x_m"),
        Column("T s", "t_s", ".3f", "t_sigma_s"),
        Column("Phase velocity m/s", "velocity_m_s", ".0f", "velocity_sigma_m_s"),
        Column("Off the curve s", "residual_s", "+.4f"),
    ]
    delivery.show({"picks": rows, "notes": sea.cast.notes}, {"picks": columns})


def transition(
    sediment_velocity: Annotated[float, bounded("M/S", "Of the deepest sediment ray.", 1e3, 9e3)],
    basement_velocity: Annotated[float, bounded("M/S", "Of the first basement ray.", 1e3, 9e3)],
    delay: Annotated[float, bounded("S", "That ray's one-way τ in the zone.", 1e-5, 5)],
    sediment_gradient: Annotated[float, bounded("1/S", "Above the zone.", 0, 20)] = 0.0,
    basement_gradient: Annotated[float, bounded("1/S", "Below the zone.", 0, 50)] = 0.0,
    ray_range: Annotated[float, bounded("M", "That ray's one-way range in it.", 0, 1e5)] = 0.0,
    figure: FigurePath = None,
    overwrite: Overwrite = False,
    json: JsonFlag = False,
) -> None:
    """Thickness of the zone between sediment and basement, under each of four shapes."""
    from processing.deep.transition import Gap, Shape, transition_zone

    delivery = Delivery([], json, figure, None, overwrite)
    gap = Gap(
        sediment_velocity, basement_velocity, delay, sediment_gradient, basement_gradient, ray_range
    )
    needs = {
        Shape.SEDIMENT: ("--sediment-gradient", sediment_gradient),
        Shape.BOTH: ("--basement-gradient and --ray-range", basement_gradient * ray_range),
    }
    zones = {Shape.CONSTANT: transition_zone(gap, Shape.CONSTANT)}
    notes = []
    for shape in list(Shape)[1:]:
        try:
            if shape in needs and not needs[shape][1]:
                raise InputError(f"it needs {needs[shape][0]}.")
            zones[shape] = transition_zone(gap, shape)
        except InputError as error:
            notes.append(f"There is no zone of the shape {shape.value!r}: {error}")
    rows = [
        {
            "shape": shape.value,
            "thickness_m": float(zone.thickness_m.sum()),
            "basement_depth_m": float(zone.thickness_m[0]),
            "velocity_above_m_s": float(zone.bottom_velocity_m_s[0]),
            "velocity_below_m_s": float([*zone.top_velocity_m_s[1:], basement_velocity][0]),
        }
        for shape, zone in zones.items()
    ]
    delivery.draw(lambda figures: figures.transitions_figure(zones, basement_velocity))
    columns = [
        Column("Shape", "shape", "s"),
        Column("Thickness m", "thickness_m"),
        Column("Basement at m", "basement_depth_m"),
        Column("Above it m/s", "velocity_above_m_s"),
        Column("In it m/s", "velocity_below_m_s"),
    ]
    delivery.show({"transitions": rows, "notes": notes}, {"transitions": columns})


def properties(
    profile: Annotated[Path, typer.Argument(help="Columns depth_m and velocity_m_s.")],
    heat_flow: Annotated[float, bounded("MW/M2", "Through the sea floor.", 5, 2000)] = 60.0,
    floor_temperature: Annotated[float, bounded("°C", "Of the bottom water.", -3, 40)] = 2.0,
    out: OutTable = None,
    figure: FigurePath = None,
    overwrite: Overwrite = False,
    json: JsonFlag = False,
) -> None:
    """Density, porosity, effective pressure and temperature of terrigenous sediment."""
    from processing.deep.properties import sediment_properties
    from tui.commands.deep.tables import read_profile

    delivery = Delivery([profile], json, figure, out, overwrite)
    with blaming(profile):
        found = sediment_properties(*read_profile(profile), heat_flow / 1000, floor_temperature)
    named = asdict(found)
    rows = [
        dict(zip(named, map(float, row), strict=True)) for row in zip(*named.values(), strict=True)
    ]
    delivery.draw(lambda figures: figures.properties_figure(found, profile.name))
    delivery.save(rows)
    columns = [
        Column("Depth m", "depth_m"),
        Column("Velocity m/s", "velocity_m_s"),
        Column("Density kg/m³", "density_kg_m3"),
        Column("Porosity", "porosity", ".1%"),
        Column("Effective pressure Pa", "effective_pressure_pa", ",.0f"),
        Column("Temperature °C", "temperature_c", ".1f"),
    ]
    note = (
        f"These follow from regressions for silt, clay and turbidites, a heat flow of "
        f"{heat_flow:g} mW/m² and a floor at {floor_temperature:g} °C. They are estimates only."
    )
    delivery.show({"properties": rows, "notes": [note]}, {"properties": columns})


def profile(
    file: Annotated[Path, typer.Argument(help="SEG-Y or SU: one hydrophone, a trace a shot.")],
    water_profile: WaterProfile,
    surface_velocity: AnySurfaceVelocity = None,
    receiver_depth: Annotated[
        float | None, bounded("M", "By default that in the headers.", 1, 11_000)
    ] = None,
    out: OutTable = None,
    figure: FigurePath = None,
    overwrite: Overwrite = False,
    json: JsonFlag = False,
) -> None:
    """All the steps, hands off: from traces of unknown origin time to velocity against depth."""
    import numpy as np

    from daq.formats.casts import read_cast
    from daq.formats.traces import read_gather
    from processing.deep.chain import seafloor_profile

    delivery = Delivery([file, water_profile], json, figure, out, overwrite)
    gather, cast = read_gather(file), read_cast(water_profile)
    if receiver_depth:
        gather = replace(gather, receiver_depth_m=np.full(len(gather), receiver_depth))
    with blaming(file):
        found = seafloor_profile(gather, cast, surface_velocity)
    document: dict[str, Any] = found.to_json()
    delivery.draw(lambda f: f.tau_zeta_figure(found.sediment, found.basement, file.name))
    delivery.save(document["profile"])
    columns = profile_columns(found.profile.confidence)
    in_basement = [replace(columns[0], heading="Basement m/s"), *columns[1:]]
    delivery.show(
        document,
        {"profile": columns, "basement": in_basement},
        f"{len(found.shots)} shots located, and {len(found.picks)} refractions picked.",
    )
