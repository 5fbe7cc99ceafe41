"""Offsets that the user gives, for traces whose headers lack them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from daq.arrays import Floats, Ints
from daq.errors import InputError
from daq.formats.tables import Table, read_table
from daq.formats.traces.options import TraceOptions
from daq.formats.traces.source import Identities, Labels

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
        by a column `shot`, `trace`, or `shot` with `channel`, or else are taken in order.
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
    counted = ""
    if table.has("shot", _SHOT_NAMES) and (key := _receiver_column(table)):
        wanted = [traces.shot[taken], traces.receiver[taken]]
        offset_m[taken] = _looked_up(table, ["shot", key], listed_m, wanted)
    elif table.has("trace"):
        through_file = max(map(len, gathers)) < table.integers("trace").max() <= len(offset_m)
        for rows in gathers:
            numbers = rows + 1 if through_file else np.arange(len(rows)) + 1
            offset_m[rows] = _looked_up(table, ["trace"], listed_m, [numbers])
        if len(gathers[0]) < len(offset_m):
            counted = f" Traces are counted {'in the file' if through_file else 'in each gather'}."
    elif table.has("shot", _SHOT_NAMES):
        offset_m[taken] = _looked_up(table, ["shot"], listed_m, [traces.shot[taken]])
    elif len(table) == len(offset_m):
        offset_m[taken] = listed_m[taken]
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
    return offset_m, [f"Offsets are from {table.path.name}.{counted}{lacking}"]


def _receiver_column(table: Table) -> str | None:
    """The column that tells apart the rows of one shot, if a shot has several."""
    if len(set(table.integers("shot", _SHOT_NAMES).tolist())) == len(table):
        return None
    if key := next(filter(table.has, ("channel", "receiver", "station")), None):
        return key
    numbers = table.integers("trace").tolist() if table.has("trace") else []
    return "trace" if len(set(numbers)) < len(numbers) else None


def _looked_up(table: Table, keys: list[str], listed_m: Floats, wanted: list[Labels]) -> Floats:
    def column(key: str) -> list[str]:
        if len(keys) > 1 and key != "shot":
            return table.texts(key)
        return list(map(str, table.integers(key, _SHOT_NAMES * (key == "shot"))))

    known: dict[tuple[str, ...], float] = {}
    for row, labels in enumerate(zip(*map(column, keys), strict=True)):
        if labels in known:
            which = ", ".join(f"{key} {label}" for key, label in zip(keys, labels, strict=True))
            raise table.error(row, f"{which} is listed twice. Keep one row.")
        known[labels] = listed_m[row]
    asked = zip(*(each.astype(str).tolist() for each in wanted), strict=True)
    return np.array([known.get(labels, np.nan) for labels in asked])
