"""Reading the model file `v.in` of rayinvr (Zelt and Smith, 1992)."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daq.arrays import Floats
from daq.errors import InputError
from daq.formats import limits
from daq.formats.source import read_lines

_WATER_M_S = (1400.0, 1600.0)
_FASTEST_DEEPER_WATER_M_S = 1545.0
_STEEPEST_WATER_PER_S = 0.1
_VELOCITIES_M_S = (100.0, 20_000.0)
_DEPTHS_M = (-20_000.0, 1_000_000.0)
_FIELD_WIDTHS = (7, 8)
"""rayinvr's own, and that of the builds which keep three decimals."""
_LEADING_WHOLE_NUMBER = re.compile(r"\s*(\d{1,3})[\s,]+(?=\S)")
_REMEDY = "Check that it is a whole rayinvr v.in file."


class Column(NamedTuple):
    """The layers at one place. Each array has a value for each layer, in m or m/s."""

    top_m: Floats
    base_m: Floats
    top_velocity_m_s: Floats
    base_velocity_m_s: Floats


@dataclass(frozen=True, eq=False)
class NodeModel:
    """A rayinvr model. Between nodes, depths and velocities are linear in distance.

    Parameters
    ----------
    path
        The file that it was read from.
    x_m
        Every distance at which the file has a node, in m.
    boundaries_m
        Boundaries × distances: the depth of each layer's top, then of the last one's base, in m.
    velocities_m_s
        Layers × (top, base) × distances, in m/s. Within a layer, velocity is linear in depth.
    """

    path: Path
    x_m: Floats
    boundaries_m: Floats
    velocities_m_s: Floats

    @property
    def is_level(self) -> bool:
        """Whether the model is the same all along the line."""
        return not (np.ptp(self.boundaries_m, -1).any() or np.ptp(self.velocities_m_s, -1).any())

    @cached_property
    def water_layers(self) -> int:
        """How many layers, from the top, are water. The file does not say, so speed decides."""
        slowest_m_s, fastest_m_s = _WATER_M_S
        thicknesses_m = np.diff(self.boundaries_m, axis=0)
        for layer, speeds in enumerate(self.velocities_m_s[:-1]):
            compacts = np.mean(speeds[1] - speeds[0] - _STEEPEST_WATER_PER_S * thicknesses_m[layer])
            if speeds.min() < slowest_m_s or speeds.max() > fastest_m_s or (layer and compacts > 0):
                return layer
            fastest_m_s = _FASTEST_DEEPER_WATER_M_S
        return len(self.velocities_m_s) - 1

    @property
    def water_note(self) -> str:
        """What was taken as water, in words for the user."""
        if not self.water_layers:
            return "No layer has the speed of water, so the model's top is taken as the sea floor."
        return f"The top of layer {self.water_layers + 1} is taken as the sea floor."

    def place(self, x_m: float | None) -> tuple[float, list[str]]:
        """The distance at which to show the layers, and what is assumed."""
        if x_m is not None or self.is_level:
            return x_m or 0.0, [self.water_note]
        # Timebreak's own models have the receiver at 0 km.
        x_m = 0.0 if self.x_m[0] < 0 < self.x_m[-1] else float(self.x_m[0] + self.x_m[-1]) / 2
        chosen = f"These are the layers at {x_m / 1000:g} km. --at chooses another place."
        return x_m, [self.water_note, chosen]

    def column_at(self, x_m: float) -> Column:
        """All the layers at a distance along the line in m, with those that pinch out there."""
        if not (self.is_level or self.x_m[0] <= x_m <= self.x_m[-1]):
            raise InputError(
                f"{self.path} runs from {self.x_m[0] / 1000:g} to {self.x_m[-1] / 1000:g} km, so "
                f"{x_m / 1000:g} km is outside it. Choose a place within the model."
            )
        depth_m = self._along(self.boundaries_m, x_m)
        return Column(depth_m[:-1], depth_m[1:], *self._along(self.velocities_m_s, x_m).T)

    def profile_at(self, x_m: float, *, below_sea_floor: bool = False) -> tuple[Floats, Floats]:
        """Give velocity against depth at one place.

        Parameters
        ----------
        x_m
            The distance along the line, in m.
        below_sea_floor
            Whether to leave out the water, and count depth from the sea floor.

        Returns
        -------
        Depths in m and velocities in m/s. Velocity is linear between rows, and a step is two rows
        at one depth. Layers that pinch out at this place are left out.
        """
        column = self.column_at(x_m)
        first = self.water_layers if below_sea_floor else 0
        rows = np.column_stack(column)[first:][(column.base_m > column.top_m)[first:]]
        datum_m = column.top_m[first] if below_sea_floor else 0.0
        return rows[:, :2].ravel() - datum_m, rows[:, 2:].ravel()

    def _along(self, values: Floats, x_m: float) -> Floats:
        return np.apply_along_axis(lambda row: np.interp(x_m, self.x_m, row), -1, values)


class _Nodes(NamedTuple):
    place: str
    x_m: Floats
    values: Floats


def is_v(lines: Sequence[str]) -> bool:
    """Whether a text begins with the distances and depths of layer 1, and their flags."""
    if len(lines) < 8 or not all("." in line for line in lines[:2]):
        return False
    distances, depths = map(_fields, lines[:2])
    if not (distances and depths and distances[0] == 1 and depths[0] in (0, 1)):
        return False
    following = _fields(lines[2] if "." in lines[2] else lines[3])
    return following is not None and following[0] == 1


def read_v(path: Path | str) -> NodeModel:
    """Read a rayinvr `v.in`.

    As in rayinvr, an upper velocity of 0 continues the velocity of the layer above, a lower
    velocity of 0 makes the layer uniform with depth, and a boundary never rises through another.

    Parameters
    ----------
    path
        The file, with distances and depths in km and velocities in km/s.

    Returns
    -------
    The model in m and m/s. Its `profile_at` gives velocity against depth at any place.
    """
    path = Path(path)
    lists = list(_node_lists(path))
    if len(lists) < 4 or len(lists) % 3 != 1:
        raise InputError(f"{path} ends before the base of its last layer. {_REMEDY}")
    x_m = np.unique(np.concatenate([nodes.x_m for nodes in lists]))
    if len(x_m) * len(lists) > limits.TABLE_CELLS:
        raise InputError(f"{path} has {len(x_m)} different distances, which is too many. {_REMEDY}")
    boundaries_m = [_on_grid(nodes, x_m, _DEPTHS_M, "depth") for nodes in lists[::3]]
    velocities_m_s: list[Floats] = []
    for nodes in (nodes for at, nodes in enumerate(lists) if at % 3):
        inherited = velocities_m_s and not nodes.values.any()
        velocities_m_s.append(
            velocities_m_s[-1] if inherited else _on_grid(nodes, x_m, _VELOCITIES_M_S, "velocity")
        )
    ordered_m = np.maximum.accumulate(boundaries_m)
    if not (ordered_m[-1] > ordered_m[0]).all():
        raise InputError(f"{lists[-1].place}: the model's base is not below its top. {_REMEDY}")
    return NodeModel(path, x_m, ordered_m, np.reshape(velocities_m_s, (-1, 2, len(x_m))))


def _on_grid(nodes: _Nodes, x_m: Floats, bounds: tuple[float, float], name: str) -> Floats:
    if (outside := (nodes.values < bounds[0]) | (nodes.values > bounds[1])).any():
        raise InputError(
            f"{nodes.place}: {nodes.values[outside][0] / 1000:g} is not a likely {name}. "
            "Use km and km/s."
        )
    return np.asarray(np.interp(x_m, nodes.x_m, nodes.values))


def _node_lists(path: Path) -> Iterator[_Nodes]:
    """A layer's top, upper velocities and lower velocities in turn. Flags have no decimal point."""
    lines = [
        (number, line)
        for number, line in enumerate(read_lines(path), 1)
        if not line.lstrip().startswith(("#", "!")) and re.search(r"[^-\d\s,]", line)
    ]
    x_km: list[float] = []
    values: list[float] = []
    count = 0
    for (number, line), (_, following) in zip(lines[::2], lines[1::2], strict=False):
        place, layer = f"{path}, line {number}", count // 3 + 1
        distances, given = _fields(line), _fields(following)
        if not distances or distances[0] != layer:
            raise InputError(f"{place}: expected the distances of layer {layer}. {_REMEDY}")
        if not given or given[0] not in (0, 1) or len(given[1]) != len(distances[1]):
            raise InputError(f"{place}: the next line lacks a value for each distance. {_REMEDY}")
        x_km += distances[1]
        values += given[1]
        if not given[0]:
            if (np.diff(x_km) < 0).any():
                raise InputError(f"{place}: the distances do not increase. Put them in order.")
            yield _Nodes(place, *(1000 * np.array([x_km, values])).round(6))
            x_km, values, count = [], [], count + 1
    if x_km or len(lines) % 2:
        raise InputError(f"{path}, line {lines[-1][0]}: the file ends too soon. {_REMEDY}")


def _fields(line: str) -> tuple[int, list[float]] | None:
    """The leading whole number, and the others: set apart, or filling their fixed columns."""
    if not (leading := _LEADING_WHOLE_NUMBER.match(line)):
        return None
    line = line.rstrip()
    apart = re.split(r"[\s,]+", line[leading.end() :].rstrip(","))
    fixed = ([line[at : at + n] for at in range(3, len(line), n)] for n in _FIELD_WIDTHS)
    for cells in (apart, *fixed):
        try:
            numbers = [float(cell) for cell in cells]
        except ValueError:
            continue
        if numbers and all(abs(number) < 1e6 for number in numbers):
            return int(leading[1]), numbers
    return None
