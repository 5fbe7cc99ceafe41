"""What a probe measured, row by row, before any cleaning."""

import math
from dataclasses import dataclass, field

from daq.arrays import Floats


@dataclass
class Scans:
    """Columns that the file lacks are None, and values that it lacks are NaN."""

    depth_m: Floats | None = None
    pressure_dbar: Floats | None = None
    velocity_m_s: Floats | None = None
    temperature_c: Floats | None = None
    salinity: Floats | None = None
    conductivity_ms_cm: Floats | None = None
    latitude_deg: float = math.nan
    assumed_salinity: float = 35.0
    any_order: bool = False
    """From a table, whose rows need not be in the order in which they were measured."""
    expendable: bool = False
    """From a probe that keeps sending after it hits the bottom or breaks its wire."""
    notes: list[str] = field(default_factory=list)
