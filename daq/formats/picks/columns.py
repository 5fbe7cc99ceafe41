"""Which columns of a table of picks are horizons."""

import re
from collections.abc import Sequence

import numpy as np

from daq.arrays import Floats
from daq.errors import InputError
from daq.formats.tables import Table, units
from daq.formats.tables.numbers import is_empty, parse_number

TIMES_S = (0.0, 120.0)
SIGMAS_S = (0.0, 1.0)
_SHORTEST_S = 0.02
_ERROR = re.compile(r"\b(sigma|error|err|uncertainty|residual)\b")
_OTHER = re.compile(r"\b(shot|trace|ffid|utc|date|delay|weight|quality|lat(itude)?|lon(gitude)?)\b")
_COUNTER = re.compile(r"(\w+ )?(index|id|no|number)")


def timed_columns(table: Table) -> list[int]:
    """Those with a unit of time whose names do not rule out a horizon."""
    return [
        at
        for at, name in enumerate(table.headings)
        if units.split_unit(name, units.TIME)[1] and _may_name_a_horizon(name)
    ]


def horizon_columns(table: Table, taken: set[int]) -> dict[str, Floats]:
    """The columns with a unit of time, and those without one that look like them."""
    wanted = units.Quantity.named("time_s")
    others = [
        at
        for at, name in enumerate(table.headings)
        if at not in taken and not _ERROR.search(_spelled(name))
    ]
    named = {
        column: units.split_unit(table.headings[column], units.TIME)
        for column in others
        if _may_name_a_horizon(table.headings[column])
    }
    timed = {
        column: table.numbers_at(column, unit, wanted, TIMES_S, _SHORTEST_S)
        for column, (_, unit) in named.items()
        if unit
    }
    reference = next(iter(timed.values()), None)
    for column in (column for column in others if column not in timed):
        if column in named and _could_be_times(table.cells(column), reference):
            timed[column] = table.numbers_at(column, "", wanted, TIMES_S, _SHORTEST_S)
        elif any(map(parse_number, table.cells(column))):
            table.warn(f"Column {column + 1} ({table.headings[column]}) is not taken as a horizon.")
    names = [named[column][0] for column in timed]
    if len(set(names)) < len(names):
        raise InputError(f"{table.path}: two horizons have one name. Rename or delete one column.")
    return dict(zip(names, timed.values(), strict=True))


def sigma_columns(table: Table, horizons: Sequence[str]) -> Floats:
    """The errors of each horizon's picks, from a column such as `A_sigma_s`; else NaN."""
    sigmas = np.full((len(horizons), len(table)), np.nan)
    unread = {at for at, name in enumerate(table.headings) if _ERROR.search(_spelled(name))}
    for row, horizon in zip(sigmas, horizons, strict=True):
        name = f"{horizon}_sigma_s"
        also = [f"{horizon} {word}" for word in ("error", "err", "uncertainty")]
        if found := table.find(name, also):
            row[:] = table.numbers(name, also, within=SIGMAS_S)
            unread.discard(found[0])
    for heading in (table.headings[at] for at in sorted(unread)):
        if "residual" not in _spelled(heading):
            table.warn(f"Column {heading} is not read. The errors of horizon A go in A_sigma_s.")
    return sigmas


def _spelled(heading: str) -> str:
    return " ".join(units.words(heading))


def _may_name_a_horizon(heading: str) -> bool:
    parts, spelled = units.words(heading), _spelled(heading)
    tails = ["".join(parts[-n:]) for n in (1, 2, 3) if n < len(parts)]
    letters = {*units.TIME, "c", "f", "h"}  # horizon C is not in Celsius
    other_unit = any(units.is_unit(tail) and tail not in letters for tail in tails)
    other_unit |= heading.endswith("_m_s")
    return bool(parts) and not (other_unit or _OTHER.search(spelled) or _COUNTER.fullmatch(spelled))


def _could_be_times(cells: list[str], reference: Floats | None) -> bool:
    numbers = [parse_number(cell) for cell in cells]
    values = np.array([min(n.readings.values(), key=abs) if n else np.nan for n in numbers])
    values[np.abs(values) > 1e12] = np.nan
    known = values[np.isfinite(values)]
    if 2 * len(known) <= sum(not is_empty(cell) for cell in cells):
        return False
    if reference is None:
        constant_or_counting = len(known) > 2 and set(np.diff(known)) in ({0}, {1})
        return not constant_or_counting
    # A horizon keeps a nearly steady distance from its neighbour as both curve away.
    both = np.isfinite(values + reference)
    return bool(
        both.sum() > 2 and np.ptp((values - reference)[both]) < 0.7 * np.ptp(reference[both])
    )
