"""The rules of a cruise's permit, and presets to start from."""

import math
from typing import Literal, NamedTuple

import msgspec

from daq.messages import Animal
from daq.settings import NonNegative, Positive, Settings

_MINUTE_S = 60.0


class Rules(NamedTuple):
    """The defaults ask for no watch and no ramp-up, and shut down for any animal at all."""

    pre_watch_s: float = 0.0
    clearance_zone_m: float = math.inf
    """An animal inside it delays a start."""
    shutdown_zone_m: float = math.inf
    """An animal inside it stops the source. With 0, none does."""
    whale_zone_m: float = 0.0
    """Widens both zones for whales."""
    dolphins_exempt: bool = False
    """Dolphins delay a start, but do not stop the source."""
    sighting_wait_s: float = 0.0
    dolphin_wait_s: float | None = None
    """For dolphins that only delayed a start. By default `sighting_wait_s`."""
    exit_ends_wait: bool = True
    """Seeing the animal leave cuts the wait short."""
    ramp_up_s: float = 0.0
    longest_pause_s: float = 10 * _MINUTE_S
    """A longer silence takes a new ramp-up."""
    pause_in_poor_visibility: bool = True
    """If false, any pause at night or in fog takes a new ramp-up."""

    def shuts_down(self, animal: Animal, distance_m: float) -> bool:
        exempt = animal == "dolphin" and self.dolphins_exempt
        return not exempt and self._inside(self.shutdown_zone_m, animal, distance_m)

    def delays_start(self, animal: Animal, distance_m: float) -> bool:
        return self._inside(self.clearance_zone_m, animal, distance_m)

    def start_delay_s(self, animal: Animal) -> float:
        own_s = self.dolphin_wait_s if animal == "dolphin" else None
        return self.sighting_wait_s if own_s is None else own_s

    def _inside(self, zone_m: float, animal: Animal, distance_m: float) -> bool:
        radius_m = max(zone_m, self.whale_zone_m) if animal == "whale" else zone_m
        return radius_m > 0 and distance_m <= radius_m


_NMFS = Rules(
    pre_watch_s=30 * _MINUTE_S,
    clearance_zone_m=1000.0,
    shutdown_zone_m=500.0,
    whale_zone_m=1500.0,
    dolphins_exempt=True,
    sighting_wait_s=30 * _MINUTE_S,
    dolphin_wait_s=15 * _MINUTE_S,
    ramp_up_s=20 * _MINUTE_S,
    longest_pause_s=30 * _MINUTE_S,
    pause_in_poor_visibility=False,
)
_JNCC = Rules(
    pre_watch_s=30 * _MINUTE_S,
    clearance_zone_m=500.0,
    shutdown_zone_m=0.0,
    sighting_wait_s=20 * _MINUTE_S,
    exit_ends_wait=False,
    ramp_up_s=20 * _MINUTE_S,
    longest_pause_s=10 * _MINUTE_S,
)
Preset = Literal["none", "nmfs", "nmfs-small", "jncc", "jncc-deep"]
PRESETS: dict[Preset, Rules] = {
    "none": Rules(),
    "nmfs": _NMFS,
    "nmfs-small": _NMFS._replace(clearance_zone_m=200.0, shutdown_zone_m=100.0, whale_zone_m=500.0),
    "jncc": _JNCC,
    "jncc-deep": _JNCC._replace(pre_watch_s=60 * _MINUTE_S),
}


class PermitSettings(Settings, frozen=True, kw_only=True):
    """A preset, and whichever of its `Rules` the permit changes."""

    preset: Preset = "none"
    pre_watch_s: NonNegative | None = None
    clearance_zone_m: NonNegative | None = None
    shutdown_zone_m: NonNegative | None = None
    whale_zone_m: NonNegative | None = None
    dolphins_exempt: bool | None = None
    sighting_wait_s: NonNegative | None = None
    dolphin_wait_s: NonNegative | None = None
    exit_ends_wait: bool | None = None
    ramp_up_s: NonNegative | None = None
    longest_pause_s: Positive | None = None
    pause_in_poor_visibility: bool | None = None

    def rules(self) -> Rules:
        given = msgspec.structs.asdict(self)
        changes = {name: given[name] for name in Rules._fields if given[name] is not None}
        return PRESETS[self.preset]._replace(**changes)
