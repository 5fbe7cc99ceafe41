"""Offsets that the user gives, for traces whose headers lack them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from daq.arrays import Floats, Ints
from daq.errors import InputError
from daq.formats.tables import Table, read_table
from daq.formats.traces.options import TraceOptions
from daq.formats.traces.source import Identities

_OFFSET_NAMES = ("range", "distance")
_SHOT_NAMES = ("shot number", "ffid", "shot point", "sp")
_OFFSETS_M = (-1e6, 1e6)


def given_offsets(
    options: TraceOptions, traces: Identities, gathers: Sequence[Ints]
) -> tuple[Floats, list[str]]:
    """Apply `options.offsets` to each gather.

    Parameters
    ----------
    options
        Its `offsets` are a first value and a spacing, or a table. The table's rows are matched
        by a column `shot` or `trace`, or else are taken in order.
    traces
        All the traces of the file.
    gathers
        The indices of the traces of each gather that is being read.

    Returns
    -------
    An offset in m for every trace of the file, and what the user should be told.
    """
    offset_m, taken = traces.offset_m.copy(), np.sort(np.concatenate(gathers))
    if even_m := options.even_offsets_m:
        for rows in gathers:
            offset_m[rows] = even_m[0] + even_m[1] * np.arange(len(rows))
        return offset_m, [
            f"Offsets start at {even_m[0]:g} m, and change by {even_m[1]:g} m a trace."
        ]
    if not Path(str(options.offsets)).exists():
        raise InputError(
            f"--offsets {options.offsets}: there is no such file. Give a table of offset_m, or the "
            "first offset and the spacing in metres, as in 150:25."
        )
    table = read_table(Path(str(options.offsets)), ("offset_m",))
    listed_m = table.numbers("offset_m", _OFFSET_NAMES, within=_OFFSETS_M, reaching=30)
    if table.has("trace"):
        for rows in gathers:
            offset_m[rows] = _looked_up(table, "trace", listed_m, np.arange(len(rows)) + 1)
    elif table.has("shot", _SHOT_NAMES):
        offset_m[taken] = _looked_up(table, "shot", listed_m, traces.shot[taken])
    else:
        for rows in [taken] if len(taken) == len(table) else gathers:
            if len(rows) != len(table):
                raise InputError(
                    f"{table.path} has {len(table)} offsets for {len(rows)} traces. Give a row "
                    "for each trace, or add a column shot or trace."
                )
            offset_m[rows] = listed_m
    missing = int(np.isnan(offset_m[taken]).sum())
    if missing == len(taken):
        raise InputError(
            f"{table.path} gives no trace an offset. Its numbers must match the file's, whose "
            f"shots run from {traces.shot[taken].min()} to {traces.shot[taken].max()}."
        )
    lacking = f" It has none for {missing} of the {len(taken)} traces." * bool(missing)
    return offset_m, [f"Offsets are from {table.path.name}.{lacking}"]


def _looked_up(table: Table, key: str, listed_m: Floats, wanted: Ints) -> Floats:
    known: dict[int, float] = {}
    for row, number in enumerate(table.integers(key, _SHOT_NAMES * (key == "shot")).tolist()):
        if number in known:
            raise table.error(row, f"{key} {number} is listed twice. Keep one row.")
        known[number] = listed_m[row]
    return np.array([known.get(number, np.nan) for number in wanted.tolist()])
