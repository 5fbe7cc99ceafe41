"""Layered models as JSON, CSV and rayinvr's `v.in`.

A model is the object that commands print with `--json`: `water` and a list of `layers`.
"""

import itertools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import msgspec

from daq.errors import InputError
from daq.formats.documents import is_json, read_json, write_json
from daq.formats.rayinvr import write_v
from daq.formats.tables import read_table, write_table

_COLUMNS = ("velocity_m_s", "velocity_sigma_m_s", "thickness_m", "thickness_sigma_m")
_SPEEDS_M_S = (100.0, 20_000.0)
_Speed = Annotated[float, msgspec.Meta(ge=_SPEEDS_M_S[0], le=_SPEEDS_M_S[1])]
_Thickness = Annotated[float, msgspec.Meta(ge=0, le=100_000)]


class _Water(msgspec.Struct):
    velocity_m_s: _Speed
    depth_m: _Thickness
    velocity_sigma_m_s: float | None = None
    depth_sigma_m: float | None = None


class _Layer(msgspec.Struct):
    velocity_m_s: _Speed
    thickness_m: _Thickness
    velocity_sigma_m_s: float | None = None
    thickness_sigma_m: float | None = None


class _Model(msgspec.Struct):
    water: _Water
    layers: list[_Layer]


def write_model(
    path: Path | str, model: Mapping[str, Any], overwrite: bool = False, width_m: float = 100_000.0
) -> None:
    """Write by the extension: `.json`, `.csv`, or `.in` for a rayinvr model `width_m` wide."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix == ".json":
        write_json(path, dict(model), overwrite)
        return
    if suffix not in (".csv", ".in"):
        raise InputError(f"{path}: a model is written as .csv, .json or .in. Choose one.")
    if not (water := model.get("water")):
        raise InputError(f"{path}: there is no model to write, as not even the water was found.")
    sea = {
        **water,
        "thickness_m": water["depth_m"],
        "thickness_sigma_m": water.get("depth_sigma_m"),
    }
    layers = [sea, *model["layers"]]
    tops_m = [0.0, *itertools.accumulate(layer["thickness_m"] for layer in layers)]
    if suffix == ".in":
        speeds = [(layer["velocity_m_s"],) * 2 for layer in layers]
        write_v(path, tops_m, speeds, width_m, overwrite)
        return
    rows = (
        [number or "water", top_m, *map(layer.get, _COLUMNS)]
        for number, (top_m, layer) in enumerate(zip(tops_m, layers, strict=False))
    )
    write_table(path, ("layer", "top_depth_m", *_COLUMNS), rows, overwrite)


def read_model(path: Path | str) -> dict[str, Any]:
    """A model from JSON, or from a table whose first row is the water."""
    path = Path(path)
    model = read_json(path, _Model) if is_json(path) else _from_table(path)
    return dict(msgspec.to_builtins(model))


def _from_table(path: Path) -> _Model:
    table = read_table(path)
    speeds = table.numbers("velocity_m_s", within=_SPEEDS_M_S, allow_empty=False)
    thicknesses = table.numbers("thickness_m", within=(0, 1e5), reaching=10, allow_empty=False)
    sigmas = [
        table.numbers(name).tolist() if table.has(name) else [math.nan] * len(table)
        for name in ("velocity_sigma_m_s", "thickness_sigma_m")
    ]
    known = [[None if math.isnan(sigma) else sigma for sigma in column] for column in sigmas]
    water, *layers = zip(speeds.tolist(), thicknesses.tolist(), *known, strict=True)
    if table.has("layer") and table.texts("layer")[0].lower() != "water":
        raise table.error(0, "a model begins with the layer named water. Add that row.")
    return _Model(_Water(*water), [_Layer(*layer) for layer in layers])
