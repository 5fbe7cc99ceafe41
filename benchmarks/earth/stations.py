"""Finding and reading finished stations."""

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.cast import Cast
from daq.formats.casts import read_cast
from daq.formats.traces import read_gather
from daq.gather import Gather

TRUTH_SUFFIX = ".truth.json"


@dataclass(frozen=True)
class Station:
    """What the ship would have, and the truth that quick-look never sees."""

    name: str
    gather: Gather
    near: Gather
    """The near-trace section."""
    cast: Cast
    truth: dict[str, Any]
    """`water_depth_m`, `sediment_m`, `target_m`, `ranges_m`, and `velocity_m_s` every `step_m`."""


def find_stations(places: Iterable[Path], kinds: Collection[str]) -> list[Path]:
    """List stations by their paths without a suffix.

    Parameters
    ----------
    places
        Folders of stations, or single stations such as `folder/relief-1`.
    kinds
        The kinds to take from folders. A station's name is its kind, a hyphen and a label.

    Returns
    -------
    The stations, in the order of the places and then by name.
    """
    stems = []
    for place in places:
        if Path(f"{place}{TRUTH_SUFFIX}").exists():
            stems.append(place)
        else:
            truths = (path for kind in kinds for path in place.glob(f"{kind}-*{TRUTH_SUFFIX}"))
            stems += sorted({place / path.name.removesuffix(TRUTH_SUFFIX) for path in truths})
    return stems


def read_station(stem: Path | str) -> Station:
    """Read the four files of a station, given their common path without a suffix."""
    return Station(
        Path(stem).name,
        read_gather(Path(f"{stem}.sgy")),
        read_gather(Path(f"{stem}.vertical.sgy")),
        read_cast(Path(f"{stem}.water.csv")),
        json.loads(Path(f"{stem}{TRUTH_SUFFIX}").read_text()),
    )
