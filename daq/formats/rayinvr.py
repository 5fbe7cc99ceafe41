"""The pick file `tx.in` and the model file `v.in` of rayinvr (Zelt and Smith, 1992)."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq.arrays import Floats, Ints
from daq.errors import InputError
from daq.formats.output import new_file
from daq.formats.source import read_lines

_SHOT, _END = 0, -1
_LONGEST_PROFILE_KM = 2000
_LATEST_S = 1000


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


def is_tx(lines: Sequence[str]) -> bool:
    """Whether the first line is a shot's: position, direction of ±1, and two zeros."""
    first = next(filter(str.strip, lines), "")
    values = _values(first)
    return values is not None and abs(values[1]) == 1 and values[2:] == [0, _SHOT]


def read_tx(path: Path) -> Arrivals:
    picks: list[tuple[float, ...]] = []
    shot_km = None
    for number, line in enumerate(read_lines(path), 1):
        if not line.strip() or line.lstrip().startswith(("#", "!")):
            continue
        values = _values(line)
        place = f"{path}, line {number}"
        if values is None:
            raise InputError(f"{place}: expected x (km), time (s), error (s) and a whole phase.")
        x_km, time_s, sigma_s, phase = values
        if phase == _END:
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
