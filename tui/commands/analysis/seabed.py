"""`timebreak seabed`: the top of the sediment, from cores."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.errors import InputError
from processing import figures
from tui.commands.analysis.delivery import (
    Column,
    Delivery,
    delivering,
)
from tui.commands.analysis.options import bounded, with_error
from tui.output import print_table

if TYPE_CHECKING:
    from daq.arrays import Floats
    from daq.formats.tables import Table

_LINER_M = 0.059


@delivering(out_help=None)
def cores(
    delivery: Delivery,
    file: Annotated[
        Path,
        typer.Argument(
            help="Columns velocity_m_s, lab_temperature_c, water_depth_m, bottom_temperature_c, "
            "salinity; and if wanted core, lat_deg, velocity_sigma_m_s."
        ),
    ],
    wilson: Annotated[
        bool, typer.Option("--wilson", help="Wilson's 1960 equation, in place of TEOS-10.")
    ] = False,
    temperature_error: Annotated[
        float, bounded("KELVIN", "The standard error of each temperature.", 0, 10)
    ] = 0.2,
) -> None:
    """Correct velocities measured on cores to the temperature and pressure of the sea floor."""
    from daq.formats.tables import read_table

    rows = _corrected(read_table(file), wilson, temperature_error)
    keys = ("water_depth_m", "lab_velocity_m_s", "velocity_m_s", "bottom_water_speed_m_s")
    delivery.draw(lambda: figures.cores_figure(*([row[key] for row in rows] for key in keys)))
    columns = [
        Column("Core", "core", "s"),
        Column("Laboratory m/s", "lab_velocity_m_s", ".1f"),
        Column("Sea floor m/s", "velocity_m_s", ".1f", "velocity_sigma_m_s"),
        Column("Bottom water m/s", "bottom_water_speed_m_s", ".1f"),
        Column("Ratio", "velocity_ratio", ".4f"),
    ]
    equation = "Wilson 1960" if wilson else "TEOS-10"
    delivery.show({"cores": rows, "equation": equation}, {"cores": columns})


@delivering(out_help=None)
def reflection(
    delivery: Delivery,
    file: Annotated[
        Path | None, typer.Argument(help="Columns velocity_ratio and density_ratio; and site.")
    ] = None,
    velocity_ratio: Annotated[
        list[float] | None, bounded("RATIO", "Sediment over bottom water. Repeatable.", 0.1, 6)
    ] = None,
    density_ratio: Annotated[float | None, bounded("RATIO", "Likewise.", 0.5, 4)] = None,
    velocity_ratio_error: Annotated[
        float, bounded("RATIO", "Its standard error.", 0, 0.05)
    ] = 0.006,
    density_ratio_error: Annotated[float, bounded("RATIO", "Likewise.", 0, 0.3)] = 0.05,
) -> None:
    """Rayleigh's reflection coefficient of the sea floor against grazing angle."""
    import numpy as np

    from processing.regional import seabed

    angle_deg, errors = np.linspace(0.0, 90.0, 361), (velocity_ratio_error, density_ratio_error)
    sites: list[dict[str, Any]] = []
    for name, velocity, density in _sites(file, velocity_ratio, density_ratio):
        coefficient = seabed.rayleigh_coefficient(angle_deg, velocity, density)
        sites.append(
            {
                "site": name,
                "velocity_ratio": velocity,
                "density_ratio": density,
                "critical_deg": seabed.critical_grazing_deg(velocity),
                "intromission_deg": seabed.intromission_grazing_deg(velocity, density),
                "magnitude": np.abs(coefficient),
                "phase_deg": np.abs(np.angle(coefficient, deg=True)),
                **seabed.rayleigh_errors(angle_deg, velocity, density, *errors),
            }
        )
    curves = [(site["site"], site["magnitude"], site["phase_deg"]) for site in sites]
    delivery.draw(lambda: figures.reflection_figure(angle_deg, curves))
    note = "The errors assume ± {:g} and ± {:g} in the ratios.".format(*errors)
    delivery.report({"grazing_deg": angle_deg, "sites": sites, "notes": [note]}, _print_sites)


def _print_sites(document: dict[str, Any]) -> None:
    angle_deg, sites = document["grazing_deg"], document["sites"]
    shown = angle_deg.searchsorted([1, 2, 5, 10, 15, 20, 30, 45, 60, 90])
    rows = [
        [
            f"{angle_deg[at]:g}",
            *(with_error(s["magnitude"][at], s["magnitude_sigma"][at], 3) for s in sites),
        ]
        for at in shown
    ]
    for kind in ("critical", "intromission"):
        angles = [(site[f"{kind}_deg"], site[f"{kind}_sigma_deg"]) for site in sites]
        cells = ["none" if a is None else f"{with_error(a, sigma, 1)}°" for a, sigma in angles]
        rows.append([f"{kind} angle", *cells])
    print_table(["Grazing, degrees", *(f"|R| {site['site']}" for site in sites)], rows)


def _sites(
    file: Path | None, velocity_ratios: list[float] | None, density_ratio: float | None
) -> list[tuple[str, float, float]]:
    from daq.formats.tables import read_table

    if not file and velocity_ratios and density_ratio:
        return [(f"ratio {ratio:g}", ratio, density_ratio) for ratio in velocity_ratios]
    if not file or velocity_ratios or density_ratio:
        raise InputError("give either a file, or both --velocity-ratio and --density-ratio.")
    table = read_table(file)
    velocity = table.numbers("velocity_ratio", within=(0.1, 6), allow_empty=False)
    density = table.numbers("density_ratio", within=(0.5, 4), allow_empty=False)
    return list(zip(_names(table), velocity.tolist(), density.tolist(), strict=True))


def _names(table: "Table") -> list[str]:
    also = ("site", "station", "sample", "name")
    numbered = [str(row + 1) for row in range(len(table))]
    return table.texts("core", also) if table.has("core", also) else numbered


def _corrected(table: "Table", wilson: bool, sigma_c: float) -> list[dict[str, Any]]:
    import numpy as np

    from processing.regional.seabed import in_situ_velocity_m_s, water_speed_m_s

    def celsius(*stems: str) -> "Floats":
        also = [
            f"{s} {t} {u}"
            for s in stems
            for t in ("temperature", "temp")
            for u in ("c", "deg c", "")
        ]
        return table.numbers(f"{stems[0]}_temperature_c", also, within=(-3, 40), allow_empty=False)

    def optional(name: str, default: float, low: float, high: float, *also: str) -> "Floats":
        given = table.numbers(name, also, within=(low, high)) if table.has(name, also) else np.nan
        return np.nan_to_num(given + np.zeros(len(table)), nan=default)

    lab_c, bottom_c = celsius("lab", "laboratory"), celsius("bottom", "in situ")
    also = ("salinity psu", "salinity ppt", "bottom salinity")
    sea = (
        table.numbers("salinity", also, within=(0, 42), allow_empty=False),
        table.numbers(
            "water_depth_m", ("depth",), within=(0, 11500), reaching=6, allow_empty=False
        ),
        optional("lat_deg", 30.0, -90, 90, "latitude"),
    )
    measured = _measured(table, lab_c)
    velocity, warm_lab, warm_floor = (
        in_situ_velocity_m_s(measured, lab_c + lab, bottom_c + floor, *sea, wilson)
        for lab, floor in ((0.0, 0.0), (sigma_c, 0.0), (0.0, sigma_c))
    )
    errors = [warm_lab - velocity, warm_floor - velocity, optional("velocity_sigma_m_s", 0, 0, 500)]
    water = water_speed_m_s(bottom_c, *sea, wilson)
    columns = {
        "core": _names(table),
        "water_depth_m": sea[1].tolist(),
        "lab_velocity_m_s": measured.tolist(),
        "velocity_m_s": velocity.tolist(),
        "velocity_sigma_m_s": np.linalg.norm(errors, axis=0).tolist(),
        "bottom_water_speed_m_s": water.tolist(),
        "velocity_ratio": (velocity / water).tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _measured(table: "Table", lab_c: "Floats") -> "Floats":
    """The velocity itself, or a velocimeter's lead over distilled water in the same liner."""
    from processing.regional.seabed import velocimeter_velocity_m_s, water_speed_m_s

    also = ("lab velocity", "laboratory velocity", "measured velocity")
    if table.has("velocity_m_s", also) or not table.has("lead_s"):
        return table.numbers("velocity_m_s", also, within=(1000, 2500), allow_empty=False)
    lead_s = table.numbers("lead_s", within=(-2e-5, 2e-5), allow_empty=False)
    sized = table.has("liner_m")
    liner_m = table.numbers("liner_m", within=(0.04, 0.3), allow_empty=False) if sized else _LINER_M
    if not sized:
        table.warn(f"There is no column liner_m; the inside diameter is taken as {_LINER_M} m.")
    return velocimeter_velocity_m_s(lead_s, water_speed_m_s(lab_c, 0.0, 0.0), liner_m)
