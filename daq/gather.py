"""Traces with their geometry: what trace files hold and what processing works on."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from daq.arrays import Bools, Floats, Ints
from daq.timebase import UNKNOWN_TIME_NS


@dataclass(frozen=True, eq=False)
class Gather:
    """Traces of one length and sample interval. Build one with `Gather.of`.

    Every field after `sample_interval_s` has one value per trace. An unknown float is NaN.
    """

    samples: Floats
    """Traces × samples."""
    sample_interval_s: float
    start_s: Floats
    """Time of the first sample after the time break."""
    offset_m: Floats
    """Nominal source-receiver distance, from headers or navigation. It may be signed."""
    source_depth_m: Floats
    receiver_depth_m: Floats
    water_depth_m: Floats
    """At the source, as the echo sounder gave it."""
    receiver_water_depth_m: Floats
    source_latitude_deg: Floats
    source_longitude_deg: Floats
    receiver_latitude_deg: Floats
    receiver_longitude_deg: Floats
    shot_number: Ints
    shot_utc_ns: Ints
    """`UNKNOWN_TIME_NS` where it is not known."""

    @classmethod
    def of(cls, samples: ArrayLike, sample_interval_s: float, **per_trace: ArrayLike) -> Self:
        """A gather from its samples and whichever fields are known, as scalars or arrays."""
        traces = np.atleast_2d(np.asarray(samples))
        if not np.issubdtype(traces.dtype, np.floating):
            traces = traces.astype(np.result_type(traces.dtype, np.float32))
        count = len(traces)
        given: dict[str, ArrayLike] = {
            **dict.fromkeys(_per_trace_fields(), np.nan),
            "start_s": 0.0,
            "shot_number": np.arange(1, count + 1),
            "shot_utc_ns": UNKNOWN_TIME_NS,
            **per_trace,
        }
        columns: dict[str, Any] = {
            name: np.broadcast_to(value, count).astype(
                np.int64 if name.startswith("shot_") else np.float64
            )
            for name, value in given.items()
        }
        return cls(traces, float(sample_interval_s), **columns)

    def __len__(self) -> int:
        return len(self.samples)

    def select(self, traces: Ints | Bools | slice) -> Self:
        """The gather of the chosen traces."""
        chosen = {name: getattr(self, name)[traces] for name in ("samples", *_per_trace_fields())}
        return replace(self, **chosen)


def _per_trace_fields() -> list[str]:
    return [field.name for field in fields(Gather)[2:]]
