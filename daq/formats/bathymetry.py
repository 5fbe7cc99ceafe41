"""The depth of the sea floor along a line."""

import logging
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daq.arrays import Floats
from daq.errors import InputError
from daq.formats.rayinvr_model import is_v, read_v
from daq.formats.source import opening_lines
from daq.formats.tables import read_table

_log = logging.getLogger(__name__)


class Bathymetry(NamedTuple):
    x_m: Floats
    """Rising distances along the line."""
    depth_m: Floats


def read_bathymetry(path: Path) -> Bathymetry:
    """Read the sea floor along a line.

    Parameters
    ----------
    path
        A table with the columns `distance_m` and `depth_m`, or a rayinvr `v.in`. Of a model, only
        the sea floor is read.

    Returns
    -------
    The depths in order of distance, without the rows that have none.
    """
    if is_v(opening_lines(path)):
        model = read_v(path)
        if not model.water_layers:
            raise InputError(f"{path} has no layer of water. Give a table of distance and depth.")
        return Bathymetry(model.x_m, model.boundaries_m[model.water_layers])
    table = read_table(path)
    x_m = table.numbers("distance_m", ("x", "offset", "range"), within=(-2e6, 2e6), reaching=500)
    depth_m = table.numbers("depth_m", ("water depth",), within=(0, 12_000), reaching=12)
    known = np.flatnonzero(np.isfinite(x_m) & (depth_m > 0))
    if len(known) < 2:
        raise InputError(f"{path} has fewer than two depths. For one depth, give --water-depth.")
    if blank := len(table) - len(known):
        _log.warning("%s: Left out %d rows that have no distance or no depth.", path, blank)
    known = known[np.argsort(x_m[known], kind="stable")]
    return Bathymetry(x_m[known], depth_m[known])
