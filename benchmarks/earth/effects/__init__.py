"""Effects of real recordings that the finite differences lack, added to a finished station."""

import zlib
from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from benchmarks.earth.effects.gain_control import with_gain_control
from benchmarks.earth.effects.previous_shot import with_previous_shot
from benchmarks.earth.effects.shear import with_converted_shear
from benchmarks.earth.stations import Station

EFFECTS: dict[str, Callable[[Station, np.random.Generator], Station]] = {
    "shear": with_converted_shear,
    "previous-shot": with_previous_shot,
    "previous-shot-untimed": partial(with_previous_shot, timed=False),
    "gain-control": with_gain_control,
}
"""In the order in which they are applied: the radio comes after the waves."""
USUAL_EFFECTS = ("shear", "previous-shot", "gain-control")


def with_effects(station: Station, names: Collection[str], seed: int = 0) -> Station:
    """Add effects to a station.

    Parameters
    ----------
    station
        A station as it was read.
    names
        Keys of `EFFECTS`, in any order. The two previous-shot effects give the same samples and
        differ only in their headers. If both are named, the untimed one is applied.
    seed
        With the station's name, it fixes the strength and the timing of each effect.

    Returns
    -------
    A new station with the same truth.
    """
    chosen = set(names)
    if unknown := chosen - set(EFFECTS):
        raise ValueError(f"No effect is named {min(unknown)}. Choose from {', '.join(EFFECTS)}.")
    if "previous-shot-untimed" in chosen:
        chosen.discard("previous-shot")
    for name, effect in EFFECTS.items():
        if name in chosen:
            label = f"{station.name} {name.removesuffix('-untimed')}"
            station = effect(station, np.random.default_rng([zlib.crc32(label.encode()), seed]))
    return station
