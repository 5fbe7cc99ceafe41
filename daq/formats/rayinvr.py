"""The pick file `tx.in` and the model file `v.in` of rayinvr (Zelt and Smith, 1992)."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq.arrays import Floats, Ints
from daq.errors import InputError
from daq.formats.choices import chosen_station
from daq.formats.output import new_file
from daq.formats.source import read_lines

_SHOT, _END = 0, -1
_LONGEST_PROFILE_KM = 2000
_LATEST_S = 1000
MOST_LAYERS = 12
"""`player` in the smallest `rayinvr.par` that comes with version 1.3."""
_MOST_NODES = 300
"""Its `ppcntr`, `ppvel` and `ptrap`."""
_NODE_STEP_M = 100.0
_NODES_PER_LINE = 10
_CLOSING_LAYER_M = 1000.0
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Arrivals:
    """One value for each pick. By reciprocity, rayinvr's shot is often the receiver."""

    shot_x_m: Floats
    x_m: Floats
    time_s: Floats
    sigma_s: Floats
    phase: Ints

    @property
    def offset_m(self) -> Floats:
        return self.x_m - self.shot_x_m

    def by_station(self) -> dict[str, "Arrivals"]:
        """The picks of each of rayinvr's shots, named by its distance along the line in km."""
        order = np.argsort(self.shot_x_m, kind="stable")
        places_m, firsts = np.unique(self.shot_x_m[order], return_index=True)
        return {
            f"{x_m / 1000 + 0.0:.10g}": self._select(rows)
            for x_m, rows in zip(places_m, np.split(order, firsts[1:]), strict=True)
        }

    def of_stations(self, path: Path, wanted: Sequence[str | None]) -> "Arrivals":
        """The picks of the stations that the user named. None will do if there is only one."""
        stations = self.by_station()
        places_m = [stations[chosen_station(path, stations, name)].shot_x_m[0] for name in wanted]
        return self._select(np.flatnonzero(np.isin(self.shot_x_m, places_m)))

    def _select(self, rows: Ints) -> "Arrivals":
        return Arrivals(*(values[rows] for values in vars(self).values()))


def is_tx(lines: Sequence[str]) -> bool:
    """Whether the first line is a shot's: position, direction of ±1, and two zeros."""
    first = next(filter(str.strip, lines), "")
    values = _values(first)
    return values is not None and abs(values[1]) == 1 and values[2:] == [0, _SHOT]


def read_tx_stations(path: Path | str) -> dict[str, Arrivals]:
    """Read a rayinvr `tx.in` as separate stations.

    A station is one of rayinvr's shots, with the picks on both of its sides.

    Parameters
    ----------
    path
        The file, with distances in km and times in s.

    Returns
    -------
    Each station's picks, in order along the line. The key is its distance in km, as "78.859".
    """
    return read_tx(Path(path)).by_station()


def read_tx_station(path: Path, station: str | None) -> Arrivals:
    """The picks of the station at a distance in km, which may be None if there is only one."""
    return read_tx(path).of_stations(path, [station])


def read_tx(path: Path) -> Arrivals:
    """Every pick of every station, in the order of the file."""
    picks: list[tuple[float, ...]] = []
    shot_km = None
    lines = read_lines(path)
    for number, line in enumerate(lines, 1):
        if not line.strip() or line.lstrip().startswith(("#", "!")):
            continue
        values = _values(line)
        place = f"{path}, line {number}"
        if values is None:
            raise InputError(f"{place}: expected x (km), time (s), error (s) and a whole phase.")
        x_km, time_s, sigma_s, phase = values
        if phase == _END:
            if any(map(_values, lines[number:])):
                _log.warning("%s: Phase -1 ends the file, so the picks below are left out.", place)
            break
        if phase == _SHOT:
            shot_km = x_km
        elif shot_km is None:
            raise InputError(
                f"{place}: a pick comes before any shot. Begin with a line of phase 0."
            )
        elif abs(x_km - shot_km) > _LONGEST_PROFILE_KM or abs(time_s) > _LATEST_S or sigma_s < 0:
            raise InputError(f"{place}: {line.strip()} is not a likely pick. Use km and seconds.")
        else:
            picks.append((1000 * shot_km, 1000 * x_km, time_s, sigma_s, phase))
    if not picks:
        raise InputError(f"{path} holds no picks. Check that it is a rayinvr tx.in file.")
    shot_x_m, x_m, times_s, sigmas_s, phases = np.array(picks).T
    return Arrivals(shot_x_m, x_m, times_s, sigmas_s, phases.astype(np.int64))


def write_tx(path: Path, arrivals: Arrivals, overwrite: bool = False) -> None:
    """Write picks grouped by shot and side, to the metre and millisecond that the format holds."""
    with new_file(path, overwrite) as draft:
        draft.write_text("".join(_tx_lines(arrivals)), encoding="ascii")


def write_v(
    path: Path,
    boundaries_m: Sequence[float],
    velocities_m_s: Sequence[tuple[float, float]],
    width_m: float,
    overwrite: bool = False,
) -> None:
    """Write flat layers: each one's top, and its upper and lower velocity; then the last bottom.

    The fields are rayinvr's seven columns wide. They hold three decimals where its own have two,
    which a Fortran read takes as written.
    """
    x_km = f"{width_m / 1000:7.2f}"

    def node(layer: int, value: float) -> str:
        return f"{layer:2d} {x_km}\n{0:2d} {value / 1000:7.3f}\n"

    fixed = f"   {0:7d}\n"
    text = "".join(
        node(layer, value) + fixed
        for layer, (top, speeds) in enumerate(zip(boundaries_m, velocities_m_s, strict=False), 1)
        for value in (top, *speeds)
    )
    with new_file(path, overwrite) as draft:
        draft.write_text(text + node(len(boundaries_m), boundaries_m[-1]), encoding="ascii")


def model_nodes_m(first_m: float, last_m: float) -> Floats:
    """Choose the distances at which to give a model to `write_curved_v`.

    Parameters
    ----------
    first_m, last_m
        The ends of the stretch to cover, in m.

    Returns
    -------
    Evenly spaced multiples of 100 m, no more than rayinvr's arrays hold.
    """
    step_m = _NODE_STEP_M * max(math.ceil((last_m - first_m) / (_MOST_NODES - 3) / _NODE_STEP_M), 1)
    return step_m * np.arange(math.floor(first_m / step_m), math.ceil(last_m / step_m) + 1.0)


def write_curved_v(
    path: Path, x_m: Floats, boundaries_m: Floats, velocities_m_s: Floats, overwrite: bool = False
) -> None:
    """Write layers whose boundaries and velocities change along the line.

    The last boundary of a rayinvr model may have only ten nodes. So one more layer closes the
    model: it has a level base, and the velocity of the base of the layer above it.

    Parameters
    ----------
    path
        The file to write.
    x_m
        The distances of the nodes, from `model_nodes_m`.
    boundaries_m
        Boundaries × nodes: the depth of each layer's top and then of the last one's base, in m.
    velocities_m_s
        Layers × (top, base) × nodes, in m/s.
    overwrite
        Whether to replace a file that exists.
    """
    closed_m_s = [*velocities_m_s, velocities_m_s[-1, [1, 1]]]
    lines = [
        line
        for layer, (top_m, speeds) in enumerate(zip(boundaries_m, closed_m_s, strict=True), 1)
        for values in (top_m, *speeds)
        for line in _node_lines(layer, x_m, values)
    ]
    base_m = np.array([boundaries_m[-1].max() + _CLOSING_LAYER_M])
    lines += list(_node_lines(len(boundaries_m) + 1, x_m, base_m))[:2]
    with new_file(path, overwrite) as draft:
        draft.write_text("\n".join(lines) + "\n", encoding="ascii")


def _node_lines(layer: int, x_m: Floats, values: Floats) -> Iterator[str]:
    """Distances, values and inversion flags, ten at a time. A constant is one node at the end."""
    cells = [f"{value:7.{4 if value < 9.9999 else 3}f}" for value in values / 1000]
    if len(set(cells)) == 1:
        x_m, cells = x_m[-1:], cells[-1:]
    for first in range(0, len(cells), _NODES_PER_LINE):
        some = slice(first, first + _NODES_PER_LINE)
        yield f"{layer:2d} " + "".join(f"{x / 1000:7.2f}" for x in x_m[some])
        yield f"{some.stop < len(cells):2d} " + "".join(cells[some])
        yield "   " + f"{0:7d}" * len(cells[some])


def _tx_lines(arrivals: Arrivals) -> Iterator[str]:
    def line(x_m: float, time_s: float, sigma_s: float, phase: int) -> str:
        return f"{x_m / 1000:10.3f}{time_s:10.3f}{sigma_s:10.3f}{phase:10d}\n"

    sides = np.where(arrivals.offset_m < 0, -1, 1)
    for shot_x_m, side in dict.fromkeys(zip(arrivals.shot_x_m, sides, strict=True)):
        yield line(shot_x_m, side, 0, _SHOT)
        for at in np.flatnonzero((arrivals.shot_x_m == shot_x_m) & (sides == side)):
            sigma_s = max(arrivals.sigma_s[at], 0.001)  # rayinvr divides by it
            yield line(arrivals.x_m[at], arrivals.time_s[at], sigma_s, arrivals.phase[at])
    yield line(0, 0, 0, _END)


def _values(line: str) -> list[float] | None:
    """Four numbers, set apart or filling their ten-column fields."""
    for cells in (re.split(r"[\s,]+", line.strip()), [line[n : n + 10] for n in (0, 10, 20, 30)]):
        try:
            values = [float(cell) for cell in cells]
        except ValueError:
            continue
        if len(values) == 4 and all(abs(v) < 1e9 for v in values) and not math.modf(values[3])[0]:
            return values
    return None
