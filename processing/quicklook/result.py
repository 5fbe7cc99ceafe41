"""What quick-look finds, and what a console or a report needs to draw it."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from daq.arrays import Floats
from daq.version import VERSION
from processing.inversion.picks import Interval
from processing.quicklook.options import Options


@dataclass(frozen=True, eq=False)
class Result:
    """A station's model. Arrays "per trace" follow the order of the gather."""

    options: Options
    inputs: dict[str, Any]
    ranges_m: Floats
    """Per trace. NaN where nothing gives a range."""
    range_sources: tuple[str, ...]
    """Per trace: `direct`, `sea floor`, `drift model`, `headers` or `none`."""
    notes: tuple[str, ...] = ()
    rejected: dict[int, str] = field(default_factory=dict)
    """Why each unused trace was left out, by its index."""
    water: Interval | None = None
    layers: tuple[Interval, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """The result as plain values, with None for what is not known."""
        document = {
            "water": self.water and self.water.as_water(),
            "layers": [asdict(layer) for layer in self.layers],
            "refractors": [],
            "notes": self.notes,
            "ranges_m": np.round(self.ranges_m, 1),
            "range_sources": self.range_sources,
            "drift": None,
            "rejected_traces": [{"trace": i, "reason": why} for i, why in self.rejected.items()],
            "inputs": self.inputs,
            "settings": self.options.to_json(),
            "version": VERSION,
        }
        return {key: _plain(value) for key, value in document.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
