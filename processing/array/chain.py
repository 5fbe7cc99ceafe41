"""From a vertical array's traces to velocity and attenuation against depth, hands off."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from daq.cast import Cast
from daq.gather import Gather
from processing.gradients.profile import Profile


@dataclass(frozen=True, eq=False)
class ArrayResult:
    profile: Profile
    attenuation: Any
    """With arrays `top_m`, `bottom_m`, `inverse_q` and `inverse_q_sigma`, one value a layer."""
    notes: tuple[str, ...]


def array_profile(
    shots: Sequence[Gather],
    cast: Cast,
    surface_velocity_m_s: float | None = None,
    layers: int = 4,
    layer_thickness_m: float | None = None,
) -> ArrayResult:
    """Beamform each shot, name its paths, remove the water, and invert for velocity and 1/Q.

    Each gather is one shot, with a trace for each element on one time base of any origin. It gives
    `receiver_depth_m`, the radar range as `offset_m`, `receiver_water_depth_m`, and
    `water_depth_m` at the shot. `layer_thickness_m` is that of the layers of attenuation.
    """
    raise NotImplementedError
