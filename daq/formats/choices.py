"""Choosing one of the stations that a file holds, so that they are never pooled."""

from collections.abc import Collection
from pathlib import Path

from daq.errors import InputError

_MOST_LISTED = 12


def listed(names: Collection[str]) -> str:
    """The first few names, for a message."""
    more = len(names) - _MOST_LISTED
    return ", ".join(list(names)[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def chosen_station(path: Path, names: Collection[str], wanted: str | None) -> str:
    """Find the station that the user means.

    Parameters
    ----------
    path
        The file, for messages.
    names
        The names of its stations.
    wanted
        What the user typed, in any case. A number may be written with more or fewer zeros.
        It may be None if there is only one station.

    Returns
    -------
    One of `names`.
    """
    if wanted is None:
        if len(names) == 1:
            return next(iter(names))
        raise InputError(
            f"{path} holds {len(names)} stations: {listed(names)}. Choose one with --station."
        )
    for name in names:
        if name == wanted or _comparable(name) == _comparable(wanted):
            return name
    raise InputError(f"{path} has no station {wanted}. Choose from: {listed(names)}.")


def _comparable(name: str) -> float | str:
    try:
        return float(name)
    except ValueError:
        return name.strip().casefold()
