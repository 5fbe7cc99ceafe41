"""From a sea-floor hydrophone's traces to a velocity profile, hands off."""

from dataclasses import dataclass
from typing import Any

from daq.cast import Cast
from daq.gather import Gather
from processing.gradients.profile import Profile


@dataclass(frozen=True, eq=False)
class SeafloorResult:
    profile: Profile
    notes: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {"profile": self.profile.to_json(), "notes": self.notes}


def seafloor_profile(
    gather: Gather, cast: Cast, surface_velocity_m_s: float | None = None
) -> SeafloorResult:
    """Locate each shot from its three water waves, pick the refractions, and invert them.

    The gather has a trace for each shot, on any time base, long enough to hold the refraction and
    the three water waves. It gives `receiver_depth_m`, and may give `water_depth_m` at each shot.
    `surface_velocity_m_s` is that of the sediment at the sea floor.
    """
    raise NotImplementedError
